"""This module finds where rounding, and not the method, decides a path through the tree."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats
from ...algorithm.calling import ignoring_users_failure
from .affine_fit import MISFIT_TOLERANCE, STEP_ROUNDING, outcomes, pool
from .error_measure import ErrorMeasure, may_be_rounded

if TYPE_CHECKING:
    from .tree import Branches, Tree

# A state whose weights are all zero is tested at this many random neighbours, each of which breaks
# a tie about half of the time. They lie at this relative distance, which is above rounding but
# below any tolerance at which a method is meant to stop.
_STALL_TESTS, _STALL_SHIFT = 8, 1e-12
# A step from a neighbour is real if it is this long, relative to the state. That dwarfs the shift.
_REAL_STEP = 1e-6


class PerturbedPaths:
    """Each state has a copy that takes the same indices, but is perturbed after each step.

    A copy that diverges from its state shows a tie, or an unstable recurrence such as that of
    conjugate gradients. From then on, nothing is known of the path in exact arithmetic.
    """

    def __init__(self, measure: ErrorMeasure) -> None:
        self._process, self._generator = measure.process, np.random.default_rng(0)
        self.states, self._noise_size = measure.algorithm.start[None], measure.noise_size
        # For each state, this share of its probability came by paths whose copy has diverged.
        self.unreliable = np.zeros(1)

    def advance(self, tree: Tree, branches: Branches, stalled: NDArray[np.bool_]) -> None:
        """Step the copies after the tree. ``stalled`` marks parents that rounding has stopped."""
        unreliable = np.maximum(self.unreliable, stalled)[branches.parents]
        self.unreliable = (
            np.bincount(branches.children, branches.chances * unreliable) / tree.chances
        )
        copies = tree.states.copy()  # A copy on which the step fails starts afresh from its state.
        for child, branch in enumerate(branches.kept):
            copy, indices = self.states[branches.parents[branch]], branches.indices[branch]
            with ignoring_users_failure():
                following = (
                    copy if indices is None else self._process.step(copy, tree.k - 1, indices)
                )
                if np.isfinite(following).all():
                    copies[child] = following
        sizes = pool(tree.peaks, self._process.algorithm.parts)
        has_left = np.abs(copies - tree.states) > MISFIT_TOLERANCE * sizes
        self.unreliable[np.any(has_left & (sizes > self._noise_size), axis=1)] = 1
        # The change scales with an entry's peak, since cancellation shrinks it but not its error.
        change = STEP_ROUNDING * tree.peaks * self._generator.uniform(-1, 1, copies.shape)
        self.states = copies + change * may_be_rounded(copies)


class StallFinder:
    """This class finds the states at which a method stalls, because rounding makes its weights 0.

    That happens if a value equals a threshold exactly, and is rounded to just below it.
    """

    def __init__(self, measure: ErrorMeasure) -> None:
        self._measure, self._generator = measure, np.random.default_rng(0)
        self._known: dict[tuple[int, bytes], bool] = {}
        self.first: int | None = None  # This is the k of the first stall.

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
        """Tell whether a state next to this one would take a real step."""
        process, sizes = self._measure.process, self._measure.perturbable_sizes(state)
        if process.is_solved(state, k):
            return False
        for shift in _STALL_SHIFT * self._generator.standard_normal((_STALL_TESTS, len(state))):
            nearby = state + shift * sizes
            with ignoring_users_failure():
                if (probabilities := process.probabilities(nearby, k)) is not None:
                    indices, _ = next(outcomes(probabilities))
                    move = np.abs(process.step(nearby, k, indices) - state)
                    return bool(np.any((move > _REAL_STEP * sizes) & (sizes > 0)))
        return False
