"""This module is the loop behind `solve` for the randomized methods.

It alternates steps with tests of the true residual, and stops in one of three ways: x passes a
test, the iterations reach the cap, or `StallDetector` gives up. The end of `solve_by_random_steps`
turns these into a status.
"""

from collections.abc import Callable
from dataclasses import replace
from math import ceil, e, inf

import numpy as np

from ..._util.arrays import Floats
from ...systems.methods import Method
from ...systems.problem import Problem
from ...systems.step_rule import PAPERS_RULE, StepRule
from ..kernels.momentum import MomentumState
from ..kernels.recording import idle_recorder
from ..messages import LEAST_SQUARES, explain_randomized_failure, explain_success, negligible_caveat
from ..result import SolveResult, Status
from ..scaling import Scaling
from ..stopping import Assessment, StoppingRule
from .better_fit import find_better_fit
from .stepper import MomentumStepper, make_stepper

# By default a run takes at most this many steps, and a greedy one reads about this many entries. A
# higher cap would solve more ill-conditioned systems, and keep the user waiting longer on the rest.
_MOST_STEPS = 2 * 10**8
_MOST_GREEDY_ENTRIES = 2e11

# The gap between two stopping tests is at least this many steps, and grows to the steps so far over
# this divisor. Wider gaps take fewer tests, but let a run go further past the point where x passes.
_LEAST_GAP = 16
_GAP_DIVISOR = 5

# For this many times the least gap, tests are a large share of the work, so `surely_fails` skips
# those that cannot pass. Later it would save little, and hide the ratio from the stall detector.
_SCREENED_GAPS = 40

# The search for a better fit may take this many iterations, and as much work again as the run did.
# With fewer, it would miss more nearly parallel columns after a short run.
_CHECK_ITERATIONS = 100

# A run has stalled if it is this many times as long as when its tolerance ratio last halved, and
# has reached the cap over this divisor. Giving up sooner would end more runs that are only slow.
_STALL_FACTOR = 4
_STALL_CAP_DIVISOR = 100

# Rows or columns are too small to act if, within the cap, they could lower the logarithm of the
# squared error by at most about this much. A larger value gives up on more systems.
_HOPELESS_PROGRESS = 0.1

# The tuner judges τ over windows of this many times 1/τ steps. Shorter windows would halve τ by
# chance, and longer ones waste more steps on a τ that is too large.
_WINDOW_LENGTH = 4

# A good τ is σ_r/N, where A has its N rows or columns scaled to norm 1. This many halvings reach
# σ_r ≈ √ε, below which the stopping tests cannot see.
_MOST_HALVINGS = 25


