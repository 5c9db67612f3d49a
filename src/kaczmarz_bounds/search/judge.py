"""This module compares the expected error with a bound, on one small system after another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._util.arrays import Floats, Integers
from ..theory.bound_check import RTOL, compare
from .fast_curves import FastCurve, TrialSystem
from .parameters import Values
from .results import Counterexample

# This gives the expected error and the bound at the same k, or None outside the hypotheses.
Curves: TypeAlias = Callable[[TrialSystem], tuple[FastCurve, Floats] | None]
# Searches that draw the same systems can share them, with their curves, under the bytes of A and b.
SystemCache: TypeAlias = dict[tuple[bytes, bytes], TrialSystem]

# Past these limits, a user's test of the rank or the consistency may take a system for what it is
# not. Tighter limits would miss the statements that fail only on ill-conditioned systems.
_MAX_CONDITION, _LEAST_RESIDUAL = 1e6, 1e-4
# This is the work to set a system up, to evaluate a bound, and for one step of an accurate curve.
_SET_UP_WORK, _CURVES_WORK, _ACCURATE_STEP_WORK = 0.5, 0.8, 0.15


@dataclass(frozen=True)
class Comparison:
    """A comparison says how close the error came to the bound on one system."""

    system: TrialSystem
    closeness: float  # This is 0 for an attained bound, and below 0 for one with room.
    last_closeness: float  # This is the closeness at the last k alone.
    violation: Counterexample | None


class Judge:
    """A judge makes the comparisons of one search, and counts them and their work."""

    def __init__(self, curves: Curves, cache: SystemCache | None) -> None:
        self._curves, self._cache = curves, cache
        self.work, self.closest = 0.0, 0.0
        self.depths: list[int] = []  # These are the last k of the systems that were judged.
        self.unconfirmed = 0  # On so many systems, `confirm` did not bear a violation out.

    def __call__(self, A: Floats, b: Floats, parameters: Values) -> Comparison | None:
        """Return the comparison, or None if the system cannot be judged."""
        self.work += _SET_UP_WORK
        if not (b.any() and 1e-10 < np.abs(A).max() < 1e10 and np.abs(b).max() < 1e20):
            return None
        system = self._system(A, b, parameters)
        if not _is_clear_cut(system) or not (curves := self._curves(system)):
            return None
        curve, bound = curves
        self.work += _CURVES_WORK + curve.work
        if np.isnan(bound).all():
            return None
        self.depths.append(int(np.flatnonzero(~np.isnan(bound))[-1]))
        if (above := seeming_violations(curve, bound)).size:
            # The accurate curve costs work at each step, so it ends soon after the violation.
            found, work = confirm(system, curve, bound[: 2 * above[0] + 8])
            self.work += work
            self.unconfirmed += not found
            return Comparison(system, np.inf, np.inf, found) if found else None
        least, decay = curve.values - curve.allowance, system.spectrum.shares[-1]
        k = np.flatnonzero((least > 0) & (bound > 0) & (bound < np.inf))
        if len(k) < 2:
            return Comparison(system, -np.inf, -np.inf, None)
        logarithms = np.log(least[k]) - np.log(bound[k])
        self.closest = max(self.closest, float(np.exp(logarithms[1:].max())))
        # Most bounds are attained at the start. So a fall from there is weighed against progress,
        # or else every system on which nothing moves would be a close call.
        change = logarithms[1:] - logarithms[0]
        weighed = np.where(change < 0, change / np.minimum(1, k[1:] * decay), change)
        closeness, last = (round(float(logarithms[0] + w), 5) for w in (weighed.max(), weighed[-1]))
        return Comparison(system, closeness, last, None)

    def _system(self, A: Floats, b: Floats, parameters: Values) -> TrialSystem:
        if self._cache is None or parameters:
            return TrialSystem(A, b, parameters)
        key = A.tobytes(), b.tobytes()
        if key not in self._cache:
            self._cache[key] = TrialSystem(A, b)
        return self._cache[key]


def seeming_violations(curve: FastCurve, bound: Floats) -> Integers:
    """Return the k at which the fast curve exceeds the bound by more than its allowance."""
    return np.flatnonzero(curve.values - curve.allowance > bound * (1 + RTOL))


def confirm(
    system: TrialSystem, curve: FastCurve, bound: Floats
) -> tuple[Counterexample | None, float]:
    """Return the first violation that `check_bound` would report, if it is stable, and the work."""
    exact, floor = curve.accurate(len(bound) - 1)
    work = 1 + curve.work + _ACCURATE_STEP_WORK * len(exact)
    judged = np.where(np.isnan(bound) | np.isinf(floor), np.inf, bound)
    k = compare(exact, judged, np.arange(len(bound)), RTOL, floor).first_violation
    if k is None or not curve.is_stable(k, exact[k], (exact[k] - bound[k]) / 2):
        return None, work
    values = float(exact[k]), float(bound[k])
    return Counterexample(system.A, system.b, k, *values, system.parameters), work


def _is_clear_cut(system: TrialSystem) -> bool:
    """Tell whether any reasonable tolerance would agree on the rank and the consistency."""
    sigma, norm = system.spectrum.sigma, np.linalg.norm
    residual = norm(system.start.offset) / norm(system.problem("rk").b)
    return bool(sigma[0] <= _MAX_CONDITION * sigma[-1] and not 0 < residual < _LEAST_RESIDUAL)
