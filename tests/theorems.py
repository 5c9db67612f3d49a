"""Methods that are not affine, or that change with k, and true and false bounds for them.

Each true bound has its reason beside it. Write e = x − x*, r = b − Ax and dᵢ = |rᵢ|/‖aᵢ‖. A
projection on a consistent system lowers ‖e‖² by dᵢ², and ‖r‖² ≥ σ_r²‖e‖² from x⁰ = 0.
"""

from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

import kaczmarz_bounds as kb


def formula(function):
    """A bound, from a function of the usual symbols and k. Parameters are among the symbols."""

    def bound(A, b, k, **parameters):
        facts = kb.describe(A, b)
        x, (top, low), rows = facts.solution, facts.sigma[[0, -1]], (A**2).sum(1)
        norms = {"E": x @ x, "G": np.sum((A @ x) ** 2), "R": np.sum((b - A @ x) ** 2)}
        norms |= {"F": facts.frobenius2, "top": top, "low": low, "kappa": top / low}
        return function(
            SimpleNamespace(**vars(facts), **norms, **parameters, A=A, b=b, rows=rows), k
        )

    return bound


def classical(s, k):
    return s.rho**k * s.E


def consistent(A, b):
    return kb.describe(A, b).consistent


def several_rows(A, b):
    return consistent(A, b) and len(A) > 1


def tall_without_zero_rows(A, b):
    return kb.describe(A, b).rank == A.shape[1] and A.any(axis=1).all()


def project(A, b, x, i, alpha=1):
    return x + alpha * (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]


def kaczmarz(A, b, alpha=1):
    return kb.Algorithm(
        np.zeros(A.shape[1]), (A**2).sum(1), lambda x, i: project(A, b, x, i, alpha)
    )


def greedy_randomized(A, b, theta=0.5):
    norms2 = (A**2).sum(1)

    def weights(x):
        r2 = (b - A @ x) ** 2
        level = theta * (r2 / norms2).max() + (1 - theta) * r2.sum() / norms2.sum()
        return r2 * (r2 / norms2 >= level * (1 - 1e-12))

    return replace(kaczmarz(A, b), weights=weights)


def greedy_unguarded(A, b):
    """With 0/0 at the solution, and no row at all if rounding lifts the level past a tie."""
    norms2 = (A**2).sum(1)

    def weights(x):
        r2 = (b - A @ x) ** 2
        epsilon = ((r2 / norms2).max() / r2.sum() + 1 / norms2.sum()) / 2
        return r2 * (r2 >= epsilon * r2.sum() * norms2)

    return replace(kaczmarz(A, b), weights=weights)


def sampled_motzkin(A, b, size=2):
    """The farthest of so many rows, drawn uniformly."""
    samples = [list(rows) for rows in combinations(range(len(A)), min(size, len(A)))]
    norms = np.linalg.norm(A, axis=1)

    def step(x, s):
        rows = samples[s]
        return project(A, b, x, rows[np.argmax(np.abs(b - A @ x)[rows] / norms[rows])])

    return kb.Algorithm(np.zeros(A.shape[1]), np.ones(len(samples)), step)


def motzkin(A, b):
    return sampled_motzkin(A, b, len(A))


def upper_half(A, b):
    """A quantile rule: uniform among the rows at the median distance or beyond."""
    norms = np.linalg.norm(A, axis=1)

    def weights(x):
        distances = np.abs(b - A @ x) / norms
        return distances >= np.median(distances)

    return replace(kaczmarz(A, b), weights=weights)