def solve_by_random_steps(
    problem: Problem,
    rtol: float,
    maxiter: int | None,
    generator: np.random.Generator,
    step_rule: StepRule,
    callback: Callable[[Floats], object] | None,
    progress: Callable[[int, float], object] | None,
) -> SolveResult:
    """Run the problem's method, and return its result in the units of the scaled problem."""
    stopping = StoppingRule(problem, rtol)
    problem = _warm_started(problem)
    stepper = make_stepper(problem, step_rule)
    cap = _default_cap(problem, step_rule, stepper.step_entries) if maxiter is None else maxiter
    may_give_up = maxiter is None and rtol > 0
    detector = StallDetector(problem.method, step_rule, stopping.scaling, cap)
    tuned = isinstance(step_rule.momentum, str)
    tuner = MomentumTuner(stepper) if isinstance(stepper, MomentumStepper) and tuned else None
    state, stream, recorder = stepper.start(), stepper.index_stream(generator), idle_recorder()
    least_gap = _least_gap(problem, step_rule, stepper.step_entries)
    screens = problem.method.draws_columns and not tuner
    screened_until = min(_SCREENED_GAPS * least_gap, cap) if screens else 0
    done, better_fit = 0, None

    def assess(x: Floats) -> Assessment:
        """Test x, and reject it as a least-squares solution if there is a better fit."""
        nonlocal better_fit
        found = stopping.assess(x)
        if found.passed != LEAST_SQUARES:
            return found
        # An iteration of the search reads A four times.
        most = _CHECK_ITERATIONS + int(done * stepper.step_entries / (4 * problem.A.size))
        columns = stepper.columns()
        better_fit = find_better_fit(columns, found.residual, stopping.residual_scale, rtol, most)
        if not better_fit:
            return found
        return replace(found, passed=None, tolerance_ratio=better_fit.tolerance_ratio)

    # RK is for consistent systems, where x = 0 passes only if b = 0. Not testing it saves a pass.
    skip_start = problem.method.name == "rk" and cap and problem.b.any() and not problem.x0.any()
    skip_start = skip_start or (screened_until and stopping.surely_fails(stepper.estimate(state)))
    latest = None if skip_start else assess(stepper.estimate(state))
    while latest is None or not (latest.passed or done == cap):
        steps = min(max(least_gap, done // _GAP_DIVISOR), cap - done)
        if tuner:
            steps = min(steps, tuner.window_end - done)
        for taken in stepper.run_on_random_indices(state, steps, stream, recorder):
            if progress:
                progress(done + taken, latest.tolerance_ratio if latest else inf)
        done += steps
        stepper.refresh_residual(state)
        x = stepper.estimate(state)
        if callback:
            callback(x)
        if done < screened_until and stopping.surely_fails(x):
            continue
        latest = assess(x)
        if latest.passed:
            break
        if may_give_up and detector.is_stalling(done, latest.tolerance_ratio, bool(better_fit)):
            break
        if tuner and done == tuner.window_end:
            state = tuner.close_window(state, latest.normal_residual_norm)

    status: Status
    if latest.passed:
        caveat = negligible_caveat(stopping.scaling, latest.passed)
        status = "in-doubt" if caveat else "converged"
        reason = explain_success(latest.passed, caveat)
    else:
        status = "maxiter" if done == cap else "stalled"
        share = better_fit.residual_share if better_fit else None
        reason = explain_randomized_failure(
            problem.method, step_rule, stopping.scaling, done, cap, latest.tolerance_ratio, share
        )
    x, norms = stepper.estimate(state), (latest.residual_norm, latest.normal_residual_norm)
    return SolveResult(x, latest.passed is not None, reason, done, *norms, _status=status)


class StallDetector:
    """The detector ends a run that has stopped improving, if it can also name a cause.

    Let k₀ be the iteration at which the tolerance ratio last halved. The run has stopped improving
    once k ≥ max(cap/100, 4k₀). The cause must be one of these:

    - The columns are nearly parallel, which `find_better_fit` has shown.
    - The smallest rows or columns, whose squared norms sum to under 0.1‖A‖_F²/cap, are not all in
      the span of the others. Under any rule but the paper's, cap² replaces cap. Rows, or columns,
      count only if `StepRule.is_slowed_by` says that their norms matter.

    A run with neither cause goes on to the cap. An inconsistent system is no such cause for RK.
    """

    def __init__(self, method: Method, rule: StepRule, scaling: Scaling, cap: int) -> None:
        self._scaling, self._cap = scaling, cap
        # If x depends on some rows or columns, their share of ‖A‖_F² bounds σ_r²/‖A‖_F², which is
        # the plain rate of convergence. Momentum raises that rate at most to its square root, and
        # we allow any other rule as much.
        self._hopeless_share = _HOPELESS_PROGRESS / max(cap, 1) ** (1 if rule == PAPERS_RULE else 2)
        self._rows_matter = rule.is_slowed_by("rows", method)
        self._columns_matter = rule.is_slowed_by("columns", method)
        self._best_ratio, self._best_at = inf, 0

    def is_stalling(self, done: int, tolerance_ratio: float, nearly_parallel: bool) -> bool:
        """Note a failed test after ``done`` iterations, and return whether to give up."""
        if tolerance_ratio < self._best_ratio / 2:
            self._best_ratio, self._best_at = tolerance_ratio, done
        earliest = max(self._cap / _STALL_CAP_DIVISOR, _STALL_FACTOR * self._best_at)
        if not earliest <= done < self._cap:
            return False
        if nearly_parallel:
            return True
        profiles = (
            self._rows_matter and self._scaling.rows,
            self._columns_matter and self._scaling.columns,
        )
        return any(each.needs_share_below(self._hopeless_share) for each in profiles if each)


class MomentumTuner:
    """The tuner finds a good τ without an SVD, for ``momentum="auto"``.

    It starts from τ = 1/(2N), where N counts the non-zero rows or columns, and is the larger count
    for REK-S. It halves τ after each window of 4/τ steps in which ‖Aᵀr‖ does not fall by a factor
    e. It does not judge the first window after a restart, since the momentum has yet to build up.
    """

    def __init__(self, stepper: MomentumStepper) -> None:
        self._stepper, self._last_norm = stepper, inf
        self.window_end = ceil(_WINDOW_LENGTH / stepper.tau)

    def close_window(self, state: MomentumState, normal_residual_norm: float) -> MomentumState:
        """Judge the window that has just ended, and return the state to go on from."""
        tau, least_tau = state.x.tau, self._stepper.tau / 2**_MOST_HALVINGS
        if normal_residual_norm > self._last_norm / e and tau > least_tau:
            state, self._last_norm = self._stepper.restart(state, tau / 2), inf
        else:
            self._last_norm = normal_residual_norm
        self.window_end += ceil(_WINDOW_LENGTH / state.x.tau)
        return state


def _default_cap(problem: Problem, step_rule: StepRule, step_entries: float) -> int:
    """Return the default maxiter. It is lower for a greedy rule, whose steps cost more."""
    affordable = int(_MOST_GREEDY_ENTRIES / step_entries) if step_rule.is_greedy else _MOST_STEPS
    return max(min(affordable, _MOST_STEPS), 1000 * min(problem.A.shape))


def _warm_started(problem: Problem) -> Problem:
    """Choose z⁰ so that the estimate starts at x⁰, and stays there if x⁰ is a solution."""
    if problem.method.family == "rek" and problem.x0.any():
        return replace(problem, z0=problem.b - problem.A @ problem.x0)
    if problem.method.name == "regs-e":
        return replace(problem, z0=problem.x0)
    return problem


def _least_gap(problem: Problem, step_rule: StepRule, step_entries: float) -> int:
    """Return the fewest steps between two stopping tests.

    A test takes two passes over A, so the steps between tests do at least as much work. RK alone
    can converge within a fraction of a pass, so it is tested sooner.
    """
    passes = 2 if problem.method.draws_columns or step_rule.is_greedy else 1 / 8
    return max(_LEAST_GAP, int(passes * problem.A.size / step_entries))
