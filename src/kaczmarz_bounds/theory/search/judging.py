"""Try a bound on one small system after another, and keep count."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...systems.checking import Floats, Integers
from ..checking import RTOL, compare
from ..rounding import EPSILON
from .counterexample import Counterexample
from .parameters import Values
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
    last_closeness: float  # the same, at the last k alone
    violation: Counterexample | None


class Judge:
    def __init__(self, curves: Curves, shared: Specimens | None) -> None:
        self._curves, self._shared = curves, shared
        self.work, self.closest = 0.0, 0.0
        self.depths: list[int] = []  # the last k of each system that was judged
        self.unconfirmed = 0  # systems with a violation that the careful curve left in doubt

    def __call__(self, A: Floats, b: Floats, parameters: Values) -> Verdict | None:
        """None if the system cannot be judged."""
        self.work += _SET_UP_WORK
        if not (b.any() and 1e-10 < np.abs(A).max() < 1e10 and np.abs(b).max() < 1e20):
            return None
        specimen = self._specimen(A, b, parameters)
        if not _is_clear_cut(specimen) or not (curves := self._curves(specimen)):
            return None
        sketch, bound = curves
        self.work += _CURVES_WORK + sketch.work
        if np.isnan(bound).all():
            return None
        self.depths.append(int(np.flatnonzero(~np.isnan(bound))[-1]))
        if (above := seeming_violations(specimen, sketch, bound)).size:
            found, work = confirm(specimen, sketch, bound[: 2 * above[0] + 8])
            self.work += work
            self.unconfirmed += not found
            return Verdict(specimen, np.inf, np.inf, found) if found else None
        least, share = sketch.values - sketch.allowance, specimen.spectrum.shares[-1]
        k = np.flatnonzero((least > 0) & (bound > 0) & (bound < np.inf))
        if len(k) < 2:
            return Verdict(specimen, -np.inf, -np.inf, None)
        logarithms = np.log(least[k]) - np.log(bound[k])
        self.closest = max(self.closest, float(np.exp(logarithms[1:].max())))
        # Most bounds are attained at the start. So a fall from there is weighed against progress,
        # or else every system on which nothing moves would be a close call.
        change = logarithms[1:] - logarithms[0]
        weighed = np.where(change < 0, change / np.minimum(1, k[1:] * share), change)
        closeness, last = (round(float(logarithms[0] + w), 5) for w in (weighed.max(), weighed[-1]))
        return Verdict(specimen, closeness, last, None)

    def _specimen(self, A: Floats, b: Floats, parameters: Values) -> Specimen:
        if self._shared is None or parameters:
            return Specimen(A, b, parameters)
        key = A.tobytes(), b.tobytes()
        if key not in self._shared:
            self._shared[key] = Specimen(A, b)
        return self._shared[key]


def seeming_violations(specimen: Specimen, sketch: Sketch, bound: Floats) -> Integers:
    return np.flatnonzero(sketch.values - sketch.allowance > bound * (1 + _tolerance(specimen)))


def confirm(
    specimen: Specimen, sketch: Sketch, bound: Floats
) -> tuple[Counterexample | None, float]:
    """The first violation on a careful curve as long as ``bound``, and the work."""
    exact, floor = sketch.careful(len(bound) - 1)
    work = 1 + sketch.work + _CAREFUL_STEP_WORK * len(exact)
    generous = np.where(np.isnan(bound) | np.isinf(floor), np.inf, bound)
    generous += sketch.allowance[0]  # a formula, too, may cancel digits
    k = compare(exact, generous, np.arange(len(bound)), _tolerance(specimen), floor).first_violation
    if k is None or not sketch.is_stable(k, exact[k], (exact[k] - generous[k]) / 2):
        return None, work
    values = float(exact[k]), float(bound[k])
    return Counterexample(specimen.A, specimen.b, k, *values, specimen.parameters), work


def _tolerance(specimen: Specimen) -> float:
    """A formula finds 1 − ρ with an absolute error of ε, and so may be off by ε/(1 − ρ)."""
    return float(10 * RTOL + 64 * EPSILON / specimen.spectrum.shares[-1])


def _is_clear_cut(specimen: Specimen) -> bool:
    sigma, norm = specimen.spectrum.sigma, np.linalg.norm
    residual = norm(specimen.start.offset) / norm(specimen.problem("rk").b)
    return bool(sigma[0] <= _MAX_CONDITION * sigma[-1] and not 0 < residual < _LEAST_RESIDUAL)
