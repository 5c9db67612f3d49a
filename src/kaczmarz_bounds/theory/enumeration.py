"""`enumerate_error` sums the error of REK-S or REGS-E over every index sequence.

It works in rational arithmetic, so the counterexample to the preprint owes nothing to rounding.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Literal

Vector = tuple[Fraction, ...]


def enumerate_error(
    A: Sequence[Sequence[int]],
    b: Sequence[int],
    solution: Sequence[int | Fraction],
    method: Literal["rek-s", "regs-e"],
    iterations: int,
) -> list[Fraction]:
    """Return the expected squared error from the default start, for k = 0 to ``iterations``.

    A must have no zero row or column.
    """
    rows = [tuple(map(Fraction, row)) for row in A]
    columns = list(zip(*rows, strict=True))
    rhs, zero = tuple(map(Fraction, b)), (Fraction(0),) * len(columns)
    F = sum(_dot(row, row) for row in rows)

    def step(x: Vector, z: Vector, i: int, j: int) -> tuple[Vector, Vector]:
        row, column = rows[i], columns[j]
        if method == "rek-s":
            z = _project(z, column, Fraction(0))
            return _project(x, row, rhs[i] - z[i]), z
        residual = tuple(value - _dot(a, x) for a, value in zip(rows, rhs, strict=True))
        x = (*x[:j], x[j] + _dot(column, residual) / _dot(column, column), *x[j + 1 :])
        return x, _project(z, row, _dot(row, x))

    def error(x: Vector, z: Vector) -> Fraction:
        estimate = x if method == "rek-s" else z
        difference = tuple(p - q for p, q in zip(estimate, solution, strict=True))
        return _dot(difference, difference)

    # Sequences that reach the same state are merged, with their probabilities added.
    states = {(zero, rhs if method == "rek-s" else zero): Fraction(1)}
    curve = []
    for _ in range(iterations + 1):
        curve.append(sum((p * error(*state) for state, p in states.items()), Fraction(0)))
        following: dict[tuple[Vector, Vector], Fraction] = defaultdict(Fraction)
        for (state, p), i, j in product(states.items(), range(len(rows)), range(len(columns))):
            chance = _dot(rows[i], rows[i]) * _dot(columns[j], columns[j]) / F**2
            following[step(*state, i, j)] += p * chance
        states = following
    return curve


def _dot(u: Vector, v: Vector) -> Fraction:
    return sum((p * q for p, q in zip(u, v, strict=True)), Fraction(0))


def _project(point: Vector, normal: Vector, level: Fraction) -> Vector:
    """Project ``point`` onto the hyperplane normalᵀv = level."""
    scale = (_dot(normal, point) - level) / _dot(normal, normal)
    return tuple(p - scale * q for p, q in zip(point, normal, strict=True))
