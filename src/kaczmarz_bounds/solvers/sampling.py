"""Draw indices in proportion to their weights, in O(1) time each.

This is inversion of the distribution function with a guide table (Chen and Asau 1974). An alias
table is as fast, but a change in the last bit of one weight can rearrange it. Here the same seed
draws the same indices on every processor, and for dense and sparse storage alike.
"""

import numpy as np
from numpy.typing import NDArray

from ..systems.checking import Floats
from .compiling import compiled
from .lines import Draws


class Sampler:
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
