"""End a randomized solve that cannot succeed.

Take a randomized method's steps until the true residual passes a test.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._util.arrays import Floats
from ...systems.methods import Method
from ...systems.problem import Problem
from ...systems.step_rule import PAPERS_RULE, StepRule
from ..kernels.recording import idle_recorder
from ..messages import doubt_about_small_lines, explain, qualified
from ..result import SolveResult
from ..scaling import Scaling
from ..stopping import LEAST_SQUARES, Assessment, StoppingRule
from .better_fit import find_better_fit
from .choice import make_stepper
from .momentum import MomentumStepper, Tuner


class Patience:
    """It ends when a run has stalled, on nearly parallel columns or on lines too small to act."""

    def __init__(self, method: Method, rule: StepRule, scaling: Scaling, cap: int) -> None:
        self._scaling, self._cap = scaling, cap
        # Lines that x depends on bound σ_r²/‖A‖_F² by their share of ‖A‖_F². That is the plain
        # rate of convergence. Momentum gains at most its square root, and we allow any other rule
        # as much.
        self._hopeless_share = 0.1 / max(cap, 1) ** (1 if rule == PAPERS_RULE else 2)
        self._minds_rows = rule.is_slowed_by("rows", method)
        self._minds_columns = rule.is_slowed_by("columns", method)
        self._best, self._best_at = np.inf, 0

    def has_ended(self, done: int, shortfall: float, nearly_parallel: bool) -> bool:
        if shortfall < self._best / 2:
            self._best, self._best_at = shortfall, done
        if not max(self._cap / 100, 4 * self._best_at) <= done < self._cap:
            return False
        if nearly_parallel:
            return True
        sides = (
            self._minds_rows and self._scaling.rows,
            self._minds_columns and self._scaling.columns,
        )
        return any(side.needs_share_below(self._hopeless_share) for side in sides if side)


# The search for a better fit may take so many iterations, and as much work again as the run did.
_CHECK_ITERATIONS = 100

_MOST_STEPS, _MOST_GREEDY_ENTRIES = 2 * 10**8, 2e11  # by default


def solve_by_random_steps(
    problem: Problem,
    rtol: float,
    maxiter: int | None,
    generator: np.random.Generator,
    step_rule: StepRule,
    callback: Callable[[Floats], object] | None,
    progress: Callable[[int, float], object] | None,
) -> SolveResult:
    """The result is in the units of the scaled problem."""
    rule = StoppingRule(problem, rtol)
    problem = _warm_started(problem)
    stepper = make_stepper(problem, step_rule)
    cap = _default_cap(problem, step_rule, stepper.step_entries) if maxiter is None else maxiter
    may_give_up = maxiter is None and rtol > 0
    patience = Patience(problem.method, step_rule, rule.scaling, cap)
    tuned = isinstance(step_rule.momentum, str)
    tuner = Tuner(stepper) if isinstance(stepper, MomentumStepper) and tuned else None
    state, source, log = stepper.start(), stepper.source(generator), idle_recorder()
    # A test takes two passes over A, so the steps between tests do at least as much. Only RK can
    # be done within a fraction of a pass. Later tests are further apart, in proportion.
    passes = 2 if problem.method.draws_columns or step_rule.is_greedy else 1 / 8
    least_gap = max(16, int(passes * problem.A.size / stepper.step_entries))
    # While tests are a large share of the work, a cheap check spares those that cannot pass.
    screened_until = min(40 * least_gap, cap) if problem.method.draws_columns and not tuner else 0
    done, better_fit = 0, None

    def assess(x: Floats) -> Assessment:
        nonlocal better_fit
        found = rule.assess(x)
        if found.passed != LEAST_SQUARES:
            return found
        most = _CHECK_ITERATIONS + int(done * stepper.step_entries / (4 * problem.A.size))
        columns = stepper.columns()
        better_fit = find_better_fit(columns, found.residual, rule.residual_scale, rtol, most)
        return replace(found, passed=None, shortfall=better_fit.shortfall) if better_fit else found

    # RK is for consistent systems, where x = 0 passes only if b = 0. Not testing it saves a pass.
    skip_start = problem.method.name == "rk" and cap and problem.b.any() and not problem.x0.any()
    skip_start = skip_start or (screened_until and rule.surely_fails(stepper.estimate(state)))
    latest = None if skip_start else assess(stepper.estimate(state))
    while latest is None or not (latest.passed or done == cap):
        steps = min(max(least_gap, done // 5), cap - done)
        if tuner:
            steps = min(steps, tuner.window_end - done)
        for taken in stepper.wander(state, steps, source, log):
            if progress:
                progress(done + taken, latest.shortfall if latest else np.inf)
        done += steps
        stepper.refresh_residual(state)
        x = stepper.estimate(state)
        if callback:
            callback(x)
        if done < screened_until and rule.surely_fails(x):
            continue
        latest = assess(x)
        if latest.passed:
            break
        if may_give_up and patience.has_ended(done, latest.shortfall, better_fit is not None):
            break
        if tuner and done == tuner.window_end:
            state = tuner.close_window(state, latest.normal_residual_norm)

    if latest.passed:
        doubt = doubt_about_small_lines(rule.scaling, latest.passed)
        reason, status = qualified(latest.passed, doubt)
    else:
        status = "maxiter" if done == cap else "stalled"
        reason = explain(
            problem.method, step_rule, rule.scaling, done, cap, latest.shortfall, better_fit
        )
    x, norms = stepper.estimate(state), (latest.residual_norm, latest.normal_residual_norm)
    return SolveResult(x, latest.passed is not None, reason, done, *norms, _status=status)


def _default_cap(problem: Problem, step_rule: StepRule, step_entries: float) -> int:
    """A greedy step looks at every row or column, or at all of A, so fewer are allowed."""
    affordable = int(_MOST_GREEDY_ENTRIES / step_entries) if step_rule.is_greedy else _MOST_STEPS
    return max(min(affordable, _MOST_STEPS), 1000 * min(problem.A.shape))


def _warm_started(problem: Problem) -> Problem:
    """Choose z⁰ so that the estimate starts at x⁰, and stays there if x⁰ is a solution."""
    if problem.method.family == "rek" and problem.x0.any():
        return replace(problem, z0=problem.b - problem.A @ problem.x0)
    if problem.method.name == "regs-e":
        return replace(problem, z0=problem.x0)
    return problem
