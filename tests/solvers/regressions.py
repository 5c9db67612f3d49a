"""These functions make seeded least-squares problems of awkward kinds, and solve them exactly."""

from fractions import Fraction

import numpy as np


def exact_solution(A, b):
    """Return A†b in rational arithmetic. With G = AᵀA, it is Gy for any y with G²y = Aᵀb."""
    A, b = (np.vectorize(Fraction, otypes=[object])(np.asarray(M, float)) for M in (A, b))
    G = A.T @ A
    table = np.column_stack([G @ G, A.T @ b])
    for j in range(len(G)):  # G² is semidefinite, so a zero pivot has a zero row
        if table[j, j]:
            pivot_row = table[j] / table[j, j]
            table -= np.outer(table[:, j], pivot_row)
            table[j] = pivot_row
    return (G @ table[:, -1]).astype(float)


def relative_error(x, exact):
    return np.linalg.norm(x - exact) / np.linalg.norm(exact)


def _measurements(rng, m, decades):
    count = rng.integers(1, 6)
    units = 10 ** rng.uniform(-decades, decades, count)
    return (rng.standard_normal((m, count)) + rng.choice([0, 3, 100], count)) * units


def _indicators(rng, m):
    """Return one column for each level of a factor. They add up to the intercept."""
    levels = rng.integers(2, 5)
    return np.eye(levels)[rng.permutation(m) % levels]


def _regression(rng, *blocks):
    """Shuffle an intercept among these columns. Each matters to b, whatever its units."""
    X = np.column_stack(blocks)
    signal = (X - X.mean(axis=0)) / X.std(axis=0) @ rng.standard_normal(X.shape[1])
    b = 5 + signal + rng.choice([0, 1e-6, 0.01, 1]) * rng.standard_normal(len(X))
    return rng.permutation(np.column_stack([np.ones(len(X)), X]), axis=1), b


def unscaled_columns(rng):
    return _regression(rng, _measurements(rng, rng.integers(12, 60), 6))


def redundant_dummies(rng):
    m = rng.integers(20, 60)
    return _regression(rng, _measurements(rng, m, 4), _indicators(rng, m), _indicators(rng, m))


def _powers(rng, m):
    start, width, most = [(0, 1, 9), (0, 100, 7), (10, 30, 6), (1950, 70, 3)][rng.integers(4)]
    return (start + width * rng.random((m, 1))) ** np.arange(1, rng.integers(2, most + 1) + 1)


def polynomial(rng):
    return _regression(rng, _powers(rng, rng.integers(20, 60)))


def polynomial_and_dummies(rng):
    m = rng.integers(20, 60)
    return _regression(rng, _powers(rng, m), _indicators(rng, m))


def _times(rng, m):
    return 1.7e9 + np.sort(rng.random(m)) * 10 ** rng.uniform(1, 7)


def timestamps(rng):
    m = rng.integers(12, 60)
    return _regression(rng, _times(rng, m), _measurements(rng, m, 1))


def timestamps_and_dummies(rng):
    m = rng.integers(20, 60)
    return _regression(rng, _times(rng, m), _indicators(rng, m))


def nearly_parallel(rng):
    """One column is a combination of others, but for a gap that b depends on."""
    m, n = rng.integers(20, 60), rng.integers(1, 9)
    A, gap = rng.standard_normal((m, n)), rng.standard_normal(m)
    combination = A[:, : rng.integers(1, n + 1)].sum(axis=1)
    A = np.column_stack([A, combination + 10 ** rng.uniform(-11, -4) * gap])
    b = A @ rng.standard_normal(n + 1) + gap + rng.choice([0.01, 1]) * rng.standard_normal(m)
    return rng.permutation(A, axis=1), b


def low_rank(rng):
    """A is tall or wide, with columns in different units. Whole numbers keep the rank exact."""
    m, n = rng.integers(2, 13, 2)
    rank = rng.integers(1, min(m, n) + 1)
    A = rng.integers(1, 10, (m, rank)) @ (2 * rng.integers(-5, 5, (rank, n)) + 1)
    return A * 2.0 ** (rng.integers(-12, 13, n) * rng.integers(2)), rng.standard_normal(m)
