"""`run_trials` runs an `Algorithm`, on the same indices as a named method."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import kaczmarz_bounds as kb
from kaczmarz_bounds.theory.transcribed import TRANSCRIBED

A, b = kb.random_system(6, 4, rank=3, consistent=False, rng=0)
A[2], A[:, 0] = 0, 0  # a row and a column of weight zero, whose step would be NaN


@pytest.mark.parametrize("method", kb.METHODS)
def test_the_papers_methods_take_the_built_in_paths(method):
    arguments = {"iterations": 30, "trials": 3, "every": 4, "rng": 5, "x0": np.arange(4)}
    found = kb.run_trials(sparse.csr_array(A), b, TRANSCRIBED[method], **arguments)
    np.testing.assert_allclose(found, kb.run_trials(A, b, method, **arguments), rtol=1e-9)


def test_a_trial_depends_only_on_its_number():
    long = kb.run_trials(A, b, TRANSCRIBED["rk"], 9000, trials=2)
    np.testing.assert_allclose(long, kb.run_trials(A, b, "rk", 9000, trials=2), rtol=1e-7)
    short = kb.run_trials(A, b, TRANSCRIBED["rk"], 10, trials=5, every=4)
    np.testing.assert_array_equal(short[:2], long[:, [0, 4, 8, 10]])
    assert kb.run_trials(A, b, TRANSCRIBED["rk"], 0, trials=2).shape == (2, 1)


def test_a_greedy_step_in_place_runs():
    def greedy(A, b):
        def step(x):
            i = np.argmax(np.abs(A @ x - b))
            x -= (A[i] @ x - b[i]) / (A[i] @ A[i]) * A[i]
            return x

        return kb.Algorithm(np.zeros(3), (), step)

    found = kb.run_trials(np.eye(3), [1, 3, 2], greedy, 3, trials=2)
    np.testing.assert_array_equal(found, [[14, 5, 1, 0]] * 2)


def test_a_step_with_its_own_randomness_runs():
    noise = np.random.default_rng(0)
    walk = kb.Algorithm([0], (), lambda x: x + noise.choice([-1, 1]))
    found = kb.run_trials([[1]], [0], walk, 2, trials=30)
    assert [set(column) for column in found.T] == [{0}, {1}, {0, 4}]


def test_what_a_step_remembers_stays_within_its_trial():
    def counting(A, b):
        counter = iter(range(1, 100))
        return kb.Algorithm([0], (), lambda x: x + next(counter))

    np.testing.assert_array_equal(kb.run_trials([[1]], [0], counting, 3, 2), [[0, 1, 9, 36]] * 2)


def test_weights_from_a_function_draw_as_fixed_weights_do():
    def by_function(A, b):
        rek = TRANSCRIBED["rek-s"](A, b)
        return replace(rek, weights=(lambda x, z: rek.weights[0], rek.weights[1]))

    found = kb.run_trials(A, b, by_function, 50, trials=2)
    np.testing.assert_array_equal(found, kb.run_trials(A, b, TRANSCRIBED["rek-s"], 50, trials=2))


def test_k_counts_the_steps_taken_so_far_in_every_function():
    def weights(x, *, k):
        return np.arange(3) == k % 3

    def step(x, i, *, k):
        return x + (i == k % 3)

    found = kb.run_trials(
        [[1]], [0], kb.Algorithm([0], weights, step, error=lambda x, *, k: x + k), 9000, 1, 4500
    )
    np.testing.assert_array_equal(found, [[0, 9000, 18000]])


def test_an_error_that_is_not_finite_comes_with_a_warning():
    with pytest.warns(RuntimeWarning, match="NaN or infinite at k = 1"):
        found = kb.run_trials([[1]], [1], kb.Algorithm([0], (), lambda x: x / x), 2, 1)
    np.testing.assert_array_equal(found, [[1, np.nan, np.nan]])
