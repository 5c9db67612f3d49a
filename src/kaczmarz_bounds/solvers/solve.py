"""`solve`: check its arguments, run a method, and warn of an answer in doubt."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ..systems.checking import Floats, as_count, as_generator, as_tolerance
from ..systems.methods import REGS_CG
from ..systems.problem import Problem, System, check_system, pose_problem
from ..systems.step_rule import as_step_rule, refuse_step_rule
from .randomized import solve_by_random_steps
from .regs_cg import solve_by_sweeps
from .result import SolveResult
from .stopping import norm


class ConvergenceWarning(RuntimeWarning):
    """`solve` did not converge. The message gives the cause, and what to try."""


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
    sampling: str | None = None,
    relaxation: float = 1,
) -> SolveResult:
    """Solve Ax = b, or minimize ‖b − Ax‖, with row and column steps.

    ``"regs-cg"`` is the method for an ordinary least-squares problem: it takes the steps of REGS
    in sweeps, accelerated by conjugate gradients. The others are the paper's randomized methods,
    which are slow unless A is well-conditioned.

    REK, REGS and ``"regs-cg"`` converge to the minimum-norm least-squares solution of any system.
    ``"rk"`` needs a consistent system. ``"rgs"`` finds a least-squares solution, but not the one
    of minimum norm unless A has full column rank.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
    b : array_like, shape (m,) or (m, 1)
    method : str
        One of `METHODS`, or ``"regs-cg"``.
    x0 : array_like, shape (n,), optional
        The first estimate. Its component in null(A) stays in the answer.
    rtol : float
        With r = b − Ax, stop once ‖r‖ ≤ rtol·‖b‖, or ‖Aᵀr‖ ≤ rtol·‖A‖_F·‖r‖ up to rounding.
        Where the rows or columns of A differ widely in norm, the small ones are checked too.
        With 0, only an exact answer stops a randomized method early. ``"regs-cg"`` goes on until
        ‖r‖ ≤ rtol²·‖b‖, or the fit is the best to rounding.
    maxiter : int, optional
        The default is ``max(2 * 10**8, 1000 * min(m, n))``, and a run that the scaling of A
        makes hopeless then ends sooner. Costly greedy steps lower the first number. For
        ``"regs-cg"`` it is ``max(10**5, 100 * min(m, n))``, and an iteration is two sweeps over A.
    callback : callable, optional
        Called with a copy of the estimate at each test of the residual, not at each step.
        ``"regs-cg"`` calls it after each iteration, and with the answer.
    rng : optional
        Whatever `numpy.random.default_rng` takes. It has no effect on ``"regs-cg"``.
    momentum : float or "auto", optional
        Accelerate ``"rk"``, ``"rgs"`` or ``"rek-s"`` as Liu and Wright do, which pays on
        ill-conditioned systems. ``"auto"`` finds the parameter τ during the run, and a number
        between 0 and 1 fixes it.
    sampling : str, optional
        How a step picks its row or column. The default, ``"norm"``, is the paper's: in proportion
        to the squared norm. ``"uniform"`` draws the non-zero ones equally, ``"cyclic"`` takes them
        in order, and ``"shuffle"`` in a new order each sweep. ``"rk"`` and ``"rgs"`` also take
        ``"greedy"``, for the step that gains most, and Bai and Wu's ``"greedy-random"``. Those two
        use up to 512 MiB for AAᵀ or AᵀA.
    relaxation : float
        Multiplies every step. It lies strictly between 0 and 2. Neither this nor ``sampling`` goes
        with ``momentum`` or ``"regs-cg"``.

    Returns
    -------
    SolveResult

    Warns
    -----
    ConvergenceWarning
        If the result has not converged.
    RuntimeWarning
        If the status is ``"in-doubt"``: x may depend on rows or columns that are small enough to
        count as zero or, for ``"regs-cg"``, on whether nearly dependent columns count as dependent.

    Examples
    --------
    >>> solve([[1, 0], [0, 1], [1, 1]], [1, 1, 5], rng=0).x.round(6)
    array([2., 2.])
    """
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function or None, not {callback!r}")
    system = check_system(A, b, allow_zero=True)
    result = solve_system(
        system,
        method,
        x0=x0,
        rtol=rtol,
        maxiter=maxiter,
        rng=rng,
        momentum=momentum,
        sampling=sampling,
        relaxation=relaxation,
        callback=callback,
    )
    if not result.converged:
        warnings.warn(result.reason, ConvergenceWarning, stacklevel=2)
    elif result.status == "in-doubt":
        warnings.warn(result.reason, RuntimeWarning, stacklevel=2)
    return result


def solve_system(
    system: System,
    method: str,
    *,
    x0: Any = None,
    rtol: float,
    maxiter: int | None,
    rng: Any,
    momentum: Any,
    sampling: Any,
    relaxation: Any,
    callback: Callable[[Floats], object] | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> SolveResult:
    """`solve` without its warnings. ``progress`` often gets the iterations and the shortfall."""
    by_sweeps = isinstance(method, str) and method == REGS_CG
    problem = pose_problem(system, "rgs" if by_sweeps else method, x0)  # both start from x⁰ alone
    rtol, generator = as_tolerance(rtol, "rtol"), as_generator(rng)
    maxiter = None if maxiter is None else as_count(maxiter, "maxiter")
    if by_sweeps:
        if momentum is not None:
            raise ValueError(f"{REGS_CG} does not take momentum; it is already accelerated")
        refuse_step_rule(sampling, relaxation, f"for {REGS_CG}, which has its own order and steps")
    rule = as_step_rule(problem.method, sampling, relaxation, momentum, allow_auto=True)
    show = callback and (lambda x: callback(problem.unscale_solution(x)))
    if not problem.row_norms2.any():
        reason = "A is zero, so every x is a least-squares solution"
        scaled = SolveResult(problem.x0, True, reason, 0, norm(problem.b), 0.0)
    elif by_sweeps:
        scaled = solve_by_sweeps(problem, rtol, maxiter, show, progress)
    else:
        scaled = solve_by_random_steps(problem, rtol, maxiter, generator, rule, show, progress)
    return _unscaled(problem, scaled)


def _unscaled(problem: Problem, scaled: SolveResult) -> SolveResult:
    normal_exponent = problem.rhs_exponent + problem.matrix_exponent
    with np.errstate(over="ignore"):
        return replace(
            scaled,
            x=problem.unscale_solution(scaled.x),
            residual_norm=float(np.ldexp(scaled.residual_norm, problem.rhs_exponent)),
            normal_residual_norm=float(np.ldexp(scaled.normal_residual_norm, normal_exponent)),
        )
