"""RK and RGS with a greedy choice of row or column.

Each line has a score: rᵢ for a row, and aⱼᵀr for a column. A step on it gains score²/‖a‖². A step
of size t changes the scores by t times one row of AAᵀ or AᵀA, so no step forms Ax.
"""

from typing import NamedTuple

from ..._util.arrays import Floats, Integers
from .compiling import inlined
from .recording import Recorder, record
from .simd import WIDTH, greatest, load, maximum, multiply_add, repeat, total
from .storage import DenseLines, Lines, SparseLines, add, by_storage

CHUNK = 8 * WIDTH  # lines. The search for candidates skips a chunk whose best gain is too small
_TIE = 1 - 1e-12  # so that rounding does not lift Bai and Wu's level above a tie


class GreedyOperands(NamedTuple):
    lines: Lines  # with the relaxation
    # Dense: the rows of AAᵀ or AᵀA. Sparse: the lines that cross `lines`, which sum to those rows.
    coupling: Lines
    inverse_norms2: Floats  # 0 for a line that counts as zero, and up to a whole chunk
    frobenius2: float
    at_random: bool


class GreedyState(NamedTuple):
    x: Floats
    scores: Floats  # up to a whole chunk
    best_gains: Floats  # of each chunk
    age: Integers  # one number: the steps since the scores were computed afresh


def greedy_rk(system: GreedyOperands, state: GreedyState, uniforms: Floats, log: Recorder) -> None:
    """x ← x + rᵢ / ‖ãᵢ‖² · ãᵢ"""
    for u in uniforms:
        i = _choose(system, state, u)
        if i >= 0:
            change = state.scores[i] * system.lines.inverse_norms2[i]
            add(system.lines, i, change, state.x)
            _add_products(system.coupling, system.lines, i, -change, state.scores)
        record(log, state.x)


def greedy_rgs(system: GreedyOperands, state: GreedyState, uniforms: Floats, log: Recorder) -> None:
    """xⱼ ← xⱼ + aⱼᵀr / ‖aⱼ‖²"""
    for u in uniforms:
        j = _choose(system, state, u)
        if j >= 0:
            change = state.scores[j] * system.lines.inverse_norms2[j]
            state.x[j] += change
            _add_products(system.coupling, system.lines, j, -change, state.scores)
        record(log, state.x)


GREEDY_KERNELS = {"rk": greedy_rk, "rgs": greedy_rgs}


@inlined
def _choose(system: GreedyOperands, state: GreedyState, u: float) -> int:
    """The first line of the greatest gain, or Bai and Wu's draw. It is −1 if no step would gain.

    They draw in proportion to score², among the lines whose gain is at least halfway from the
    weighted mean to the greatest.
    """
    best, squares = _survey(system, state)
    if best == 0:
        return -1
    if not system.at_random:
        return _walk(system, state, best, 0.0)[0]
    level = min((best + squares / system.frobenius2) / 2 * _TIE, best)
    _, candidates = _walk(system, state, level, squares + squares)
    return _walk(system, state, level, u * candidates)[0]


@inlined
def _survey(system: GreedyOperands, state: GreedyState) -> tuple[float, float]:
    """The greatest gain and the sum of the squared scores. It also fills in ``best_gains``."""
    best, zero = 0.0, repeat(0.0)
    s0 = s1 = zero
    for chunk in range(len(state.best_gains)):
        gains = zero
        for p in range(chunk * CHUNK, (chunk + 1) * CHUNK, WIDTH):
            score = load(state.scores, p)
            square = multiply_add(score, score, zero)
            gains = maximum(gains, multiply_add(square, load(system.inverse_norms2, p), zero))
            s0, s1 = s1, multiply_add(score, score, s0)
        state.best_gains[chunk] = greatest(gains)
        best = max(best, state.best_gains[chunk])
    return best, total(s0, s1)


@inlined
def _walk(
    system: GreedyOperands, state: GreedyState, level: float, goal: float
) -> tuple[int, float]:
    """Sum score² over the lines whose gain reaches ``level``, until the sum passes ``goal``.

    It returns the last such line, and the sum.
    """
    last, running = -1, 0.0
    for chunk in range(len(state.best_gains)):
        if state.best_gains[chunk] >= level:
            for line in range(chunk * CHUNK, (chunk + 1) * CHUNK):
                square = state.scores[line] * state.scores[line]
                if square * system.inverse_norms2[line] >= level:
                    last, running = line, running + square
                    if running > goal:
                        return last, running
    return last, running


def _add_stored(products: DenseLines, lines: Lines, line: int, scale: float, v: Floats) -> None:
    add(products, line, scale, v)


def _add_summed(
    crossing: SparseLines, lines: SparseLines, line: int, scale: float, v: Floats
) -> None:
    for p in range(lines.starts[line], lines.starts[line + 1]):
        add(crossing, lines.indices[p], scale * lines.values[p], v)


# _add_products(coupling, lines, line, scale, v) adds scale × that row of AAᵀ or AᵀA to v.
_add_products = by_storage(_add_stored, _add_summed)
