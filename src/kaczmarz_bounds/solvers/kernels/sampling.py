"""These kernels turn uniform random numbers into indices, in O(1) expected time each.

Index k comes from ``uniforms[k, which]``, and is stored in ``out[k]``. The samplers in
`randomized.sampling` call them.
"""

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats
from .storage import Indices


def fill_guide(cumulative: Floats, guide: NDArray[np.uint32]) -> None:
    """Store in each cell the first index whose cumulative probability passes cell/len(guide)."""
    index = 0
    for cell in range(len(guide)):
        while cumulative[index] * len(guide) <= cell:
            index += 1
        guide[cell] = index


def invert_distribution(
    cumulative: Floats, guide: NDArray[np.uint32], uniforms: Floats, which: int, out: Indices
) -> None:
    """For each u, find the first index whose cumulative probability is above u."""
    for k in range(len(uniforms)):
        u = uniforms[k, which]
        index = np.uint64(guide[np.uint32(u * len(guide))])
        index += np.uint64(cumulative[index] <= u)  # The usual case needs no branch.
        while cumulative[index] <= u:
            index += np.uint64(1)
        out[k] = index


def cycle(
    order: Indices, position: int, shuffled: bool, uniforms: Floats, which: int, out: Indices
) -> None:
    """Read ``order`` cyclically from ``position``. A shuffle does a Fisher-Yates swap each time."""
    for k in range(len(uniforms)):
        here = np.uint64(position)
        if shuffled:
            there = here + np.uint64(int(uniforms[k, which] * (len(order) - position)))
            order[here], order[there] = order[there], order[here]
        out[k] = order[here]
        position = position + 1 if position + 1 < len(order) else 0
