"""These tests compare `predicted_error` and ``best_rho`` with exact curves and spectral radii."""

from dataclasses import astuple
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import hadamard
from theory.small_systems import (
    KINDS,
    random_matrix,
    random_problem,
    second_moment_step,
    time_scale,
)

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.theory.spectrum import best_decay

methods = pytest.mark.parametrize("method", kb.METHODS)
processes = pytest.mark.parametrize("method", ["rk", "rgs", "rek-zf", "rek-s"])


def evenly_mixed(sigma):
    """Return a matrix whose singular vectors have entries of one magnitude."""
    H = hadamard(len(sigma)) / np.sqrt(len(sigma))
    return H * sigma @ H[::-1]


@methods
@pytest.mark.parametrize("sigma", [[3, 1], [5, 2, 1.5, 1], [2, 1.9, 1.7, 1.6, 1.4, 1.3, 1.1, 1]])
def test_it_is_the_exact_error_of_an_evenly_mixed_matrix(method, sigma):
    A, rng = evenly_mixed(sigma), np.random.default_rng(0)
    b, x0, z0 = rng.standard_normal((3, len(A)))
    for start in ({}, {"x0": x0, "z0": z0 if "-" in method else None}):
        predicted = kb.predicted_error(A, b, method, 200, **start)
        exact = kb.expected_error(A, b, method, 200, **start)
        np.testing.assert_allclose(predicted, exact, rtol=1e-8)
        if len(A) == 2:
            summed = literal.enumerate_error(A, b, method, 3, **start)
            np.testing.assert_allclose(predicted[:4], summed, rtol=1e-11)


@methods
def test_it_is_the_exact_error_for_equal_singular_values(method):
    rank = 12 if method == "rgs" else 9
    A, b = kb.random_system(20, 12, rank=rank, sigma_max=1, consistent=method == "rk", rng=0)
    predicted, exact = (f(A, b, method, 400) for f in (kb.predicted_error, kb.expected_error))
    np.testing.assert_allclose(predicted, exact, rtol=1e-8)


def precise_prediction(sigma, x, method, iterations):
    """Run Theorem S1's backward rules with the mean for q, in 60 digits, from the default start."""
    with localcontext(prec=60):
        sigma2, x2 = (np.array([Decimal(float(value)) ** 2 for value in v]) for v in (sigma, x))
        s = sigma2 / sigma2.sum()

        def row(D, C, H):
            q = s @ D
            return D - 2 * s * D + q * s, C - s * (D + C - q), H + s * (q - 2 * C)

        def column(D, C, H):
            return D, C - s * C, H - 2 * s * H + (s @ (H / sigma2)) * s * sigma2

        rules = {"rk": [row], "rgs": [column], "rek-zf": [column, row]}.get(method, [row, column])
        form, curve = (
            (0 * s, 0 * s, 1 + 0 * s) if method == "rgs" else (1 + 0 * s, 0 * s, 0 * s),
            [],
        )
        for _ in range(iterations + 1):
            D, C, H = form
            curve.append(float((D if method == "rk" else D - 2 * C + H) @ x2))
            for rule in rules:
                form = rule(*form)
    return np.array(curve)


@processes
@pytest.mark.parametrize(
    ("sigma", "x"), [([2, 1.5, 1.2, 1], [1, -2, 1, 3]), ([4, 1], [1, 0]), ([1, 1 - 1e-9], [1, 1])]
)
def test_it_keeps_its_digits_over_30_orders_of_magnitude(method, sigma, x):
    precise = precise_prediction(sigma, x, method, 900)
    assert precise[-1] < 1e-30 * precise[0]
    predicted = kb.predicted_error(np.diag(sigma), np.multiply(sigma, x), method, 900)
    np.testing.assert_allclose(predicted, precise, rtol=1e-8)


