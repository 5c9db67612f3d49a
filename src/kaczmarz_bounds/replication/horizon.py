"""How many iterations a tolerance needs, and how many a study can afford."""

from bisect import bisect_right
from functools import partial
from math import ceil, log10

import numpy as np

from ..solvers.iteration import Stepper
from ..systems.checking import Floats, Integers
from ..systems.errors import TooLargeError
from ..systems.problem import Problem, System, pose_problem
from ..theory.expectation import check_exact_size
from ..theory.formulas import bound_curves
from ..theory.moments import error_recurrence
from ..theory.propagation import estimate_flops
from ..theory.spectrum import Spectrum, locate_start

# A budget of some tens of seconds. A step costs its entries and a fixed overhead.
_MAX_TRIAL_ENTRIES, _STEP_OVERHEAD = 4e10, 100


def bound_iterations(
    system: System, spectrum: Spectrum | None, method: str, rtol: float
) -> int | None:
    """When the corrected (or classical) bound falls to rtol² of the starting error ‖x*‖²."""
    if spectrum is None:
        return None
    problem = pose_problem(system, method)
    start = bound_curves(pose_problem(system, "rek-s"), spectrum, np.zeros(1, np.int64))
    goal = rtol**2 * start["corrected"][0]
    low, high = 0, int(min(700 / spectrum.shares[-1], 1e18))
    while True:  # narrow [low, high] a hundredfold; past its peak, the bound only falls
        k = np.unique([low + (high - low) * step // 100 for step in range(101)])
        curves = bound_curves(problem, spectrum, k)
        bound = curves.get("corrected", curves.get("classical"))
        if bound is None or bound[-1] > goal:
            return None
        first = int(np.argmax(bound <= goal))
        if first == 0 or k[first] - k[first - 1] == 1:
            return int(k[first])
        low, high = int(k[first - 1]), int(k[first])


def choose_iterations(
    system: System,
    spectrum: Spectrum | None,
    methods: tuple[str, ...],
    by_bound: int | None,
    trials: int,
    rtol: float,
) -> int:
    """Enough to reach the tolerance, within the budget, rounded up to two digits."""
    time_scale = 1 / spectrum.shares[-1] if spectrum else 2 * min(system.A.shape)
    wanted = by_bound if by_bound is not None else -2 * np.log(rtol) * time_scale
    step = Stepper(pose_problem(system, methods[0])).step_entries + _STEP_OVERHEAD
    count = max(10, min(wanted, _MAX_TRIAL_ENTRIES / (step * trials * len(methods))))
    unit = 10 ** (int(log10(count)) - 1)
    return int(ceil(count / unit) * unit)


def exact_reach(problem: Problem, spectrum: Spectrum | None, k: Integers, flops: float) -> int:
    """How many of the points ``k`` the exact curve reaches within so many operations.

    Past its size limit it has none, and this gives them all, so that `measure` states the limit.
    """
    try:
        check_exact_size(problem.A)
    except TooLargeError:
        return len(k)
    assert spectrum is not None  # the SVD's limit is the wider one
    recurrence = error_recurrence(problem.method.name, spectrum, locate_start(problem, spectrum))
    return bisect_right(k.tolist(), flops, key=partial(estimate_flops, recurrence))


def first_below(k: Integers, exact: Floats | None, rtol: float) -> int | None:
    if exact is None:
        return None
    below = k[: len(exact)][exact <= rtol**2 * exact[0]]
    return int(below[0]) if below.size else None
