"""A tiny system's exact curve over a thousand steps, from powers of one matrix.

That is quick, but keeps fewer digits than `check_bound`. So a sketch only proposes a violation,
and its ``careful`` curve decides.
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

_DOUBLINGS = 5
HORIZON = 4**_DOUBLINGS  # a sketch covers k = 0, 1, … below this
ROUNDING = 1e-13  # of a sketch in one step, and of a bound's formula, relative to the scale

# Work is counted in units of about a millisecond, but from sizes, so that a search is repeatable.
_FLOPS_A_UNIT = 2e7


@dataclass(frozen=True)
class Sketch:
    values: Floats  # ends where only rounding is left, or at overflow
    allowance: Floats  # how far the values may be too high
    careful: Callable[[int], tuple[Floats, Floats]]  # the curve and its floor, up to a given k
    work: float
    # Whether the careful value at k stays within a margin, when the system is shaken by rounding.
    is_stable: Callable[[int, float, float], bool] = lambda k, value, margin: True


class Specimen:
    """A small system. It keeps its sketches, so that several bounds can share them."""

    def __init__(self, A: Floats, b: Floats, parameters: dict[str, float] | None = None) -> None:
        self.A, self.b, self.parameters = A, b, parameters or {}
        self._system = check_system(A, b)
        self.spectrum = decompose(self._system.A)
        self._problems: dict[str, Problem] = {}
        self._sketches: dict[tuple[str, str], Sketch] = {}

    def problem(self, method: str) -> Problem:
        """With the method's default start."""
        if method not in self._problems:
            self._problems[method] = pose_problem(self._system, method)
        return self._problems[method]

    @cached_property
    def start(self) -> Start:
        """RK's, whose offset is the part of b outside the range."""
        return locate_start(self.problem("rk"), self.spectrum)

    @property
    def solution(self) -> Floats:
        return self.problem("rk").unscale_solution(self.start.solution)

    def error(self, method: str) -> Sketch:
        """Of `exact_curve`."""
        # From the default start, REGS is the same random process as REK-S.
        method = "rek-s" if method.startswith("regs") else method
        if (method, "error") not in self._sketches:
            problem, spectrum = self.problem(method), self.spectrum

            def careful(last: int) -> tuple[Floats, Floats]:
                k = np.arange(last + 1)
                return exact_curve(problem, spectrum, k), error_floor(problem, spectrum, k)

            recurrence = error_recurrence(method, spectrum, locate_start(problem, spectrum))
            values, work = follow(*_recurrence_matrices(recurrence))
            values = np.ldexp(values, 2 * problem.solution_exponent)
            self._sketches[method, "error"] = make_sketch(values, self.error_scale, careful, work)
        return self._sketches[method, "error"]

    def column_error(self, method: str) -> Sketch:
        """Of `exact_column_curve`."""
        if (method, "column") not in self._sketches:
            problem, spectrum = self.problem(method), self.spectrum

            def careful(last: int) -> tuple[Floats, Floats]:
                k = np.arange(last + 1)
                return exact_column_curve(problem, spectrum, k), column_floor(problem, spectrum, k)

            recurrence = column_recurrence(spectrum, locate_start(problem, spectrum))
            values, work = follow(*_recurrence_matrices(recurrence))
            values = np.ldexp(values, 2 * problem.rhs_exponent)
            self._sketches[method, "column"] = make_sketch(
                values, float(self.b @ self.b), careful, work
            )
        return self._sketches[method, "column"]

    @property
    def error_scale(self) -> float:
        """‖b‖²/σ_r², which no ‖x*‖² passes."""
        smallest = np.ldexp(self.spectrum.sigma[-1], self._system.matrix_exponent)
        return float(self.b @ self.b / smallest**2)


def make_sketch(
    values: Floats,
    scale: float,
    careful: Callable[[int], tuple[Floats, Floats]],
    work: float,
    rounding: float = ROUNDING,
) -> Sketch:
    allowance = rounding * np.arange(1, len(values) + 1) * (scale + np.maximum.accumulate(values))
    length = np.flatnonzero(values > allowance).max(initial=1) + 1
    return Sketch(values[:length], allowance[:length], careful, work)


def follow(start: Floats, step: Floats, observe: Floats) -> tuple[Floats, float]:
    """start · stepᵏ · observe for each k, and the work. Short powers go right, long ones left."""
    near, far = observe[:, None], start[None, :]
    with np.errstate(all="ignore"):  # a diverging method overflows
        for _ in range(_DOUBLINGS):
            near, step = np.concatenate([near, step @ near], axis=1), step @ step
        for _ in range(_DOUBLINGS):
            far, step = np.concatenate([far, far @ step]), step @ step
        return (far @ near).ravel(), 4 * _DOUBLINGS * len(start) ** 3 / _FLOPS_A_UNIT


def _recurrence_matrices(recurrence: Recurrence) -> tuple[Floats, Floats, Floats]:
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
