"""This module says what makes one system simpler than another, and proposes simpler ones."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from .._util.arrays import Floats
from .fast_curves import TrialSystem
from .generating import Pair
from .parameters import Parameters, Values, count_digits

# A candidate is A, b and the values of the parameters.
Candidate = tuple[Floats, Floats, Values]

# An array is rescaled so that its largest entry is each of these in turn, and is then rounded.
_LARGEST_ENTRIES = (1, 2, 3, 4, 5, 7, 10, 20, 50, 100, 1e3, 1e4, 1e6)


def complexity(A: Floats, b: Floats, parameters: Values) -> tuple[float, ...]:
    """Rank a candidate by size, and then by digits. Nothing is simpler than I and b = (1, …, 1)."""
    entries = np.append(A, b)
    digits = sum(len(repr(abs(entry))) for entry in entries.tolist())
    return (
        A.size,
        sum(A.shape),
        count_digits(parameters),
        bool(np.any(entries % 1)),
        digits,
        np.abs(A).sum() + np.abs(np.abs(b) - 1).sum(),
        int(np.sum(entries < 0)),
        -np.abs(A.diagonal()).sum(),
    )


def simpler_candidates(system: TrialSystem, parameters: Parameters) -> list[Candidate]:
    """Return the neighbours that are simpler than this system, the simplest first."""
    values = system.parameters
    distinct = {}
    for A, b in _neighbours(system):
        A, b = A + 0.0, b + 0.0  # This turns −0 into 0.
        distinct[A.shape, A.tobytes(), b.tobytes()] = A, b, values
    rounder = [(system.A, system.b, other) for other in parameters.rounder(values)]
    limit = complexity(system.A, system.b, values)
    ranked = [(complexity(*case), case) for case in (*distinct.values(), *rounder) if case[0].size]
    return [case for rank, case in sorted(ranked, key=lambda item: item[0]) if rank < limit]


def _neighbours(system: TrialSystem) -> Iterator[Pair]:
    A, b, x = system.A, system.b, system.solution
    (m, n), consistent = A.shape, system.start.consistent
    for i in range(m):
        yield np.delete(A, i, 0), np.delete(b, i)
    for j in range(n):
        fewer = np.delete(A, j, 1)
        yield fewer, fewer @ np.delete(x, j) if consistent else b
    for rows, columns in product(range(1, m + 1), range(1, n + 1)):
        yield np.eye(rows, columns), np.ones(rows)
    U, sigma, _ = np.linalg.svd(A)
    yield np.diag(sigma), (b @ U)[: len(sigma)]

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
    yield A[::-1], b[::-1]
    yield A[:, ::-1], b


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
    for place in map(tuple, np.argwhere(values)):
        entry = values[place]
        for new in (0, 1, np.round(entry / 2), np.round(entry - np.sign(entry))):
            changed = values.copy()
            changed[place] = new
            yield changed
