"""The exact curve from the tree of draws, and how deep that tree may go."""

import numpy as np

from ..._util.arrays import Floats, Integers
from ...algorithm.definition import UndefinedError
from ...systems.validation import TooLargeError
from .error_measure import Measure
from .rounding import Shadows, Stalls
from .sample_paths import check_repeatable
from .tree import EXACT_BRANCHES, Tree

MAX_BRANCHES = 500_000
_MAX_ENTRIES = 50_000_000  # of all their states
_FORECAST_AT = 1 / 16  # of the limit
_OVERRUN = 3  # how far a tree may pass the limit, to reach the depth that was forecast


def tree_curve(
    measure: Measure, points: Integers, with_floor: bool
) -> tuple[Floats, Floats, int | None]:
    """The curve at ``points``, its floor or zeros, and the first k of a stall that rounding causes.

    The curve and the floor are infinite from an overflow.
    """
    tree, shadows, stalls = Tree(measure.process), Shadows(measure), Stalls(measure)
    limit = _DepthLimit(int(points[-1]), min(MAX_BRANCHES, _MAX_ENTRIES // tree.states.size))
    curve, floor = np.full(len(points), np.inf), np.full(len(points), np.inf if with_floor else 0.0)
    try:
        for point, k in enumerate(points.tolist()):
            while tree.k < k:
                limit.admit(tree)
                stalled, branches = stalls.find(tree), tree.grow()
                if with_floor:
                    shadows.follow(tree, branches, stalled)
            level = k, tree.states, tree.chances
            if with_floor:
                curve[point], floor[point] = measure.mean_and_floor(
                    *level, shadows.states, shadows.lost
                )
            else:
                curve[point] = measure.mean(*level)
    except UndefinedError:
        if not (tree.k and measure.mean(tree.k, tree.states, tree.chances) == np.inf):
            raise
    check_repeatable(measure.process, tree.sample)
    return curve, floor, stalls.first


class _DepthLimit:
    """Forecasts the depth from the first levels, so that a refusal does not wait for the limit."""

    def __init__(self, iterations: int, most_branches: int) -> None:
        self._iterations, self._most = iterations, most_branches
        self._widths: list[int] = []
        self._exact_levels, self._has_forecast = 0, False

    def admit(self, tree: Tree) -> None:
        """Refuse the tree's next level, if the last iteration is out of reach."""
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

    def _forecast(self, tree: Tree) -> int:
        """The depth at the limit, if the levels go on growing as the latest did."""
        widths = self._widths
        recent = widths[-1 - max(2, (len(widths) - self._exact_levels) // 2) :]
        growth = max(1, (recent[-1] / recent[0]) ** (1 / max(len(recent) - 1, 1)))
        depth, total, width = tree.k, float(tree.branches), float(widths[-1])
        while (total := total + width) <= self._most:
            depth, width = depth + 1, width * growth
        return depth
