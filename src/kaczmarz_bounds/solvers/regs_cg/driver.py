"""This module runs the two stages of regs-cg for `solve`, and sets the status of the result."""

import sys
from collections.abc import Callable

from ..._util.arrays import Floats
from ...systems.problem import Problem
from ..messages import (
    NEAREST_TO_START,
    explain_no_fit,
    explain_success,
    explain_unconfirmed_norm,
    negligible_caveat,
)
from ..result import SolveResult, Status
from .column_stage import ColumnStage
from .minimum_norm import MinimumNorm
from .rank_cut import rank_caveat
from .sweeps import IterationBudget

# Without rounding, a run of conjugate gradients would end within min(m, n) iterations. The default
# cap allows for rounding, which delays that, and for the many runs that the second stage may need.
_LEAST_CAP = 10**5
_CAP_PER_DIMENSION = 100


def solve_by_regs_cg(
    problem: Problem,
    rtol: float,
    maxiter: int | None,
    callback: Callable[[Floats], object] | None,
    progress: Callable[[int, float], object] | None,
) -> SolveResult:
    """Fit b, drop the part of x − x⁰ in null(A), and return the result of the scaled problem."""
    default_cap = max(_LEAST_CAP, _CAP_PER_DIMENSION * min(problem.A.shape))
    cap = default_cap if maxiter is None else maxiter
    rtol = max(rtol, sys.float_info.epsilon)  # With 0, the tests would not allow for rounding.
    budget = IterationBudget(cap, callback, progress)
    stage = ColumnStage(problem, rtol, budget)
    scaling, converged = stage.rule.scaling, False
    x, latest = stage.fit(problem.x0)
    status: Status
    if budget.ran_out or not latest.passed:
        status = "maxiter" if budget.ran_out else "stalled"
        reason = explain_no_fit(scaling, budget.done, budget.ran_out)
    else:
        shortest = MinimumNorm(problem, rtol, budget, stage, x, latest).find()
        (x, latest), converged = shortest or (x, latest), shortest is not None
        passed = str(latest.passed)
        caveat = negligible_caveat(scaling, passed) or rank_caveat(
            problem.A, stage.norms, budget.smallest_singular_value, stage.dropped
        )
        if converged:
            status = "in-doubt" if caveat else "converged"
            reason = explain_success(f"{passed}. {NEAREST_TO_START}", caveat)
        else:
            status = "norm-unconfirmed"
            reason = explain_unconfirmed_norm(budget.done, budget.ran_out, caveat)
    if callback:
        callback(x)
    norms = latest.residual_norm, latest.normal_residual_norm
    return SolveResult(x, converged, reason, budget.done, *norms, _status=status)
