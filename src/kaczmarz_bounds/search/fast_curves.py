"""This module gives a tiny system's exact curve over a thousand steps, from powers of one matrix.

That is quick, but keeps fewer digits than `check_bound`. So a fast curve only proposes a violation,
and the ``accurate`` curve decides.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats
from ..systems.problem import Problem, check_system, pose_problem
from ..theory.expectation import exact_column_curve, exact_curve
from ..theory.moments import Blocks, Recurrence, column_recurrence, error_recurrence
from ..theory.propagation import estimate_flops
from ..theory.rounding import column_floor, error_floor
from ..theory.spectrum import Start, decompose, locate_start

# By default a fast curve covers the k below this. Four times as many would cost only four more
# matrix products, but the user's bound must be evaluated at each k too.
HORIZON = 1024
# This share of the error's scale, for each step, is allowed for the rounding of a fast curve and of
# the bound's formula. A test holds the curves to it. A larger value would hide late violations.
ROUNDING = 1e-13

# A unit of work is about this many operations in small matrix products.
_FLOPS_PER_UNIT = 2e7
# This many k past the default horizon add a unit, for the bound and the comparison. A k at which
# only rounding is left costs a tenth as much.
_POINTS_PER_UNIT = 5_000
# Past this many moments, as at rank 10, matrix powers are slower than the accurate curve.
_MOST_MOMENTS = 300
# An accurate curve of a named method takes about this work, beside its operations.
_ACCURATE_CURVE_WORK = 10


@dataclass(frozen=True)
class FastCurve:
    """A fast curve is the expected error at k = 0, 1, …, with a bound on its own rounding."""

    values: Floats  # They end where only rounding is left, or at an overflow.
    allowance: Floats  # The values may be too high by this much.
    # This gives the curve and the floor of `check_bound`, up to a given k.
    accurate: Callable[[int], tuple[Floats, Floats]]
    work: float
    # This tells whether the accurate value at k stays within a margin, when ties are broken.
    is_stable: Callable[[int, float, float], bool] = lambda k, value, margin: True


class Candidate(NamedTuple):
    """A candidate is a system, with a value for each searched parameter and array."""

    A: Floats
    b: Floats
    parameters: dict[str, float]
    arrays: dict[str, Floats]

    @property
    def key(self) -> tuple[object, ...]:
        arrays = (self.A, self.b, *self.arrays.values())
        return *((array.shape, array.tobytes()) for array in arrays), *self.parameters.values()


class TrialSystem:
    """A trial system is a candidate with its SVD. It keeps its curves, for several bounds.

    If it ``is_deep``, a curve that is paid for by the step gets far more work than usual.
    """

    def __init__(self, candidate: Candidate, is_deep: bool = False) -> None:
        self.candidate, self.is_deep = candidate, is_deep
        self.A, self.b, self.parameters, self.arrays = candidate
        self._system = check_system(self.A, self.b)
        self.spectrum = decompose(self._system.A)
        self._problems: dict[str, Problem] = {}
        self._curves: dict[tuple[str, str, int], FastCurve] = {}

    def problem(self, method: str) -> Problem:
        """Return the system with the method's default start."""
        if method not in self._problems:
            self._problems[method] = pose_problem(self._system, method)
        return self._problems[method]

    @cached_property
    def start(self) -> Start:
        """Return RK's default start, whose offset is the part of b outside range(A)."""
        return locate_start(self.problem("rk"), self.spectrum)

    @property
    def solution(self) -> Floats:
        return self.problem("rk").unscale_solution(self.start.solution)

    @property
    def smallest_singular_value(self) -> float:
        return float(np.ldexp(self.spectrum.sigma[-1], self._system.matrix_exponent))

    @property
    def error_scale(self) -> float:
        """Return ‖b‖²/σ_r², which is at least ‖x*‖²."""
        return float(self.b @ self.b / self.smallest_singular_value**2)

    def error(self, method: str, last: int = HORIZON - 1) -> FastCurve:
        """Return the fast counterpart of `exact_curve`, from the arrays x0 and z0 if they exist."""
        x0, z0 = self.arrays.get("x0"), self.arrays.get("z0")
        if method.startswith("regs") and x0 is None and z0 is None:
            method = "rek-s"  # From the default start, the two are the same random process.
        if (method, "error", last) not in self._curves:
            problem, spectrum = pose_problem(self._system, method, x0, z0), self.spectrum

            def accurate(last: int) -> tuple[Floats, Floats]:
                k = np.arange(last + 1)
                return exact_curve(problem, spectrum, k), error_floor(problem, spectrum, k)

            start, unit = locate_start(problem, spectrum), 2 * problem.solution_exponent
            recurrence = error_recurrence(method, spectrum, start)
            if sum(block.size for block in recurrence.start.values()) > _MOST_MOMENTS:
                values = exact_curve(problem, spectrum, np.arange(last + 1))
                work = _ACCURATE_CURVE_WORK + estimate_flops(recurrence, last) / _FLOPS_PER_UNIT
            else:
                values, work = curve_by_powers(*_recurrence_matrices(recurrence), last)
                values = np.ldexp(values + start.null_error2, unit)
            # The column steps' error is rounded too, although the curve does not show it.
            column_error = float(np.ldexp(start.column_error @ start.column_error, unit))
            scale = max(self.error_scale, column_error)
            self._curves[method, "error", last] = with_allowance(values, scale, accurate, work)
        return self._curves[method, "error", last]

    def column_error(self, method: str) -> FastCurve:
        """Return the fast counterpart of `exact_column_curve`, from the default start."""
        key = method, "column", HORIZON - 1
        if key not in self._curves:
            problem, spectrum = self.problem(method), self.spectrum

            def accurate(last: int) -> tuple[Floats, Floats]:
                k = np.arange(last + 1)
                return exact_column_curve(problem, spectrum, k), column_floor(problem, spectrum, k)

            recurrence = column_recurrence(spectrum, locate_start(problem, spectrum))
            values, work = curve_by_powers(*_recurrence_matrices(recurrence), HORIZON - 1)
            values = np.ldexp(values, 2 * problem.rhs_exponent)
            self._curves[key] = with_allowance(values, float(self.b @ self.b), accurate, work)
        return self._curves[key]


