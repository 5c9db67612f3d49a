"""`find_counterexample` with further arrays, a last iteration and larger systems."""

from functools import partial
from inspect import signature

import numpy as np
import pytest
import theorems
from paths import enumerate_paths
from theorems import FALSE_WITH_ARGUMENTS as FALSE
from theorems import TRUE_WITH_ARGUMENTS as TRUE
from theorems import X0, classical, consistent, efforts, formula, in_range

import kaczmarz_bounds as kb
from kaczmarz_bounds.search.candidates.space import SearchSpace
from kaczmarz_bounds.search.candidates.systems import draw_system
from kaczmarz_bounds.search.fast_curves import Candidate, TrialSystem
from kaczmarz_bounds.search.judge import Judge
from kaczmarz_bounds.theory.transcribed import TRANSCRIBED

pytestmark = pytest.mark.filterwarnings("error")


def given(function, arrays):
    return partial(
        function, **{n: v for n, v in arrays.items() if n in signature(function).parameters}
    )


def seen(method="rk", effort=0.1, **arguments):
    """What the bound is called with, in a search that finds nothing."""
    calls = []

    def bound(A, b, k, **arrays):
        calls.append({"A": A, "b": b, "k": k} | arrays)
        return 1e300

    assert kb.find_counterexample(method, bound, effort=effort, **arguments) is None
    return calls


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("17" in name)) for name in FALSE]
)
def test_a_planted_slip_is_found_in_small_integers_and_can_be_pasted(name):
    method, statement, where, arguments = FALSE[name]
    found = kb.find_counterexample(method, formula(statement), where, **arguments)
    pasted = {"np": np}
    exec(str(found), pasted)
    A, b, arrays = pasted["A"], pasted["b"], {key: pasted[key] for key in found.arrays}
    np.testing.assert_equal((A, b, arrays), (found.A, found.b, found.arrays))
    assert arrays.keys() == arguments.get("arrays", {}).keys()
    assert not np.any(np.concatenate([A, b, *arrays.values()], axis=None) % 1)
    assert len(A) == 17 if "17" in name else A.size <= 6
    assert where is None or given(where, arrays)(A, b)

    bound = formula(statement)(A, b, np.arange(found.k + 1), **arrays)
    bound = bound if np.ndim(bound) else [1e300, bound]
    custom = given(TRANSCRIBED[method] if isinstance(method, str) else method, arrays)
    assert kb.check_bound(A, b, custom, bound).first_violation == found.k
    if found.k < 5:
        assert enumerate_paths(A, b, custom, found.k)[-1] == pytest.approx(found.exact)


@pytest.mark.parametrize(
    ("name", "effort"), efforts(TRUE, "the corrected bound from the paper's starts")
)
def test_a_true_theorem_is_left_alone(name, effort):
    method, statement, where, arguments = TRUE[name]
    assert (
        kb.find_counterexample(method, formula(statement), where, effort=effort, **arguments)
        is None
    )


def test_the_arrays_have_their_shapes_and_the_variety_of_A():
    calls = seen(arrays={"x0": "n", "B": ("p", "q"), "X": ["n", "p"], "w": 3}, effort=0.2)
    for call in calls:
        (_, n), (p, _) = call["A"].shape, call["B"].shape
        assert (call["x0"].shape, call["X"].shape, call["w"].shape) == ((n,), (n, p), (3,))
    matrices = [call["B"] for call in calls if min(call["B"].shape) > 1]
    assert {np.sign(B.shape[0] - B.shape[1]) for B in matrices} == {-1, 0, 1}
    assert any(np.linalg.matrix_rank(B) < min(B.shape) for B in matrices)
    assert any(np.linalg.cond(B) < 1 + 1e-9 for B in matrices)
    assert any(not np.any(B % 1) for B in matrices)
    wide = [call for call in calls if call["A"].shape[0] < call["A"].shape[1] and call["x0"].any()]
    assert 0.1 < np.mean([in_range(call["A"].T, call["x0"]) for call in wide]) < 0.9


def test_a_function_may_change_the_arrays_that_it_is_given():
    def careless(A, b, x0):
        is_in_range = theorems.start_in_row_space(A, b, x0)
        x0 += 1
        return is_in_range

    bound = formula(lambda s, k: s.rho**k * theorems.start_error(s))
    assert kb.find_counterexample("rk", bound, careless, effort=0.03, **X0) is None


