"""`solve` checks its arguments, hands the problem to a method's driver, and warns of trouble."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._util.arrays import Floats
from ..systems.methods import REGS_CG
from ..systems.problem import Problem, System, check_system, pose_problem
from ..systems.step_rule import as_step_rule, refuse_step_rule
from ..systems.validation import as_count, as_generator, as_tolerance
from .messages import ZERO_MATRIX
from .randomized.driver import solve_by_random_steps
from .regs_cg.driver import solve_by_regs_cg
from .result import SolveResult
from .stopping import norm


class ConvergenceWarning(RuntimeWarning):
    """This warning tells you that `solve` has returned a result that did not converge.

    Its message is the result's ``reason``, which says why the method stopped and what to try.
    """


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
    """Solve Ax = b, or minimize ‖b − Ax‖, with steps on the rows and columns of A.

    For an ordinary least-squares problem, choose ``method="regs-cg"``. The other methods, the
    default among them, are the randomized methods of [1]_. They are slow unless A is
    well-conditioned.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        The matrix, real and finite. A ``LinearOperator`` is refused, since the methods read the
        entries of A.
    b : array_like, shape (m,) or (m, 1)
        The right-hand side, real and finite.
    method : str, default "rek-s"
        From a zero start, ``"regs-cg"``, REK and REGS converge to A†b, the least-squares solution
        of minimum norm, whatever the rank of A and whether or not the system is consistent.

        - ``"regs-cg"``: the steps of REGS, taken in sweeps and accelerated by conjugate gradients,
          an idea of [2]_. It draws no random indices.
        - ``"rek-zf"`` [3]_ and ``"rek-s"`` [1]_: randomized extended Kaczmarz (REK).
        - ``"regs-mnr"`` [4]_ and ``"regs-e"`` [1]_: randomized extended Gauss-Seidel (REGS).
        - ``"rk"`` [5]_: randomized Kaczmarz, which converges to A†b if the system is consistent.
        - ``"rgs"`` [6]_: randomized Gauss-Seidel. It converges to a least-squares solution, which
          need not be A†b unless A has full column rank.
    x0 : array_like, shape (n,), optional
        The first estimate. The default is zero. Except with ``"rgs"``, its component in null(A)
        stays in the answer. So a method that would find A†b finds the least-squares solution
        nearest to ``x0``.
    rtol : float, default 1e-8
        The tolerance of the two stopping tests, at least 0. With r = b − Ax, x passes if
        ‖r‖ ≤ rtol·‖b‖, or if ‖Aᵀr‖ ≤ rtol·‖A‖_F·‖r‖ up to rounding. Further checks apply if the
        rows or columns of A differ widely in norm, or if the columns are nearly parallel. With 0,
        a randomized method stops early only if r or Aᵀr is computed as exactly zero. ``"regs-cg"``
        goes on until ‖r‖ ≤ rtol²·‖b‖, or until further iterations would gain only rounding.
    maxiter : int, optional
        The greatest number of iterations. For a randomized method the default is
        ``max(2 * 10**8, 1000 * min(m, n))``, with a lower first number if greedy steps are costly.
        Under that default, a run may give up sooner if it has stalled on nearly parallel columns,
        or on very small rows or columns. For ``"regs-cg"`` the default is
        ``max(10**5, 100 * min(m, n))``, and an iteration is two sweeps over A.
    callback : callable, optional
        ``callback(x)`` gets a copy of the estimate, and its return value is ignored. A randomized
        method calls it whenever it pauses to test the estimate, not at each step. ``"regs-cg"``
        calls it after each iteration, and once more with the answer.
    rng : int or numpy.random.Generator, optional
        The seed, or anything else that `numpy.random.default_rng` takes. By default, each call
        draws different indices. It has no effect on ``"regs-cg"``.
    momentum : float or "auto", optional
        Accelerate ``"rk"``, ``"rgs"`` or ``"rek-s"`` in the manner of [7]_, which pays on
        ill-conditioned systems. ``"auto"`` tunes the parameter τ during the run, and a number
        strictly between 0 and 1 fixes it. The non-zero rows and columns are then drawn uniformly.
        By default there is no momentum.
    sampling : str, optional
        How a step picks its row or column. It cannot be given with ``momentum`` or ``"regs-cg"``.

        - ``"norm"`` (the default): at random, in proportion to the squared norm.
        - ``"uniform"``: at random, with equal probability for the non-zero ones.
        - ``"cyclic"``: the non-zero ones in order.
        - ``"shuffle"``: the non-zero ones, in a new random order for each sweep.
        - ``"greedy"`` [8]_: the one whose step gains most.
        - ``"greedy-random"`` [9]_: at random, among those whose gain reaches a threshold.

        The two greedy rules are for ``"rk"`` and ``"rgs"`` only. They use up to 512 MiB to store
        AAᵀ or AᵀA.
    relaxation : float, default 1
        A factor on every step, strictly between 0 and 2. It must be 1 with ``momentum`` or
        ``"regs-cg"``.

    Returns
    -------
    SolveResult
        The answer ``x``, with ``converged``, ``status``, ``reason``, ``iterations``,
        ``residual_norm`` and ``normal_residual_norm``. It is returned even if the method did not
        converge.

    Raises
    ------
    ValueError
        If an argument is invalid, if two options do not go together, or if the solution is outside
        the range of float64.
    TooLargeError
        If A has over 1e8 rows or columns, or over 1e9 stored entries.

    Warns
    -----
    ConvergenceWarning
        If ``converged`` is false.
    RuntimeWarning
        If the status is ``"in-doubt"``: x may depend on rows or columns that are small enough to
        count as zero or, for ``"regs-cg"``, on whether nearly dependent columns count as dependent.
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    Notes
    -----
    The stopping tests look at the residual. On an ill-conditioned system, the relative error of a
    converged x can therefore be far above ``rtol``.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.
    .. [2] Björck and Elfving, BIT 19 (1979).
    .. [3] A. Zouzias and N. M. Freris, "Randomized extended Kaczmarz for solving least squares",
       SIAM J. Matrix Anal. Appl. 34 (2013) 773–793.
    .. [4] A. Ma, D. Needell and A. Ramdas, "Convergence properties of the randomized extended
       Gauss–Seidel and Kaczmarz methods", SIAM J. Matrix Anal. Appl. 36 (2015) 1590–1604.
    .. [5] T. Strohmer and R. Vershynin, "A randomized Kaczmarz algorithm with exponential
       convergence", J. Fourier Anal. Appl. 15 (2009) 262–278.
    .. [6] D. Leventhal and A. S. Lewis, "Randomized methods for linear constraints: convergence
       rates and conditioning", Math. Oper. Res. 35 (2010).
    .. [7] J. Liu and S. J. Wright, "An accelerated randomized Kaczmarz algorithm", Math. Comp. 85
       (2016) 153–178.
    .. [8] Motzkin and Schoenberg, Canad. J. Math. 6 (1954) 393–404.
    .. [9] Bai and Wu, SIAM J. Sci. Comput. 40 (2018) A592–A606.

    Examples
    --------
    Find the least-squares solution of three equations in two unknowns:

    >>> import kaczmarz_bounds as kb
    >>> A, b = [[1, 0], [0, 1], [1, 1]], [1, 1, 5]
    >>> result = kb.solve(A, b, "regs-cg")
    >>> result.status, result.x.round(4), round(result.residual_norm, 4)
    ('converged', array([2., 2.]), 1.7321)

    The default method, REK-S, finds the same solution:

    >>> kb.solve(A, b, rng=0).x.round(4)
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
    """Solve a checked system as `solve` does, but issue no warning.

    ``progress`` is called often, with the iterations so far and the latest ratio to the tolerance.
    """
    is_regs_cg = isinstance(method, str) and method == REGS_CG
    # regs-cg starts from x⁰ alone, with no z⁰, so it is posed as RGS is.
    problem = pose_problem(system, "rgs" if is_regs_cg else method, x0)
    rtol, generator = as_tolerance(rtol, "rtol"), as_generator(rng)
    maxiter = None if maxiter is None else as_count(maxiter, "maxiter")
    if is_regs_cg:
        if momentum is not None:
            raise ValueError(f"{REGS_CG} does not take momentum; it is already accelerated")
        refuse_step_rule(sampling, relaxation, f"for {REGS_CG}, which has its own order and steps")
    rule = as_step_rule(problem.method, sampling, relaxation, momentum, allow_auto=True)
    report = callback and (lambda x: callback(problem.unscale_solution(x)))
    if not problem.row_norms2.any():
        scaled = SolveResult(problem.x0, True, ZERO_MATRIX, 0, norm(problem.b), 0.0)
    elif is_regs_cg:
        scaled = solve_by_regs_cg(problem, rtol, maxiter, report, progress)
    else:
        scaled = solve_by_random_steps(problem, rtol, maxiter, generator, rule, report, progress)
    return _unscaled(problem, scaled)


def _unscaled(problem: Problem, scaled: SolveResult) -> SolveResult:
    """Convert a result from the units of the scaled problem to the user's."""
    normal_exponent = problem.rhs_exponent + problem.matrix_exponent
    with np.errstate(over="ignore"):
        return replace(
            scaled,
            x=problem.unscale_solution(scaled.x),
            residual_norm=float(np.ldexp(scaled.residual_norm, problem.rhs_exponent)),
            normal_residual_norm=float(np.ldexp(scaled.normal_residual_norm, normal_exponent)),
        )
