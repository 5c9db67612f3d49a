"""These kernels are the paper's six algorithms, in its notation: ãᵢ is row i of A, aⱼ column j.

A kernel changes ``state`` in place. Its step k uses row ii[k] and column jj[k], and the last
``LOOKAHEAD`` indices serve only for prefetching. Each update also returns the dot product that the
next step starts from. The Gauss-Seidel methods keep r = b − Ax up to date, so no step forms Ax.
"""

from typing import NamedTuple

from ..._util.arrays import Floats
from .recording import Recorder, record, record_difference
from .storage import LOOKAHEAD, Indices, Lines, add_then_dot, dot


class Operands(NamedTuple):
    """A kernel reads the system Ax = b from these operands, and never changes them."""

    rows: Lines
    columns: Lines
    b: Floats


class State(NamedTuple):
    """The state holds a run's padded vectors. A method ignores those that it does not use."""

    x: Floats
    z: Floats
    r: Floats


def rk(system: Operands, state: State, ii: Indices, jj: Indices, recorder: Recorder) -> None:
    """Run Algorithm 1 (Strohmer and Vershynin 2009).

    x ← x − (ãᵢᵀx − bᵢ) / ‖ãᵢ‖² · ãᵢ
    """
    rows, b, x = system.rows, system.b, state.x
    row_x = dot(rows, ii, 0, x)
    for k in range(len(ii) - LOOKAHEAD):
        i = ii[k]
        row_x = add_then_dot(rows, ii, k, -(row_x - b[i]) * rows.inverse_norms2[i], x)
        record(recorder, x)


def rek_zf(system: Operands, state: State, ii: Indices, jj: Indices, recorder: Recorder) -> None:
    """Run Algorithm 2 (Zouzias and Freris 2013). The row step uses the old z.

    z ← z − aⱼᵀz / ‖aⱼ‖² · aⱼ
    x ← x − (ãᵢᵀx − bᵢ + old zᵢ) / ‖ãᵢ‖² · ãᵢ
    """
    rows, columns, b, x, z = system.rows, system.columns, system.b, state.x, state.z
    column_z, row_x = dot(columns, jj, 0, z), dot(rows, ii, 0, x)
    for k in range(len(ii) - LOOKAHEAD):
        i, j = ii[k], jj[k]
        old_z = z[i]
        column_z = add_then_dot(columns, jj, k, -column_z * columns.inverse_norms2[j], z)
        row_x = add_then_dot(rows, ii, k, -(row_x - b[i] + old_z) * rows.inverse_norms2[i], x)
        record(recorder, x)


def rek_s(system: Operands, state: State, ii: Indices, jj: Indices, recorder: Recorder) -> None:
    """Run Algorithm 3 (Du). The row step uses the new z.

    z ← z − aⱼᵀz / ‖aⱼ‖² · aⱼ
    x ← x − (ãᵢᵀx − bᵢ + zᵢ) / ‖ãᵢ‖² · ãᵢ
    """
    rows, columns, b, x, z = system.rows, system.columns, system.b, state.x, state.z
    column_z, row_x = dot(columns, jj, 0, z), dot(rows, ii, 0, x)
    for k in range(len(ii) - LOOKAHEAD):
        i, j = ii[k], jj[k]
        column_z = add_then_dot(columns, jj, k, -column_z * columns.inverse_norms2[j], z)
        row_x = add_then_dot(rows, ii, k, -(row_x - b[i] + z[i]) * rows.inverse_norms2[i], x)
        record(recorder, x)


def rgs(system: Operands, state: State, ii: Indices, jj: Indices, recorder: Recorder) -> None:
    """Run Algorithm 4 (Leventhal and Lewis 2010).

    xⱼ ← xⱼ + aⱼᵀr / ‖aⱼ‖²
    """
    columns, x, r = system.columns, state.x, state.r
    column_r = dot(columns, jj, 0, r)
    for k in range(len(jj) - LOOKAHEAD):
        j = jj[k]
        change = column_r * columns.inverse_norms2[j]
        x[j] += change
        column_r = add_then_dot(columns, jj, k, -change, r)
        record(recorder, x)


def regs_mnr(system: Operands, state: State, ii: Indices, jj: Indices, recorder: Recorder) -> None:
    """Run Algorithm 5 (Ma, Needell and Ramdas 2015). The estimate is x − z.

    xⱼ ← xⱼ + aⱼᵀr / ‖aⱼ‖²
    z ← (I − ãᵢãᵢᵀ / ‖ãᵢ‖²)(z + the change in x)
    """
    rows, columns, (x, z, r) = system.rows, system.columns, state
    column_r = dot(columns, jj, 0, r)
    for k in range(len(ii) - LOOKAHEAD):
        i, j = ii[k], jj[k]
        change = column_r * columns.inverse_norms2[j]
        x[j] += change
        z[j] += change
        column_r = add_then_dot(columns, jj, k, -change, r)
        # z changes again before the next row step, so the returned product is of no use.
        add_then_dot(rows, ii, k, -dot(rows, ii, k, z) * rows.inverse_norms2[i], z)
        record_difference(recorder, x, z)


def regs_e(system: Operands, state: State, ii: Indices, jj: Indices, recorder: Recorder) -> None:
    """Run Algorithm 6 (Du). The estimate is z.

    xⱼ ← xⱼ + aⱼᵀr / ‖aⱼ‖²
    z ← z − ãᵢᵀ(z − x) / ‖ãᵢ‖² · ãᵢ,  where ãᵢᵀx = bᵢ − rᵢ
    """
    (rows, columns, b), (x, z, r) = system, state
    column_r, row_z = dot(columns, jj, 0, r), dot(rows, ii, 0, z)
    for k in range(len(ii) - LOOKAHEAD):
        i, j = ii[k], jj[k]
        change = column_r * columns.inverse_norms2[j]
        x[j] += change
        column_r = add_then_dot(columns, jj, k, -change, r)
        row_x = b[i] - r[i]
        row_z = add_then_dot(rows, ii, k, -(row_z - row_x) * rows.inverse_norms2[i], z)
        record(recorder, z)


KERNELS = {
    "rk": rk,
    "rgs": rgs,
    "rek-zf": rek_zf,
    "rek-s": rek_s,
    "regs-mnr": regs_mnr,
    "regs-e": regs_e,
}