def test_a_method_and_a_bound_that_overwrite_their_arguments_leave_the_example_intact():
    def method(A, b, x0):
        algorithm = theorems.kaczmarz_from(A.copy(), b.copy(), x0.copy())
        A[:], b[:], x0[:] = 7, 7, 7
        return algorithm

    def halved(A, b, k, x0):
        values = np.sum((x0 - kb.describe(A, b).solution) ** 2) / 2.0**k
        A[:], b[:], k[:], x0[:] = 7, 7, 7, 7
        return values

    found = kb.find_counterexample(method, halved, **X0)
    assert 7 not in np.concatenate([found.A, found.b, found.arrays["x0"]], axis=None)
    exact = kb.expected_error(found.A, found.b, "rk", found.k, x0=found.arrays["x0"])
    assert found.bound < exact[-1] == pytest.approx(found.exact)


def test_a_perturbation_keeps_the_papers_hypotheses_on_the_start():
    space, rng, kept = SearchSpace(arrays={"x0": "n", "z0": "m"}), np.random.default_rng(0), 0
    A, b = kb.random_system(4, 3, rank=2, consistent=False, rng=0)
    start = {"x0": A.T @ rng.normal(size=4), "z0": b + A @ rng.normal(size=3)}
    system = TrialSystem(space.draw(rng)._replace(A=A, b=b, arrays=start))
    for _ in range(60):
        A, b, _, arrays = space.nearby(rng, system)
        assert theorems.the_papers_starts(A, b, **arrays)
        kept += np.array_equal(A, system.A) and np.array_equal(b, system.b)
    assert 10 < kept < 50


def test_perturbing_an_array_comes_closer_than_random_ones_do(monkeypatch):
    def bound(A, b, k, w):
        """It is closest, at 1/2, for w = (1, 2, 3)."""
        return (2 + np.linalg.norm(w - [1, 2, 3])) * kb.expected_error(A, b, "rk", 1)

    def closest():
        reports, arguments = [], {"arrays": {"w": 3}, "iterations": 1, "max_shape": (2, 1)}
        kb.find_counterexample("rk", bound, effort=0.2, report=reports.append, **arguments)
        return reports[0].closest.ratio

    perturbed = closest()
    monkeypatch.setattr("kaczmarz_bounds.search.engine._RANDOM_SHARE", 1)
    assert closest() < perturbed < 0.5


@pytest.mark.parametrize("method", kb.METHODS)
@pytest.mark.parametrize("shape", [(3, 3), (14, 11)])
def test_a_fast_curve_from_any_start_is_within_its_allowance(method, shape):
    z0 = {} if method in ("rk", "rgs") else {"z0": "m" if method.startswith("rek") else "n"}
    space, rng = SearchSpace(arrays={"x0": "n"} | z0), np.random.default_rng(0)
    for _ in range(12 if shape == (3, 3) else 2):
        A, b = draw_system(rng, shape)
        arrays = space.arrays.draw(rng, A, b, 8)
        curve = TrialSystem(Candidate(A, b, {}, arrays)).error(method, 200)
        exact = kb.expected_error(A, b, method, len(curve.values) - 1, **arrays)
        assert np.all(np.abs(curve.values - exact) <= curve.allowance)


@pytest.mark.parametrize("method", ["rk", theorems.kaczmarz, theorems.decaying, theorems.motzkin])
@pytest.mark.parametrize("iterations", [1, 5])
def test_no_k_past_the_last_is_judged(method, iterations):
    assert max(call["k"][-1] for call in seen(method, 0.02, iterations=iterations)) == iterations


def test_a_bound_that_fails_one_step_after_the_last_is_left_alone():
    bound = formula(lambda s, k: classical(s, k) * (k < 4))
    assert kb.find_counterexample("rk", bound, consistent, effort=0.03, iterations=3) is None
    assert kb.find_counterexample("rk", bound, consistent, effort=0.03, iterations=4).k == 4


def test_a_single_step_leaves_work_for_more_systems():
    deep, single = (len(seen(theorems.sparse_kaczmarz, iterations=last)) for last in (None, 1))
    assert single > 2 * deep


