"""This module says what makes one candidate simpler than another, and proposes simpler ones."""

from collections.abc import Iterable, Iterator
from itertools import chain, product

import numpy as np

from ..._util.arrays import Floats
from ..fast_curves import Candidate, TrialSystem
from .arrays import Arrays, ArrayValues, Size
from .parameters import count_digits
from .space import SearchSpace
from .systems import SMALL_SIZE, Pair

# An array is rescaled so that its largest entry is each of these in turn, and is then rounded.
_LARGEST_ENTRIES = (1, 2, 3, 4, 5, 7, 10, 20, 50, 100, 1e3, 1e4, 1e6)
# Single entries are changed only in an array of at most this many. In a larger one, listing the
# changes would take longer than the whole search.
_MOST_ENTRIES_TO_CHANGE = 100

# These are A, b and the further arrays.
_Operands = tuple[Floats, Floats, ArrayValues]


def complexity(candidate: Candidate) -> tuple[float, ...]:
    """Rank a candidate by size, and then by digits. Nothing is simpler than I and b = (1, …, 1)."""
    A, b, parameters, arrays = candidate
    operands = [np.append(A, b), *arrays.values()]
    entries = np.concatenate(operands, axis=None)
    return (
        A.size,
        sum(A.shape),
        sum(array.size for array in arrays.values()),
        count_digits(parameters),
        sum(bool(np.any(operand % 1)) for operand in operands),
        sum(len(repr(abs(entry))) for entry in entries.tolist()),
        np.abs(A).sum() + np.abs(np.abs(b) - 1).sum() + np.abs(entries[A.size + b.size :]).sum(),
        int(np.sum(entries < 0)),
        -np.abs(A.diagonal()).sum(),
    )


def simpler_candidates(system: TrialSystem, space: SearchSpace) -> Iterator[Candidate]:
    """Yield the neighbours that are simpler than this system, the simplest first.

    Those of the same shape are many, so they are listed only once the smaller ones are used up.
    """
    current, limit = system.candidate, complexity(system.candidate)

    def ranked(operands: Iterable[_Operands], *more: Candidate) -> list[Candidate]:
        candidates = (
            # Adding 0.0 turns −0 into 0.
            Candidate(A + 0.0, b + 0.0, current.parameters, {n: v + 0.0 for n, v in arrays.items()})
            for A, b, arrays in operands
            if A.size and all(array.size for array in arrays.values())
        )
        ranks = [(complexity(c), c) for c in {c.key: c for c in chain(candidates, more)}.values()]
        return [c for rank, c in sorted(ranks, key=lambda item: item[0]) if rank < limit]

    yield from ranked(_smaller(system, space.arrays))
    same_shape = chain(
        ((A, b, system.arrays) for A, b in _simpler_systems(system)),
        _simpler_arrays(system),
        _rounded_together(system, space.arrays),
    )
    rounder = space.parameters.rounder(current.parameters)
    yield from ranked(same_shape, *(current._replace(parameters=other) for other in rounder))


def _smaller(system: TrialSystem, arrays: Arrays) -> Iterator[_Operands]:
    """Delete rows, columns or indices of a searched size, or put a diagonal matrix for A."""
    A, b, x = system.A, system.b, system.solution
    (m, n), sizes = A.shape, arrays.sizes(A, system.arrays)

    def cut(kept: dict[Size, list[int]]) -> ArrayValues:
        return {
            name: system.arrays[name][np.ix_(*(kept.get(s, range(sizes[s])) for s in shape))]
            for name, shape in arrays.shapes.items()
        }

    def leading(rows: int, columns: int) -> ArrayValues:
        return cut({"m": list(range(rows)), "n": list(range(columns))})

    for kept in _fewer_indices(m):
        yield A[kept], b[kept], cut({"m": kept})
    for kept in _fewer_indices(n):
        fewer = A[:, kept].copy()
        yield fewer, fewer @ x[kept] if system.start.consistent else b, cut({"n": kept})
    for letter in arrays.letters:
        yield from ((A, b, cut({letter: kept})) for kept in _fewer_indices(sizes[letter]))
    for rows, columns in product(*(range(1, min(size, SMALL_SIZE) + 1) for size in (m, n))):
        if (rows, columns) != (m, n):
            yield np.eye(rows, columns), np.ones(rows), leading(rows, columns)
    if m != n:
        yield *_diagonalized(A, b), leading(min(m, n), min(m, n))


