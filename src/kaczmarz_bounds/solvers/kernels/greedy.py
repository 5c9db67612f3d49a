"""These kernels run RK and RGS with a greedy choice of the row or column.

Row i has the score rᵢ, and column j the score aⱼᵀr. The gain of a line a is score²/‖a‖², which is
the squared distance that its step moves x (for a row) or Ax (for a column). A step of size t
changes the scores by t times one row of the Gram matrix, which is AAᵀ for rows and AᵀA for columns.
So no step forms Ax.
"""

from typing import NamedTuple

from ..._util.arrays import Floats, Integers
from .compiling import inlined
from .recording import Recorder, record
from .simd import WIDTH, greatest, load, maximum, multiply_add, repeat, total
from .storage import DenseLines, Lines, SparseLines, add, by_storage

# The search for candidates skips a chunk of this many lines if its best gain is too small. Smaller
# chunks leave more best gains to check, and larger ones more lines in each chunk.
CHUNK = 8 * WIDTH

# This factor keeps rounding from lifting Bai and Wu's threshold above gains that tie with it.
_TIE = 1 - 1e-12


class GreedyOperands(NamedTuple):
    """A greedy kernel reads the system and its rule from these operands."""

    lines: Lines  # Their inverse norms include the relaxation.
    # If dense, this is the Gram matrix. If sparse, it is the transpose of `lines`, from which a row
    # of the Gram matrix is summed when it is needed.
    gram: Lines
    inverse_norms2: Floats  # These are padded to whole chunks, and 0 for a negligible line.
    frobenius2: float
    at_random: bool  # This selects Bai and Wu's rule.


class GreedyState(NamedTuple):
    """The state of a greedy run holds x, and the scores that select the next step."""

    x: Floats
    scores: Floats  # These are padded to whole chunks.
    best_gains: Floats  # Each is the greatest gain in its chunk.
    age: Integers  # Its one entry counts the steps since the scores were computed from b − Ax.


def greedy_rk(
    system: GreedyOperands, state: GreedyState, uniforms: Floats, recorder: Recorder
) -> None:
    """Take the step x ← x + rᵢ / ‖ãᵢ‖² · ãᵢ once for each uniform random number."""
    for u in uniforms:
        i = _choose(system, state, u)
        if i >= 0:
            change = state.scores[i] * system.lines.inverse_norms2[i]
            add(system.lines, i, change, state.x)
            _add_gram_row(system.gram, system.lines, i, -change, state.scores)
        record(recorder, state.x)


def greedy_rgs(
    system: GreedyOperands, state: GreedyState, uniforms: Floats, recorder: Recorder
) -> None:
    """Take the step xⱼ ← xⱼ + aⱼᵀr / ‖aⱼ‖² once for each uniform random number."""
    for u in uniforms:
        j = _choose(system, state, u)
        if j >= 0:
            change = state.scores[j] * system.lines.inverse_norms2[j]
            state.x[j] += change
            _add_gram_row(system.gram, system.lines, j, -change, state.scores)
        record(recorder, state.x)


GREEDY_KERNELS = {"rk": greedy_rk, "rgs": greedy_rgs}


@inlined
def _choose(system: GreedyOperands, state: GreedyState, u: float) -> int:
    """Return the line for the next step, or −1 if no step would gain.

    The plain rule takes the first line of the greatest gain. Bai and Wu's rule draws in proportion
    to score², among the lines whose gain is at least halfway from the weighted mean to the
    greatest.
    """
    best, squares = _scan_gains(system, state)
    if best == 0:
        return -1
    if not system.at_random:
        return _accumulate(system, state, best, 0.0)[0]
    threshold = min((best + squares / system.frobenius2) / 2 * _TIE, best)
    _, candidates = _accumulate(system, state, threshold, squares + squares)
    return _accumulate(system, state, threshold, u * candidates)[0]


@inlined
def _scan_gains(system: GreedyOperands, state: GreedyState) -> tuple[float, float]:
    """Fill in ``best_gains``, and return the greatest gain and the sum of the squared scores."""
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
def _accumulate(
    system: GreedyOperands, state: GreedyState, threshold: float, goal: float
) -> tuple[int, float]:
    """Sum score² over the lines whose gain reaches ``threshold``, until the sum passes ``goal``.

    It returns the last such line, and the sum.
    """
    last, running = -1, 0.0
    for chunk in range(len(state.best_gains)):
        if state.best_gains[chunk] >= threshold:
            for line in range(chunk * CHUNK, (chunk + 1) * CHUNK):
                square = state.scores[line] * state.scores[line]
                if square * system.inverse_norms2[line] >= threshold:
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


# _add_gram_row(gram, lines, line, scale, v) adds scale × that row of the Gram matrix to v.
_add_gram_row = by_storage(_add_stored, _add_summed)
