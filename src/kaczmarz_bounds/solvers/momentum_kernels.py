"""RK, RGS and REK-S with constant-parameter momentum, after Liu and Wright (2016).

Each vector u has a companion v. A step on the line a, one of N, towards the level t is

    u, v ← (u + τv)/(1 + τ), (v + τu)/(1 + τ)        `mix`
    g = −(aᵀu − t) / ‖a‖² · a
    u, v ← u + g, v + g/(τN)                         `move`

The conventions are those of the plain kernels.
"""

from typing import NamedTuple

from .kernels import Operands
from .lines import LOOKAHEAD, Draws
from .pairs import Pair, entry, mix, move, move_entry, products
from .recording import Recorder, record_sum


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
