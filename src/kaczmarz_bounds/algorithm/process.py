"""This module treats an `Algorithm` as a random process, in which a state moves or stays.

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

# A state is solved once its error is this share of the first. With a smaller share, the 0/0 that
# rounding causes near the solution would be refused. With a larger one, a real stall would pass.
_SOLVED = 1e-14
# Random numbers are drawn for this many steps at once, which trades memory for fewer calls.
_BLOCK_STEPS = 8192

Indices = tuple[int, ...]


class Transition(NamedTuple):
    """A transition records one step, from ``state`` at iteration k to ``following``."""

    k: int
    state: Floats
    probabilities: list[Floats] | None  # This is None if the state stays.
    indices: Indices
    following: Floats


class Process:
    """A process applies an algorithm's weights and steps, under the rules for staying put."""

    def __init__(self, algorithm: FlatAlgorithm, solution: Floats) -> None:
        self.algorithm, self.solution = algorithm, solution

    def error(self, state: Floats, k: int) -> float:
        return self.algorithm.error(state, k, self.solution)

    def probabilities(self, state: Floats, k: int) -> list[Floats] | None:
        """Return one vector for each sampled index, or None if the state stays."""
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
        """Return the next state. Away from the solution, it may hold NaN or infinity."""
        try:
            following = self.algorithm.step(state, k, indices)
        except ZeroDivisionError:
            if self.is_solved(state, k):
                return state
            raise
        finite = np.isfinite(following).all()
        return following if finite or not self.is_solved(state, k) else state

    def run(self, generator: np.random.Generator, steps: int) -> Iterator[Transition]:
        """Yield the steps of one random path. Each index takes the generator's next number."""
        state, fixed = self.algorithm.start, self.algorithm.has_fixed_weights
        for first in range(0, steps, _BLOCK_STEPS):
            shape = min(_BLOCK_STEPS, steps - first), self.algorithm.indices_per_step
            uniforms = generator.random(shape)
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
    """Turn each row of ``uniforms`` into indices, by inverting the cumulative probabilities."""
    indices = np.empty(uniforms.shape, dtype=int)
    for which, cumulative in enumerate(map(np.cumsum, probabilities)):
        indices[:, which] = np.searchsorted(
            cumulative / cumulative[-1], uniforms[:, which], side="right"
        )
    return list(map(tuple, indices.tolist()))
