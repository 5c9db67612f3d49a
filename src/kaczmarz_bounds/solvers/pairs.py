"""A vector u with its companion v, stored so that a momentum step touches only one line's entries.

    u = base + h·gap        τ(v − u) = c·gap

Mixing u with v changes only the scalars h and c. As c falls, base and gap grow and cancel, so the
scalars are folded back into them about every 3.5/τ steps. Unlike a form built on (u + v)/2, this
one stays accurate however small τ is.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ..systems.checking import Floats
from .compiling import inlined
from .lines import Draws, Lines, add_then_dot, dot, padded

FOLD_BELOW = 2.0**-10

Products: TypeAlias = tuple[float, float]  # of one line with base and with gap


class Pair(NamedTuple):
    base: Floats
    gap: Floats
    scalars: Floats  # h and c
    tau: float
    pull: float  # 1/N − τ: a step that adds g to u adds pull·g to τ(v − u)


def new_pair(u: Floats, tau: float, line_count: int) -> Pair:
    """v starts equal to u."""
    return Pair(padded(u), padded(0 * u), np.array([0.0, 1.0]), tau, 1 / line_count - tau)


def vector(u: Pair) -> Floats:
    return u.base + u.scalars[0] * u.gap


@inlined
def entry(u: Pair, index: int) -> float:
    return u.base[index] + u.scalars[0] * u.gap[index]


@inlined
def products(lines: Lines, draws: Draws, k: int, u: Pair) -> Products:
    return dot(lines, draws, k, u.base), dot(lines, draws, k, u.gap)


@inlined
def mix(u: Pair, line: Products = (0.0, 0.0)) -> float:
    """u, v ← (u + τv)/(1 + τ), (v + τu)/(1 + τ). Returns the line's product with the new u."""
    h, c = u.scalars[0], u.scalars[1]
    h, c = h + c * (1 / (1 + u.tau)), c * ((1 - u.tau) / (1 + u.tau))
    product = line[0] + h * line[1]
    if c < FOLD_BELOW:
        for p in range(len(u.base)):
            u.base[p] += h * u.gap[p]
            u.gap[p] *= c
        h, c = 0.0, 1.0
    u.scalars[0], u.scalars[1] = h, c
    return product


@inlined
def move(lines: Lines, draws: Draws, k: int, scale: float, u: Pair) -> Products:
    """u ← u + g, v ← v + g/(τN) for g = scale × line draws[k]. Gives the next line's products."""
    to_base, to_gap = _split(u, scale)
    return (
        add_then_dot(lines, draws, k, to_base, u.base),
        add_then_dot(lines, draws, k, to_gap, u.gap),
    )


@inlined
def move_entry(u: Pair, index: int, change: float) -> None:
    """The same, for a g with one non-zero entry."""
    to_base, to_gap = _split(u, change)
    u.base[index] += to_base
    u.gap[index] += to_gap


@inlined
def _split(u: Pair, change: float) -> tuple[float, float]:
    gap_share = u.pull / u.scalars[1]
    return change * (1 - u.scalars[0] * gap_share), change * gap_share
