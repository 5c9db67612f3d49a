"""Walk the tree of draws a level at a time. This is exact for any step with finitely many outcomes.

Each state is carried with its probability, and equal states are merged.
"""

from functools import cached_property

import numpy as np

from ...systems.algorithm import UndefinedError
from ...systems.checking import Floats, Integers
from ...systems.process import Indices, Process, Transition
from .probing import STEP_ROUNDING, count_outcomes, outcomes

# Until the tree has so many branches, only identical states are merged, so every tie falls as it
# does in a run. After that, so are states that agree to within a step's rounding.
EXACT_BRANCHES = 10_000
_KEPT_BITS = 46
_LEVEL_BRANCHES = 5  # our own cost for one level, in the same time


class Tree:
    """The states at level ``k``.

    A state's shadow takes the same indices, but is shaken by rounding after each step. So it shows
    how far the method amplifies rounding, as a near-tie does.
    """

    def __init__(self, process: Process, shadowed: bool = False) -> None:
        self._process, self.k = process, 0
        self.states, self.chances = process.algorithm.start[None], np.ones(1)
        self._peaks = np.abs(self.states)  # of each entry, on the path to each state
        self.shadows = self.states if shadowed else None
        self._generator = np.random.default_rng(0)
        self.branches = 0
        self.sample: list[Transition] = []  # one branch of each level

    @cached_property
    def _probabilities(self) -> list[list[Floats] | None]:
        return [self._process.probabilities(state, self.k) for state in self.states]

    @property
    def next_branches(self) -> int:
        """What `grow` will add to ``branches``."""
        return _LEVEL_BRANCHES + sum(
            1 if p is None else count_outcomes(p) for p in self._probabilities
        )

    def grow(self) -> None:
        """Go one level down."""
        draws: list[tuple[int, Indices | None, float]] = [
            (parent, indices, chance)
            for parent, probabilities in enumerate(self._probabilities)
            for indices, chance in (
                [(None, 1.0)] if probabilities is None else outcomes(probabilities)
            )
        ]
        states = np.array(
            [self._step(self.states[parent], indices) for parent, indices, _ in draws]
        )
        if not (finite := np.isfinite(states).all(axis=1)).all():
            raise UndefinedError(
                f"at k = {self.k}, the step with the indices {draws[np.argmin(finite)][1]} gives "
                "NaN or infinity. Give a zero row or column the weight 0, and return the state "
                "unchanged where the step would divide by zero"
            )
        first_indices = draws[0][1] or ()
        self.sample.append(
            Transition(
                self.k,
                self.states[0].copy(),
                self._probabilities[0],
                first_indices,
                states[0].copy(),
            )
        )
        parents = np.array([parent for parent, _, _ in draws])
        chances = self.chances[parents] * [chance for _, _, chance in draws]
        peaks = np.maximum(self._peaks[parents], np.abs(states))
        self.branches += _LEVEL_BRANCHES + len(draws)
        keys = _rounded(states, peaks) if self.branches > EXACT_BRANCHES else states
        kept, self.chances = _merge(keys, chances)
        self.states, self._peaks = states[kept], peaks[kept]
        if self.shadows is not None:
            shadows = [
                self._shadow(self.shadows[draws[i][0]], draws[i][1], states[i]) for i in kept
            ]
            self.shadows = self._shaken(np.array(shadows))
        self.k += 1
        del self._probabilities

    def _step(self, state: Floats, indices: Indices | None) -> Floats:
        return state if indices is None else self._process.step(state, self.k, indices)

    def _shadow(self, shadow: Floats, indices: Indices | None, state: Floats) -> Floats:
        """A shadow that was shaken out of the step's domain starts again from its state."""
        try:
            following = self._step(shadow, indices)
        except Exception:
            return state
        return following if np.isfinite(following).all() else state

    def _shaken(self, shadows: Floats) -> Floats:
        """Whole numbers are left alone: they may be zeros, flags or counters."""
        change = STEP_ROUNDING * self._generator.uniform(-1, 1, shadows.shape)
        return np.asarray(shadows * (1 + change * (shadows % 1 > 0)))


def _rounded(states: Floats, peaks: Floats) -> Floats:
    exponents = np.frexp(peaks)[1] - _KEPT_BITS
    return np.asarray(np.ldexp(np.round(np.ldexp(states, -exponents)), exponents) + 0.0)


def _merge(keys: Floats, chances: Floats) -> tuple[Integers, Floats]:
    """The likeliest row for each distinct key, and the total chance of that key."""
    order = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)]
    rows = keys[order].view(f"V{keys[0].nbytes}").ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return order[first], np.bincount(group, chances[order]).astype(float)
