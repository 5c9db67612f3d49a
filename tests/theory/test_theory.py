"""These tests compare the exact expectation and the bounds with enumeration and plain stepping."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

import kaczmarz_bounds as kb
import literal

methods = pytest.mark.parametrize("method", kb.METHODS)

TINY = {
    "1×1": ([[2.0]], [3.0]),
    "rank one": ([[1, 2], [2, 4], [-1, -2]], [1, 0, 2]),
    "wide": ([[1, 2, 0], [0, 1, 3]], [1, 2]),
    "inconsistent": ([[1, 0], [0, 2], [1, 1]], [1, 2, 4]),
    "rank-deficient": ([[1, 0, 1], [0, 2, 2], [1, 1, 2]], [1, 2, 4]),
    "zero row and column": ([[1, 0, 2], [0, 0, 0], [3, 0, 1]], [1, 2, 4]),
    "b = 0": ([[1, 2], [3, 1]], [0, 0]),
    "b orthogonal to the range": ([[1, 0], [1, 0], [0, 1]], [1, -1, 0]),
}


@methods
@pytest.mark.parametrize("name", TINY)
def test_the_expectation_is_the_sum_over_all_sequences(method, name):
    A, b = (np.array(part, float) for part in TINY[name])
    rng, (m, n) = np.random.default_rng(0), A.shape
    z0 = rng.standard_normal(m if method.startswith("rek") else n) if "-" in method else None
    for start in ({}, {"x0": rng.standard_normal(n), "z0": z0}):
        expected = literal.enumerate_error(A, b, method, 3, **start)
        found = kb.expected_error(A, b, method, 3, **start)
        np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-25)


@methods
@pytest.mark.parametrize(
    "system",
    [
        kb.random_system(30, 15, sigma_max=1.25, rng=1),
        kb.random_system(30, 15, rank=9, consistent=False, rng=1),
        kb.random_system(10, 20, sigma_max=1, rng=1),
        kb.random_system(8, 4, sigma_max=8, consistent=False, rng=1),
        (np.eye(5), np.ones(5)),
        (np.diag([1.0, 10]), np.array([1e-7, 1])),
    ],
)
def test_the_expectation_is_plain_stepping_down_to_1e_minus_20(method, system):
    sigma = np.linalg.svd(system[0])[1][: np.linalg.matrix_rank(system[0])]
    iterations = int(55 * np.sum(sigma**2) / sigma[-1] ** 2)
    plain = literal.step_moments(*system, method, iterations)
    found, above = kb.expected_error(*system, method, iterations), plain > 1e-20 * plain[0]
    np.testing.assert_allclose(found[above], plain[above], rtol=1e-8)
    thinned = kb.expected_error(*system, method, iterations, every=13)
    np.testing.assert_allclose(thinned, found[[*range(0, iterations, 13), iterations]], rtol=1e-12)


@methods
def test_the_symmetric_products_of_a_larger_system_give_plain_stepping_too(method):
    A, b = kb.random_system(90, 75, rank=65, consistent=False, rng=1)
    plain = literal.step_moments(A, b, method, 200)
    np.testing.assert_allclose(kb.expected_error(A, b, method, 200), plain, rtol=1e-10)


def test_bounds_follow_their_formulas():
    A, b = kb.random_system(9, 5, consistent=False, rng=0)
    x, k, F = np.linalg.lstsq(A, b)[0], np.arange(30), np.sum(A**2)
    E, G, rho = x @ x, np.sum((A @ x) ** 2), 1 - 1 / F
    new = {"preprint": rho**k * (E + (1 - rho**k) * G), "corrected": rho**k * (E + k * G / F)}
    earlier = {"zouzias-freris": rho ** (k // 2) * 9 * E}
    for method, expected in {
        "rk": {},
        "rgs": {"classical": rho**k * G},
        "rek-zf": earlier | {"corrected": rho**k * E + k * rho ** (k - 1.0) * G / F},
        "rek-s": earlier | new,
        "regs-e": new | {"ma-needell-ramdas": rho**k * E + 2 * rho ** (k // 2) * G},
    }.items():
        found = kb.bounds(A, b, method, 29)
        assert found.keys() == expected.keys()
        for key, curve in expected.items():
            np.testing.assert_allclose(found[key], curve, rtol=1e-12)
    assert kb.bounds(A, b, "rek-s", 3, x0=np.ones(5)).keys() == new.keys()
    assert kb.bounds(A, b, "rek-s", 3, z0=np.zeros(9)) == {}
    assert kb.bounds(A.T, b[:5], "rek-s", 3, x0=np.ones(9)) == {}


def test_check_bound_allows_for_rounding_and_no_more():
    exact = np.array([2, 3 / 2, 1, 5 / 8, 3 / 8])
    assert kb.check_bound(np.eye(2), [1, 1], "rek-s", exact * (1 - 1e-10)).holds
    check = kb.check_bound(np.eye(2), [1, 1], "rek-s", exact * [1, 1 - 1e-6, 1, 0.5, 1])
    assert (check.holds, check.first_violation, check.worst_k) == (False, 1, 3)
    assert check.worst_ratio == pytest.approx(2)
    with pytest.raises(ValueError, match=r"values\[1\]"):
        kb.check_bound(np.eye(2), [1, 1], "rek-s", [2, np.nan])


def test_too_large_a_problem_is_refused_with_the_limit():
    with pytest.raises(kb.TooLargeError, match="2,000"):
        kb.expected_error(sparse.eye_array(10**5), np.ones(10**5), "rek-s", 10)
    with pytest.raises(kb.TooLargeError, match="limit is 2e"):
        kb.expected_error(np.diag([1, 1e-8]), [1, 1], "rek-s", 10**17, every=10**16)


@pytest.mark.slow
def test_rank_1000_fits_in_2_gb():
    program = """
import resource, kaczmarz_bounds as kb
A, b = kb.random_system(1200, 1000, sigma_max=1, rng=0)
assert kb.check_bound(A, b, "rek-s", kb.bounds(A, b, "rek-s", 100)["corrected"]).holds
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"""
    assert int(subprocess.check_output([sys.executable, "-c", program])) < 2e6  # kilobytes
