"""The tree of draws, against unmerged enumeration, the affine route and simulation."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
import theorems
from paths import enumerate_paths
from theorems import formula, greedy_randomized, kaczmarz, measured, project, unsquared

import kaczmarz_bounds as kb
from kaczmarz_bounds.theory.custom import tree
from kaczmarz_bounds.theory.custom.expectation import curve_by_tree
from kaczmarz_bounds.theory.expectation import custom_measure
from kaczmarz_bounds.theory.transcribed import TRANSCRIBED

pytestmark = pytest.mark.filterwarnings("error")

A, b = kb.random_system(4, 3, rng=0)
WITH_TIES = np.array([[1.0, 1, 0], [0, 1, 1], [1, 0, 1], [1, -1, 0]])
SYSTEMS = {
    "consistent": (A, b),
    "inconsistent": kb.random_system(4, 2, consistent=False, rng=1),
    "ties": (WITH_TIES / 3, WITH_TIES @ [0.1, 0.1, 0.1]),
    "solved in three steps": (np.eye(3), np.ones(3)),
    "other units": (A * 1e30, b * 1e-20),
}
NONLINEAR = {
    "greedy randomized": greedy_randomized,
    "sampled Motzkin": theorems.sampled_motzkin,
    "upper half": theorems.upper_half,
    "sparse": theorems.sparse_kaczmarz,
    "unsquared": measured(kaczmarz, unsquared),
    "unsquared and scheduled": measured(theorems.decaying, unsquared),
    "the chance of a large error": measured(kaczmarz, lambda A, e: e @ e > 0.5),
    "inequalities": measured(kaczmarz, lambda A, e: np.sum(np.maximum(A @ e, 0) ** 2)),
}


def by_tree(A, b, method, iterations):
    return curve_by_tree(custom_measure(A, b, method), np.arange(iterations + 1), False)[0]


@pytest.mark.parametrize("name", NONLINEAR)
@pytest.mark.parametrize("system", SYSTEMS)
def test_against_every_path(name, system):
    arguments = *SYSTEMS[system], NONLINEAR[name], 4
    expected = enumerate_paths(*arguments)
    found = kb.expected_error(*arguments)
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-13 * expected[0])


@pytest.mark.parametrize("method", kb.METHODS)
def test_against_the_built_in_curves(method):
    system = kb.random_system(3, 2, consistent=False, rng=0)
    found = by_tree(*system, TRANSCRIBED[method], 4)
    np.testing.assert_allclose(found, kb.expected_error(*system, method, 4), rtol=1e-10)


def test_merging_states_that_agree_to_rounding_reaches_far_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(tree, "EXACT_BRANCHES", 100)
    A = np.array([[1, 0.9], [0.9, 1]])  # of 2⁶⁰ paths, only 120 end in different states
    found = by_tree(A, [1, 2], kaczmarz, 60)
    np.testing.assert_allclose(found, kb.expected_error(A, [1, 2], "rk", 60), rtol=1e-9)


def test_a_small_entry_beside_a_large_one_is_not_merged_away(monkeypatch):
    monkeypatch.setattr(tree, "EXACT_BRANCHES", 0)
    walk = kb.Algorithm(
        [1e20, 0], [1, 1], lambda x, i: x + np.array([0, 2 * i - 1]), error=lambda x: abs(x[1])
    )
    np.testing.assert_allclose(kb.expected_error(np.eye(2), [1, 1], walk, 4), [0, 1, 1, 1.5, 1.5])


@pytest.mark.parametrize(
    "name", ["greedy randomized", "sampled Motzkin", "unsquared and scheduled"]
)
def test_against_simulation(name):
    trials = kb.run_trials(A, b, NONLINEAR[name], 4, trials=600)
    gap = np.abs(trials.mean(0) - kb.expected_error(A, b, NONLINEAR[name], 4))
    assert np.all(gap <= 5 * trials.std(0) / np.sqrt(600) + 1e-12)


def normalized(A, b):
    def weights(x):
        return (b - A @ x) ** 2 / np.sum((b - A @ x) ** 2)

    return replace(kaczmarz(A, b), weights=weights)


@pytest.mark.parametrize("method", [greedy_randomized, theorems.greedy_unguarded, normalized])
def test_a_state_stays_at_the_solution_even_if_the_weights_are_zero_over_zero(method):
    expected = [3, 2, 1] + [0] * 48
    np.testing.assert_allclose(kb.expected_error(np.eye(3), np.ones(3), method, 50), expected)
    np.testing.assert_array_equal(
        kb.run_trials(np.eye(3), np.ones(3), method, 50, 2), [expected] * 2
    )


def test_a_state_stays_at_the_solution_even_if_the_step_is_zero_over_zero():
    arguments = np.eye(2), [1, 1], theorems.line_search, 3
    np.testing.assert_array_equal(kb.expected_error(*arguments), [2, 0, 0, 0])
    np.testing.assert_array_equal(kb.run_trials(*arguments, trials=1), [[2, 0, 0, 0]])


def test_rounding_at_the_solution_neither_widens_the_tree_nor_fails_a_bound():
    Q = np.linalg.qr(A[:3])[0]
    finite_termination = np.append([3, 2, 1], np.zeros(200))
    for method, bound in (
        (greedy_randomized, finite_termination),
        (measured(greedy_randomized, unsquared), finite_termination**0.5),
    ):
        check = kb.check_bound(Q, np.ones(3), method, bound)
        assert (check.holds, check.compared, check.worst_ratio) == (True, 3, pytest.approx(1))


@pytest.mark.parametrize("function", [kb.expected_error, kb.run_trials])
def test_a_zero_row_that_makes_every_weight_zero_is_no_stall_but_an_error(function):
    with pytest.raises(ValueError, match=r"at k = 0 the weights are undefined.*zero row"):
        function([[1, 0], [0, 0]], [1, 0], greedy_randomized, 2)


def test_zero_over_zero_away_from_the_solution_names_the_step():
    with pytest.raises(ValueError, match=r"at k = 1, the step with the indices \(0,\) gives NaN"):
        kb.expected_error(np.eye(2), [1, 1], theorems.adaptive_blocks, 3)


def test_a_diverging_method_is_infinite_from_its_overflow():
    squaring = kb.Algorithm([2], [1, 1], lambda x, i: x**2)
    curve = kb.expected_error([[1]], [0], squaring, 20)
    np.testing.assert_array_equal(curve, [2.0 ** (2 ** (k + 1)) for k in range(9)] + [np.inf] * 12)
    assert kb.check_bound([[1]], [0], squaring, np.full(21, 100)).first_violation == 2


@pytest.mark.parametrize("name", ["greedy randomized", "sparse", "unsquared"])
def test_a_curve_is_its_own_bound_and_no_smaller_one_is(name):
    curve = kb.expected_error(A, b, NONLINEAR[name], 4)
    assert kb.check_bound(A, b, NONLINEAR[name], curve).compared == 5
    curve[3] *= 1 - 1e-6
    assert kb.check_bound(A, b, NONLINEAR[name], curve).first_violation == 3


def test_the_greedy_bound_is_attained_on_the_identity():
    bound = formula(theorems.greedy_bound)(np.eye(2), np.ones(2), np.arange(6))
    check = kb.check_bound(np.eye(2), np.ones(2), greedy_randomized, bound)
    assert (check.holds, check.worst_ratio) == (True, pytest.approx(1))


def test_a_violation_that_a_tie_decides_is_a_warning():
    def step(x, i, *, k):
        return x + 0.1 if k == 0 else x + 10 * (x >= 0.1)

    with pytest.warns(RuntimeWarning, match="k = 2, but rounding, or a tie"):
        assert kb.check_bound(
            np.eye(20), np.zeros(20), kb.Algorithm(np.zeros(20), [1], step), [1, 1, 1900]
        ).holds


def test_a_vector_of_pure_rounding_puts_no_path_in_doubt():
    def with_its_residual(A, b):
        def step(x, _):
            i = np.argmax(np.abs(b - A @ x))
            x = project(A, b, x, i)
            return x, A[i] @ x - b[i]

        return kb.Algorithm((np.zeros(3), 0.0), (), step)

    assert kb.check_bound(A, b, with_its_residual, np.full(13, 99)).compared == 13


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_a_delay_that_rounding_causes_is_a_warning(unit):
    A, b, bound = np.diag([5000.0, 1, 54, 3]), np.full(4, unit), np.array([2, 2, 2, 2, 0]) * unit**2
    with pytest.warns(RuntimeWarning, match="k = 4, but rounding"):
        assert kb.check_bound(A, b, theorems.cgls, bound).holds
    assert kb.check_bound(np.diag([4, 1, 2, 3]), b, theorems.cgls, bound[1:]).first_violation == 3


def test_a_stall_that_rounding_causes_is_a_warning_but_a_deliberate_stop_is_not():
    def stopping_at(level):
        return replace(kaczmarz(np.eye(2), np.ones(2)), weights=lambda x: 1 - x > level)

    with pytest.warns(RuntimeWarning, match="k = 0 a state stays .* only by rounding"):
        assert kb.expected_error(np.eye(2), [1, 1], stopping_at(1), 2).tolist() == [2, 2, 2]
    with pytest.warns(RuntimeWarning) as caught:
        assert kb.check_bound(np.eye(2), [1, 1], stopping_at(1), [2, 1, 0]).holds
    assert "only by rounding" in str(caught[0].message)
    assert kb.check_bound(np.eye(2), [1, 1], stopping_at(1.001), [2, 1, 0]).first_violation == 1


@pytest.mark.parametrize("function", [kb.expected_error, kb.run_trials])
def test_one_draw_without_weights_does_not_stop_the_other_unannounced(function):
    with pytest.raises(ValueError, match=r"k = 2, weights\[0\] is all zero although another"):
        function(np.eye(2), [1, 2], theorems.greedy_columns_rek, 6)


def test_a_tree_that_is_too_large_is_refused_early_and_names_a_depth_that_works(monkeypatch):
    monkeypatch.setattr(tree, "MAX_BRANCHES", 8_000)
    calls = []

    def counted(A, b):
        sparse = theorems.sparse_kaczmarz(A, b)
        return replace(sparse, step=lambda *given: calls.append(1) or sparse.step(*given))

    with pytest.raises(
        kb.TooLargeError, match=r"can reach k = \d+ on this system, not 100"
    ) as error:
        kb.expected_error(A, b, counted, 100)
    assert len(calls) < 2_000
    depth = int(re.search(r"k = (\d+)", str(error.value))[1])
    assert len(kb.expected_error(A, b, counted, depth)) == depth + 1 > 6
    with pytest.raises(kb.TooLargeError, match=f"can reach k = {depth} "):
        kb.check_bound(A, b, counted, np.ones(depth + 2))


def test_a_tree_that_widens_after_its_forecast_is_refused_too(monkeypatch):
    monkeypatch.setattr(tree, "MAX_BRANCHES", 800)
    late = kb.Algorithm(
        [0], lambda x, *, k: np.ones(1 if k < 20 else 60), lambda x, i: np.sin(x + i)
    )
    with pytest.raises(kb.TooLargeError, match="can reach k = 21 "):
        kb.expected_error([[1]], [1], late, 30)


def test_a_single_path_needs_no_small_system():
    A, b = kb.random_system(300, 200, rng=0)

    def farthest(A, b):
        return kb.Algorithm(
            np.zeros(200), (), lambda x: project(A, b, x, np.argmax(abs(b - A @ x)))
        )

    found = kb.expected_error(A, b, farthest, 500, every=7)
    np.testing.assert_allclose(found, kb.run_trials(A, b, farthest, 500, 1, every=7)[0], rtol=1e-9)


@pytest.mark.parametrize("zero", [0, np.int64(0)])
def test_an_integer_counter_can_be_an_index(zero):
    def cyclic(A, b):
        def step(x, count):
            return project(A, b, x, count % len(A)), count + 1

        return kb.Algorithm((np.zeros(3), zero), (), step)

    expected = enumerate_paths(A, b, theorems.cyclic_by_weights, 9)
    np.testing.assert_allclose(kb.expected_error(A, b, cyclic, 9), expected, rtol=1e-9)
    np.testing.assert_allclose(kb.run_trials(A, b, cyclic, 9, 1)[0], expected, rtol=1e-9)
    assert kb.check_bound(A, b, cyclic, expected * 0.999).first_violation == 0


def test_an_integer_start_is_still_a_float_where_that_works():
    def step(x, t):
        x[0] += 0.5 ** t.astype(int)
        return x, t + 1

    found = kb.run_trials([[1]], [2], kb.Algorithm(([0], 0), (), step), 3, 1)
    np.testing.assert_array_equal(found, [[4, 1, 0.25, 0.0625]])


@pytest.mark.parametrize("function", [kb.expected_error, kb.run_trials])
@pytest.mark.parametrize("order", [np.arange(4), [0.0] * 4])
def test_a_vector_used_as_an_index_gets_an_explanation(function, order):
    def step(x, order):
        return project(A, b, x, order[0]), np.roll(order, 1)

    with pytest.raises(ValueError, match=r"step needs an integer.*astype\(int\)"):
        function(A, b, kb.Algorithm((np.zeros(3), order), (), step), 2)


def test_the_rounding_of_the_solution_itself_fails_no_bound():
    A, b = kb.random_system(4, 4, sigma_max=1, sigma_min=1e-9, rng=0)

    def direct(A, b):
        return kb.Algorithm(np.zeros(4), (), lambda x: x if x.any() else np.linalg.solve(A, b))

    # LU and the SVD agree to about 1e-7 here, so the computed error is far from zero.
    first, second = kb.expected_error(A, b, direct, 1)
    assert second > 1e-20 * first
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The excess may be large enough to be mentioned.
        assert kb.check_bound(A, b, direct, [first, 0]).holds
