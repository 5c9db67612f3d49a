"""regs-cg solves or warns where columns are dependent up to their rounding, or nearly so."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, sparse
from solvers.regressions import exact_solution, relative_error

import kaczmarz_bounds as kb

pytestmark = pytest.mark.filterwarnings("error")
CELSIUS, SALES = np.array([18.2, 21.5, 19.9, 23.1, 20.4]), np.array([3.0, 8, 4, 9, 7])
TEMPERATURES = np.column_stack([CELSIUS, CELSIUS + 273.15])


def centred(X):
    return X - X.mean(axis=0)


def z_scored(X):
    return centred(X) / X.std(axis=0)


def age_period_cohort():
    rng = np.random.default_rng(0)
    year, age = rng.integers(2000, 2021, 2000), rng.integers(18, 70, 2000)
    return np.column_stack([year, age, year - age]) * 1.0, 0.1 * age + rng.normal(size=2000)


def solve_quietly(A, b):
    with warnings.catch_warnings(action="ignore"):
        return kb.solve(A, b, "regs-cg")


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
def test_centred_celsius_and_kelvin_share_their_slope(storage):
    x = kb.solve(storage(centred(TEMPERATURES)), centred(SALES), "regs-cg").x
    assert x == pytest.approx([np.polyfit(CELSIUS, SALES, 1)[0] / 2] * 2, rel=1e-9)


@pytest.mark.parametrize("rtol", [1e-3, 1e-8])
def test_z_scored_year_age_and_year_of_birth(rtol):
    X, y = age_period_cohort()
    x = kb.solve(z_scored(X), y, "regs-cg", rtol=rtol).x
    assert x == pytest.approx([0.29840, 0.88564, -0.71141], abs=1e-5)


@pytest.mark.parametrize("kind", ["alone", "with dummies", "with other units", "wide"])
@pytest.mark.parametrize("prepare", [centred, z_scored])
def test_prepared_dependent_columns_get_the_minimum_norm(kind, prepare):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        m = 8 if kind == "wide" else rng.integers(10, 300)
        X = rng.standard_normal((m, 30 if kind == "wide" else 4)) + rng.uniform(10, 100)
        A = prepare(np.column_stack([X, X[:, 0] - 0.3 * X[:, 1]]))
        if kind == "with dummies":
            A = np.column_stack([A, np.ones(m), np.eye(2)[np.arange(m) % 2]])
        b = A[:, 0] + rng.choice([0, 10]) + rng.choice([0, 1e-3, 1]) * rng.standard_normal(m)
        # The third and fourth columns are in no dependence unless A is wide.
        units = np.array([1, 1, 1e5, 1e-5, 1]) if kind == "with other units" else 1
        x = units * kb.solve(A * units, b, "regs-cg").x
        assert relative_error(x, np.linalg.lstsq(A, b, rcond=1e-9)[0]) < 1e-7, seed


def test_centred_wide_data_with_shared_factors_get_the_minimum_norm():
    """Rounding stops the preconditioned sweeps on their way to the cut, and they must go back."""
    for seed in range(4):
        rng = np.random.default_rng(seed)
        X = 10 * rng.standard_normal((50, 3)) @ rng.standard_normal((3, 300))
        A = z_scored(X + rng.standard_normal(X.shape) + 1000 * rng.random(300))
        b = 100 + rng.standard_normal(50)
        x = kb.solve(A, b, "regs-cg").x
        assert relative_error(x, np.linalg.lstsq(A, b, rcond=1e-9)[0]) < 1e-6, seed


@pytest.mark.parametrize("shape", [(200, 6), (100, 30), (12, 40)])
@pytest.mark.parametrize("exponent", np.arange(-16, -7.9, 0.5))
def test_each_side_of_the_cut_gets_its_solution_or_a_caveat(shape, exponent):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        A = rng.standard_normal(shape)
        U, sigma, Vt = np.linalg.svd(A / np.linalg.norm(A, axis=0), full_matrices=False)
        A = U * np.append(sigma[:-1], 10**exponent) @ Vt
        b = A @ rng.standard_normal(shape[1]) + (seed % 2) * rng.standard_normal(shape[0])
        result = solve_quietly(A, b)
        if result.status == "converged":
            assert not -11.6 < exponent < -10.4, seed
            # Any solver errs by about ε over the smallest singular value that it keeps.
            exact = np.linalg.lstsq(A, b, rcond=1e-11)[0]
            assert relative_error(result.x, exact) < (1e-8 if exponent < -11 else 1e-3), seed
        else:
            assert -15.6 < exponent < -9.6, seed


@pytest.mark.parametrize("span", [1e2, 1e3, 1e4, 1e5, 1e6])
@pytest.mark.parametrize("prepare", [centred, z_scored])
def test_rounding_that_centring_lifts_above_the_cut_is_in_doubt(span, prepare):
    rng = np.random.default_rng(0)
    start, duration = 1.7e9 + span * rng.random(500), span * rng.random(500) / 10
    A = prepare(np.column_stack([start, start + duration, duration]))
    b = rng.standard_normal(500)
    result = solve_quietly(A, b)
    is_right = relative_error(result.x, np.linalg.lstsq(A, b, rcond=1e-6)[0]) < 1e-6
    assert result.status == "in-doubt" or is_right


@pytest.mark.parametrize("span", [1e-4, 1e-3, 1e-2, 1e-1])
def test_timestamps_near_or_below_the_cut_are_in_doubt(span):
    share = np.linspace(0, 1, 50)
    with pytest.warns(RuntimeWarning, match="nearly dependent.*centre"):
        kb.solve(np.column_stack([np.ones(50), 1.7e9 + span * share]), share, "regs-cg")


@pytest.mark.parametrize("weight", [1e12, 1e13])
@pytest.mark.parametrize("heavy", [1, 2])
def test_heavy_rows_do_not_make_independent_columns_dependent(weight, heavy):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        A, x = rng.standard_normal((30, 5)), rng.standard_normal(5)
        A[:heavy] *= weight
        result = solve_quietly(A, A @ x)
        assert result.converged, seed
        assert relative_error(result.x, x) < 1e-5, seed


def test_a_polynomial_like_filips_keeps_its_full_rank():
    """NIST's Filip has this degree and range, and a smallest scaled singular value of 6e-10."""
    rng = np.random.default_rng(0)
    x = np.linspace(-8.8, -3.1, 82)
    A, b = x[:, None] ** np.arange(11), np.tanh(x + 6.5) + rng.standard_normal(82) / 30
    assert kb.solve(A, b, "regs-cg").x == pytest.approx(exact_solution(A, b), rel=1e-3)


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.asfortranarray,
        sparse.csr_array,
        lambda X: X.astype(float),
        lambda X: pd.DataFrame(X).assign(noise=np.cos(np.arange(len(X)))),
    ],
)
def test_dependent_columns_in_float32_are_in_doubt(form):
    X, y = age_period_cohort()
    parts = np.float32(1e9 * np.random.default_rng(0).uniform(1, 2, (2000, 2)))
    for A, b in (
        (centred(np.float32(TEMPERATURES)), SALES),
        (z_scored(np.float32(X)), y),
        (np.float32(z_scored(X)), y),
        (np.column_stack([parts, parts.sum(axis=1)]), y),
    ):
        with pytest.warns(RuntimeWarning, match="rounding of float32"):
            assert kb.solve(form(A), b, "regs-cg").status == "in-doubt"


