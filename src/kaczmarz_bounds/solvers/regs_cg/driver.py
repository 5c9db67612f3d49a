"""REGS with conjugate gradients: fit b by column steps, and then drop the fit's part in null(A)."""

import sys
from collections.abc import Callable

from ..._util.arrays import Floats
from ...systems.problem import Problem
from ..messages import doubt_about_small_lines, explain_no_fit, explain_unconfirmed_norm, qualified
from ..result import SolveResult, Status
from .column_stage import ColumnStage
from .minimum_norm import MinimumNorm
from .rank_cut import doubt_about_rank
from .sweeps import Budget


def solve_by_sweeps(
    problem: Problem,
    rtol: float,
    maxiter: int | None,
    callback: Callable[[Floats], object] | None,
    progress: Callable[[int, float], object] | None,
) -> SolveResult:
    """The result is in the units of the scaled problem."""
    cap = max(10**5, 100 * min(problem.A.shape)) if maxiter is None else maxiter
    rtol = max(rtol, sys.float_info.epsilon)  # with 0, the tests would not allow for rounding
    budget = Budget(cap, callback, progress)
    stage = ColumnStage(problem, rtol, budget)
    scaling, converged = stage.rule.scaling, False
    x, latest = stage.fit(problem.x0)
    status: Status
    if budget.ran_out or not latest.passed:
        status = "maxiter" if budget.ran_out else "stalled"
        reason = explain_no_fit(scaling, budget.done, budget.ran_out)
    elif shortest := MinimumNorm(problem, rtol, budget, stage, x, latest).find():
        (x, latest), converged = shortest, True
        passed = str(latest.passed)
        doubt = doubt_about_small_lines(scaling, passed) or doubt_about_rank(
            problem.A, stage.norms, budget.smallest_singular_value, stage.dropped
        )
        reason, status = qualified(f"{passed}. It is the solution nearest to the start", doubt)
    else:
        status, reason = "norm-unconfirmed", explain_unconfirmed_norm(budget.done, budget.ran_out)
    if callback:
        callback(x)
    norms = latest.residual_norm, latest.normal_residual_norm
    return SolveResult(x, converged, reason, budget.done, *norms, _status=status)
