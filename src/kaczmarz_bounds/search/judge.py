"""This module compares the expected error with a bound, on one small system after another."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from .._util.arrays import Floats, Integers
from ..theory.bound_check import RTOL, compare
from .candidates.arrays import IN_SUBSPACE, subspaces
from .candidates.shrinking import complexity
from .candidates.systems import SMALL_SIZE
from .fast_curves import Candidate, FastCurve, TrialSystem
from .results import CloseCall, Counterexample

# This gives the expected error and the bound at the same k, or None outside the hypotheses.
Curves: TypeAlias = Callable[[TrialSystem], tuple[FastCurve, Floats] | None]
# Searches with one seed draw the same systems. With one cache, they compute each curve only once.
SystemCache: TypeAlias = dict[tuple[object, ...], TrialSystem]

# Past these limits, a user's test of the rank or the consistency may take a system for what it is
# not. Tighter limits would miss the statements that fail only on ill-conditioned systems.
_MAX_CONDITION, _LEAST_RELATIVE_DISTANCE = 1e6, 1e-4
# A smaller distance could pass as zero under the absolute tolerance of `numpy.allclose`, 1e-8.
_LEAST_DISTANCE = 1e-7
# A row or column that is this small beside its matrix is rounding, and does not count for the rank.
_NEGLIGIBLE_NORM = 1e-12
# This is the work to set a system up, to evaluate a bound, and for one step of an accurate curve.
_SET_UP_WORK, _CURVES_WORK, _ACCURATE_STEP_WORK = 0.5, 0.8, 0.15
# Each further array adds this work, and this many entries of A past 8×8 add a unit, for their SVDs.
_ARRAY_WORK, _ENTRIES_PER_UNIT = 0.3, 500
# Ratios that agree this closely are equally close calls, of which the simpler system is kept.
_SAME_RATIO = 1e-7
# Where nothing moves, any bound that starts at the error is nearly attained. So the closest call is
# sought where the error has changed by this share of its start, or where its gap to the bound is
# under this share of its change. A larger share would give a slow rate a lower ratio, but would let
# more bounds pass as sharp by the second test.
_LEAST_MOVE = 0.1


@dataclass(frozen=True)
class Comparison:
    """A comparison says how close the error came to the bound on one system.

    The closeness is the largest log(error/bound) past k = 0, so it is 0 for an attained bound and
    negative for one with room. Any fall from the value at k = 0 is divided by min(1, k(1 − ρ)).
    """

    system: TrialSystem
    closeness: float
    last_closeness: float  # This is the closeness at the last k alone.
    violation: Counterexample | None


class _Peak(NamedTuple):
    """A peak is the k past 0 at which one system's error comes closest to the bound."""

    system: TrialSystem
    curve: FastCurve
    k: int
    bound: float
    has_moved: bool  # At this k, the error passes one of the tests of `_LEAST_MOVE`.

    @property
    def ratio(self) -> float:
        """Return the least ratio of the error to the bound that the curve's rounding allows."""
        return float(self.curve.values[self.k] - self.curve.allowance[self.k]) / self.bound

    def is_closer_than(self, other: "_Peak") -> bool:
        if self.has_moved != other.has_moved:
            return self.has_moved
        if other.ratio * (1 - _SAME_RATIO) <= self.ratio <= other.ratio * (1 + _SAME_RATIO):
            return complexity(self.system.candidate) < complexity(other.system.candidate)
        return self.ratio > other.ratio


