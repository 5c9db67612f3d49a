"""A vector u with its companion v, stored so that a momentum step touches only one line's entries.

    u = base + h·gap        τ(v − u) = c·gap

Mixing u with v changes only the scalars h and c. As c falls, base and gap grow and cancel, so the
scalars are folded back into them about every 3.5/τ steps. Unlike a form built on (u + v)/2, this
one stays accurate however small τ is.

RK, RGS and REK-S with constant-parameter momentum, after Liu and Wright (2016).

Each vector u has a companion v. A step on the line a, one of N, towards the level t is

    u, v ← (u + τv)/(1 + τ), (v + τu)/(1 + τ)        `mix`
    g = −(aᵀu − t) / ‖a‖² · a
    u, v ← u + g, v + g/(τN)                         `move`

The conventions are those of the plain kernels.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ..._util.arrays import Floats
from .compiling import inlined
from .paper import Operands
from .recording import Recorder, record_sum
from .storage import LOOKAHEAD, Draws, Lines, add_then_dot, dot, padded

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


class Pairs(NamedTuple):
    x: Pair
    z: Pair  # for RGS, this is b − Ax


def rk(system: Operands, state: Pairs, ii: Draws, jj: Draws, log: Recorder) -> None:
    """The step for x on row i, with t = bᵢ."""
    rows, b, x = system.rows, system.b, state.x
    row = products(rows, ii, 0, x)
    for k in range(len(ii) - LOOKAHEAD):
        i = ii[k]
        row_x = mix(x, row)
        row = move(rows, ii, k, -(row_x - b[i]) * rows.inverse_norms2[i], x)
        record_sum(log, x.base, x.gap, x.scalars[0])


def rek_s(system: Operands, state: Pairs, ii: Draws, jj: Draws, log: Recorder) -> None:
    """The step for z on column j, with t = 0, and then for x on row i, with t = bᵢ − zᵢ."""
    (rows, columns, b), (x, z) = system, state
    column, row = products(columns, jj, 0, z), products(rows, ii, 0, x)
    for k in range(len(ii) - LOOKAHEAD):
        i, j = ii[k], jj[k]
        column_z = mix(z, column)
        column = move(columns, jj, k, -column_z * columns.inverse_norms2[j], z)
        row_x = mix(x, row)
        row = move(rows, ii, k, -(row_x - b[i] + entry(z, i)) * rows.inverse_norms2[i], x)
        record_sum(log, x.base, x.gap, x.scalars[0])


def rgs(system: Operands, state: Pairs, ii: Draws, jj: Draws, log: Recorder) -> None:
    """The step for z = b − Ax on column j, with t = 0, and the change in xⱼ that goes with it."""
    columns, (x, z) = system.columns, state
    column = products(columns, jj, 0, z)
    for k in range(len(jj) - LOOKAHEAD):
        j = jj[k]
        change = mix(z, column) * columns.inverse_norms2[j]
        column = move(columns, jj, k, -change, z)
        mix(x)
        move_entry(x, j, change)
        record_sum(log, x.base, x.gap, x.scalars[0])


MOMENTUM_KERNELS = {"rk": rk, "rgs": rgs, "rek-s": rek_s}