def sparse_kaczmarz(A, b, threshold=0.3):
    def step(x, dual, i):
        dual = dual + (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
        return np.sign(dual) * np.maximum(np.abs(dual) - threshold, 0), dual

    return kb.Algorithm((np.zeros(A.shape[1]),) * 2, (A**2).sum(1), step)


def adaptive_blocks(A, b):
    """The best step along the gradient of all rows but one. It is 0/0 where those are solved."""

    def step(x, i):
        r = np.delete(b - A @ x, i)
        gradient = np.delete(A, i, 0).T @ r
        return x + (r @ r) / (gradient @ gradient) * gradient

    return kb.Algorithm(np.zeros(A.shape[1]), np.ones(len(A)), step)


def line_search(A, b):
    """The least ‖e‖ along Aᵀr, on a consistent system."""

    def step(x):
        r = b - A @ x
        return x + (r @ r) / np.sum((A.T @ r) ** 2) * (A.T @ r)

    return kb.Algorithm(np.zeros(A.shape[1]), (), step)


def cgls(A, b):
    """It ends within rank(A) steps, but not in floating point."""

    def step(x, r, p):
        gradient = A.T @ r
        size = gradient @ gradient / np.sum((A @ p) ** 2)
        r = r - size * A @ p
        return x + size * p, r, A.T @ r + np.sum((A.T @ r) ** 2) / (gradient @ gradient) * p

    return kb.Algorithm((np.zeros(A.shape[1]), b, A.T @ b), (), step)


def greedy_columns_rek(A, b):
    """Its column weights are all zero once z has converged, while x has yet to."""
    norms2 = (A**2).sum(0)

    def columns(x, z):
        gains = (A.T @ z) ** 2 / norms2
        return gains * (gains == gains.max())

    def step(x, z, j, i):
        z = z - A[:, j] @ z / norms2[j] * A[:, j]
        return project(A, b - z, x, i), z

    return kb.Algorithm((np.zeros(A.shape[1]), b), (columns, (A**2).sum(1)), step)


def decaying(A, b):
    def step(x, i, *, k):
        return project(A, b, x, i, 1 / np.sqrt(k + 1))

    return replace(kaczmarz(A, b), step=step)


def decaying_bound(s, k):
    alpha = 1 / np.sqrt(k[1:])
    return s.E * np.cumprod(np.append(1, 1 - alpha * (2 - alpha) * (1 - s.rho)))


def cyclic_by_weights(A, b):
    return replace(kaczmarz(A, b), weights=lambda x, *, k: np.eye(len(A))[k % len(A)])


def tail_average(A, b, burn_in=2):
    def step(x, total, i, *, k):
        x = project(A, b, x, i)
        return x, total + x * (k >= burn_in)

    def estimate(x, total, *, k):
        return total / (k - burn_in) if k > burn_in else x

    return kb.Algorithm((np.zeros(A.shape[1]),) * 2, (A**2).sum(1), step, estimate)


def gauss_seidel(A, b):
    """With the error f(x) − f*, whose formula cancels."""
    least = np.sum((b - A @ np.linalg.lstsq(A, b)[0]) ** 2)

    def step(x, j):
        x[j] += A[:, j] @ (b - A @ x) / (A[:, j] @ A[:, j])
        return x

    def error(x):
        return np.sum((b - A @ x) ** 2) - least

    return kb.Algorithm(np.zeros(A.shape[1]), (A**2).sum(0), step, error=error)


def measured(method, measure):
    """The method, with an error that is a function of A and e."""

    def with_error(A, b):
        solution = np.linalg.lstsq(A, b)[0]
        return replace(method(A, b), error=lambda x, *_: measure(A, x - solution))

    return with_error


def unsquared(A, e):
    return np.linalg.norm(e)


def residual(A, e):
    return np.sum((A @ e) ** 2)


def greedy_rate(s, theta=0.5):
    """After a step one residual is zero, so max dᵢ² ≥ ‖r‖²/(F − min ‖aᵢ‖²)."""
    return 1 - s.low**2 * (theta / (s.F - s.rows.min()) + (1 - theta) / s.F)


def greedy_bound(s, k, theta=0.5):
    return s.E * np.where(k, s.rho * greedy_rate(s, theta) ** np.maximum(k - 1, 0), 1)


def uniform_rate(s):
    """The mean of dᵢ² is at least σ_r²‖e‖²/m, with σ_r that of the unit rows."""
    unit = s.A / np.sqrt(s.rows)[:, None]
    return 1 - np.linalg.svd(unit)[1][s.rank - 1] ** 2 / len(s.A) if s.rows.all() else np.nan


def horizon(s):
    """The greatest distance from x* to a row's hyperplane, squared."""
    return np.max((s.b - s.A @ s.solution) ** 2 / s.rows)


def relaxed_bound(s, k):
    return (1 - s.alpha * (2 - s.alpha) * (1 - s.rho)) ** k * s.E


def efforts(names, *searched_in_full):
    """Each true theorem gets a quick search and a slow one, which for a few has the full effort."""
    return [(name, 0.05) for name in names] + [
        pytest.param(name, 1 if name in searched_in_full else 0.2, marks=pytest.mark.slow)
        for name in names
    ]


ALPHA, THETA = {"alpha": (0, 2)}, {"theta": (0, 1)}

# The method, the statement, its hypotheses and its parameters.
TRUE = {
    "greedy randomized": (greedy_randomized, greedy_bound, several_rows, None),
    "greedy randomized, any level": (
        greedy_randomized,
        lambda s, k: greedy_bound(s, k, s.theta),
        several_rows,
        THETA,
    ),
    "greedy randomized, unguarded": (greedy_unguarded, classical, consistent, None),
    "Motzkin": (motzkin, lambda s, k: greedy_bound(s, k, 1), several_rows, None),
    # Both draw no nearer a row than the uniform rule does.
    "sampled Motzkin": (sampled_motzkin, lambda s, k: uniform_rate(s) ** k * s.E, consistent, None),
    "upper half": (upper_half, lambda s, k: uniform_rate(s) ** k * s.E, consistent, None),
    # The step lowers ‖e‖² by ‖r‖⁴/‖Aᵀr‖² ≥ ‖r‖²/σ₁².
    "line search": (line_search, lambda s, k: (1 - s.kappa**-2) ** k * s.E, consistent, None),
    "adaptive blocks never go back": (adaptive_blocks, lambda s, k: s.E, several_rows, None),
    "finite termination": (cgls, lambda s, k: (k < s.rank) * s.E, None, None),
    # A greedy column step gains no less than the mean of the paper's, which is all the proof uses.
    "greedy columns": (
        greedy_columns_rek,
        lambda s, k: s.rho**k * (s.E + k * s.G / s.F),
        None,
        None,
    ),
    "decaying steps": (decaying, decaying_bound, consistent, None),
    "cyclic steps never go back": (cyclic_by_weights, lambda s, k: s.E, consistent, None),
    # By convexity, the average is no worse than the worst of its terms.
    "tail average": (tail_average, lambda s, k: classical(s, np.minimum(k, 3)), consistent, None),
    "the function gap": (gauss_seidel, lambda s, k: s.rho**k * s.G, None, None),
    "the residual": (measured(gauss_seidel, residual), lambda s, k: s.rho**k * s.G, None, None),
    "Jensen": (
        measured(kaczmarz, unsquared),
        lambda s, k: classical(s, k) ** 0.5,
        consistent,
        None,
    ),
    "Jensen, greedy": (
        measured(greedy_randomized, unsquared),
        lambda s, k: greedy_bound(s, k) ** 0.5,
        several_rows,
        None,
    ),
    "any relaxation": (kaczmarz, relaxed_bound, consistent, ALPHA),
    # A step adds at most the horizon to ‖e‖², and the additions fade like ρᵏ.
    "the horizon": (
        kaczmarz,
        lambda s, k: classical(s, k) + s.F / s.low**2 * horizon(s),
        tall_without_zero_rows,
        None,
    ),
}

FALSE = {
    "the greedy rate from the first step": (
        greedy_randomized,
        lambda s, k: greedy_rate(s) ** k * s.E,
        several_rows,
        None,
    ),
    "a level that helps too much": (
        greedy_randomized,
        lambda s, k: greedy_bound(s, k, 1 + s.theta),
        lambda A, b: several_rows(A, b) and kb.describe(A, b).rank > 2,
        THETA,
    ),
    "greedy without consistency": (greedy_randomized, classical, None, None),
    "Motzkin with σ₁": (motzkin, lambda s, k: (1 - s.top**2 / s.F) ** k * s.E, consistent, None),
    "sampled Motzkin, twice as fast": (
        sampled_motzkin,
        lambda s, k: uniform_rate(s) ** (2 * k) * s.E,
        consistent,
        None,
    ),
    "sparse Kaczmarz finds A†b": (sparse_kaczmarz, classical, consistent, None),
    "line search with κ for κ²": (
        line_search,
        lambda s, k: (1 - 1 / s.kappa) ** k * s.E,
        consistent,
        None,
    ),
    "termination a step early": (cgls, lambda s, k: (k < max(s.rank - 1, 1)) * s.E, None, None),
    "decaying steps, false only late": (
        decaying,
        lambda s, k: 1e9 * s.rho ** (k / 2) * s.E + s.E * (k < 80),
        consistent,
        None,
    ),
    "cyclic steps at the random rate": (cyclic_by_weights, classical, consistent, None),
    "the tail average at the last iterate's rate": (tail_average, classical, consistent, None),
    "the function gap, twice as fast": (
        gauss_seidel,
        lambda s, k: s.rho ** (2 * k) * s.G,
        None,
        None,
    ),
    "the residual, false only late": (
        measured(gauss_seidel, residual),
        lambda s, k: s.G * np.where(k < 600, 1, s.rho ** (1.5 * k)),
        None,
        None,
    ),
    "RK's residual falls": (
        measured(kaczmarz, residual),
        lambda s, k: s.G + 0 * k,
        consistent,
        None,
    ),
    "no root of ρ": (
        measured(kaczmarz, unsquared),
        lambda s, k: s.rho**k * s.E**0.5,
        consistent,
        None,
    ),
    "α for α(2 − α)": (
        kaczmarz,
        lambda s, k: (1 - s.alpha * (1 - s.rho)) ** k * s.E,
        consistent,
        ALPHA,
    ),
    "α a little past 2": (
        kaczmarz,
        lambda s, k: s.E + 0 * k,
        consistent,
        {"alpha": (0, 2.01)},
    ),
    "the root of the horizon's factor": (
        kaczmarz,
        lambda s, k: classical(s, k) + s.F**0.5 / s.low * horizon(s),
        tall_without_zero_rows,
        None,
    ),
}


# The statements below search over further arrays, over one step, or over larger systems.


def start_error(s):
    return np.sum((s.x0 - s.solution) ** 2)


def row_space_error(s):
    return np.linalg.lstsq(s.A, s.A @ (s.x0 - s.solution))[0]


def in_range(M, v):
    return np.allclose(M @ np.linalg.lstsq(M, v)[0], v, rtol=0, atol=1e-8 * np.abs(v).max())


def start_in_row_space(A, b, x0):
    return consistent(A, b) and in_range(A.T, x0)


def the_papers_starts(A, b, x0, z0):
    return in_range(A.T, x0) and in_range(A, z0 - b)


def column_error(s):
    """This is ‖z⁰ − (I − AA†)b‖², which is ‖Ax*‖² from the default start."""
    return np.sum((s.z0 - s.b + s.A @ s.solution) ** 2)


def kaczmarz_from(A, b, x0):
    return replace(kaczmarz(A, b), start=x0)


def noisy_kaczmarz(A, b, noise):
    """It sees b + noise, and is measured against the solution for b."""
    return kaczmarz(A, b + noise)


def projection(A, B, X):
    """This is A†(AXB)B†, the solution of least norm."""
    return np.linalg.pinv(A, rtol=1e-10) @ A @ X @ B @ np.linalg.pinv(B, rtol=1e-10)


def two_sided_kaczmarz(A, b, B, X):
    """It solves AYB = AXB for Y. That is RK on the Kronecker product of A and Bᵀ."""
    C, rows, columns = A @ X @ B, (A**2).sum(1), (B**2).sum(0)
    solution = projection(A, B, X)

    def step(Y, i, j):
        return Y + (C[i, j] - A[i] @ Y @ B[:, j]) / (rows[i] * columns[j]) * np.outer(A[i], B[:, j])

    return kb.Algorithm(
        (0 * X,), (rows, columns), step, error=lambda Y: np.sum((Y - solution) ** 2)
    )


def two_sided_bound(rate):
    def bound(s, k):
        solution = projection(s.A, s.B, s.X)
        return rate(s.rho, kb.describe(s.B, np.ones(len(s.B))).rho) ** k * np.sum(solution**2)

    return bound


def bregman_sparse_kaczmarz(A, b, x0):
    """From the dual vector x0, with the Bregman distance to the solution A†b as its error.

    The function f(x) = λ‖x‖₁ + ‖x‖²/2 is 1-strongly convex, so a step lowers the Bregman distance
    to any solution by at least dᵢ²/2, whose mean is ‖r‖²/2F.
    """
    solution = np.linalg.lstsq(A, b)[0]

    def step(dual, i):
        return dual + (b[i] - A[i] @ shrink(dual)) / (A[i] @ A[i]) * A[i]

    return kb.Algorithm((x0,), ((A**2).sum(1),), step, error=lambda v: bregman(v, solution))


def shrink(v, threshold=0.3):
    return np.sign(v) * np.maximum(np.abs(v) - threshold, 0)


def bregman(dual, y, threshold=0.3):
    x = shrink(dual, threshold)
    return np.sum((y - x) ** 2) / 2 + np.sum(threshold * np.abs(y) - (dual - x) * y)


def bregman_decrease(factor):
    def bound(s, k):
        return (
            bregman(s.x0, s.solution) - k * factor * np.sum((s.b - s.A @ shrink(s.x0)) ** 2) / s.F
        )

    return bound


def greedy_from(A, b, x0):
    return replace(greedy_randomized(A, b), start=x0)


def tail_average_bound(constant):
    """With the constant 2, this sums the covariances of the averaged iterates, which fade like ρᵏ.

    For equal singular values, its variance term is attained as k grows.
    """

    def bound(s, k):
        variance = (constant * s.F / s.low**2 - 1) * s.R / s.low**2 / np.maximum(k - 2, 1)
        return np.where(k > 2, s.rho**3 * s.E + variance, np.nan)

    return bound


def extended_sparse_kaczmarz(A, b, threshold=0.01):
    """At full column rank it converges to A†b, but like kρᵏ and not like ρᵏ."""

    def step(x, dual, z, j, i):
        z = z - A[:, j] @ z / (A[:, j] @ A[:, j]) * A[:, j]
        dual = dual + (b[i] - z[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
        return shrink(dual, threshold), dual, z

    zero = np.zeros(A.shape[1])
    return kb.Algorithm((zero, zero, b), ((A**2).sum(0), (A**2).sum(1)), step)


X0, ONE_STEP = {"arrays": {"x0": "n"}}, {"arrays": {"x0": "n"}, "iterations": 1}
BOTH_STARTS, NOISE = {"arrays": {"x0": "n", "z0": "m"}}, {"arrays": {"noise": "m"}}
TWO_MATRICES = {"arrays": {"B": ("p", "q"), "X": ("n", "p")}}

# The method, the statement, its hypotheses, and further arguments of the search.
TRUE_WITH_ARGUMENTS = {
    "the corrected bound from the paper's starts": (
        "rek-s",
        lambda s, k: s.rho**k * (start_error(s) + k * column_error(s) / s.F),
        the_papers_starts,
        BOTH_STARTS,
    ),
    # Row steps keep the start's part in null(A), and the rest converges as before.
    "RK from any start": (
        "rk",
        lambda s, k: start_error(s) - (1 - s.rho**k) * np.sum(row_space_error(s) ** 2),
        consistent,
        X0,
    ),
    "a custom RK from the row space": (
        kaczmarz_from,
        lambda s, k: s.rho**k * start_error(s),
        start_in_row_space,
        X0,
    ),
    # A step adds noiseᵢ²/‖aᵢ‖² to ‖e‖², whose mean is at most ‖noise‖²/F.
    "noise": (
        noisy_kaczmarz,
        lambda s, k: classical(s, k) + (1 - s.rho**k) * (s.noise @ s.noise) / s.low**2,
        consistent,
        NOISE,
    ),
    "noise orthogonal to the range, by NumPy's tolerance": (
        noisy_kaczmarz,
        lambda s, k: kb.expected_error(s.A, s.b + s.noise, "rk", k[-1]),
        lambda A, b, noise: np.allclose(A.T @ noise, 0),
        NOISE | {"iterations": 3},
    ),
    "one step, as a single number": (
        "rk",
        lambda s, k: s.rho * start_error(s),
        start_in_row_space,
        ONE_STEP,
    ),
    "two matrices": (
        two_sided_kaczmarz,
        two_sided_bound(lambda p, q: 1 - (1 - p) * (1 - q)),
        None,
        TWO_MATRICES,
    ),
    "one step of sparse Kaczmarz": (
        bregman_sparse_kaczmarz,
        bregman_decrease(1 / 2),
        consistent,
        ONE_STEP,
    ),
    "one greedy step": (
        greedy_from,
        lambda s, k: s.rho**k * start_error(s),
        start_in_row_space,
        ONE_STEP,
    ),
    "RK on tall systems": ("rk", classical, consistent, {"max_shape": (40, 12)}),
    "the upper half of over 40 rows": (
        upper_half,
        lambda s, k: uniform_rate(s) ** k * s.E,
        lambda A, b: len(A) > 40 and consistent(A, b),
        {"max_shape": (48, 4), "iterations": 1},
    ),
}

FALSE_WITH_ARGUMENTS = {
    "RK's rate from any start": ("rk", lambda s, k: s.rho**k * start_error(s), consistent, X0),
    "the default start's bound from the paper's starts": (
        "rek-s",
        lambda s, k: s.rho**k * (start_error(s) + k * s.G / s.F),
        the_papers_starts,
        BOTH_STARTS,
    ),
    "one step at twice the rate, as a single number": (
        "rk",
        lambda s, k: s.rho**2 * start_error(s),
        start_in_row_space,
        ONE_STEP,
    ),
    "REGS forgets x⁰": (
        "regs-e",
        lambda s, k: s.rho**k * (s.E + k * s.G / s.F),
        None,
        X0,
    ),
    "noise damped by σ₁": (
        noisy_kaczmarz,
        lambda s, k: classical(s, k) + (s.noise @ s.noise) / s.top**2,
        consistent,
        NOISE,
    ),
    "two matrices at the worse of their rates": (
        two_sided_kaczmarz,
        two_sided_bound(max),
        None,
        TWO_MATRICES,
    ),
    "one step of sparse Kaczmarz, with more than a half": (
        bregman_sparse_kaczmarz,
        bregman_decrease(0.55),
        consistent,
        ONE_STEP,
    ),
    "the greedy rate from any start in the row space": (
        greedy_from,
        lambda s, k: greedy_rate(s) ** k * start_error(s),
        lambda A, b, x0: len(A) > 1 and start_in_row_space(A, b, x0),
        ONE_STEP,
    ),
    # Uniform sampling has the rate 1 − 1/m if a single row holds one direction.
    "a rate that fails from 17 rows": (
        lambda A, b: replace(kaczmarz(A, b), weights=np.ones(len(A))),
        lambda s, k: np.minimum(uniform_rate(s), 1 if len(s.A) < 17 else 15 / 16) ** k * s.E,
        consistent,
        {"max_shape": (20, 3)},
    ),
    "false only past k = 2,000": (
        "rk",
        lambda s, k: np.where(k > 2000, classical(s, 2 * k), s.E),
        consistent,
        {"iterations": 3000},
    ),
}
