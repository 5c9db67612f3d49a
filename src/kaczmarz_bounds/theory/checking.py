"""Test a proposed bound against the exact expected error."""

import warnings
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..systems.algorithm import OwnMethod, is_own
from ..systems.checking import Floats, Integers, as_real_array, as_tolerance
from ..systems.problem import check_system, pose_problem
from .expectation import check_exact_size, exact_curve, own_measure
from .own.curve import own_curve
from .own.measure import NOT_SMALL
from .rounding import error_floor, solution_scale
from .spectrum import decompose

# The accuracy to which the exact curve is tested against plain stepping.
RTOL = 1e-8
FLOOR = 1e-20


@dataclass(frozen=True)
class BoundCheck:
    """What `check_bound` returns.

    Attributes
    ----------
    holds : bool
    worst_ratio : float
        The largest exact error divided by the bound, over the iterations that were compared.
        It is infinite where a bound that is zero or negative fails.
    worst_k : int
        Where that ratio occurs.
    first_violation : int or None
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
    method: str | OwnMethod,
    values: Any,
    *,
    x0: Any = None,
    z0: Any = None,
    rtol: float = RTOL,
) -> BoundCheck:
    """Does E‖estimate − A†b‖² ≤ ``values[k]`` hold on this system, for k = 0, 1, …?

    The exact error must exceed the bound by more than ``rtol``, relatively. An iteration is not
    compared if the exact error has fallen below 1e-20 of its peak, or if rounding (in A†b, and in
    the steps of an `Algorithm`) could account for the error or for its excess over the bound.
    An `Algorithm` may put its own ``error`` in the place of ‖estimate − A†b‖².

    Parameters
    ----------
    A, b, method, x0, z0
        As for `expected_error`.
    values : array_like, shape (iterations + 1,)
        The bound at every iteration, from k = 0.
    rtol : float

    Returns
    -------
    BoundCheck

    Warns
    -----
    RuntimeWarning
        If the bound holds only because amplified rounding could account for a sizeable excess.

    Examples
    --------
    >>> check_bound([[1, 0], [0, 1]], [1, 1], "rek-s", [2, 3 / 2, 7 / 8]).first_violation
    2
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
    if is_own(method):
        measure = own_measure(A, b, method, x0, z0)
        curve = own_curve(measure, k, with_floor=True)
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
    sizeable = 1.001 if by_tree else 2  # a tie may hide an excess of any size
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
    k, ratio = ratios(exact, bound, points, rtol, floor)
    if not k.size:  # the error is zero throughout, up to rounding
        return BoundCheck(True, 0.0, 0, None, 0)
    violations = k[ratio > 1 + rtol]
    first = int(violations[0]) if violations.size else None
    return BoundCheck(first is None, float(ratio.max()), int(k[ratio.argmax()]), first, len(k))


def ratios(
    exact: Floats, bound: Floats, points: Integers, rtol: float = RTOL, floor: Floats | float = 0.0
) -> tuple[Integers, Floats]:
    """The iterations that can be judged, and the exact error divided by the bound there.

    Rounding may have moved √exact by √floor. See `rounding.error_floor`.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        ratio = np.divide(exact, bound, out=np.full(len(exact), np.inf), where=bound > 0)
        least = (np.sqrt(exact) - np.sqrt(floor)) ** 2
        doubtful = (ratio > 1 + rtol) & (least <= bound * (1 + rtol))
    above = (exact > floor) & (exact >= FLOOR * np.maximum.accumulate(exact))
    judged = (above & ~doubtful) | (bound < 0)
    return points[judged], ratio[judged]