def with_allowance(
    values: Floats,
    scale: float,
    accurate: Callable[[int], tuple[Floats, Floats]],
    work: float,
    rounding: float = ROUNDING,
    grows_with_k: bool = True,
) -> FastCurve:
    """Give the values their allowance, and end them at the first that is below it for good.

    That value is kept unless it has overflowed, because a claim of finite termination is about it.
    """
    steps = np.arange(1, len(values) + 1) if grows_with_k else 1
    allowance = rounding * steps * (scale + np.maximum.accumulate(values))
    length = np.flatnonzero(values > allowance).max(initial=0) + 1
    if length < len(values) and np.isfinite(values[length]):
        length += 1
    work += (max(0, length - HORIZON) + max(0, len(values) - HORIZON) / 10) / _POINTS_PER_UNIT
    return FastCurve(values[:length], allowance[:length], accurate, work)


def curve_by_powers(
    start: Floats, step: Floats, observe: Floats, last: int
) -> tuple[Floats, float]:
    """Return start · stepᵏ · observe for k = 0, …, last, and the work.

    The short powers are applied to ``observe`` and the long ones to ``start``, so that one product
    of the two gives every k.
    """
    doublings = (last.bit_length() + 1) // 2  # Each makes the curve four times as long.
    near, far = observe[:, None], start[None, :]
    with np.errstate(all="ignore"):  # A diverging method overflows.
        for _ in range(doublings):
            near, step = np.concatenate([near, step @ near], axis=1), step @ step
        for _ in range(doublings):
            far, step = np.concatenate([far, far @ step]), step @ step
        values = (far @ near).ravel()[: last + 1]
    return values, 4 * doublings * len(start) ** 3 / _FLOPS_PER_UNIT


def _recurrence_matrices(recurrence: Recurrence) -> tuple[Floats, Floats, Floats]:
    """Write the recurrence as a start vector, a step matrix and an observing vector."""
    blocks = recurrence.start
    ends = list(accumulate((block.size for block in blocks.values()), initial=0))
    identity = np.eye(ends[-1])
    basis: Blocks = {
        name: identity[:, first:last].reshape(-1, *block.shape)
        for (name, block), (first, last) in zip(blocks.items(), pairwise(ends), strict=True)
    }
    change = recurrence.decrease(basis)
    decrease = np.concatenate([change[name].reshape(ends[-1], -1) for name in blocks], axis=1)
    start = np.concatenate(list(blocks.values()), axis=None)
    return start, identity - decrease, recurrence.observe(basis)
