"""The exact expectation with momentum must equal a sum over every index sequence."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

import kaczmarz_bounds as kb
from kaczmarz_bounds.theory.transcribed import rk

SYSTEMS = {
    "1×1": ([[2]], [3]),
    "wide": ([[1, 2, 0], [0, 1, 3]], [1, 2]),
    "inconsistent": ([[1, 0], [0, 20], [1, 1]], [1, 2, 4]),
    "rank-deficient": ([[1, 0, 1], [0, 2, 2], [1, 1, 2]], [1, 2, 4]),
    "b orthogonal to the range": ([[0.1, 0.3], [0.7, 2.1], [0.3, 0.9]], [1, -1, 2]),
    "zero row and column": ([[1, 0, 2], [0, 0, 0], [3, 0, 1], [1, 0, 1]], [1, 2, 4, 0]),
}


def enumerated(A, b, method, iterations, tau, x0, z0):
    """A pair holds u and v as its rows. RGS steps on z = b − Ax, and x follows."""
    rows, columns = np.flatnonzero(A.any(1)), np.flatnonzero(A.any(0))
    mix, solution = np.array([[1, tau], [tau, 1]]) / (1 + tau), np.linalg.pinv(A, rtol=1e-12) @ b
    row_gain, column_gain = ([1, 1 / (tau * len(lines))] for lines in (rows, columns))

    def step(x, z, i, j):
        x, z = mix @ x, mix @ z
        g = A[:, j] @ z[0] / np.sum(A[:, j] ** 2)
        z = z - np.outer(column_gain, g * A[:, j])
        if method == "rgs":
            return x + np.outer(column_gain, g * np.eye(len(x0))[j]), z
        level = b[i] - z[0, i] * (method == "rek-s")
        return x - np.outer(row_gain, (A[i] @ x[0] - level) / np.sum(A[i] ** 2) * A[i]), z

    z = z0 if method == "rek-s" else b - A @ x0
    states, curve = [(np.array([x0, x0]), np.array([z, z]))], []
    for k in range(iterations + 1):
        if k:
            states = [step(*state, i, j) for state, i, j in product(states, rows, columns)]
        curve.append(np.mean([np.sum((x[0] - solution) ** 2) for x, _ in states]))
    return curve


@pytest.mark.parametrize("method", ["rk", "rgs", "rek-s"])
@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("tau", [1e-8, 0.2, 0.9])
def test_the_expectation_is_the_sum_over_all_sequences(method, name, tau):
    A, b = (np.array(part, float) for part in SYSTEMS[name])
    rng, (m, n) = np.random.default_rng(0), A.shape
    general = {"x0": rng.standard_normal(n)}
    if method == "rek-s":
        general["z0"] = rng.standard_normal(m)
    for start in ({}, general):
        expected = enumerated(A, b, method, 3, tau, **{"x0": np.zeros(n), "z0": b} | start)
        found = kb.expected_error(A, b, method, 3, momentum=tau, **start)
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-22)


def test_units_storage_and_thinning_change_nothing():
    A, b = kb.random_system(6, 4, rank=3, consistent=False, rng=0)
    curve = kb.expected_error(A, b, "rek-s", 10, momentum=0.1)
    other = kb.expected_error(sparse.csr_array(A) * 1e200, b * 1e150, "rek-s", 10, 5, momentum=0.1)
    np.testing.assert_allclose(other, curve[::5] * 1e-100, rtol=1e-10)


def test_momentum_reaches_the_minimum_norm_solution_sooner():
    A, b = kb.random_system(8, 5, rank=4, sigma_max=30, consistent=False, rng=0)
    plain, fast = (kb.expected_error(A, b, "rek-s", 2000, momentum=tau) for tau in (None, 0.005))
    assert fast[-1] < 1e-4 * plain[-1]


@pytest.mark.parametrize(
    ("method", "momentum", "message"),
    [
        *((method, 0.1, "use rek-s") for method in ("rek-zf", "regs-mnr", "regs-e")),
        *(("rk", tau, "above 0 and below 1") for tau in (0, 1, -0.1, np.nan, True, "0.1", [0.1])),
        ("rk", 1e-200, "overflow"),
        ("rek-s", "auto", "only `solve`"),
        (rk, 0.1, "your own step"),
    ],
)
def test_what_has_no_curve_is_refused(method, momentum, message):
    with pytest.raises(ValueError, match=message):
        kb.expected_error(np.eye(2), [1, 1], method, 3, momentum=momentum)


def test_a_large_system_is_refused_with_the_limit():
    with pytest.raises(kb.TooLargeError, match="limits are"):
        kb.expected_error(np.ones((500, 250)), np.ones(500), "rek-s", 10, momentum=0.1)


@pytest.mark.parametrize("method", ["rk", "rgs", "rek-s"])
def test_the_curve_is_the_mean_of_the_compiled_kernels_steps(method):
    A, b = np.array([[2, 1], [0, 0], [1e-20, 0], [1, -3]]), np.array([1, 0, 0, 2])
    rows, solution = [0, 3], np.linalg.lstsq(A, b)[0]  # the others are zero, or rounding noise
    paths = product(product(rows, repeat=3), product([0, 1], repeat=3))
    errors = [np.sum((kb.replay(A, b, method, *p, momentum=0.2) - solution) ** 2) for p in paths]
    assert kb.expected_error(A, b, method, 3, momentum=0.2)[-1] == pytest.approx(np.mean(errors))
