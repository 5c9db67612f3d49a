"""Try a bound on one small system after another, and keep count."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...systems.checking import Floats
from ..checking import RTOL, compare
from ..rounding import EPSILON
from .counterexample import Counterexample
from .sketching import Sketch, Specimen

# The exact curve and the bound at the same k, or None outside the bound's hypotheses.
Curves: TypeAlias = Callable[[Specimen], tuple[Sketch, Floats] | None]
Specimens: TypeAlias = dict[tuple[bytes, bytes], Specimen]

# Past these, rounding would decide the rank or the consistency, and with them the hypotheses.
_MAX_CONDITION, _LEAST_RESIDUAL = 1e6, 1e-4
_SET_UP_WORK, _CURVES_WORK, _CAREFUL_STEP_WORK = 0.5, 0.8, 0.15


@dataclass(frozen=True)
class Verdict:
    specimen: Specimen
    closeness: float  # 0 for an attained bound, and below 0 for one with room
    violation: Counterexample | None


class Judge:
    def __init__(self, curves: Curves, shared: Specimens | None) -> None:
        self._curves, self._shared = curves, shared
        self.work, self.tried, self.closest = 0.0, 0, 0.0

    def __call__(self, A: Floats, b: Floats) -> Verdict | None:
        """None if the system cannot be judged."""
        self.work += _SET_UP_WORK
        if not (b.any() and 1e-10 < np.abs(A).max() < 1e10 and np.abs(b).max() < 1e20):
            return None
        specimen = self._specimen(A, b)
        if not _is_clear_cut(specimen) or not (curves := self._curves(specimen)):
            return None
        sketch, bound = curves
        self.work += _CURVES_WORK + sketch.work
        if np.isnan(bound).all():
            return None
        self.tried += 1

        # A formula finds 1 − ρ with an absolute error of ε, and so may be off by ε/(1 − ρ).
        share = specimen.spectrum.shares[-1]
        rtol, least = 10 * RTOL + 64 * EPSILON / share, sketch.values - sketch.allowance
        above = np.flatnonzero(least > bound * (1 + rtol))
        if above.size:
            return self._confirm(specimen, sketch, bound[: 2 * above[0] + 8], rtol)
        k = np.flatnonzero((least > 0) & (bound > 0) & (bound < np.inf))
        if len(k) < 2:
            return Verdict(specimen, -np.inf, None)
        logarithms = np.log(least[k]) - np.log(bound[k])
        self.closest = max(self.closest, float(np.exp(logarithms[1:].max())))
        # Most bounds are attained at the start. So a fall from there is weighed against progress,
        # or else every system on which nothing moves would be a close call.
        change = logarithms[1:] - logarithms[0]
        weighed = np.where(change < 0, change / np.minimum(1, k[1:] * share), change)
        return Verdict(specimen, round(float(logarithms[0] + weighed.max()), 5), None)

    def _specimen(self, A: Floats, b: Floats) -> Specimen:
        if self._shared is None:
            return Specimen(A, b)
        key = A.tobytes(), b.tobytes()
        if key not in self._shared:
            self._shared[key] = Specimen(A, b)
        return self._shared[key]

    def _confirm(
        self, specimen: Specimen, sketch: Sketch, bound: Floats, rtol: float
    ) -> Verdict | None:
        """By the careful curve, over as many steps as ``bound`` has."""
        exact, floor = sketch.careful(len(bound) - 1)
        self.work += 1 + sketch.work + _CAREFUL_STEP_WORK * len(exact)
        generous = np.where(np.isnan(bound), np.inf, bound)
        generous += sketch.allowance[0]  # a formula, too, may cancel digits
        k = compare(exact, generous, np.arange(len(bound)), rtol, floor).first_violation
        if k is None:
            return None
        found = Counterexample(specimen.A, specimen.b, k, float(exact[k]), float(bound[k]))
        return Verdict(specimen, np.inf, found)


def _is_clear_cut(specimen: Specimen) -> bool:
    sigma, norm = specimen.spectrum.sigma, np.linalg.norm
    residual = norm(specimen.start.offset) / norm(specimen.problem("rk").b)
    return bool(sigma[0] <= _MAX_CONDITION * sigma[-1] and not 0 < residual < _LEAST_RESIDUAL)