@processes
@pytest.mark.parametrize("small", [1e-4, 1e-8, 1e-14])
def test_a_dominant_direction_costs_digits_only_in_the_steps_that_remove_it(method, small):
    precise = precise_prediction([1, small], [1, 0], method, 300)
    predicted = kb.predicted_error(np.diag([1, small]), [1, 0], method, 300)
    np.testing.assert_allclose(predicted[:3], precise[:3], rtol=1e-8, atol=1e-15)
    np.testing.assert_allclose(predicted[3:], precise[3:], rtol=1e-8)


@methods
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(1, 2), pytest.param(range(2, 14), marks=pytest.mark.slow)])
def test_it_lies_between_the_two_bounds(kind, method, seeds):
    for seed in seeds:
        A, b, start = random_problem(kind, method, seed)
        arguments = A, b, method, int(min(10 * time_scale(A), 100))
        predicted, band = kb.predicted_error(*arguments, **start), kb.envelope(*arguments, **start)
        slack = 1e-8 * predicted + 1e-14 * predicted.max()  # one step may cancel the whole error
        assert np.all(band.lower <= predicted + slack)
        assert np.all(predicted - slack <= band.upper)


@processes
def test_it_is_close_for_a_dense_matrix_and_not_for_a_diagonal_one(method):
    def ratio(A, b):
        return kb.predicted_error(A, b, method, 1500) / kb.expected_error(A, b, method, 1500)

    A, b = kb.random_system(120, 60, sigma_max=1.5, rng=0)
    assert np.abs(np.log(ratio(A, b))).max() < np.log(1.5)
    assert ratio(np.diag(kb.describe(A, b).sigma), np.ones(60))[-1] < 0.01


@methods
def test_rank_one_and_a_start_at_the_solution_give_zero(method):
    A, b = np.array([[1.0], [0.0], [2.0]]), np.array([3.0, 0, 6])
    np.testing.assert_allclose(
        kb.predicted_error(A, b, method, 3), kb.expected_error(A, b, method, 3)
    )
    assert not kb.predicted_error(A, b, method, 10**18, 10**17)[1:].any()
    assert not kb.predicted_error(np.eye(2), [0, 0], method, 3).any()


def test_units_storage_and_thinning_change_nothing():
    A, b = kb.random_system(9, 4, consistent=False, rng=0)
    curve = kb.predicted_error(A, b, "rek-s", 300)
    for unit_A, unit_b in ((1e200, 1e100), (1e-200, 1e-50), (1e-14, 1e100), (1e14, 1e-100)):
        other = kb.predicted_error(sparse.csr_array(A) * unit_A, b * unit_b, "rek-s", 300, 50)
        np.testing.assert_allclose(other, curve[::50] * (unit_b / unit_A) ** 2, rtol=1e-9)
    with pytest.raises(ValueError, match="outside the range of float64"):
        kb.predicted_error(A * 1e-200, b, "rek-s", 3)


@pytest.mark.parametrize(
    ("method", "start", "hypothesis"),
    [
        ("rk", {}, "a consistent system"),
        ("rgs", {}, "full column rank"),
        ("rek-s", {"x0": [1, 0]}, "x0 in range"),
    ],
)
def test_an_unmet_hypothesis_is_named(method, start, hypothesis):
    with pytest.raises(ValueError, match=f"prediction for {method.upper()} needs {hypothesis}"):
        kb.predicted_error([[1, 1], [1, 1]], [1, 2], method, 5, **start)


@pytest.mark.parametrize(
    ("A", "iterations", "every", "message"),
    [
        (sparse.eye_array(5001), 1, 1, "5,000"),
        (np.diag([1, 1e-8]), 10**17, 10**16, "fewer iterations"),
        (np.diag([1, 1e-4]), 10**7, 1, "fewer points"),
    ],
)
def test_too_large_a_request_is_refused_before_any_step(A, iterations, every, message, monkeypatch):
    monkeypatch.delattr("kaczmarz_bounds.theory.prediction.propagate")
    with pytest.raises(kb.TooLargeError, match=message):
        kb.predicted_error(A, np.ones(A.shape[0]), "rek-s", iterations, every)