class Judge:
    """A judge makes the comparisons of one search, and counts them and their work."""

    def __init__(self, curves: Curves, cache: SystemCache | None = None) -> None:
        self._curves, self._cache = curves, cache
        self.work = 0.0
        self.depths: list[int] = []  # These are the last k of the systems that were judged.
        self.unconfirmed = 0  # On this many of those, `confirm` did not bear a violation out.
        # On this many of those, a finite bound met an error above rounding at some k past 0. The
        # second count leaves out the perturbations of earlier systems.
        self.informative = self.independent = 0
        self.terminating = 0  # On this many other independent ones, it and the error reached 0.
        self.unbounded = 0  # On this many systems, it was NaN or infinite at every k past 0.
        self.furthest_finite = 0  # This is the greatest k at which it was finite.
        self.cut_short = False  # This tells whether any curve ended above rounding.
        self._closest: _Peak | None = None

    def __call__(
        self, candidate: Candidate, deeply: bool = False, is_perturbed: bool = False
    ) -> Comparison | None:
        """Return the comparison, or None if the system cannot be judged."""
        self.work += _SET_UP_WORK + _ARRAY_WORK * len(candidate.arrays)
        self.work += max(0, candidate.A.size - SMALL_SIZE**2) / _ENTRIES_PER_UNIT
        if not _is_in_range(candidate):
            return None
        system = self._system(candidate, deeply)
        if not _is_clear_cut(system) or not (curves := self._curves(system)):
            return None
        curve, bound = curves
        self.work += _CURVES_WORK + curve.work
        self._count_evidence(curve, bound, is_perturbed)
        if np.isnan(bound).all():
            return None
        self.depths.append(int(np.flatnonzero(~np.isnan(bound))[-1]))
        if (above := seeming_violations(curve, bound)).size:
            # The accurate curve costs work at each step, so it ends soon after the violation.
            found, work = confirm(system, curve, bound[: 2 * above[0] + 8])
            self.work += work
            self.unconfirmed += not found
            return Comparison(system, np.inf, np.inf, found) if found else None
        least = curve.values - curve.allowance
        k = np.flatnonzero((least > 0) & (bound > 0) & (bound < np.inf))
        logarithms = np.log(least[k]) - np.log(bound[k])
        if k.any():
            move, gap = np.abs(curve.values[k] - curve.values[0]), np.abs(bound[k] - least[k])
            has_moved = (move > _LEAST_MOVE * curve.values[0]) | (gap < _LEAST_MOVE * move)
            eligible = has_moved if has_moved.any() else k > 0
            peak_k = int(k[np.argmax(np.where(eligible, logarithms, -np.inf))])
            peak = _Peak(system, curve, peak_k, float(bound[peak_k]), bool(has_moved.any()))
            if self._closest is None or peak.is_closer_than(self._closest):
                self._closest = peak
        if len(k) < 2:  # A one-step inequality may give a value at k = 1 alone.
            closeness = float(logarithms[0]) if k.any() else -np.inf
            return Comparison(system, closeness, closeness, None)
        # Most bounds are attained at the start. So a fall from there is weighed against progress,
        # or else every system on which nothing moves would be a close call.
        change, decay = logarithms[1:] - logarithms[0], system.spectrum.shares[-1]
        weighed = np.where(change < 0, change / np.minimum(1, k[1:] * decay), change)
        closeness, last = (round(float(logarithms[0] + w), 5) for w in (weighed.max(), weighed[-1]))
        return Comparison(system, closeness, last, None)

    def closest_call(self) -> CloseCall | None:
        """Return the largest ratio of the error to the bound once the error has moved."""
        if self._closest is None:
            return None
        system, curve, k, bound, has_moved = self._closest
        exact, floor = curve.accurate(k)
        error = exact[k] if np.isfinite(floor[k]) else curve.values[k]
        A, b, parameters, arrays = system.candidate
        remark = "" if has_moved else "No error moved much, so this says nothing of sharpness."
        return CloseCall(A, b, k, float(error), bound, parameters, arrays, _remark=remark)

    def _count_evidence(self, curve: FastCurve, bound: Floats, is_perturbed: bool) -> None:
        is_nonzero, is_finite = curve.values > curve.allowance, bound < np.inf
        self.furthest_finite = int(np.flatnonzero(is_finite).max(initial=self.furthest_finite))
        self.cut_short |= bool(is_nonzero[-1])
        if not is_finite[1:].any():
            self.unbounded += 1
        elif np.any(is_nonzero[1:] & is_finite[1:]):
            self.informative += 1
            self.independent += not is_perturbed
        elif is_nonzero[0] and np.any(bound[1:] <= curve.allowance[1:]):
            self.terminating += not is_perturbed

    def _system(self, candidate: Candidate, deeply: bool) -> TrialSystem:
        if self._cache is None:
            return TrialSystem(candidate, deeply)
        if (key := candidate.key) not in self._cache:
            self._cache[key] = TrialSystem(candidate, deeply)
        return self._cache[key]


def seeming_violations(curve: FastCurve, bound: Floats) -> Integers:
    """Return the k at which the fast curve exceeds the bound by more than its allowance."""
    with np.errstate(over="ignore"):  # The bound may be near the largest float.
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
    A, b, parameters, arrays = system.candidate
    return Counterexample(A, b, k, float(exact[k]), float(bound[k]), parameters, arrays), work


def _is_in_range(candidate: Candidate) -> bool:
    """Tell whether b and each matrix are non-zero, and repeated perturbation has not run away."""
    A, b, _, arrays = candidate
    return bool(b.any()) and all(
        1e-10 < np.abs(array).max() < 1e10 if array.ndim == 2 else np.abs(array).max() < 1e20
        for array in (A, b, *arrays.values())
    )


def _is_clear_cut(system: TrialSystem) -> bool:
    """Tell whether any reasonable tolerance would agree on each rank and each subspace."""
    A, b, sigma, norm = system.A, system.b, system.spectrum.sigma, np.linalg.norm
    matrices = [array for array in system.arrays.values() if array.ndim == 2]
    condition = sigma[0] / sigma[-1]
    for matrix in matrices:  # A formula in several matrices rounds with all of their conditions.
        values = np.linalg.svdvals(matrix)
        condition *= values[0] / values[np.linalg.matrix_rank(matrix) - 1]
    if condition > _MAX_CONDITION or any(map(_has_negligible_row_or_column, (A, *matrices))):
        return False

    residual = norm(system.start.offset) / norm(system.problem("rk").b)
    if residual and (residual < _LEAST_RELATIVE_DISTANCE or residual * norm(b) < _LEAST_DISTANCE):
        return False
    # A hypothesis such as Aᵀe = 0 sees the distance only after A has shrunk it.
    shrinkage = min(1, system.smallest_singular_value)
    for vector in (array for array in system.arrays.values() if array.ndim == 1):
        sizes = [size for size, length in zip("mn", A.shape, strict=True) if length == len(vector)]
        for subspace in (each for size in sizes for each in subspaces(A, b, size)):
            relative = subspace.relative_distance(vector)
            is_tiny = shrinkage * norm(vector - subspace.project(vector)) < _LEAST_DISTANCE
            if relative > IN_SUBSPACE and (relative < _LEAST_RELATIVE_DISTANCE or is_tiny):
                return False
    return True


def _has_negligible_row_or_column(matrix: Floats) -> bool:
    sizes = np.abs(matrix)
    peaks = np.append(sizes.max(axis=0), sizes.max(axis=1))
    return bool(peaks[peaks > 0].min() < _NEGLIGIBLE_NORM * peaks.max())
