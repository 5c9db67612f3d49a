"""Find where rounding, and not the method, decides a path through the tree."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats
from .affine_fit import STEP_ROUNDING, TOLERANCE, outcomes, pool
from .error_measure import Measure, may_be_rounded
from .tree import Branches, Tree

_STALL_TESTS, _STALL_SHIFT = 8, 1e-12


class Shadows:
    """Each state's shadow takes the same indices, but is shaken by rounding after each step.

    A shadow that leaves its state shows a tie, or an unstable recurrence such as that of conjugate
    gradients. From then on, nothing is known of the path in exact arithmetic.
    """

    def __init__(self, measure: Measure) -> None:
        self._process, self._generator = measure.process, np.random.default_rng(0)
        self.states, self._noise_size = measure.algorithm.start[None], measure.noise_size
        self.lost = np.zeros(1)  # the share of each state's probability that is on such paths

    def follow(self, tree: Tree, branches: Branches, stalled: NDArray[np.bool_]) -> None:
        """After the tree has grown. ``stalled`` marks the parents that rounding has stopped."""
        lost = np.maximum(self.lost, stalled)[branches.parents]
        self.lost = np.bincount(branches.children, branches.chances * lost) / tree.chances
        shadows = tree.states.copy()  # a shadow that leaves the step's domain starts again
        for child, branch in enumerate(branches.kept):
            shadow, indices = self.states[branches.parents[branch]], branches.indices[branch]
            with suppress(Exception):
                following = (
                    shadow if indices is None else self._process.step(shadow, tree.k - 1, indices)
                )
                if np.isfinite(following).all():
                    shadows[child] = following
        sizes = pool(tree.peaks, self._process.algorithm.parts)
        has_left = np.abs(shadows - tree.states) > TOLERANCE * sizes
        self.lost[np.any(has_left & (sizes > self._noise_size), axis=1)] = 1
        # Relative to its peak, since an entry may be all that cancellation has left of that.
        change = STEP_ROUNDING * tree.peaks * self._generator.uniform(-1, 1, shadows.shape)
        self.states = shadows + change * may_be_rounded(shadows)


class Stalls:
    """Finds states whose weights are zero only by rounding, as when a tie misses a threshold."""

    def __init__(self, measure: Measure) -> None:
        self._measure, self._generator = measure, np.random.default_rng(0)
        self._known: dict[tuple[int, bytes], bool] = {}
        self.first: int | None = None  # the k of the first one

    def find(self, tree: Tree) -> NDArray[np.bool_]:
        stalled = np.zeros(len(tree.states), dtype=bool)
        for row, probabilities in enumerate(tree.probabilities):
            if probabilities is None:
                key = tree.k * self._measure.algorithm.is_scheduled, tree.states[row].tobytes()
                if key not in self._known:
                    self._known[key] = self._is_stalled(tree.states[row], tree.k)
                stalled[row] = self._known[key]
        if self.first is None and stalled.any():
            self.first = tree.k
        return stalled

    def _is_stalled(self, state: Floats, k: int) -> bool:
        """Whether a state next to this one would take a real step."""
        process, sizes = self._measure.process, self._measure.shakeable_sizes(state)
        if process.is_solved(state, k):
            return False
        for shift in _STALL_SHIFT * self._generator.standard_normal((_STALL_TESTS, len(state))):
            nearby = state + shift * sizes
            with suppress(Exception):
                if (probabilities := process.probabilities(nearby, k)) is not None:
                    indices, _ = next(outcomes(probabilities))
                    move = np.abs(process.step(nearby, k, indices) - state)
                    return bool(np.any((move > 1e-6 * sizes) & (sizes > 0)))
        return False
