"""Iterate until the true residual passes a relative test."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..systems.checking import Floats, as_count, as_generator, as_tolerance
from ..systems.methods import as_momentum
from ..systems.problem import Problem, check_system, pose_problem
from .giving_up import CAVEAT, Patience, caveat, explain
from .iteration import BaseStepper, Stepper
from .momentum import MomentumStepper, Tuner
from .recording import idle_recorder
from .stopping import SMALL_RESIDUAL, Assessment, StoppingRule, norm


class ConvergenceWarning(RuntimeWarning):
    """`solve` reached its iteration cap, or gave up on a badly scaled system."""


@dataclass(frozen=True, eq=False)
class SolveResult:
    """What `solve` returns.

    Attributes
    ----------
    x : ndarray, shape (n,)
    converged : bool
        Whether ``x`` passes a stopping test.
    reason : str
        Which test it passed, or what to try. The wording may change.
    iterations : int
    residual_norm, normal_residual_norm : float
        ‖b − Ax‖ and ‖Aᵀ(b − Ax)‖. Beyond the range of float64 they are 0 or infinite.
    """

    x: Floats
    converged: bool
    reason: str
    iterations: int
    residual_norm: float
    normal_residual_norm: float


def solve(
    A: Any,
    b: Any,
    method: str = "rek-s",
    *,
    x0: Any = None,
    rtol: float = 1e-8,
    maxiter: int | None = None,
    callback: Callable[[Floats], object] | None = None,
    rng: Any = None,
    momentum: float | Literal["auto"] | None = None,
) -> SolveResult:
    """Solve Ax = b, or minimize ‖b − Ax‖, with a randomized method.

    The extended methods (REK and REGS) converge to the minimum-norm least-squares solution of
    any system. ``"rk"`` needs a consistent system. ``"rgs"`` finds a least-squares solution,
    but not the one of minimum norm unless A has full column rank.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
    b : array_like, shape (m,) or (m, 1)
    method : str
        One of `METHODS`.
    x0 : array_like, shape (n,), optional
        The first estimate. Its component in null(A) stays in the answer.
    rtol : float
        With r = b − Ax, stop once ‖r‖ ≤ rtol·‖b‖, or ‖Aᵀr‖ ≤ rtol·‖A‖_F·‖r‖ up to rounding.
        Where the rows or columns of A differ widely in norm, the small ones are checked too.
        With 0, only an exact answer stops the run early.
    maxiter : int, optional
        The default is ``max(2 * 10**8, 1000 * min(m, n))``, and a run that the scaling of A
        makes hopeless then ends sooner.
    callback : callable, optional
        Called with a copy of the estimate at each test of the residual, not at each step.
    rng : optional
        Whatever `numpy.random.default_rng` takes.
    momentum : float or "auto", optional
        Accelerate ``"rk"``, ``"rgs"`` or ``"rek-s"`` as Liu and Wright do, which pays on
        ill-conditioned systems. ``"auto"`` finds the parameter τ during the run, and a number
        between 0 and 1 fixes it.

    Returns
    -------
    SolveResult

    Warns
    -----
    ConvergenceWarning
        If the result has not converged.
    RuntimeWarning
        If x may depend on rows or columns that are small enough to count as zero.

    Examples
    --------
    >>> solve([[1, 0], [0, 1], [1, 1]], [1, 1, 5], rng=0).x.round(6)
    array([2., 2.])
    """
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function or None, not {callback!r}")
    problem = pose_problem(check_system(A, b, allow_zero=True), method, x0)
    result = solve_problem(problem, rtol, maxiter, rng, momentum, callback=callback)
    if not result.converged:
        warnings.warn(result.reason, ConvergenceWarning, stacklevel=2)
    elif CAVEAT in result.reason:
        warnings.warn(result.reason, RuntimeWarning, stacklevel=2)
    return result


def solve_problem(
    problem: Problem,
    rtol: float,
    maxiter: int | None,
    rng: Any,
    momentum: Any = None,
    callback: Callable[[Floats], object] | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> SolveResult:
    """``progress`` gets the iteration count and the last shortfall after every block of steps."""
    rule = StoppingRule(problem, as_tolerance(rtol, "rtol"))
    cap = max(2 * 10**8, 1000 * min(problem.A.shape))
    cap = cap if maxiter is None else as_count(maxiter, "maxiter")
    generator = as_generator(rng)
    accelerated = momentum is not None
    tau = as_momentum(momentum, problem.method, allow_auto=True) if accelerated else None
    if not problem.row_norms2.any():
        reason = "A is zero, so every x is a least-squares solution"
        exact = Assessment(norm(problem.b), 0.0, passed=reason, shortfall=0.0)
        return _result(problem, problem.x0, 0, exact, reason)
    may_give_up = maxiter is None and rtol > 0
    patience = Patience(problem.method, accelerated, rule.scaling, cap)
    problem = _warm_started(problem)
    stepper: BaseStepper[Any] = MomentumStepper(problem, tau) if accelerated else Stepper(problem)
    tuner = Tuner(stepper) if isinstance(stepper, MomentumStepper) and tau is None else None
    state, log = stepper.start(), idle_recorder()
    # A test takes two passes over A, so the steps between tests do at least as much. Only RK can
    # be done within a fraction of a pass. Later tests are further apart, in proportion.
    passes = 2 if problem.method.draws_columns else 1 / 8
    least_gap = max(16, int(passes * problem.A.size / stepper.step_entries))
    # While tests are a large share of the work, a cheap check spares those that cannot pass.
    screened_until = min(40 * least_gap, cap) if problem.method.draws_columns and not tuner else 0

    done = 0
    # RK is for consistent systems, where x = 0 passes only if b = 0. Not testing it saves a pass.
    skip_start = problem.method.name == "rk" and cap and problem.b.any() and not problem.x0.any()
    skip_start = skip_start or (screened_until and rule.surely_fails(stepper.estimate(state)))
    latest = None if skip_start else rule.assess(stepper.estimate(state))
    while latest is None or not (latest.passed or done == cap):
        steps = min(max(least_gap, done // 5), cap - done)
        if tuner:
            steps = min(steps, tuner.window_end - done)
        for taken in stepper.wander(state, steps, generator, log):
            if progress:
                progress(done + taken, latest.shortfall if latest else np.inf)
        done += steps
        stepper.refresh_residual(state)
        x = stepper.estimate(state)
        if callback:
            callback(problem.unscale_solution(x))
        if done < screened_until and rule.surely_fails(x):
            continue
        latest = rule.assess(x)
        if may_give_up and not latest.passed and patience.has_ended(done, latest.shortfall):
            break
        if tuner and done == tuner.window_end and not latest.passed:
            state = tuner.close_window(state, latest.normal_residual_norm)

    reason = latest.passed or explain(
        problem.method, momentum, rule.scaling, done, cap, latest.shortfall
    )
    if latest.passed and (lines := rule.scaling.neglected(latest.passed == SMALL_RESIDUAL)):
        reason += f". {caveat(lines)}"
    return _result(problem, stepper.estimate(state), done, latest, reason)


def _result(problem: Problem, x: Floats, done: int, latest: Assessment, reason: str) -> SolveResult:
    normal_exponent = problem.rhs_exponent + problem.matrix_exponent
    with np.errstate(over="ignore"):
        return SolveResult(
            x=problem.unscale_solution(x),
            converged=latest.passed is not None,
            reason=reason,
            iterations=done,
            residual_norm=float(np.ldexp(latest.residual_norm, problem.rhs_exponent)),
            normal_residual_norm=float(np.ldexp(latest.normal_residual_norm, normal_exponent)),
        )


def _warm_started(problem: Problem) -> Problem:
    """Choose z⁰ so that the estimate starts at x⁰, and stays there if x⁰ is a solution."""
    if problem.method.family == "rek" and problem.x0.any():
        return replace(problem, z0=problem.b - problem.A @ problem.x0)
    if problem.method.name == "regs-e":
        return replace(problem, z0=problem.x0)
    return problem