def spectral_radius(A, method):
    """Return the worst start's rate, among the starts that meet the hypotheses.

    The zero rows and columns are dropped, and the second moments are restricted to x in range(Aᵀ),
    and to z in range(A) for REK.
    """
    A = A[A.any(axis=1)][:, A.any(axis=0)]
    U, _, Vt = np.linalg.svd(A)
    (m, n), r = A.shape, np.linalg.matrix_rank(A)
    basis = Vt[:r].T
    if "-" in method:
        basis = np.block([[basis, np.zeros((n, r))], [np.zeros((m, r)), U[:, :r]]])
    pairs = np.kron(basis, basis)
    return np.abs(np.linalg.eigvals(pairs.T @ second_moment_step(A, method) @ pairs)).max()


@processes
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 12), marks=pytest.mark.slow)])
def test_no_matrix_beats_best_rho(kind, method, seeds):
    for seed in seeds:
        A = random_matrix(kind, np.random.default_rng(seed), method == "rgs")
        facts = kb.describe(A, np.ones(len(A)))
        # A double eigenvalue is found only to the square root of the precision.
        assert facts.best_rho - 1e-6 <= spectral_radius(A, method) <= facts.rho + 1e-6
        assert 2 * facts.rho - 1 - 1e-15 <= facts.best_rho <= facts.rho


@processes
def test_an_evenly_mixed_matrix_attains_best_rho_and_a_diagonal_one_rho(method):
    sigma = [3, 2, 1.5, 1]
    facts = kb.describe(np.diag(sigma), np.ones(4))
    assert spectral_radius(evenly_mixed(sigma), method) == pytest.approx(facts.best_rho, abs=1e-6)
    assert spectral_radius(np.diag(sigma), method) == pytest.approx(facts.rho, abs=1e-6)
    assert facts.best_rho < facts.rho - 0.04


def test_best_rho_at_rank_one_at_equal_singular_values_and_in_other_units():
    assert kb.describe([[1, 2], [3, 6]], [1, 1]).best_rho == 0
    assert kb.describe(3 * np.eye(7), np.ones(7)).best_rho == pytest.approx(6 / 7, abs=1e-15)
    for unit in (1e-150, 1, 1e150):
        assert kb.describe(np.diag([2, 1]) * unit, [1, 1]).best_rho == pytest.approx(0.68)


@pytest.mark.parametrize("kappa", [1 + 1e-15, 1 + 1e-8, 2, 1e3, 1e8, 4e15])
@pytest.mark.parametrize("large", [1, 2, 20, 39])
def test_the_root_is_accurate_at_any_condition_number(kappa, large):
    """In rational arithmetic, the equation changes sign within 1e-13 of the computed root."""
    squares = np.repeat([kappa**2, 1.0], [large, 40 - large])
    total = sum(map(Fraction, squares))
    s, root = [Fraction(value) / total for value in squares], best_decay(squares / squares.sum())
    below, above = (Fraction(root * factor) for factor in (1 - 1e-13, 1 + 1e-13))
    assert below < 2 * s[-1]
    assert sum(share**2 / (2 * share - below) for share in s) < 1
    assert above >= 2 * s[-1] or sum(share**2 / (2 * share - above) for share in s) > 1


def test_facts_is_still_built_from_its_six_fields():
    facts = kb.describe(np.diag([2, 1]), [1, 1])
    assert len(astuple(facts)) == 6
    assert kb.Facts(*astuple(facts)).best_rho == facts.best_rho


def test_a_refusal_suggests_fewer_points_only_if_that_helps():
    A, b = np.diag([1, 1e-3]), [1, 1]
    with pytest.raises(kb.TooLargeError, match=r"fewer iterations$"):
        kb.predicted_error(A, b, "rek-s", 10**9, every=10**9)
    with pytest.raises(kb.TooLargeError, match="larger `every`"):
        kb.predicted_error(A, b, "rek-s", 10**7)
