"""The exact curve of an `Algorithm`, against the built-in curves and against enumeration."""

from itertools import count, product

import numpy as np
import pytest
from paths import enumerate_paths
from scipy import sparse

import kaczmarz_bounds as kb
from kaczmarz_bounds.theory.custom.expectation import custom_curve
from kaczmarz_bounds.theory.expectation import custom_measure
from kaczmarz_bounds.theory.transcribed import TRANSCRIBED

methods = pytest.mark.parametrize("method", kb.METHODS)
A, b = kb.random_system(5, 3, consistent=False, rng=0)

SYSTEMS = {
    "1×1": ([[2]], [3]),
    "rank one": ([[1, 2], [2, 4], [-1, -2]], [1, 0, 2]),
    "zero lines": ([[1, 0, 2], [0, 0, 0], [3, 0, 1]], [1, 2, 4]),
    "tall": kb.random_system(9, 5, rng=1),
    "wide": kb.random_system(3, 6, rng=1),
    "rank-deficient": kb.random_system(7, 5, rank=3, consistent=False, rng=1),
    "scaled lines": (A * [1, 1e-2, 1e-4] * [[1], [1], [10], [1], [1e-3]], b),
    "other units": (A[:3] * 1e40, b[:3] * 1e-30),
    "sparse": (sparse.csr_array(A), b),
}


def by_rows(step, **more):
    """A method with one vector, whose step also gets the system."""
    return lambda A, b: kb.Algorithm(
        np.zeros(A.shape[1]), (A**2).sum(1), lambda x, i: step(A, b, x, i), **more
    )


def project(A, b, x, i):
    return x - (A[i] @ x - b[i]) / (A[i] @ A[i]) * A[i]


@methods
@pytest.mark.parametrize("name", SYSTEMS)
def test_the_papers_methods_agree_with_the_built_in_curves(method, name):
    A, b = SYSTEMS[name]
    rng, (m, n) = np.random.default_rng(0), np.shape(A)
    x, rhs = np.abs(kb.describe(A, b).solution).max(), np.abs(b).max()
    general = {"x0": x * rng.standard_normal(n)}
    if "-" in method:
        rek = method.startswith("rek")
        general["z0"] = rhs * rng.standard_normal(m) if rek else x * rng.standard_normal(n)
    for start in ({}, general):
        expected = kb.expected_error(A, b, method, 150, 7, **start)
        found = kb.expected_error(A, b, TRANSCRIBED[method], 150, 7, **start)
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-20 * expected[0])


@pytest.mark.slow
def test_a_30_by_12_system_over_1000_iterations():
    A, b = kb.random_system(30, 12, sigma_max=4, consistent=False, rng=0)
    found = kb.expected_error(A, b, TRANSCRIBED["rek-s"], 1000)
    np.testing.assert_allclose(found, kb.expected_error(A, b, "rek-s", 1000), rtol=1e-8)


def test_three_draws_a_scalar_and_a_matrix_against_enumeration():
    weights = ([1, 0, 2, 0, 5], [3, 3, 3, 3, 0], [0.5, 1e-3])

    def step(last_two, total, i, j, coin):
        x, old = last_two
        new = (project(A, b, x, i) + project(A, b, x, j)) / 2 + 0.3 * coin * (x - old)
        return np.array([new, x]), total / 2 + x.sum() + 1

    def estimate(last_two, total):
        return last_two.mean(0) + total - 1

    start, solution = (np.eye(2, 3), 4), np.linalg.lstsq(A, b)[0]
    draws = [[(i, w / sum(each)) for i, w in enumerate(each) if w] for each in weights]
    paths, expected = [(1, start)], []
    for k in range(3):
        if k:
            paths = [
                (p * p_i * p_j * p_c, step(*state, i, j, c))
                for (p, state), (i, p_i), (j, p_j), (c, p_c) in product(paths, *draws)
            ]
        expected.append(sum(p * np.sum((estimate(*state) - solution) ** 2) for p, state in paths))
    found = kb.expected_error(A, b, kb.Algorithm(start, weights, step, estimate), 2)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_method_may_draw_nothing():
    def landweber(A, b):
        return kb.Algorithm([0, 0], (), lambda x: x - A.T @ (A @ x - b) / 8)

    k = np.arange(6)
    found = kb.expected_error(np.diag([2, 1]), [2, 1], landweber, 5)
    np.testing.assert_allclose(found, 0.25**k + (7 / 8) ** (2 * k))


