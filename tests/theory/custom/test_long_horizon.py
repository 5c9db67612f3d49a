"""Steps that depend on k, and quadratic errors of the user's own, far beyond a tree's reach."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import theorems
from paths import enumerate_paths
from theorems import kaczmarz, measured, project

import kaczmarz_bounds as kb
from kaczmarz_bounds.theory.custom import affine_moments
from kaczmarz_bounds.theory.transcribed import TRANSCRIBED

pytestmark = pytest.mark.filterwarnings("error")

A, b = kb.random_system(5, 3, consistent=False, rng=0)
SOLUTION = np.linalg.lstsq(A, b)[0]


def cyclic_columns(A, b):
    """REK that takes its columns in turn."""
    rek = TRANSCRIBED["rek-s"](A, b)

    def step(x, z, i, *, k):
        return rek.step(x, z, k % A.shape[1], i)

    return kb.Algorithm(rek.start, rek.weights[1], step)


AFFINE = {
    "decaying": theorems.decaying,
    "cyclic by weights": theorems.cyclic_by_weights,
    "cyclic columns": cyclic_columns,
    "tail average": theorems.tail_average,
    "function gap": theorems.gauss_seidel,
    "scheduled, with a residual": measured(theorems.decaying, theorems.residual),
    "an error that takes k": lambda A, b: replace(
        kaczmarz(A, b), error=lambda x, *, k: k * x @ x + x[0] + 9
    ),
    "an error in z": lambda A, b: replace(
        TRANSCRIBED["rek-s"](A, b), error=lambda x, z: np.sum((A.T @ z) ** 2)
    ),
    "constant weights from a function": lambda A, b: replace(
        kaczmarz(A, b), weights=lambda x: np.arange(5)
    ),
}


@pytest.mark.parametrize("name", AFFINE)
def test_a_long_curve_begins_as_the_sum_over_every_path(name):
    depth = 3 if name == "an error in z" else 4
    found = kb.expected_error(A, b, AFFINE[name], 60)
    np.testing.assert_allclose(
        found[: depth + 1], enumerate_paths(A, b, AFFINE[name], depth), rtol=1e-10
    )
    np.testing.assert_allclose(
        kb.expected_error(A, b, AFFINE[name], 9, 4), found[[0, 4, 8, 9]], rtol=1e-10
    )


def test_a_schedule_against_its_moments_written_out():
    chances, residual = (A**2).sum(1) / np.sum(A**2), b - A @ SOLUTION
    point = np.append(1, -SOLUTION)
    moments, expected = np.outer(point, point), []
    for k in range(301):
        expected.append(np.trace(moments[1:, 1:]))
        maps = [
            np.eye(4) + np.outer(np.append(0, a), np.append(r, -a)) / (a @ a) / np.sqrt(k + 1)
            for a, r in zip(A, residual, strict=True)
        ]
        moments = sum(p * M @ moments @ M.T for p, M in zip(chances, maps, strict=True))
    np.testing.assert_allclose(kb.expected_error(A, b, theorems.decaying, 300), expected, rtol=1e-9)


@pytest.mark.parametrize("unit", [1, 1e-20, 1e20])
def test_a_quadratic_error_keeps_its_digits_far_below_the_rounding_of_its_start(unit):
    system = A * unit, b
    found = kb.expected_error(*system, measured(TRANSCRIBED["rek-s"], lambda A, e: e @ e), 400)
    expected = kb.expected_error(*system, "rek-s", 400)
    assert expected[-1] < 1e-20 * expected[0]
    clear = expected > 1e-20 * expected[0]
    np.testing.assert_allclose(found[clear], expected[clear], rtol=1e-3)
    np.testing.assert_allclose(found[:50], expected[:50], rtol=1e-9)


@pytest.mark.parametrize("residual", [0, 1, 1e3])
def test_an_error_whose_formula_cancels_attains_its_bound_without_failing_it(residual):
    A, b = kb.random_system(5, 3, sigma_max=1, sigma_min=1, rng=0)
    bound = (2 / 3) ** np.arange(200) * (b @ b)
    b = b + residual * np.linalg.svd(A)[0][:, -1]
    assert kb.check_bound(A, b, theorems.gauss_seidel, bound).holds
    # `compared` is no measure of the reach here. The formula's last bit puts the whole curve just
    # above the bound or just below it, and only the first leaves iterations out.
    for k in (10, 25):
        lowered = np.where(np.arange(200) == k, 0.999, 1) * bound
        assert kb.check_bound(A, b, theorems.gauss_seidel, lowered).first_violation == k


def test_a_negative_error_has_a_curve_but_no_verdict():
    logarithm = measured(kaczmarz, lambda A, e: np.log(e @ e) - 50)
    assert kb.expected_error(A, b, logarithm, 2).max() < 0
    with pytest.raises(ValueError, match="at k = 0 is negative"):
        kb.check_bound(A, b, logarithm, [-1, -1])


def test_a_diverging_method_with_an_error_of_its_own_is_infinite_from_its_overflow():
    method = measured(partial(kaczmarz, alpha=9), theorems.residual)
    assert kb.expected_error(A, b, method, 400)[-1] == np.inf


@pytest.mark.parametrize("function", [kb.expected_error, kb.run_trials])
@pytest.mark.parametrize("iterations", [0, 1, 3])
def test_no_function_is_asked_for_a_k_beyond_the_last(function, iterations):
    sizes, scales = np.ones(iterations), np.ones(iterations + 1)

    def step(x, i, *, k):
        return project(A, b, x, i, sizes[k])

    def error(x, *, k):
        return scales[k] * np.sum((x - SOLUTION) ** 2)

    found = function(A, b, replace(kaczmarz(A, b), step=step, error=error), iterations)
    np.testing.assert_allclose(found, function(A, b, "rk", iterations), rtol=1e-10)


def test_a_k_with_a_default_is_left_alone():
    def step(x, i, *, k=1):
        return project(A, b, x, i, k)

    found = kb.expected_error(A, b, replace(kaczmarz(A, b), step=step), 20)
    np.testing.assert_allclose(found, kb.expected_error(A, b, "rk", 20))


def test_a_k_with_the_default_zero_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="step has `k=0`, so its k stays 0"):
        kb.expected_error(A, b, replace(kaczmarz(A, b), step=lambda x, i, *, k=0: x + k), 2)


def test_a_step_that_stops_being_affine_takes_the_tree():
    def method(A, b):
        def step(x, i, *, k):
            return project(A, b, np.abs(x) if k == 2 else x, i)

        return replace(kaczmarz(A, b), step=step)

    np.testing.assert_allclose(kb.expected_error(A, b, method, 4), enumerate_paths(A, b, method, 4))


@pytest.mark.parametrize("name", ["cyclic columns", "function gap"])
def test_a_curve_that_needs_too_many_calls_says_how_long_it_may_be(name, monkeypatch):
    monkeypatch.setattr(affine_moments, "MAX_REPEATED_CALLS", 1000)
    monkeypatch.setattr("kaczmarz_bounds.theory.custom.tree.MAX_BRANCHES", 1000)
    with pytest.raises(kb.TooLargeError, match=r"1,000 calls, which here is \d+ iterations"):
        kb.expected_error(A, b, AFFINE[name], 500)
