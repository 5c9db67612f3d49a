"""This module implements the sampling rules, which pick the row or column of each step.

To add a rule:

1. Declare its name and traits in `_SAMPLINGS`, in `systems/step_rule.py`. `solve`, `run_trials` and
   ``--sampling`` then accept it, and raise NotImplementedError until the next step is done.
2. List it in `INDEX_RULES` below, with its weights and its sampler. This entry draws in proportion
   to the norm: ``"root": IndexRule(lambda matrix, norms2: np.sqrt(norms2), WeightedSampler)``. A
   new order of visits needs a class with the two methods of `Sampler`. A rule that looks at the
   residual goes in `GREEDY_RULES` instead, and needs a branch in `_choose`, in `kernels/greedy.py`.
3. Describe it in the docstrings of `solve` and `run_trials`, and in the table of docs/sampling.md.
4. Add a test of the indices that it picks to tests/solvers/test_sampling.py. That file already
   checks the three descriptions, and runs its general tests on every declared rule.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ..._util.arrays import Floats, Matrix
from ...systems.problem import significant_norms
from ...systems.step_rule import StepRule
from ..kernels.compiling import compiled
from ..kernels.sampling import cycle, fill_guide, invert_distribution
from ..kernels.storage import Indices

# A guide table gets up to four cells for each weight, as long as it stays within this many cells
# (32 KiB). A finer table saves comparisons, but takes more of the cache.
_FINE_GUIDE_CELLS = 2**13


class Sampler(Protocol):
    """A sampler turns uniform random numbers into the indices of rows, or of columns."""

    def for_run(self) -> "Sampler":
        """Return a sampler for a new run. Runs may be on different threads, and share no state."""

    def draw(self, uniforms: Floats, which: int, out: Indices) -> None:
        """Store in out[k] the next index, for each number uniforms[k, which] from [0, 1)."""


class WeightedSampler:
    """This sampler draws indices independently, in proportion to their weights.

    It inverts the distribution function with a guide table (Chen and Asau 1974). An alias table is
    as fast, but a change in the last bit of one weight can rearrange it. Here the same seed draws
    the same indices on every processor, and for dense and sparse storage alike.
    """

    def __init__(self, weights: Floats) -> None:
        cumulative = np.cumsum(weights)
        self._cumulative = cumulative / cumulative[-1]
        # The size is a power of two, so that u·size is exact.
        size = 1 << (len(weights) - 1).bit_length()
        self._guide = np.empty(max(size, min(4 * size, _FINE_GUIDE_CELLS)), dtype=np.uint32)
        compiled(fill_guide)(self._cumulative, self._guide)

    def for_run(self) -> Sampler:
        return self

    def draw(self, uniforms: Floats, which: int, out: Indices) -> None:
        compiled(invert_distribution)(self._cumulative, self._guide, uniforms, which, out)


class CyclicSampler:
    """This sampler gives each index of non-zero weight once a cycle, in order or shuffled."""

    def __init__(self, weights: Floats, shuffled: bool = False) -> None:
        self._weights, self._shuffled = weights, shuffled
        self._order, self._position = np.flatnonzero(weights).astype(np.uint32), 0

    def for_run(self) -> Sampler:
        return CyclicSampler(self._weights, self._shuffled)

    def draw(self, uniforms: Floats, which: int, out: Indices) -> None:
        compiled(cycle)(self._order, self._position, self._shuffled, uniforms, which, out)
        self._position = (self._position + len(uniforms)) % len(self._order)


class IndexRule(NamedTuple):
    """An index rule picks rows or columns without looking at x or the residual."""

    # weights(matrix, norms2) gives a weight for each row of `matrix`, which is A or Aᵀ, from the
    # rows' squared norms. A zero row must get the weight 0.
    weights: Callable[[Matrix, Floats], Floats]
    sampler: Callable[[Floats], Sampler]  # It is called with those weights.


def _by_squared_norm(matrix: Matrix, norms2: Floats) -> Floats:
    return norms2


def _equally(matrix: Matrix, norms2: Floats) -> Floats:
    """Give the weight 1 to each row that is more than rounding noise, and 0 to the others."""
    return significant_norms(norms2, matrix.shape).astype(float)


INDEX_RULES = {
    "norm": IndexRule(_by_squared_norm, WeightedSampler),
    "uniform": IndexRule(_equally, WeightedSampler),
    "cyclic": IndexRule(_equally, CyclicSampler),
    "shuffle": IndexRule(_equally, partial(CyclicSampler, shuffled=True)),
}

# Each value is the `at_random` of the kernel's `GreedyOperands`.
GREEDY_RULES = {"greedy": False, "greedy-random": True}


def require_implementation(rule: StepRule) -> None:
    table, name = (GREEDY_RULES, "GREEDY_RULES") if rule.is_greedy else (INDEX_RULES, "INDEX_RULES")
    if rule.sampling not in table:
        raise NotImplementedError(
            f"the sampling {rule.sampling} is declared, but {name} in {__name__} does not list it"
        )


class IndexStream(NamedTuple):
    """An index stream supplies the rows and columns of one run."""

    generator: np.random.Generator
    samplers: Sequence[Sampler]  # If there are two, the first is for the columns.