def test_a_method_may_change_all_that_it_is_given():
    def in_place(A, b):
        rhs = b.copy()
        A *= 2

        def step(x, z, j, i):
            z -= A[:, j] @ z / (A[:, j] @ A[:, j]) * A[:, j]
            x -= (A[i] @ x - rhs[i] + z[i]) / (A[i] @ A[i]) * A[i]
            return x, z

        def estimate(x, z):
            x *= 2
            return x

        return kb.Algorithm((np.zeros(3), b), ((A**2).sum(0), (A**2).sum(1)), step, estimate)

    given = A.copy(), b.copy()
    found = kb.expected_error(*given, in_place, 20)
    np.testing.assert_allclose(found, kb.expected_error(A, b, "rek-s", 20), rtol=1e-10)
    np.testing.assert_equal(given, (A, b))


def with_a_counter(A, b):
    sizes = (1 / k for k in range(1, 10**9))
    return by_rows(lambda A, b, x, i: x + next(sizes) * (project(A, b, x, i) - x))(A, b)


def adaptive(A, b, x, i):
    gradient = A.T @ (A @ x - b)
    return x - gradient @ gradient / np.sum((A @ gradient) ** 2) * gradient


NOT_AFFINE = {
    "greedy": by_rows(lambda A, b, x, i: project(A, b, x, np.argmax(np.abs(A @ x - b)))),
    "adaptive": by_rows(adaptive),
    "non-negative": by_rows(lambda *given: np.maximum(project(*given), 0)),
    "only for one row": by_rows(lambda A, b, x, i: np.abs(x) if i == 2 else project(A, b, x, i)),
    "only near the solution": by_rows(
        lambda A, b, x, i: x if abs(A[i] @ x - b[i]) < 1e-5 * abs(b[i]) else project(A, b, x, i)
    ),
    "the estimate": by_rows(project, estimate=np.abs),
}


@pytest.mark.parametrize("name", NOT_AFFINE)
@pytest.mark.parametrize("unit", [1, 1e-20, 1e20])
def test_what_is_not_affine_takes_the_tree(name, unit):
    system = A * unit, A @ [1, -2, 3]
    curve = custom_curve(custom_measure(*system, NOT_AFFINE[name]), np.arange(4))
    assert curve.by_tree
    np.testing.assert_allclose(curve.values, enumerate_paths(*system, NOT_AFFINE[name], 3))


NOISE = np.random.default_rng(0)
NOT_REPEATABLE = {
    "random": by_rows(lambda A, b, x, i: project(A, b, x, NOISE.integers(len(b)))),
    "slightly random": by_rows(lambda *given: project(*given) * (1 + 1e-7 * NOISE.random())),
    "a counter": with_a_counter,
    "the estimate": by_rows(project, estimate=lambda x: x + NOISE.random() * x),
    "the error": by_rows(project, error=lambda x: NOISE.random()),
    "the weights": kb.Algorithm(np.zeros(3), lambda x: NOISE.random(2), lambda x, i: x),
    "late in a schedule": kb.Algorithm(
        np.ones(3), (), lambda x, *, k: x + (k == 2) * NOISE.random() * x
    ),
}


@pytest.mark.parametrize("name", NOT_REPEATABLE)
@pytest.mark.parametrize("unit", [1, 1e-20, 1e20])
@pytest.mark.parametrize("iterations", [3, 200])
def test_randomness_or_a_memory_is_refused(name, unit, iterations):
    with pytest.raises(ValueError, match=r"randomness or a memory.*run_trials"):
        kb.expected_error(A * unit, A @ [1, -2, 3], NOT_REPEATABLE[name], iterations)


def test_a_schedule_that_changes_late_is_refused():
    calls = count()
    staged = by_rows(lambda A, b, x, i: x + 1e-3 * (next(calls) < 2500) * (project(A, b, x, i) - x))
    with pytest.raises(ValueError, match="memory of its own"):
        kb.expected_error(np.eye(2), [1, 1], staged, 3000)


