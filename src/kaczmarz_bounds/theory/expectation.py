"""`expected_error` computes the exact expected squared error, or refuses too large a problem.

For a named method, `moments` sets up a recurrence and `propagation` advances it. A user's own
method goes to `custom`.
"""

from typing import Any, cast

from .._util.arrays import Floats, Integers, Matrix
from .._util.threads import single_threaded_blas
from ..algorithm.definition import CustomMethod, is_custom
from ..algorithm.flat import build
from ..systems.problem import Problem, check_system, pose_problem
from ..systems.validation import TooLargeError, recorded_points
from .custom.error_measure import ErrorMeasure
from .custom.expectation import custom_curve
from .moments import Recurrence, column_recurrence, error_recurrence
from .momentum import momentum_curve
from .propagation import estimate_flops, propagate
from .spectrum import Spectrum, decompose, locate_start

# These limits trade reach against memory and waiting. The recurrence holds a few dozen matrices
# of order min(m, n), and a few dense copies of A. MAX_FLOPS is some tens of minutes on one core.
MAX_ORDER = 2_000
MAX_ENTRIES = 20_000_000
MAX_FLOPS = 2e13


def expected_error(
    A: Any,
    b: Any,
    method: str | CustomMethod,
    iterations: int,
    every: int = 1,
    *,
    x0: Any = None,
    z0: Any = None,
    momentum: float | None = None,
) -> Floats:
    """Compute the expected squared error E‖estimate − A†b‖² of a method, without sampling.

    The expectation is over all sequences of indices, for the method as it would run in exact
    arithmetic. The system need not be consistent or of full rank, and the method need not converge
    on it. A named method draws rows and columns in proportion to their squared norms, unless it has
    momentum.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        The matrix. Its entries must be real and finite, and not all zero.
    b : array_like, shape (m,) or (m, 1)
        The right-hand side, real and finite.
    method : str, Algorithm or callable
        One of ``"rk"``, ``"rgs"``, ``"rek-zf"``, ``"rek-s"``, ``"regs-mnr"`` and ``"regs-e"``,
        which are the six methods of [1]_. The estimate is x − z for ``"regs-mnr"``, z for
        ``"regs-e"``, and x for the others.

        It may also be an `Algorithm` for this system, or a function from (A, b) to one. Such a
        function gets ``x0`` and ``z0`` as keywords if you pass them.
        An `Algorithm` may have no randomness outside its ``weights``, and no memory outside its
        state.
    iterations : int
        The last iteration, at least 0. For REK and REGS, an iteration is a column step and then a
        row step.
    every : int, default 1
        Values are given at k = 0, every, 2·every, … and at the last iteration. That makes
        ``points`` = ⌈iterations/every⌉ + 1 values of k.
    x0 : array_like, shape (n,), optional
        The starting value of x. The default is zero.
    z0 : array_like, shape (m,) for REK or (n,) for REGS, optional
        The starting value of the second vector, z. The default is b for REK and zero for REGS,
        whatever ``x0`` is. ``"rk"`` and ``"rgs"`` have no z, and refuse it.
    momentum : float, optional
        The parameter τ, from 1e-50 to below 1, with which to accelerate ``"rk"``, ``"rgs"`` or
        ``"rek-s"`` in the manner of [2]_. The non-zero rows and columns are then drawn uniformly,
        and the limits of an affine `Algorithm` apply. By default there is no momentum.

    Returns
    -------
    ndarray, shape (points,)
        The expected squared error at each k. If an `Algorithm` has its own ``error``, it is the
        expectation of that.

    Raises
    ------
    ValueError
        If an argument is invalid, if an `Algorithm` is undefined on this system or is seen to have
        randomness or a memory of its own, or if a named method's error is outside the range of
        float64.
    TooLargeError
        If min(m, n) > 2,000 or m·n > 2e7, if the result would hold over 2.5e8 values, or if a named
        method would need over 2e13 operations. An affine `Algorithm` is limited to 300,000 calls of
        its step to find its matrices, 2e7 entries in those matrices, 3e6 calls of functions that
        are called anew at each k, and 1e12 operations. Any other `Algorithm` is limited to about
        500,000 branches in its tree of index sequences, or fewer for a large state. The message
        then names the k that is within reach.

    Warns
    -----
    RuntimeWarning
        If an `Algorithm` stalls because rounding has made all its weights zero.
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    Notes
    -----
    For a named method, the second moments of the error follow a linear recurrence, and the curve is
    computed from that. For RK, [3]_ is earlier work on the exact error.

    An `Algorithm` is treated likewise if it is affine: its step is affine in the state, its weights
    do not depend on the state, and its error is quadratic. That is tested numerically, not proved.
    For any other, every sequence of indices is followed with its probability, which reaches only a
    few iterations if the method has many indices to choose from.

    The curve is computed in floating point, so values far below its start may be only rounding.
    `check_bound` allows for that.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.
    .. [2] J. Liu and S. J. Wright, "An accelerated randomized Kaczmarz algorithm", Math. Comp. 85
       (2016) 153–178.
    .. [3] A. Agaskar, C. Wang and Y. M. Lu, "Randomized Kaczmarz algorithms: exact MSE analysis
       and optimal sampling probabilities", GlobalSIP 2014.

    Examples
    --------
    The expected squared error of REK-S on the 2×2 identity, for k = 0, …, 3:

    >>> import kaczmarz_bounds as kb
    >>> kb.expected_error([[1, 0], [0, 1]], [1, 1], "rek-s", 3).round(6)
    array([2.   , 1.5  , 1.   , 0.625])
    """
    points = recorded_points(iterations, every)
    if is_custom(method):
        if momentum is not None:
            raise ValueError("momentum applies to rk, rgs and rek-s; write it into your own step")
        curve = custom_curve(custom_measure(A, b, method, x0, z0), points)
        curve.warn_of_stall()
        return curve.values
    problem = pose_problem(check_system(A, b), cast(str, method), x0, z0)
    check_exact_size(problem.A)
    if momentum is not None:
        return momentum_curve(problem, momentum, points)
    return exact_curve(problem, decompose(problem.A), points)


