"""Turn uniform random numbers into indices, in O(1) time each: by weights, or in sweeps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats
from .compiling import compiled
from .storage import Draws


class Sampler:
    """Inverts the distribution function with a guide table (Chen and Asau 1974).

    An alias table is as fast, but a change in the last bit of one weight can rearrange it. Here
    the same seed draws the same indices on every processor, and for dense and sparse storage alike.
    """

    def __init__(self, weights: Floats) -> None:
        cumulative = np.cumsum(weights)
        self._cumulative = cumulative / cumulative[-1]
        # A power of two, so that u·size is exact. Small tables are finer, to save comparisons.
        size = 1 << (len(weights) - 1).bit_length()
        self._guide = np.empty(max(size, min(4 * size, 2**13)), dtype=np.uint32)
        compiled(_fill_guide)(self._cumulative, self._guide)

    def draw(self, uniforms: Floats, which: int, out: Draws) -> None:
        """Turn column ``which`` of ``uniforms``, from [0, 1), into the first indices of ``out``."""
        compiled(_invert)(self._cumulative, self._guide, uniforms, which, out)


class Sweeper:
    """Gives each line of non-zero weight once a sweep. It has a position, so it serves one run."""

    def __init__(self, weights: Floats, shuffled: bool) -> None:
        self._order = np.flatnonzero(weights).astype(np.uint32)
        self._shuffled, self._position = shuffled, 0

    def draw(self, uniforms: Floats, which: int, out: Draws) -> None:
        """As `Sampler.draw`."""
        compiled(_sweep)(self._order, self._position, self._shuffled, uniforms, which, out)
        self._position = (self._position + len(uniforms)) % len(self._order)


class Source(NamedTuple):
    """Where one run's indices come from. The columns come first, as in an iteration."""

    generator: np.random.Generator
    samplers: Sequence[Sampler | Sweeper]


def _sweep(
    order: Draws, position: int, shuffled: bool, uniforms: Floats, which: int, out: Draws
) -> None:
    """The shuffle is Fisher and Yates's, one swap for each index."""
    for k in range(len(uniforms)):
        here = np.uint64(position)
        if shuffled:
            there = here + np.uint64(int(uniforms[k, which] * (len(order) - position)))
            order[here], order[there] = order[there], order[here]
        out[k] = order[here]
        position = position + 1 if position + 1 < len(order) else 0


def _fill_guide(cumulative: Floats, guide: NDArray[np.uint32]) -> None:
    index = 0
    for cell in range(len(guide)):
        while cumulative[index] * len(guide) <= cell:
            index += 1
        guide[cell] = index


def _invert(
    cumulative: Floats, guide: NDArray[np.uint32], uniforms: Floats, which: int, out: Draws
) -> None:
    for k in range(len(uniforms)):
        u = uniforms[k, which]
        index = np.uint64(guide[np.uint32(u * len(guide))])
        index += np.uint64(cumulative[index] <= u)  # the usual case, without a branch
        while cumulative[index] <= u:
            index += np.uint64(1)
        out[k] = index
