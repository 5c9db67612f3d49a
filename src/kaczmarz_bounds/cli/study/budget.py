"""This module finds how many iterations a tolerance needs, and how many a study can afford."""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from math import ceil, log10

import numpy as np

from ..._util.arrays import Floats, Integers
from ...solvers.randomized.stepper import Stepper
from ...systems.problem import Problem, System, pose_problem
from ...systems.validation import TooLargeError
from ...theory.bounds import bound_curves
from ...theory.envelope.band import Band
from ...theory.expectation import check_exact_size
from ...theory.moments import error_recurrence
from ...theory.propagation import estimate_flops
from ...theory.spectrum import Spectrum, locate_start

# By default, all trials together read at most this many entries, which takes some tens of seconds.
# A step is charged for the entries that it reads, and a fixed overhead.
_MAX_TRIAL_ENTRIES, _STEP_OVERHEAD = 4e10, 100
# The tolerance is looked for within this many time scales 1/(1 − ρ), after which ρᵏ is below
# 1e-304, and within the iterations that a 64-bit integer can count.
_MAX_TIME_SCALES, _MAX_ITERATIONS = 700, 1e18


def bound_iterations(
    system: System, spectrum: Spectrum | None, method: str, rtol: float
) -> int | None:
    """Return the first k where the corrected or classical bound is at most rtol²‖x*‖², if any."""
    if spectrum is None:
        return None
    problem = pose_problem(system, method)
    last = int(min(_MAX_TIME_SCALES / spectrum.shares[-1], _MAX_ITERATIONS))
    key = "classical" if method in ("rk", "rgs") else "corrected"
    goal = _goal(system, spectrum, rtol)
    ends = bound_curves(problem, spectrum, np.array([0, last]))
    if key not in ends or ends[key][-1] > goal:
        return None
    # Past its peak, the bound only falls.
    return _crossing(
        lambda k: bound_curves(problem, spectrum, np.append(0, k))[key][1:], goal, 0, last
    )


def band_iterations(
    system: System, spectrum: Spectrum, band: Band, rtol: float
) -> tuple[int | None, int | None]:
    """Return the first k at which the lower bound, and the upper, is at most rtol²‖x*‖².

    The exact curve gets there between the two. A bound that does not get there gives None.
    """
    goal, knots = _goal(system, spectrum, rtol), np.unique(band.knots)

    def first(bound: Callable[[Integers], Floats]) -> int | None:
        below = np.flatnonzero(bound(knots) <= goal)  # Between knots, a bound has no dip.
        if not below.size:
            return None
        return _crossing(bound, goal, int(knots[max(below[0] - 1, 0)]), int(knots[below[0]]))

    return first(lambda k: band.at(k).lower), first(lambda k: band.at(k).upper)


def choose_iterations(
    system: System,
    spectrum: Spectrum | None,
    methods: tuple[str, ...],
    by_bound: int | None,
    trials: int,
    rtol: float,
) -> int:
    """Choose enough iterations for the tolerance, within the budget, rounded up to two digits."""
    time_scale = 1 / spectrum.shares[-1] if spectrum else 2 * min(system.A.shape)
    wanted = by_bound if by_bound is not None else -2 * np.log(rtol) * time_scale
    step = Stepper(pose_problem(system, methods[0])).step_entries + _STEP_OVERHEAD
    count = max(10, min(wanted, _MAX_TRIAL_ENTRIES / (step * trials * len(methods))))
    unit = 10 ** (int(log10(count)) - 1)
    return int(ceil(count / unit) * unit)


def exact_reach(problem: Problem, spectrum: Spectrum | None, k: Integers, flops: float) -> int:
    """Count the points ``k`` that the exact curve reaches within ``flops`` operations.

    If A is past the curve's size limit, count them all, so that `measure` goes on to state it.
    """
    try:
        check_exact_size(problem.A)
    except TooLargeError:
        return len(k)
    assert spectrum is not None  # The SVD's limit is the wider one.
    recurrence = error_recurrence(problem.method.name, spectrum, locate_start(problem, spectrum))
    return bisect_right(k.tolist(), flops, key=partial(estimate_flops, recurrence))


def first_below(k: Integers, curve: Floats | None, rtol: float) -> int | None:
    """Return the first of ``k`` at which the curve is at most rtol² of its start, if any."""
    if curve is None:
        return None
    below = k[: len(curve)][curve <= rtol**2 * curve[0]]
    return int(below[0]) if below.size else None


def _goal(system: System, spectrum: Spectrum, rtol: float) -> float:
    """Return rtol²‖x*‖², the squared error that meets the tolerance."""
    start = bound_curves(pose_problem(system, "rek-s"), spectrum, np.zeros(1, np.int64))
    return float(rtol**2 * start["corrected"][0])


def _crossing(curve: Callable[[Integers], Floats], goal: float, low: int, high: int) -> int:
    """Return the first k from ``low`` at which the curve meets the goal, as it does at ``high``."""
    while True:  # Each pass narrows [low, high] a hundredfold.
        k = np.unique([low + (high - low) * step // 100 for step in range(101)])
        first = int(np.argmax(curve(k) <= goal))
        if first == 0 or k[first] - k[first - 1] == 1:
            return int(k[first])
        low, high = int(k[first - 1]), int(k[first])