def custom_measure(
    A: Any, b: Any, method: CustomMethod, x0: Any = None, z0: Any = None
) -> ErrorMeasure:
    problem = pose_problem(check_system(A, b), "rk")
    check_exact_size(problem.A)
    return ErrorMeasure(build(method, A, b, x0, z0), problem, decompose(problem.A))


def check_exact_size(A: Matrix) -> None:
    """Raise `TooLargeError` if A is past the size limit of the exact expectation."""
    m, n = A.shape
    if min(m, n) > MAX_ORDER or m * n > MAX_ENTRIES:
        raise TooLargeError(
            f"A is {m:,}×{n:,}; the limit for the exact expectation is "
            f"min(m, n) ≤ {MAX_ORDER:,} and m·n ≤ {MAX_ENTRIES:,}"
        )


def exact_curve(
    problem: Problem, spectrum: Spectrum, points: Integers, max_flops: float = MAX_FLOPS
) -> Floats:
    """Return a named method's expected squared error at ``points``, in the caller's units."""
    start = locate_start(problem, spectrum)
    with single_threaded_blas():
        recurrence = error_recurrence(problem.method.name, spectrum, start)
        curve = _propagate_within(recurrence, points, max_flops) + start.null_error2
    return problem.unscale_squared_error(curve)


def exact_column_curve(problem: Problem, spectrum: Spectrum, points: Integers) -> Floats:
    """Return E‖z − (I − AA†)b‖² for REK, or E‖Ax − AA†b‖² for RGS and REGS."""
    with single_threaded_blas():
        recurrence = column_recurrence(spectrum, locate_start(problem, spectrum))
        return problem.unscale_squared_residual(_propagate_within(recurrence, points, MAX_FLOPS))


def _propagate_within(recurrence: Recurrence, points: Integers, max_flops: float) -> Floats:
    flops = estimate_flops(recurrence, int(points[-1]))
    if flops > max_flops:
        raise TooLargeError(
            f"the exact expectation over {points[-1]:,} iterations would take about {flops:.1e} "
            f"operations; the limit is {max_flops:.0e}. Ask for fewer iterations"
        )
    return propagate(recurrence, points)