@pytest.mark.parametrize(
    "column",
    [1_699_920_000 + 86_400 * np.arange(12), 10**6 + np.arange(12), 1000 + np.arange(12) / 4],
    ids=["midnights", "whole numbers", "quarters"],
)
@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
def test_exact_data_that_float32_could_hold_are_not_in_doubt(column, storage):
    A, b = np.column_stack([np.ones(12), column]), np.cos(np.arange(12))
    assert np.array_equal(np.float32(A), A)
    assert kb.solve(storage(A), b, "regs-cg").x == pytest.approx(exact_solution(A, b), rel=1e-6)


def test_independent_columns_in_float32_are_not_in_doubt():
    A, b = kb.random_system(40, 10, sigma_max=100, consistent=False, rng=0)
    A = np.float32(A)
    assert kb.solve(A, b, "regs-cg").x == pytest.approx(np.linalg.lstsq(np.float64(A), b)[0])


@pytest.mark.parametrize("n", [10, 11, 12])
@pytest.mark.parametrize("seed", range(3))
def test_a_fit_that_the_cut_has_spoiled_is_put_in_doubt_under_any_status(n, seed):
    """Rounding decides whether the minimum norm is confirmed, but not whether the cut is named."""
    A, b = linalg.hilbert(n), np.random.default_rng(seed).standard_normal(n)
    with pytest.warns(
        (RuntimeWarning, kb.ConvergenceWarning), match="nearly dependent.*x is wrong"
    ):
        result = kb.solve(A, b, "regs-cg")
    assert result.status in ("in-doubt", "norm-unconfirmed")


def test_a_cap_in_the_second_stage_keeps_the_doubt_about_the_fit():
    with pytest.warns(kb.ConvergenceWarning, match="Raise maxiter. Besides, .* count as zero"):
        result = kb.solve([[1e200, 1e200, 0], [0, 0, 1]], [1, 1], "regs-cg", maxiter=1)
    assert result.status == "norm-unconfirmed"
    assert "is a least-squares solution" not in result.reason
