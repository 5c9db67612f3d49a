"""An `Algorithm` as a random process: where a state can go, and when it stays where it is.

A state stays if its weights are all zero. It also stays if it has reached the solution and the
method gives 0/0 there, as the printed form of an adaptive method often does. Callers silence
NumPy's warnings.
"""

from collections.abc import Iterator
from functools import cached_property
from math import isnan
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats
from .definition import UndefinedError
from .flat import FlatAlgorithm

_SOLVED = 1e-14  # of the error at the start
_BLOCK_STEPS = 8192

Indices = tuple[int, ...]


class Transition(NamedTuple):
    k: int
    state: Floats
    probabilities: list[Floats] | None  # None if the state stays
    indices: Indices
    following: Floats


class Process:
    def __init__(self, algorithm: FlatAlgorithm, solution: Floats) -> None:
        self.algorithm, self.solution = algorithm, solution

    def error(self, state: Floats, k: int) -> float:
        return self.algorithm.error(state, k, self.solution)

    def probabilities(self, state: Floats, k: int) -> list[Floats] | None:
        """One vector for each draw, or None if the state stays."""
        if self.algorithm.has_fixed_weights:
            return self.algorithm.probabilities(state, k)
        try:
            found = self.algorithm.probabilities(state, k)
            totals = [each.sum() for each in found]
            if all(total > 0 for total in totals):
                return found
            if not any(map(isnan, totals)):
                # A comparison with NaN is false, so 0/0 may be behind weights that are all zero.
                with np.errstate(divide="raise", invalid="raise"):
                    self.algorithm.probabilities(state, k)
                if any(totals) and not self.is_solved(state, k):
                    raise UndefinedError(
                        f"at k = {k}, weights[{totals.index(0)}] is all zero although another "
                        "index can be drawn. To let the step go on, return positive weights there, "
                        "such as the squared norms. To stop, return zeros for every draw"
                    )
                return None
        except (FloatingPointError, ZeroDivisionError):
            pass
        if self.is_solved(state, k):
            return None
        raise UndefinedError(
            f"at k = {k} the weights are undefined: they divide by zero, or are NaN or infinite. "
            "Leave out any zero row or column, and return zeros where the method is to stop"
        )

    def step(self, state: Floats, k: int, indices: Indices) -> Floats:
        """Away from the solution, the result may hold NaN or infinity."""
        try:
            following = self.algorithm.step(state, k, indices)
        except ZeroDivisionError:
            if self.is_solved(state, k):
                return state
            raise
        finite = np.isfinite(following).all()
        return following if finite or not self.is_solved(state, k) else state

    def run(self, generator: np.random.Generator, steps: int) -> Iterator[Transition]:
        """One random path. Each index takes the generator's next number."""
        state, fixed = self.algorithm.start, self.algorithm.has_fixed_weights
        for first in range(0, steps, _BLOCK_STEPS):
            uniforms = generator.random((min(_BLOCK_STEPS, steps - first), self.algorithm.draws))
            if fixed:
                drawn = _invert(self.algorithm.probabilities(state, first), uniforms)
            for row, k in enumerate(range(first, first + len(uniforms))):
                probabilities, following = self.probabilities(state, k), state
                indices: Indices = ()
                if probabilities is not None:
                    indices = drawn[row] if fixed else _invert(probabilities, uniforms[[row]])[0]
                    following = self.step(state, k, indices)
                yield Transition(k, state, probabilities, indices, following)
                state = following

    def is_solved(self, state: Floats, k: int) -> bool:
        return abs(self.error(state, k)) <= _SOLVED * self._first_error < np.inf

    @cached_property
    def _first_error(self) -> float:
        return self.error(self.algorithm.start, 0)


def _invert(probabilities: list[Floats], uniforms: Floats) -> list[Indices]:
    """The indices that each row of ``uniforms`` draws."""
    indices = np.empty(uniforms.shape, dtype=int)
    for which, cumulative in enumerate(map(np.cumsum, probabilities)):
        indices[:, which] = np.searchsorted(
            cumulative / cumulative[-1], uniforms[:, which], side="right"
        )
    return list(map(tuple, indices.tolist()))