def _fewer_indices(size: int) -> Iterator[list[int]]:
    """Leave out each index in turn, and of a large size also either half."""
    indices = list(range(size))
    if size > 1:
        yield from (indices[:i] + indices[i + 1 :] for i in indices)
    if size > 2 * SMALL_SIZE:
        yield from (indices[: size // 2], indices[size // 2 :])


def _diagonalized(A: Floats, b: Floats) -> Pair:
    U, sigma, _ = np.linalg.svd(A)
    sigma[np.linalg.matrix_rank(A) :] = 0
    return np.diag(sigma), (b @ U)[: len(sigma)]


def _simpler_systems(system: TrialSystem) -> Iterator[Pair]:
    """Round A or b, change single entries, or change signs and the order."""
    A, b, x = system.A, system.b, system.solution
    (m, n), consistent = A.shape, system.start.consistent
    yield np.eye(m, n), np.ones(m)
    if m == n:
        yield _diagonalized(A, b)
    for matrix in (A, *_roundings(A), *_entry_changes(A)):
        yield matrix, b
        yield matrix, np.ones(m)
        if consistent:
            yield matrix, matrix @ x.round()
    for vector in (*_roundings(b), *_entry_changes(b), *(A @ v for v in _roundings(x))):
        yield A, vector
    for matrix, vector, solution in zip(*map(_roundings, (A, b, x)), strict=True):
        yield matrix, matrix @ solution if consistent else vector
    for signs in 1 - 2 * np.eye(m):
        yield A * signs[:, None], b * signs
    for signs in 1 - 2 * np.eye(n):
        yield A * signs, b
    if m > SMALL_SIZE:  # One row at a time would use up the work.
        peaks = A[np.arange(m), np.abs(A).argmax(axis=1)]
        for matrix in _roundings(A / np.where(peaks, peaks, 1)[:, None]):
            yield matrix, matrix @ x.round() if consistent else np.ones(m)
    yield A[::-1], b[::-1]
    yield A[:, ::-1], b


def _simpler_arrays(system: TrialSystem) -> Iterator[_Operands]:
    """Change one of the further arrays, and nothing else."""
    for name, array in system.arrays.items():
        plainest = np.eye(*array.shape) if array.ndim == 2 else 0 * array
        for other in (plainest, 0 * array + 1, -array, *_roundings(array), *_entry_changes(array)):
            yield system.A, system.b, system.arrays | {name: other}


def _rounded_together(system: TrialSystem, arrays: Arrays) -> Iterator[_Operands]:
    """Round everything at once, in units that keep each vector's relation to x* or to b."""
    if not system.arrays:
        return
    A, b, x = system.A, system.b, system.solution
    like_x = [x, *(system.arrays[name] for name, shape in arrays.shapes.items() if shape == ("n",))]
    x_peak = max(np.abs(vector).max() for vector in like_x) or 1.0
    for top_of_A, top_of_x in product(_LARGEST_ENTRIES, repeat=2):
        A_unit, x_unit = np.abs(A).max() / top_of_A, x_peak / top_of_x
        units: dict[tuple[Size, ...], float]
        units = {("m", "n"): A_unit, ("n",): x_unit, ("m",): A_unit * x_unit}
        rounded: ArrayValues = {}
        for name, array in system.arrays.items():
            unit = units.get(arrays.shapes[name]) or np.abs(array).max() / top_of_A or 1.0
            rounded[name] = np.round(array / unit).astype(float)
        matrix = np.round(A / A_unit)
        if system.start.consistent:
            yield matrix, matrix @ np.round(x / x_unit), rounded
        else:
            yield matrix, np.round(b / (A_unit * x_unit)), rounded


def _roundings(values: Floats) -> Iterator[Floats]:
    """Round to integers or tenths in other units, and to a few digits in the same units."""
    largest = np.abs(values).max() or 1.0
    for top in _LARGEST_ENTRIES:
        yield np.round(values / largest * top)
    for top in (1, 5):
        yield np.round(values / largest * top) / 10
    for digits in range(4):
        yield np.round(values, digits - int(np.floor(np.log10(largest))))


def _entry_changes(values: Floats) -> Iterator[Floats]:
    for place in map(tuple, np.argwhere(values) if values.size <= _MOST_ENTRIES_TO_CHANGE else ()):
        entry = values[place]
        for new in (0, 1, np.round(entry / 2), np.round(entry - np.sign(entry))):
            changed = values.copy()
            changed[place] = new
            yield changed
