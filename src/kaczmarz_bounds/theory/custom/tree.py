"""This module enumerates every sequence of indices, a level of the tree at a time.

That is exact for any step with finitely many outcomes. Each state is carried with its probability,
and equal states are merged.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Integers
from ...algorithm.calling import is_users_failure
from ...algorithm.definition import UndefinedError
from ...algorithm.process import Indices, Process, Transition
from ...systems.validation import TooLargeError
from .affine_fit import count_outcomes, outcomes
from .error_measure import ErrorMeasure
from .rounding import PerturbedPaths, StallFinder

# Until the tree has this many branches, only identical states are merged, so every tie is broken as
# in a run. After that, states that agree to within a step's rounding are merged too.
EXACT_BRANCHES = 10_000
_KEPT_BITS = 46  # Of the 53 bits, this drops those that a step's rounding of 32ε may have changed.
# The fixed overhead of a level takes about as long as this many branches.
_LEVEL_BRANCHES = 5

# These limits keep a curve to some twenty seconds, and its states to 400 MB.
MAX_BRANCHES = 500_000
_MAX_ENTRIES = 50_000_000
# The depth is forecast at this share of the limit. An earlier forecast would refuse sooner, and be
# less reliable.
_FORECAST_AT = 1 / 16
# A tree may pass the limit by this factor, so that a depth that was forecast is also reached.
_OVERRUN = 3


class TreeCurve(NamedTuple):
    """A tree's curve holds the points that were reached, and says why it ends where it does."""

    values: Floats
    floor: Floats  # This is zero unless it was asked for.
    stalled_at: int | None  # At this k, rounding first made a state's weights all zero.
    tree: "Tree"
    failure: UndefinedError | ZeroDivisionError | None  # The method failed on the last level.


def tree_curve(
    measure: ErrorMeasure,
    points: Integers,
    may_grow: Callable[["Tree", list[float]], bool],
    with_floor: bool = False,
) -> TreeCurve:
    """Return the expected error at ``points``, for as long as the method is defined.

    Before each level, ``may_grow`` gets the tree and the values so far, and may end the curve.
    """
    tree, paths, stalls = Tree(measure.process), PerturbedPaths(measure), StallFinder(measure)
    values: list[float] = []
    floors, failure = [], None
    try:
        while True:
            if tree.k == points[len(values)]:
                level = tree.k, tree.states, tree.chances
                if with_floor:
                    value, floor = measure.mean_and_floor(*level, paths.states, paths.unreliable)
                else:
                    value, floor = measure.mean(*level), 0.0
                values.append(value)
                floors.append(floor)
            if len(values) == len(points) or not may_grow(tree, values):
                break
            stalled, branches = stalls.find(tree), tree.grow()
            if with_floor:
                paths.advance(tree, branches, stalled)
    except (UndefinedError, ZeroDivisionError) as error:
        if not is_users_failure(error):
            raise
        failure = error
    return TreeCurve(np.array(values), np.array(floors), stalls.first, tree, failure)


class Branches(NamedTuple):
    """The branches lead from one level to the next. All fields but ``kept`` list each branch."""

    parents: Integers
    indices: list[Indices | None]  # An entry is None where the parent stays.
    chances: Floats  # These are the probabilities of the whole paths.
    children: Integers
    kept: Integers  # For each child, this is the branch whose state it has.


class Tree:
    """A tree holds the distinct states that k steps can reach, with their probabilities."""

    def __init__(self, process: Process) -> None:
        self._process, self.k = process, 0
        self.states, self.chances = process.algorithm.start[None], np.ones(1)
        self.peaks = np.abs(self.states)  # These are the largest sizes on the path to each state.
        self.branches = 0
        self.sample: list[Transition] = []  # This holds one branch of each level.

    @cached_property
    def probabilities(self) -> list[list[Floats] | None]:
        return [self._process.probabilities(state, self.k) for state in self.states]

    @property
    def next_branches(self) -> int:
        """Return what `grow` will add to ``branches``."""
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
            if chance * share  # The product may underflow.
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


class DepthLimit:
    """This limit forecasts the depth from the first levels, so that a refusal comes early."""

    def __init__(self, iterations: int, state_size: int) -> None:
        self._iterations, self._most = iterations, min(MAX_BRANCHES, _MAX_ENTRIES // state_size)
        self._widths: list[int] = []
        self._exact_levels, self._has_forecast = 0, False

    def __call__(self, tree: Tree, values: list[float]) -> bool:
        """Admit the tree's next level, or raise `TooLargeError` if the last k is out of reach."""
        self._widths.append(tree.next_branches)
        self._exact_levels += tree.branches <= EXACT_BRANCHES
        total = tree.branches + self._widths[-1]
        reach = tree.k if total > _OVERRUN * self._most else self._iterations
        if not self._has_forecast and total > _FORECAST_AT * self._most:
            self._has_forecast, reach = True, self._forecast(tree)
        if reach < self._iterations:
            raise TooLargeError(
                f"the tree of draws can reach k = {reach:,} on this system, not "
                f"{self._iterations:,}: the limit is about {self._most:,} branches. Ask for fewer "
                "iterations, take a smaller system, or use `run_trials`"
            )
        return True

    def _forecast(self, tree: Tree) -> int:
        """Return the depth at the limit, if the levels go on growing as the latest did."""
        widths = self._widths
        recent = widths[-1 - max(2, (len(widths) - self._exact_levels) // 2) :]
        growth = max(1, (recent[-1] / recent[0]) ** (1 / max(len(recent) - 1, 1)))
        depth, total, width = tree.k, float(tree.branches), float(widths[-1])
        while (total := total + width) <= self._most:
            depth, width = depth + 1, width * growth
        return depth


def _rounded(states: Floats, peaks: Floats) -> Floats:
    """Round to `_KEPT_BITS` bits of each peak. Adding 0.0 gives −0.0 the same bytes as 0.0."""
    exponents = np.frexp(peaks)[1] - _KEPT_BITS
    return np.asarray(np.ldexp(np.round(np.ldexp(states, -exponents)), exponents) + 0.0)


def _merge(keys: Floats, chances: Floats) -> tuple[Integers, Integers]:
    """Return the likeliest row for each distinct key, and the number of each row's key."""
    order = np.argsort(-chances, kind="stable")
    rows = keys[order].view(f"V{keys[0].nbytes}").ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return order[first], group[np.argsort(order)]