@pytest.mark.parametrize("seed", range(5))
def test_a_rare_restart_is_refused_even_in_a_short_run(seed):
    rng = np.random.default_rng(seed)
    restarting = by_rows(lambda *given: project(*given) * (rng.random() > 0.01))
    with pytest.raises(ValueError, match="randomness"):
        kb.expected_error(np.eye(2), [1, 1], restarting, 5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": ()}, "at least one vector"),
        ({"start": [0, np.nan, 0]}, r"start\[0\]\[1\] is NaN"),
        ({"start": np.zeros(4)}, "estimate has shape"),
        ({"weights": [1, -1]}, "negative"),
        ({"weights": [0, 0]}, "no positive entry"),
        ({"weights": np.ones((2, 2))}, "must be a vector"),
        ({"step": 3}, "step must be a function"),
        ({"step": lambda x: x}, "must take 2 arguments"),
        ({"step": lambda x, i: None}, "returned None"),
        ({"step": lambda x, i: x[:2]}, "returned the shapes"),
        ({"step": lambda x, i: (x, x)}, "returned the shapes"),
        ({"step": lambda x, i: x * 1j}, "complex"),
        ({"step": lambda x, i: x / i}, r"indices \(0,\) gives NaN"),
        ({"step": lambda x, i, k: x}, r"end them with `\*, k`"),
        ({"estimate": lambda x: x.sum()}, "estimate has shape"),
        ({"estimate": lambda x: A @ x}, "give `error`"),
        ({"estimate": lambda x, k: x}, r"estimate must take 1 argument.*`\*, k`"),
        ({"error": 3}, "error must be a function"),
        ({"error": lambda x, y: 0}, "error must take 1 argument"),
        ({"error": lambda x: x}, "one number"),
        ({"error": lambda x: None}, "what error returns is missing"),
        ({"error": lambda x: np.nan}, "at k = 0 the error is NaN"),
        ({"weights": lambda: [1]}, r"weights\[0\] must take 1 argument"),
        ({"weights": lambda x: [1, -1]}, "negative"),
        ({"weights": lambda x: 1}, "must be a vector"),
        ({"weights": lambda x: [1, np.inf]}, "at k = 0 the weights are undefined"),
    ],
)
def test_a_faulty_algorithm_is_refused_with_the_cause(change, message):
    parts = {"start": np.zeros(3), "weights": [1, 1], "step": lambda x, i: x}
    with pytest.raises(ValueError, match=message):
        kb.expected_error(A, b, kb.Algorithm(**parts | change), 3)


def test_a_faulty_method_is_refused_with_the_cause():
    with pytest.raises(ValueError, match="must return an Algorithm, not NoneType"):
        kb.expected_error(A, b, lambda A, b: None, 3)
    with pytest.raises(ValueError, match="takes no x0"):
        kb.expected_error(A, b, by_rows(project), 3, x0=np.ones(3))


@pytest.mark.parametrize(
    ("system", "iterations", "limit"),
    [((np.tri(1000, 400) + 1, np.ones(1000)), 9, "300,000"), ((A, b), 10**9, r"limit is 1e\+12")],
)
def test_past_a_limit_the_error_says_how_far_each_route_goes(system, iterations, limit):
    with pytest.raises(kb.TooLargeError, match=f"can reach k = .*If the step is affine.*{limit}"):
        kb.expected_error(*system, by_rows(project), iterations, every=10**8)


@methods
def test_check_bound_judges_down_to_the_floor_and_no_further(method):
    A, b = kb.random_system(4, 3, rank=3 if method == "rgs" else 2, sigma_max=1, rng=0)
    attained = kb.expected_error(A, b, method, 300)
    check = kb.check_bound(A, b, TRANSCRIBED[method], attained)
    assert check.holds
    assert 1e-21 < attained[check.compared - 1] / attained[0] < 1e-17
    late = np.argmax(attained < 1e-16 * attained[0])
    attained[late] *= 0.99
    assert kb.check_bound(A, b, TRANSCRIBED[method], attained).first_violation == late


@methods
def test_the_floor_covers_the_rounding(method):
    """With x* = 0, or from x*, the whole curve is rounding."""
    rng = np.random.default_rng(0)
    for _ in range(15):
        A, b = kb.random_system(4, 3, rank=2, sigma_max=10 ** rng.uniform(0, 5), rng=rng)
        A, b, start = A * 10 ** rng.uniform(-20, 20), b * 10 ** rng.uniform(-20, 20), {}
        if method == "rk":
            start["x0"] = np.linalg.lstsq(A, b)[0]
        else:
            b = np.linalg.svd(A)[0][:, -1] * b[0]
        measure = custom_measure(A, b, TRANSCRIBED[method], **start)
        curve, floor, *_ = custom_curve(measure, np.arange(61), with_floor=True)
        assert np.all(curve <= floor)


@pytest.mark.filterwarnings("ignore:the error seems to exceed")
def test_a_diverging_method_fails_a_bound_but_its_amplified_rounding_does_not():
    def too_far(A, b, x0=(0, 0, 0)):
        return kb.Algorithm(x0, (A**2).sum(1), lambda x, i: x + 9 * (project(A, b, x, i) - x))

    rhs = A @ np.ones(3)
    curve = kb.expected_error(A, rhs, too_far, 400)
    assert (curve[0], curve[-1]) == (pytest.approx(3), np.inf)
    assert kb.check_bound(A, rhs, too_far, np.full(401, 3)).first_violation == 1
    assert kb.check_bound(A, rhs, too_far, np.zeros(401), x0=np.ones(3)).holds


@pytest.mark.parametrize("method", [TRANSCRIBED["rk"], TRANSCRIBED["rk"](A, b)])
def test_a_function_that_takes_only_names_says_which_take_a_method(method):
    with pytest.raises(ValueError, match=r"only expected_error.*take a method of your own"):
        kb.solve(A, b, method)


def test_check_bound_says_how_to_pass_a_formula():
    with pytest.raises(ValueError, match="call the bound"):
        kb.check_bound(A, b, "rk", lambda A, b, k: k)
