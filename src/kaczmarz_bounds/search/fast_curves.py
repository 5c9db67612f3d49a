"""This module gives a tiny system's exact curve over a thousand steps, from powers of one matrix.

That is quick, but keeps fewer digits than `check_bound`. So a fast curve only proposes a violation,
and the ``accurate`` curve decides.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from .._util.arrays import Floats
from ..systems.problem import Problem, check_system, pose_problem
from ..theory.expectation import exact_column_curve, exact_curve
from ..theory.moments import Blocks, Recurrence, column_recurrence, error_recurrence
from ..theory.rounding import column_floor, error_floor
from ..theory.spectrum import Start, decompose, locate_start

# A fast curve covers the k below HORIZON. Each further doubling costs two matrix products, and
# makes the user's bound four times as long.
_DOUBLINGS = 5
HORIZON = 4**_DOUBLINGS
# This share of the error's scale, for each step, is allowed for the rounding of a fast curve and of
# the bound's formula. A test holds the curves to it. A larger value would hide late violations.
ROUNDING = 1e-13

# A unit of work is about so many operations in small matrix products.
_FLOPS_PER_UNIT = 2e7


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


class TrialSystem:
    """A trial system is one small system of a search. It keeps its curves, for several bounds."""

    def __init__(self, A: Floats, b: Floats, parameters: dict[str, float] | None = None) -> None:
        self.A, self.b, self.parameters = A, b, parameters or {}
        self._system = check_system(A, b)
        self.spectrum = decompose(self._system.A)
        self._problems: dict[str, Problem] = {}
        self._curves: dict[tuple[str, str], FastCurve] = {}

    def problem(self, method: str) -> Problem:
        """Return the system with the method's default start."""
        if method not in self._problems:
            self._problems[method] = pose_problem(self._system, method)
        return self._problems[method]

    @cached_property
    def start(self) -> Start:
        """Return RK's start, whose offset is the part of b outside range(A)."""
        return locate_start(self.problem("rk"), self.spectrum)

    @property
    def solution(self) -> Floats:
        return self.problem("rk").unscale_solution(self.start.solution)

    def error(self, method: str) -> FastCurve:
        """Return the fast counterpart of `exact_curve`."""
        # From the default start, REGS is the same random process as REK-S.
        method = "rek-s" if method.startswith("regs") else method
        if (method, "error") not in self._curves:
            problem, spectrum = self.problem(method), self.spectrum

            def accurate(last: int) -> tuple[Floats, Floats]:
                k = np.arange(last + 1)
                return exact_curve(problem, spectrum, k), error_floor(problem, spectrum, k)

            recurrence = error_recurrence(method, spectrum, locate_start(problem, spectrum))
            values, work = curve_by_powers(*_recurrence_matrices(recurrence))
            values = np.ldexp(values, 2 * problem.solution_exponent)
            self._curves[method, "error"] = with_allowance(values, self.error_scale, accurate, work)
        return self._curves[method, "error"]

    def column_error(self, method: str) -> FastCurve:
        """Return the fast counterpart of `exact_column_curve`."""
        if (method, "column") not in self._curves:
            problem, spectrum = self.problem(method), self.spectrum

            def accurate(last: int) -> tuple[Floats, Floats]:
                k = np.arange(last + 1)
                return exact_column_curve(problem, spectrum, k), column_floor(problem, spectrum, k)

            recurrence = column_recurrence(spectrum, locate_start(problem, spectrum))
            values, work = curve_by_powers(*_recurrence_matrices(recurrence))
            values = np.ldexp(values, 2 * problem.rhs_exponent)
            self._curves[method, "column"] = with_allowance(
                values, float(self.b @ self.b), accurate, work
            )
        return self._curves[method, "column"]

    @property
    def error_scale(self) -> float:
        """Return ‖b‖²/σ_r², which is at least ‖x*‖²."""
        smallest = np.ldexp(self.spectrum.sigma[-1], self._system.matrix_exponent)
        return float(self.b @ self.b / smallest**2)


def with_allowance(
    values: Floats,
    scale: float,
    accurate: Callable[[int], tuple[Floats, Floats]],
    work: float,
    rounding: float = ROUNDING,
) -> FastCurve:
    """Give the values their allowance, and cut them off where they fall below it for good."""
    allowance = rounding * np.arange(1, len(values) + 1) * (scale + np.maximum.accumulate(values))
    length = np.flatnonzero(values > allowance).max(initial=1) + 1
    return FastCurve(values[:length], allowance[:length], accurate, work)


def curve_by_powers(start: Floats, step: Floats, observe: Floats) -> tuple[Floats, float]:
    """Return start · stepᵏ · observe for each k, and the work.

    The short powers are applied to ``observe`` and the long ones to ``start``, so that one product
    of the two gives every k.
    """
    near, far = observe[:, None], start[None, :]
    with np.errstate(all="ignore"):  # A diverging method overflows.
        for _ in range(_DOUBLINGS):
            near, step = np.concatenate([near, step @ near], axis=1), step @ step
        for _ in range(_DOUBLINGS):
            far, step = np.concatenate([far, far @ step]), step @ step
        return (far @ near).ravel(), 4 * _DOUBLINGS * len(start) ** 3 / _FLOPS_PER_UNIT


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
