"""This module says what a search varies: the system, the parameters and the further arrays."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator

from ..._util.arrays import Floats
from ...systems.validation import TooLargeError, as_count
from ..fast_curves import Candidate, TrialSystem
from .arrays import Arrays
from .parameters import Parameters
from .systems import MAX_SEARCHED_SIZE, SMALL_SIZE, draw_shape, draw_system, perturb

# On these systems many sequences of indices lead to the same state, so the exact error can be
# summed up to a large k. They cover the usual hypotheses: consistent or not, tall or wide, of full
# rank or not, with unit rows or columns. At a low effort only the first few are reached, so the
# order alternates those kinds.
_STRUCTURED_SYSTEMS = (
    ([[1, 0], [0, 1]], [1, 1]),
    ([[1], [1]], [0, 1]),
    ([[1, 0], [1, 0], [0, 1], [0, 1]], [1, -1, 1, -1]),  # Here x* = 0, so all error is variance.
    ([[1, 0], [0, 1], [0, 1]], [1, 1, 2]),
    ([[2, 0], [0, 1]], [2, 1]),
    ([[1, 0], [1, 1]], [1, 2]),
    ([[1], [2]], [2, -0.5]),
    ([[1, 1]], [1]),
    ([[1, 0], [0, 1], [0, 1]], [1, 1, 1]),
    ([[1, 0], [0, 1], [1, 1]], [1, 1, 1]),
    ([[1, 0, 0], [0, 1, 1]], [1, 2]),
    ([[1, 1], [1, 1]], [0, 2]),
    ([[1, 0], [0.6, 0.8]], [1, 1]),
    ([[1, 0], [0, 1], [1, 1]], [1, 1, 2]),
    ([[1, 0, 0], [0, 1, 0], [0, 0, 1]], [1, 1, 1]),
    ([[1]], [1]),
)
# A search with parameters or arrays draws them anew for each of this many passes through that list.
# More passes would matter only where `where` rejects most draws, since the budget ends the rest.
_PASSES = 4
# While simplifying, this many fresh systems are tried for each entry of the A in hand. More
# would find a smaller example more often, after a longer wait.
_SMALLER_SYSTEMS_PER_ENTRY = 30
# This share of the perturbations changes an array. It is a judgement, and leaves more for A and b.
_ARRAY_SHARE = 0.4


class SearchSpace:
    """A search space proposes candidates: random ones, nearby ones and structured ones."""

    def __init__(self, parameters: Any = None, arrays: Any = None, max_shape: Any = None) -> None:
        self.parameters, self.arrays = Parameters(parameters), Arrays(arrays)
        if both := self.parameters.intervals.keys() & self.arrays.shapes.keys():
            raise ValueError(f"{min(both)} is in both parameters and arrays; keep it in one")
        self.max_shape = (SMALL_SIZE,) * 2 if max_shape is None else _as_max_shape(max_shape)

    def draw(self, rng: Generator) -> Candidate:
        return self._complete(rng, *draw_system(rng, draw_shape(rng, self.max_shape)))

    def nearby(self, rng: Generator, system: TrialSystem) -> Candidate:
        """Perturb the system, or the parameters, or both, or else one of the arrays."""
        A, b, parameters, arrays = system.candidate
        if arrays and rng.random() < _ARRAY_SHARE:
            return Candidate(A, b, parameters, self.arrays.perturb(rng, A, b, arrays))
        choice = rng.integers(3) if parameters else 0
        if choice < 2:
            A, b = perturb(rng, system)
            arrays = self.arrays.carry_over(arrays, (system.A, system.b), (A, b))
        if choice:
            parameters = self.parameters.perturb(rng, parameters)
        return Candidate(A, b, parameters, arrays)

    def structured(self, rng: Generator) -> Iterator[Candidate]:
        """Yield the tiny systems on which a curve can be followed far."""
        varies = self.parameters.intervals or self.arrays.shapes
        for entries, rhs in _STRUCTURED_SYSTEMS * (_PASSES if varies else 1):
            A, b = np.array(entries, float), np.array(rhs, float)
            if np.all(np.less_equal(A.shape, self.max_shape)):
                yield self._complete(rng, A, b, largest_size=2)

    def no_larger_than(self, rng: Generator, system: TrialSystem) -> Iterator[Candidate]:
        """Yield random small systems, since a smaller violation need not lie near this one."""
        entries = min(system.A.size, SMALL_SIZE**2)
        sides = (range(1, min(most, SMALL_SIZE) + 1) for most in self.max_shape)
        shapes = [(m, n) for m, n in product(*sides) if m * n <= entries]
        sizes = self.arrays.sizes(system.A, system.arrays)
        largest = max((sizes[letter] for letter in self.arrays.letters), default=1)
        for _ in range(_SMALLER_SYSTEMS_PER_ENTRY * entries):
            shape = shapes[rng.integers(len(shapes))]
            yield self._complete(rng, *draw_system(rng, shape), largest)

    def _complete(
        self, rng: Generator, A: Floats, b: Floats, largest_size: int = SMALL_SIZE
    ) -> Candidate:
        return Candidate(A, b, self.parameters.draw(rng), self.arrays.draw(rng, A, b, largest_size))


def _as_max_shape(value: Any) -> tuple[int, int]:
    if not (isinstance(value, tuple | list) and len(value) == 2):
        raise ValueError(f"max_shape must be two whole numbers, as in (40, 8), not {value!r}")
    m, n = (as_count(size, "each size in max_shape", 1) for size in value)
    if max(m, n) > MAX_SEARCHED_SIZE:
        raise TooLargeError(
            f"max_shape is {m:,}×{n:,}; the limit is {MAX_SEARCHED_SIZE} rows or columns. "
            "`check_bound` takes a larger system of your choice"
        )
    return m, n
