"""These kernels run RK, RGS and REK-S with constant momentum, after Liu and Wright (2016).

Each vector u has a companion v. Let a be one of the N rows or columns that can be drawn. A step
towards the hyperplane aᵀu = t is

    u, v ← (u + τv)/(1 + τ), (v + τu)/(1 + τ)        `mix`
    g = −(aᵀu − t) / ‖a‖² · a
    u, v ← u + g, v + g/(τN)                         `move`

So that a step touches only the non-zero entries of a, the two vectors are stored as

    u = base + h·gap        τ(v − u) = c·gap

Mixing u with v then changes only the scalars h and c. As c falls, base and gap grow and cancel, so
the scalars are folded back into them about every 3.5/τ steps. Unlike a form built on (u + v)/2,
this one stays accurate however small τ is.

The kernels take the same arguments as those in `paper`.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ..._util.arrays import Floats
from .compiling import inlined
from .paper import Operands
from .recording import Recorder, record_sum
from .storage import LOOKAHEAD, Indices, Lines, add_then_dot, dot, padded

# The scalars are folded back once c is below this. A smaller value would lose more than 10 bits to
# cancellation, and a larger one would take more passes over the vectors.
FOLD_BELOW = 2.0**-10

# These are the dot products of one line with base and with gap.
Products: TypeAlias = tuple[float, float]


class Pair(NamedTuple):
    """A pair holds a vector u and its companion v, in the form that is described above."""

    base: Floats
    gap: Floats
    scalars: Floats  # It holds h and c.
    tau: float
    pull: float  # This is 1/N − τ. A step that adds g to u adds pull·g to τ(v − u).


class MomentumState(NamedTuple):
    """The state of a run with momentum has a pair for x, and a pair for z."""

    x: Pair
    z: Pair  # For RGS, this is b − Ax.


def rk(
    system: Operands, state: MomentumState, ii: Indices, jj: Indices, recorder: Recorder
) -> None:
    """Step x on row i, with t = bᵢ."""
    rows, b, x = system.rows, system.b, state.x
    row = products(rows, ii, 0, x)
    for k in range(len(ii) - LOOKAHEAD):
        i = ii[k]
        row_x = mix(x, row)
        row = move(rows, ii, k, -(row_x - b[i]) * rows.inverse_norms2[i], x)
        record_sum(recorder, x.base, x.gap, x.scalars[0])


def rek_s(
    system: Operands, state: MomentumState, ii: Indices, jj: Indices, recorder: Recorder
) -> None:
    """Step z on column j, with t = 0, and then x on row i, with t = bᵢ − zᵢ."""
    (rows, columns, b), (x, z) = system, state
    column, row = products(columns, jj, 0, z), products(rows, ii, 0, x)
    for k in range(len(ii) - LOOKAHEAD):
        i, j = ii[k], jj[k]
        column_z = mix(z, column)
        column = move(columns, jj, k, -column_z * columns.inverse_norms2[j], z)
        row_x = mix(x, row)
        row = move(rows, ii, k, -(row_x - b[i] + entry(z, i)) * rows.inverse_norms2[i], x)
        record_sum(recorder, x.base, x.gap, x.scalars[0])


def rgs(
    system: Operands, state: MomentumState, ii: Indices, jj: Indices, recorder: Recorder
) -> None:
    """Step z = b − Ax on column j, with t = 0, and change xⱼ to match."""
    columns, (x, z) = system.columns, state
    column = products(columns, jj, 0, z)
    for k in range(len(jj) - LOOKAHEAD):
        j = jj[k]
        change = mix(z, column) * columns.inverse_norms2[j]
        column = move(columns, jj, k, -change, z)
        mix(x)
        move_entry(x, j, change)
        record_sum(recorder, x.base, x.gap, x.scalars[0])


MOMENTUM_KERNELS = {"rk": rk, "rgs": rgs, "rek-s": rek_s}


def new_pair(u: Floats, tau: float, line_count: int) -> Pair:
    """Return a pair in which v equals u. ``line_count`` is N."""
    return Pair(padded(u), padded(0 * u), np.array([0.0, 1.0]), tau, 1 / line_count - tau)


def vector(u: Pair) -> Floats:
    return u.base + u.scalars[0] * u.gap


@inlined
def entry(u: Pair, index: int) -> float:
    return u.base[index] + u.scalars[0] * u.gap[index]


@inlined
def products(lines: Lines, chosen: Indices, k: int, u: Pair) -> Products:
    return dot(lines, chosen, k, u.base), dot(lines, chosen, k, u.gap)


@inlined
def mix(u: Pair, line: Products = (0.0, 0.0)) -> float:
    """Mix u with v, and return the product of the new u with the line that has these products."""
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
def move(lines: Lines, chosen: Indices, k: int, scale: float, u: Pair) -> Products:
    """Add g = scale × line chosen[k] to u, and g/(τN) to v. Return the next line's products."""
    to_base, to_gap = _split(u, scale)
    return (
        add_then_dot(lines, chosen, k, to_base, u.base),
        add_then_dot(lines, chosen, k, to_gap, u.gap),
    )


@inlined
def move_entry(u: Pair, index: int, change: float) -> None:
    """Add g to u and g/(τN) to v, where ``change`` is the only non-zero entry of g."""
    to_base, to_gap = _split(u, change)
    u.base[index] += to_base
    u.gap[index] += to_gap


@inlined
def _split(u: Pair, change: float) -> tuple[float, float]:
    """Return the multiples of a line that base and gap gain when u gains this multiple."""
    gap_share = u.pull / u.scalars[1]
    return change * (1 - u.scalars[0] * gap_share), change * gap_share
