"""These helpers make small systems of every kind, and the matrix that advances their moments."""

from itertools import product

import numpy as np

import literal

KINDS = ("dense", "sparse", "diagonal", "rank one", "badly scaled", "one large direction")


def random_matrix(kind, rng, full_column_rank):
    m, n = rng.integers(2, 9, size=2)
    A = rng.standard_normal((m, n))
    if kind == "sparse":  # with zero rows and columns
        A *= rng.random((m, n)) < 0.35
    elif kind == "diagonal":
        A = np.eye(m, n) * rng.uniform(0.2, 2, n)
    elif kind == "rank one":
        A = np.outer(A[:, 0], A[0])
    elif kind == "badly scaled":
        A *= np.outer(10 ** rng.uniform(-1.5, 1.5, m), 10 ** rng.uniform(-1.5, 1.5, n))
    elif kind == "one large direction":
        A += 5
    if not A.any():
        return random_matrix(kind, rng, full_column_rank)
    while full_column_rank and np.linalg.matrix_rank(A) < A.shape[1]:
        A = np.delete(A, np.abs(np.linalg.svd(A)[2][-1]).argmax(), axis=1)
    return A


def random_problem(kind, method, seed):
    """Return a system and a start within the hypotheses. Odd seeds leave the default start."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    A = random_matrix(kind, rng, method == "rgs")
    m, n = A.shape
    b = A @ rng.standard_normal(n) if method == "rk" else rng.standard_normal(m)
    inside, anywhere = A.T @ rng.standard_normal(m), rng.standard_normal(n)
    start = {
        "rk": {"x0": inside},
        "rgs": {"x0": anywhere},
        "regs-e": {"x0": anywhere, "z0": inside},
        "regs-mnr": {"x0": anywhere, "z0": anywhere + inside},
    }.get(method, {"x0": inside, "z0": b + A @ anywhere})
    return A, b, start if seed % 2 else {}


def time_scale(A):
    sigma = np.linalg.svd(A)[1][: np.linalg.matrix_rank(A)]
    return np.sum(sigma**2) / sigma[-1] ** 2


def second_moment_step(A, method):
    """Return the matrix that advances the second moments of (x, z), for b = 0, in A's type."""
    m, n = A.shape
    size, F = n + {"rek": m, "regs": n}.get(method.split("-")[0], 0), np.sum(A**2)
    rows = [(0, 1)] if method == "rgs" else enumerate(np.sum(A**2, 1) / F)
    columns = [(0, 1)] if method == "rk" else enumerate(np.sum(A**2, 0) / F)
    total = 0
    for (i, p_i), (j, p_j) in product(rows, columns):
        images = [step(method, A, v[:n], v[n:], i, j) for v in np.eye(size, dtype=int)]
        matrix = np.array([np.concatenate(image) for image in images]).T
        total = total + p_i * p_j * np.kron(matrix, matrix)
    return total


def step(method, A, x, z, i, j):
    if method != "rgs":
        return literal.step(method, A, 0 * A[:, 0], x, z, i, j)
    x = x.astype(A.dtype)  # the literal step brings in floats
    x[j] -= A[:, j] @ (A @ x) / (A[:, j] @ A[:, j])
    return x, z
