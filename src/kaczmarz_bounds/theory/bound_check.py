"""`check_bound` tests a proposed bound against the exact expected error."""

import warnings
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._util.arrays import Floats, Integers
from ..algorithm.definition import CustomMethod, is_custom
from ..systems.problem import check_system, pose_problem
from ..systems.validation import as_real_array, as_tolerance
from .custom.error_measure import NOT_SMALL
from .custom.expectation import custom_curve
from .expectation import check_exact_size, custom_measure, exact_curve
from .rounding import error_floor, solution_scale
from .spectrum import decompose

# The tests show that the exact curve equals plain stepping to a relative RTOL, down to FLOOR times
# its start. A smaller excess over a bound, or a smaller error, is therefore not judged.
RTOL = 1e-8
FLOOR = 1e-20
# An error that is this many times the bound gets a warning if it is left out as possible rounding.
# Smaller factors would warn of ordinary rounding, and larger ones would hide more in silence. The
# tree of index sequences has a factor near 1, since there a tie may hide an excess of any size.
_SIZEABLE_EXCESS, _SIZEABLE_EXCESS_IN_TREE = 2, 1.001


@dataclass(frozen=True)
class BoundCheck:
    """A `BoundCheck` is the verdict of `check_bound`: whether a bound held, and by what margin.

    Attributes
    ----------
    holds : bool
        Whether the exact expected error stayed within the bound, up to ``rtol``, at every iteration
        that was compared.
    worst_ratio : float
        The largest ratio of the exact error to the bound, over the iterations that were compared.
        It is infinite if a bound that is zero or negative fails, and 0 if nothing was compared.
    worst_k : int
        The iteration at which ``worst_ratio`` occurs, or 0 if nothing was compared.
    first_violation : int or None
        The first compared iteration at which the bound fails, or None if it holds.
    compared : int
        How many iterations were clear of rounding, and so were compared. If it is 0, ``holds``
        says only that nothing speaks against the bound. Where a bound is attained, rounding puts
        the error on either side of it, so this count may differ between processors.
    """

    holds: bool
    worst_ratio: float
    worst_k: int
    first_violation: int | None
    compared: int


