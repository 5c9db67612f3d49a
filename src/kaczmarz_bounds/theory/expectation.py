"""The exact expected squared error, and the limits within which it can be computed."""

from typing import Any, cast

from ..systems.algorithm import OwnMethod, is_own
from ..systems.checking import Floats, Integers, Matrix, recorded_points
from ..systems.errors import TooLargeError
from ..systems.flat_algorithm import build
from ..systems.problem import Problem, check_system, pose_problem
from ..systems.threads import single_threaded_blas
from .moments import Recurrence, column_recurrence, error_recurrence
from .own.curve import own_curve
from .own.measure import Measure
from .own.momentum import momentum_curve
from .propagation import estimate_flops, propagate
from .spectrum import Spectrum, decompose, locate_start

MAX_ORDER = 2_000
MAX_ENTRIES = 20_000_000
MAX_FLOPS = 2e13


def expected_error(
    A: Any,
    b: Any,
    method: str | OwnMethod,
    iterations: int,
    every: int = 1,
    *,
    x0: Any = None,
    z0: Any = None,
    momentum: float | None = None,
) -> Floats:
    """E‖estimate − A†b‖² over all index sequences, in exact arithmetic.

    It holds for any system and any start, whether or not the method converges there. Nothing is
    sampled: the curve comes from the recurrence for the second moments or, for an `Algorithm` that
    is not affine, from the tree of its draws.

    Parameters
    ----------
    A, b, method, iterations, every, x0, z0
        As for `run_trials`. An `Algorithm` may have its own ``error``, but no randomness or
        memory outside its weights and its state.
    momentum : float, optional
        τ between 0 and 1, for ``rk``, ``rgs`` and ``rek-s``. The limits are then those of an
        affine `Algorithm`.

    Returns
    -------
    ndarray, shape (points,)

    Raises
    ------
    TooLargeError
        If min(m, n) > 2,000 or m·n > 2e7, or if the work would pass 2e13 operations. For an
        affine `Algorithm` the limits are 300,000 calls of the step and 1e12 operations. A tree may
        have about 500,000 branches, and the message names the k that it can reach.

    Examples
    --------
    >>> expected_error([[1, 0], [0, 1]], [1, 1], "rek-s", 3)
    array([2.   , 1.5  , 1.   , 0.625])
    """
    points = recorded_points(iterations, every)
    if is_own(method):
        if momentum is not None:
            raise ValueError("momentum applies to rk, rgs and rek-s; write it into your own step")
        curve = own_curve(own_measure(A, b, method, x0, z0), points)
        curve.warn_of_stall()
        return curve.values
    problem = pose_problem(check_system(A, b), cast(str, method), x0, z0)
    check_exact_size(problem.A)
    if momentum is not None:
        return momentum_curve(problem, momentum, points)
    return exact_curve(problem, decompose(problem.A), points)


def own_measure(A: Any, b: Any, method: OwnMethod, x0: Any = None, z0: Any = None) -> Measure:
    problem = pose_problem(check_system(A, b), "rk")
    check_exact_size(problem.A)
    return Measure(build(method, A, b, x0, z0), problem, decompose(problem.A))


def check_exact_size(A: Matrix) -> None:
    m, n = A.shape
    if min(m, n) > MAX_ORDER or m * n > MAX_ENTRIES:
        raise TooLargeError(
            f"A is {m:,}×{n:,}; the limit for the exact expectation is "
            f"min(m, n) ≤ {MAX_ORDER:,} and m·n ≤ {MAX_ENTRIES:,}"
        )


def exact_curve(
    problem: Problem, spectrum: Spectrum, points: Integers, max_flops: float = MAX_FLOPS
) -> Floats:
    start = locate_start(problem, spectrum)
    with single_threaded_blas():
        recurrence = error_recurrence(problem.method.name, spectrum, start)
        curve = _propagate_within(recurrence, points, max_flops) + start.null_error2
    return problem.unscale_squared_error(curve)


def exact_column_curve(problem: Problem, spectrum: Spectrum, points: Integers) -> Floats:
    """E‖z − (I − AA†)b‖² for REK, or E‖Ax − AA†b‖² for RGS and REGS."""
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
