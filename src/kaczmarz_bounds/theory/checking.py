"""Test a proposed bound against the exact expected error."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..systems.checking import Floats, Integers, as_real_array, as_tolerance
from .expectation import expected_error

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
        How many iterations were above the floor, and so were compared.
    """

    holds: bool
    worst_ratio: float
    worst_k: int
    first_violation: int | None
    compared: int


def check_bound(
    A: Any,
    b: Any,
    method: str,
    values: Any,
    *,
    x0: Any = None,
    z0: Any = None,
    rtol: float = RTOL,
) -> BoundCheck:
    """Does E‖estimate − A†b‖² ≤ ``values[k]`` hold on this system, for k = 0, 1, …?

    The allowance for rounding has two parts. The exact error must exceed the bound by more than
    ``rtol``, relatively. And iterations at which the exact error is below 1e-20 of its largest
    value are not compared.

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

    Examples
    --------
    >>> check_bound([[1, 0], [0, 1]], [1, 1], "rek-s", [2, 3 / 2, 7 / 8]).first_violation
    2
    """
    bound = as_real_array(values, "values").astype(float)
    if bound.ndim != 1 or bound.size == 0:
        raise ValueError(f"values must list the bound for k = 0, 1, …; its shape is {bound.shape}")
    if not np.isfinite(bound).all():
        first = np.argmin(np.isfinite(bound))
        raise ValueError(f"values[{first}] is {bound[first]}; every value must be finite")
    rtol = as_tolerance(rtol, "rtol")
    exact = expected_error(A, b, method, len(bound) - 1, x0=x0, z0=z0)
    return compare(exact, bound, np.arange(len(bound)), rtol)


def compare(exact: Floats, bound: Floats, points: Integers, rtol: float = RTOL) -> BoundCheck:
    k, ratio = ratios(exact, bound, points)
    if not k.size:  # the error is zero throughout
        return BoundCheck(True, 0.0, 0, None, 0)
    violations = k[ratio > 1 + rtol]
    first = int(violations[0]) if violations.size else None
    return BoundCheck(first is None, float(ratio.max()), int(k[ratio.argmax()]), first, len(k))


def ratios(exact: Floats, bound: Floats, points: Integers) -> tuple[Integers, Floats]:
    """The iterations that can be judged, and the exact error divided by the bound there."""
    judged = (exact > FLOOR * exact.max()) | (bound < 0)
    exact, bound = exact[judged], bound[judged]
    with np.errstate(over="ignore"):
        ratio = np.divide(exact, bound, out=np.full(len(exact), np.inf), where=bound > 0)
    return points[judged], ratio