def check_bound(
    A: Any,
    b: Any,
    method: str | CustomMethod,
    values: Any,
    *,
    x0: Any = None,
    z0: Any = None,
    rtol: float = RTOL,
) -> BoundCheck:
    """Test whether E‖estimate − A†b‖² ≤ ``values[k]`` holds on one system, for k = 0, 1, …

    The bound is compared with the exact expectation that `expected_error` computes, so nothing is
    sampled. A named method draws rows and columns in proportion to their squared norms.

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
        state. If it has its own ``error``, the bound is compared with the expectation of that,
        which must not be negative.
    values : array_like, shape (iterations + 1,)
        The bound at every iteration from k = 0, as finite numbers and not as a function. Its length
        sets the number of iterations.
    x0 : array_like, shape (n,), optional
        The starting value of x. The default is zero.
    z0 : array_like, shape (m,) for REK or (n,) for REGS, optional
        The starting value of the second vector, z. The default is b for REK and zero for REGS,
        whatever ``x0`` is. ``"rk"`` and ``"rgs"`` have no z, and refuse it.
    rtol : float, default 1e-8
        The bound fails at k only if the exact error is above (1 + rtol)·``values[k]``. It must be
        at least 0.

    Returns
    -------
    BoundCheck
        The verdict ``holds``, with ``first_violation``, ``worst_ratio``, ``worst_k`` and the number
        of iterations ``compared``.

    Raises
    ------
    ValueError
        If an argument is invalid, if an `Algorithm` is undefined on this system or is seen to break
        the rules above, or if a named method's error is outside the range of float64.
    TooLargeError
        If min(m, n) > 2,000 or m·n > 2e7, or if a named method would need over 2e13 operations. An
        affine `Algorithm` is limited to 300,000 calls of its step to find its matrices, 2e7 entries
        in those matrices, 3e6 calls of functions that are called anew at each k, and 1e12
        operations. Any other `Algorithm` is limited to about 500,000 branches in its tree of index
        sequences, or fewer for a large state. The message then names the k that is within reach.

    Warns
    -----
    RuntimeWarning
        If the bound holds only because a sizeable excess was left out, as one that rounding or a
        tie could explain. Also if an `Algorithm` stalls because rounding has made all its weights
        zero.
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    See Also
    --------
    find_counterexample : Search many small systems for one on which a bound fails.

    Notes
    -----
    An iteration is not compared if the exact error has fallen below 1e-20 of its peak so far, or if
    rounding could account for the error or for its excess over the bound. That includes the
    rounding in A†b, and in the steps of an `Algorithm`. A negative bound always fails. Following
    that rounding makes the check about twice as slow as `expected_error`.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.

    Examples
    --------
    On this system, the bound that [1]_ prints for REK-S is 2, 3/2 and 7/8 at k = 0, 1 and 2. The
    expected error at k = 2 is 1, so that bound fails, while the corrected bound holds:

    >>> import kaczmarz_bounds as kb
    >>> A, b = [[1, 0], [0, 1]], [1, 1]
    >>> check = kb.check_bound(A, b, "rek-s", [2, 3 / 2, 7 / 8])
    >>> check.holds, check.first_violation, round(check.worst_ratio, 4)
    (False, 2, 1.1429)
    >>> kb.check_bound(A, b, "rek-s", kb.bounds(A, b, "rek-s", 2)["corrected"]).holds
    True
    """
    if callable(values):
        raise ValueError("values must be numbers: call the bound, as in bound(A, b, np.arange(K))")
    bound = as_real_array(values, "values").astype(float)
    if bound.ndim != 1 or bound.size == 0:
        raise ValueError(f"values must list the bound for k = 0, 1, …; its shape is {bound.shape}")
    if not np.isfinite(bound).all():
        first = np.argmin(np.isfinite(bound))
        raise ValueError(f"values[{first}] is {bound[first]}; every value must be finite")
    rtol = as_tolerance(rtol, "rtol")
    k = np.arange(len(bound))
    if is_custom(method):
        measure = custom_measure(A, b, method, x0, z0)
        curve = custom_curve(measure, k, with_floor=True)
        curve.warn_of_stall()
        exact, floor, _, by_tree = curve
        with np.errstate(all="ignore"):
            small = measure.negligible(NOT_SMALL)
    else:
        problem = pose_problem(check_system(A, b), cast(str, method), x0, z0)
        check_exact_size(problem.A)
        spectrum = decompose(problem.A)
        exact, floor = exact_curve(problem, spectrum, k), error_floor(problem, spectrum, k)
        small, by_tree = NOT_SMALL * solution_scale(problem, spectrum), False
    check = compare(exact, bound, k, rtol, floor)
    sizeable = _SIZEABLE_EXCESS_IN_TREE if by_tree else _SIZEABLE_EXCESS
    hidden = (exact > (sizeable + rtol) * bound) & (exact > small)
    if check.holds and hidden.any():
        cause = "rounding, or a tie that rounding decides," if by_tree else "rounding"
        warnings.warn(
            f"the error seems to exceed the bound at k = {np.argmax(hidden)}, but {cause} could "
            "account for that on this system; `holds` leaves that iteration out",
            RuntimeWarning,
            stacklevel=2,
        )
    return check


def compare(
    exact: Floats, bound: Floats, points: Integers, rtol: float = RTOL, floor: Floats | float = 0.0
) -> BoundCheck:
    """Judge a bound against an exact curve, both given at the iterations ``points``."""
    k, ratio = ratios(exact, bound, points, rtol, floor)
    if not k.size:  # The error is zero throughout, up to rounding.
        return BoundCheck(True, 0.0, 0, None, 0)
    violations = k[ratio > 1 + rtol]
    first = int(violations[0]) if violations.size else None
    return BoundCheck(first is None, float(ratio.max()), int(k[ratio.argmax()]), first, len(k))


def ratios(
    exact: Floats, bound: Floats, points: Integers, rtol: float = RTOL, floor: Floats | float = 0.0
) -> tuple[Integers, Floats]:
    """Return the iterations that can be judged, and the exact error divided by the bound there.

    Rounding may have moved √exact by as much as √floor, which `rounding.error_floor` estimates.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        ratio = np.divide(exact, bound, out=np.full(len(exact), np.inf), where=bound > 0)
        least = (np.sqrt(exact) - np.sqrt(floor)) ** 2
        doubtful = (ratio > 1 + rtol) & (least <= bound * (1 + rtol))
    above = (exact > floor) & (exact >= FLOOR * np.maximum.accumulate(exact))
    judged = (above & ~doubtful) | (bound < 0)
    return points[judged], ratio[judged]
