"""Slow, literal versions to test against. They share no code with the package."""

from itertools import product

import numpy as np


def start(method, A, b, x0=None, z0=None):
    x = np.zeros(A.shape[1]) if x0 is None else np.array(x0, float)
    default_z = b if method.startswith("rek") else np.zeros(A.shape[1])
    return x, np.array(default_z if z0 is None else z0, float)


def step(method, A, b, x, z, i, j, omega=1):
    """One iteration, as the paper's Algorithms 1 to 6 print it, with each step times omega."""
    row, column, identity = A[i], A[:, j], np.eye(A.shape[1])
    if method == "rk":
        return x - omega * (row @ x - b[i]) / (row @ row) * row, z
    if method.startswith("rek"):
        new_z = z - omega * (column @ z) / (column @ column) * column
        z_i = z[i] if method == "rek-zf" else new_z[i]
        return x - omega * (row @ x - b[i] + z_i) / (row @ row) * row, new_z
    new_x = x - omega * column @ (A @ x - b) / (column @ column) * identity[j]
    if method == "regs-mnr":
        return new_x, (identity - omega * np.outer(row, row) / (row @ row)) @ (z + new_x - x)
    if method == "regs-e":
        return new_x, z - omega * row @ (z - new_x) / (row @ row) * row
    return new_x, z


def estimate(method, x, z):
    return x - z if method == "regs-mnr" else z if method == "regs-e" else x


def replay(A, b, method, rows, columns, x0=None, z0=None, omega=1):
    x, z = start(method, A, b, x0, z0)
    for i, j in zip(rows, columns, strict=True):
        x, z = step(method, A, b, x, z, i, j, omega)
    return estimate(method, x, z)


def momentum_step(u, v, a, level, tau, count):
    u, v = (u + tau * v) / (1 + tau), (v + tau * u) / (1 + tau)
    g = (a @ u - level) / (a @ a) * a if a.any() else 0 * a
    return u - g, v - g / (tau * count)


def replay_with_momentum(A, b, method, rows, columns, tau, x0=None, z0=None):
    """Liu and Wright's iteration, with each vector and its companion in full."""
    row_count, column_count = np.count_nonzero(A.any(1)), np.count_nonzero(A.any(0))
    x, z = x_companion, z_companion = start(method, A, b, x0, z0)
    for i, j in zip(rows, columns, strict=True):
        if method == "rgs":
            x, x_companion = momentum_step(x, x_companion, 0 * x, 0, tau, column_count)  # mixes
            if (a := A[:, j]).any():
                g = a @ (A @ x - b) / (a @ a) * np.eye(len(x))[j]
                x, x_companion = x - g, x_companion - g / (tau * column_count)
            continue
        if method == "rek-s":
            z, z_companion = momentum_step(z, z_companion, A[:, j], 0, tau, column_count)
        level = b[i] - z[i] if method == "rek-s" else b[i]
        x, x_companion = momentum_step(x, x_companion, A[i], level, tau, row_count)
    return x


def enumerate_error(A, b, method, iterations, x0=None, z0=None):
    """The expectation as a sum over every index sequence."""
    solution = np.linalg.pinv(A, rtol=1e-12) @ b
    row_p, column_p = (np.sum(A**2, axis) / np.sum(A**2) for axis in (1, 0))
    rows = [(0, 1.0)] if method == "rgs" else [(i, p) for i, p in enumerate(row_p) if p]
    columns = [(0, 1.0)] if method == "rk" else [(j, p) for j, p in enumerate(column_p) if p]
    paths, curve = [(1.0, *start(method, A, b, x0, z0))], []
    for k in range(iterations + 1):
        curve.append(sum(p * np.sum((estimate(method, x, z) - solution) ** 2) for p, x, z in paths))
        if k < iterations:
            paths = [
                (p * p_i * p_j, *step(method, A, b, x, z, i, j))
                for (p, x, z), (i, p_i), (j, p_j) in product(paths, rows, columns)
            ]
    return np.array(curve)


def step_moments(A, b, method, iterations):
    """The moment recurrences from the default start, one plain step at a time."""
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    r = np.linalg.matrix_rank(A)
    U, sigma, V = U[:, :r], sigma[:r], Vt[:r].T
    F, y = np.sum(sigma**2), U.T @ b / sigma
    s, sigmas = (sigma**2 / F)[:, None], np.outer(sigma, sigma)  # s * N is SN; N * s.T is NS
    R, b_perp = (U * sigma)[A.any(1)], (b - U @ (U.T @ b))[A.any(1)]
    if np.linalg.norm(b_perp) < 1e-13 * np.linalg.norm(b):  # consistent, but for rounding
        b_perp = 0 * b_perp
    C = (V * sigma)[A.any(0)]
    R_weights, C_weights = (1 / (np.sum(B**2, 1) * F) for B in (R, C))

    def Q(B, weights, N, extra=0):
        return (B.T * ((np.sum((B @ N) * B, 1) + extra) * weights)) @ B

    M, X, W, mu = np.outer(y, y), -np.outer(y, y), np.outer(y, y), -y
    if method == "rgs":
        G, D, M = A.T @ A, V @ M @ V.T, None
        diagonal = np.where(A.any(0), np.diag(G), 1)
    curve = []
    for _ in range(iterations + 1):
        curve.append(np.trace(D if M is None else M))
        if method == "rgs":
            GD = G @ D
            D = D - (GD + D @ G) / F + np.diag(np.sum(GD * G, 1) / (diagonal * F))
            continue
        if method == "rk":
            M = M - s * M - M * s.T + Q(R, R_weights, M, b_perp**2 - 2 * b_perp * (R @ mu))
            mu = mu - s[:, 0] * mu
            continue
        new_W = W - s * W - W * s.T + Q(C, C_weights, sigmas * W) / sigmas
        if method == "rek-zf":
            M = M - s * (M + X.T) - (M + X) * s.T + Q(R, R_weights, M + X + X.T + W)
            X = ((1 - s) * X - s * W) * (1 - s.T)
        else:
            Y = X * (1 - s.T)
            M = M - s * (M + Y.T) - (M + Y) * s.T + Q(R, R_weights, M + Y + Y.T + new_W)
            X = (1 - s) * Y - s * new_W
        W = new_W
    return np.array(curve)
