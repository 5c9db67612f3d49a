"""Walk the tree of draws a level at a time. This is exact for any step with finitely many outcomes.

Each state is carried with its probability, and equal states are merged.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Integers
from ...algorithm.definition import UndefinedError
from ...algorithm.process import Indices, Process, Transition
from .affine_fit import count_outcomes, outcomes

# Until the tree has so many branches, only identical states are merged, so every tie falls as it
# does in a run. After that, so are states that agree to within a step's rounding.
EXACT_BRANCHES = 10_000
_KEPT_BITS = 46
_LEVEL_BRANCHES = 5  # our own cost for one level, in the same time


class Branches(NamedTuple):
    """From one level to the next. Each field but the last has an entry for each branch."""

    parents: Integers
    indices: list[Indices | None]  # None where the parent stays
    chances: Floats  # of the whole path
    children: Integers
    kept: Integers  # for each child, the branch whose state it has


class Tree:
    """The states at level ``k``."""

    def __init__(self, process: Process) -> None:
        self._process, self.k = process, 0
        self.states, self.chances = process.algorithm.start[None], np.ones(1)
        self.peaks = np.abs(self.states)  # of each entry, on the path to each state
        self.branches = 0
        self.sample: list[Transition] = []  # one branch of each level

    @cached_property
    def probabilities(self) -> list[list[Floats] | None]:
        return [self._process.probabilities(state, self.k) for state in self.states]

    @property
    def next_branches(self) -> int:
        """What `grow` will add to ``branches``."""
        counts = (1 if p is None else count_outcomes(p) for p in self.probabilities)
        return _LEVEL_BRANCHES + sum(counts)

    def grow(self) -> Branches:
        """Go one level down."""
        draws: list[tuple[int, Indices | None, float]] = [
            (parent, indices, chance * share)
            for parent, (p, chance) in enumerate(
                zip(self.probabilities, self.chances.tolist(), strict=True)
            )
            for indices, share in ([(None, 1.0)] if p is None else outcomes(p))
            if chance * share  # it may underflow
        ]
        parents, chances = (np.array([draw[field] for draw in draws]) for field in (0, 2))
        indices = [draw[1] for draw in draws]
        states = np.array([self._step(self.states[parent], drawn) for parent, drawn, _ in draws])
        if not (finite := np.isfinite(states).all(axis=1)).all():
            raise UndefinedError(
                f"at k = {self.k}, the step with the indices {indices[np.argmin(finite)]} gives "
                "NaN or infinity. Give a zero row or column the weight 0, and return the state "
                "unchanged where the step would divide by zero"
            )
        before, probabilities = self.states[parents[0]].copy(), self.probabilities[parents[0]]
        self.sample.append(
            Transition(self.k, before, probabilities, indices[0] or (), states[0].copy())
        )

        self.branches += _LEVEL_BRANCHES + len(draws)
        peaks = np.maximum(self.peaks[parents], np.abs(states))
        kept, children = _merge(
            _rounded(states, peaks) if self.branches > EXACT_BRANCHES else states, chances
        )
        self.states, self.peaks = states[kept], peaks[kept]
        self.chances = np.bincount(children, chances).astype(float)
        self.k += 1
        del self.probabilities
        return Branches(parents, indices, chances, children, kept)

    def _step(self, state: Floats, indices: Indices | None) -> Floats:
        return state if indices is None else self._process.step(state, self.k, indices)


def _rounded(states: Floats, peaks: Floats) -> Floats:
    exponents = np.frexp(peaks)[1] - _KEPT_BITS
    return np.asarray(np.ldexp(np.round(np.ldexp(states, -exponents)), exponents) + 0.0)


def _merge(keys: Floats, chances: Floats) -> tuple[Integers, Integers]:
    """The likeliest row for each distinct key, and the number of each row's key."""
    order = np.argsort(-chances, kind="stable")
    rows = keys[order].view(f"V{keys[0].nbytes}").ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return order[first], group[np.argsort(order)]