@pytest.mark.parametrize("max_shape", [(40, 8), (2, 30), (2, 1), (3, 2)])
def test_systems_reach_the_largest_shape_and_never_pass_it(max_shape):
    for method in ("rk", theorems.kaczmarz):
        shapes = [call["A"].shape for call in seen(method, max_shape=max_shape, iterations=1)]
        assert tuple(np.max(shapes, axis=0)) == max_shape
        assert min(map(max, shapes)) <= 2


@pytest.mark.parametrize("method", ["rk", theorems.kaczmarz])
def test_a_counterexample_says_if_the_method_ignored_an_array(method):
    def bound(A, b, k, start):
        return formula(lambda s, k: s.rho**k * theorems.start_error(s))(A, b, k, x0=start)

    found = kb.find_counterexample(method, bound, consistent, arrays={"start": "n"})
    assert "does not take start" in str(found)


@pytest.mark.parametrize(
    ("A", "b", "arrays", "is_judged"),
    [
        ([[1, 0], [0, 0]], [1, 0], {"e": [0, 1]}, True),
        ([[1, 0], [0, 1e-17]], [1, 0], {}, False),
        ([[1]], [1], {"B": [[1, 0], [0, 1e-17]]}, False),
        ([[1e-6]], [1], {"e": [0.002]}, False),
        ([[1], [0]], [1e-7, 1e-9], {}, False),
        ([[1, 0]], [1], {"x0": [1, 1e-6]}, False),
        ([[1, 0], [0, 1e-4]], [1, 1], {"B": [[1, 0], [0, 1e-4]]}, False),
    ],
)
def test_a_candidate_that_a_tolerance_could_misjudge_is_passed_over(A, b, arrays, is_judged):
    def curves(system):
        curve = system.error("rk", 1)
        return curve, 2 * curve.values

    arrays = {name: np.array(values, float) for name, values in arrays.items()}
    candidate = Candidate(np.array(A, float), np.array(b, float), {}, arrays)
    assert (Judge(curves)(candidate) is not None) == is_judged


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arrays": ["x0"]}, "must map names to shapes"),
        ({"arrays": {"b": "m"}}, "cannot name an array"),
        ({"arrays": {"x0": "mn"}}, "single letter"),
        ({"arrays": {"x0": ()}}, "one size or two"),
        ({"arrays": {"x0": ("n", "n", "n")}}, "one size or two"),
        ({"arrays": {"x0": 0}}, "whole number from 1"),
        ({"arrays": {"x0": 2.5}}, "whole number from 1"),
        ({"arrays": {"x0": np.zeros(2)}}, "one size or two"),
        ({"arrays": {"x0": "m"}}, 'shape in arrays must be "n"'),
        ({"arrays": {"z0": "m"}}, "rk has no vector z"),
        ({"arrays": {"z0": "m"}, "method": "regs-e"}, 'shape in arrays must be "n"'),
        ({"arrays": {"noise": "m"}}, "none of .* takes the array noise"),
        ({"arrays": {"e": "m"}, "bound": lambda A, b, k, noise=None: 1}, "but not the array e"),
        ({"arrays": {"x0": "n"}, "parameters": {"x0": (0, 1)}}, "in both"),
        ({"arrays": {"x0": "n"}, "bound": lambda A, b, x0: 1}, "has x0 in the place of k"),
        ({"arrays": {"x0": "n"}, "bound": lambda A, b, x0, k: 1}, "has x0 in the place of k"),
        ({"arrays": {"x0": "n"}, "where": lambda A, b, k: 1}, r"where must take \(A, b\)"),
        ({"iterations": 0}, "iterations must be a whole number of at least 1, not 0"),
        ({"iterations": 10**6}, "limit for the search is 100,000"),
        ({"max_shape": 40}, "two whole numbers"),
        ({"iterations": 1e19}, r"1e\+19 is too large"),
        ({"max_shape": (0, 3)}, "whole number of at least 1, not 0"),
        ({"max_shape": (1000, 3)}, "limit is 200"),
        ({"where": lambda A, b: len(A) > 8}, r"never met .*max_shape=\(8, 8\)"),
    ],
)
def test_what_cannot_be_searched_is_refused_with_the_cause(change, message):
    with pytest.raises(ValueError, match=message):
        kb.find_counterexample(
            **{"method": "rk", "bound": lambda A, b, k: 1} | change, effort=0.005
        )
