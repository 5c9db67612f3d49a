"""The sampling rules and relaxation agree with literal loops and with exact curves."""

import tracemalloc
from itertools import permutations

import numpy as np
import pytest
from scipy import sparse, stats

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.solvers.randomized import driver, gram
from kaczmarz_bounds.solvers.randomized.sampling import (
    GREEDY_RULES,
    INDEX_RULES,
    CyclicSampler,
    IndexRule,
    WeightedSampler,
)
from kaczmarz_bounds.systems import step_rule
from pairs import in_pairs
from running import ROOT

methods = pytest.mark.parametrize("method", kb.METHODS)
storages = pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
PLAIN, GREEDY = tuple(INDEX_RULES), tuple(GREEDY_RULES)
IGNORING_NORMS = [{"sampling": s} for s in PLAIN + GREEDY if step_rule.StepRule(s).ignores_norms]
PAIRS = [(m, s) for m in kb.METHODS for s in PLAIN] + [
    (m, s) for m in ("rk", "rgs") for s in GREEDY
]


def uneven_system(m, n, density=1.0, seed=0):
    """Return an inconsistent system with uneven norms, a zero row and a zero column."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, n)) * (rng.random((m, n)) < density)
    A *= rng.uniform(0.3, 3, (m, 1)) * rng.uniform(0.3, 3, n)
    A[1], A[:, 0] = 0, 0
    return A, rng.standard_normal(m)


def scores_and_norms2(A, b, method, x):
    """Return the indices, scores and squared norms of the non-zero rows or columns."""
    matrix = A if method == "rk" else A.T
    live = np.flatnonzero(matrix.any(axis=1))
    scores = b - A @ x if method == "rk" else A.T @ (b - A @ x)
    return live, scores[live], (matrix[live] ** 2).sum(1)


def literal_run(A, b, method, sampling, steps, omega, x0=None):
    """Return the estimates of a deterministic rule."""
    rows, columns = np.flatnonzero(A.any(axis=1)), np.flatnonzero(A.any(axis=0))
    x, z = literal.start(method, A, b, x0)
    estimates = [literal.estimate(method, x, z)]
    for k in range(steps):
        i, j = rows[k % len(rows)], columns[k % len(columns)]
        if sampling == "greedy":
            live, scores, norms2 = scores_and_norms2(A, b, method, x)
            best = live[np.argmax(scores**2 / norms2)]
            i, j = (best, j) if method == "rk" else (i, best)
        x, z = literal.step(method, A, b, x, z, i, j, omega)
        estimates.append(literal.estimate(method, x, z))
    return np.array(estimates)


def as_algorithm(method, sampling, omega):
    """Write a random rule as an `Algorithm`. A shuffle keeps its unused indices in the state."""
    used = [method != "rk", method != "rgs"]  # columns, rows

    def make(A, b):
        norms2 = [(A**2).sum(0), (A**2).sum(1)]
        live = [each > 0 for each in norms2]

        def by_bai_and_wu(x, *_):
            indices, scores, norms2 = scores_and_norms2(A, b, method, x)
            gains, weights = scores**2 / norms2, np.zeros(len(live[method == "rk"]))
            level = (gains.max() + scores @ scores / norms2.sum()) / 2
            weights[indices] = scores**2 * (gains >= level * (1 - 1e-12))
            return weights

        def step(x, z, *rest):
            left, drawn = (rest[:2], rest[2:]) if sampling == "shuffle" else ((), rest)
            j, i = (drawn[-axis] if used[axis] else live[axis].argmax() for axis in (0, 1))
            for axis, unused in enumerate(left):
                unused[(j, i)[axis]] = 0
                unused += live[axis] * (not unused.any())
            return *literal.step(method, A, b, x, z, i, j, omega), *left

        weights = {
            "norm": norms2,
            "uniform": live,
            "shuffle": [lambda *state: state[2], lambda *state: state[3]],
            "greedy-random": [by_bai_and_wu] * 2,
        }[sampling]
        return kb.Algorithm(
            (*literal.start(method, A, b), *live * (sampling == "shuffle")),
            [each for each, use in zip(weights, used, strict=True) if use],
            step,
            lambda x, z, *_: literal.estimate(method, x, z),
        )

    return make


def assert_follows(A, b, storage, method, sampling, steps, omega, x0=None):
    estimates = literal_run(A, b, method, sampling, steps, omega, x0)
    errors = np.sum((estimates - np.linalg.lstsq(A, b)[0]) ** 2, axis=1)
    rule = {"sampling": sampling, "relaxation": omega, "x0": x0}
    found = kb.run_trials(storage(A), b, method, steps, 2, **rule)
    np.testing.assert_allclose(found, [errors] * 2, rtol=1e-7, atol=1e-20)
    if x0 is None:  # `solve` stops for its tests, and must go on where it was
        with pytest.warns(kb.ConvergenceWarning):
            result = kb.solve(storage(A), b, method, rtol=0, maxiter=steps, **rule)
        np.testing.assert_allclose(result.x, estimates[-1], atol=1e-9)


@methods
@storages
def test_replay_multiplies_every_step(method, storage):
    (A, b), rng = uneven_system(13, 9), np.random.default_rng(0)
    indices = rng.integers(2, 13, 40), rng.integers(1, 9, 40)
    for omega in (0.3, 1.7):
        expected = literal.replay(A, b, method, *indices, omega=omega)
        found = kb.replay(storage(A), b, method, *indices, relaxation=omega)
        np.testing.assert_allclose(found, expected, atol=1e-11)


@methods
@storages
@pytest.mark.parametrize("omega", [1, 1.4])
def test_cyclic_follows_a_literal_loop(method, storage, omega):
    assert_follows(*uneven_system(13, 9), storage, method, "cyclic", 100, omega)


@pytest.mark.parametrize("method", ["rk", "rgs"])
@pytest.mark.parametrize("cap", [gram.MAX_GRAM_BYTES, 0])
@pytest.mark.parametrize(
    ("storage", "density"),
    [(np.asarray, 1), (np.asfortranarray, 1), (sparse.csr_array, 1), (sparse.csr_array, 0.04)],
)
def test_greedy_follows_a_literal_loop_on_each_route(method, cap, storage, density, monkeypatch):
    monkeypatch.setattr(gram, "MAX_GRAM_BYTES", cap)
    monkeypatch.setattr(gram, "_TILE", 60)
    A, b = uneven_system(150, 131, density)
    assert_follows(A, b, storage, method, "greedy", 700, 1.3)
    assert_follows(A, b, storage, method, "greedy", 30, 1, x0=np.ones(131))


@pytest.mark.parametrize("method", ["rk", "rgs"])
def test_greedy_takes_the_first_of_a_tie_and_stays_at_the_solution(method):
    b = np.append(np.ones(69), 2)
    with pytest.warns(kb.ConvergenceWarning):
        x = kb.solve(np.eye(70), b, method, sampling="greedy", maxiter=3).x
    assert np.flatnonzero(x).tolist() == [0, 1, 69]
    for sampling in GREEDY:
        errors = kb.run_trials(np.eye(70), b, method, 80, 1, sampling=sampling)[0]
        assert errors.tolist() == [73, *range(69, 0, -1)] + [0] * 11


@pytest.mark.parametrize("method", ["rk", "rgs"])
@storages
def test_greedy_random_takes_the_path_of_the_same_rule_as_an_algorithm(method, storage):
    A, b = uneven_system(150, 131)
    found = kb.run_trials(storage(A), b, method, 200, 2, sampling="greedy-random", relaxation=0.8)
    expected = kb.run_trials(A, b, as_algorithm(method, "greedy-random", 0.8), 200, 2)
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("method", "sampling"), [p for p in PAIRS if p[1] not in ("cyclic", "greedy")]
)
def test_the_mean_of_a_random_rule_is_its_exact_curve(method, sampling):
    # The rules differ most on nearly orthogonal rows and columns of unlike norms.
    A = np.array([[0, 3, 1, 0], [0, 0, 0, 0], [0, 0, 1, 0.2], [0, 0.1, 0, 0.5]])
    b = A @ np.ones(4) + [0, 1, 0, 0]
    if sampling in GREEDY:  # A larger system leaves the rule a choice.
        A, b = uneven_system(14, 11)
    trials = kb.run_trials(A, b, method, 4, 3000, sampling=sampling, relaxation=1.3)
    allowed = 5 * trials.std(0) / np.sqrt(len(trials)) + 1e-9 * trials.mean(0)

    def fits(rule):
        exact = kb.expected_error(A, b, as_algorithm(method, rule, 1.3), 4)
        return np.all(np.abs(trials.mean(0) - exact) <= allowed)

    assert fits(sampling)
    assert not fits("norm" if sampling == "uniform" else "uniform")


def test_a_shuffle_gives_each_index_once_a_sweep_and_each_order_equally():
    sampler, drawn = CyclicSampler(np.array([1.0, 0, 2, 3]), True), np.empty(18_000, np.uint32)
    uniforms = np.random.default_rng(0).random((18_000, 1))
    for first in range(0, 18_000, 1000):  # blocks that end within a sweep
        sampler.draw(uniforms[first : first + 1000], 0, drawn[first:])
    orders = list(permutations([0, 2, 3]))
    sweeps = np.array([orders.index(tuple(sweep)) for sweep in drawn.reshape(-1, 3)])
    assert stats.chisquare(np.bincount(6 * sweeps[::2] + sweeps[1::2], minlength=36)).pvalue > 1e-4


@pytest.mark.parametrize(
    ("method", "sampling"), [p for p in PAIRS if p[0] in ("rk", "rgs", "rek-s")]
)
def test_trials_depend_on_nothing_but_the_seed(method, sampling):
    A, b = kb.random_system(41, 19, sigma_max=300, consistent=False, rng=0)
    full = kb.run_trials(A, b, method, 9000, trials=4, workers=2, sampling=sampling)
    fewer = kb.run_trials(A, b, method, 8500, trials=3, every=7, workers=1, sampling=sampling)
    assert np.array_equal(fewer, full[:3, [*range(0, 8500, 7), 8500]])
    assert np.array_equal(full[0], full[1]) == (sampling in ("cyclic", "greedy"))


@methods
def test_the_defaults_are_the_papers_rule(method):
    A, b = kb.random_system(20, 8, rng=0)
    rule = {"sampling": "norm", "relaxation": 1.0}
    assert np.array_equal(kb.run_trials(A, b, method, 50, **rule), kb.run_trials(A, b, method, 50))
    assert np.array_equal(kb.solve(A, b, method, rng=0, **rule).x, kb.solve(A, b, method, rng=0).x)


@pytest.mark.parametrize(("solver", "omega", "unit"), in_pairs(PAIRS, [0.5, 1.5], [1, 1e-100]))
@pytest.mark.filterwarnings("ignore:.*they count as zero")
def test_solve_finds_what_the_method_promises(solver, omega, unit):
    method, sampling = solver
    rank = 8 if method == "rgs" else 5
    A, b = kb.random_system(20, 8, rank=rank, sigma_max=3, consistent=method == "rk", rng=0)
    A = np.insert(A, [2, 2], [[0] * 8, [1e-20] * 8], axis=0)  # the second is rounding noise
    b = np.insert(b, [2, 2], [0, 1e-17])
    result = kb.solve(A * unit, b, method, rng=0, sampling=sampling, relaxation=omega)
    assert result.converged
    np.testing.assert_allclose(result.x * unit, np.linalg.lstsq(A, b)[0], atol=1e-6)


@pytest.mark.parametrize("sampling", PLAIN + GREEDY)
def test_rk_does_not_call_a_cycle_on_an_inconsistent_system_converged(sampling):
    with pytest.warns(kb.ConvergenceWarning, match="inconsistent"):
        result = kb.solve(*uneven_system(13, 9), "rk", maxiter=20_000, rng=0, sampling=sampling)
    assert not result.converged


def badly_scaled(method, kind):
    A, b = kb.random_system(8, 8, rng=0)
    scales = np.geomspace(1, 1e-7, 8)
    return (A * scales[:, None], b * scales, method) if kind == "rows" else (A * scales, b, method)


@pytest.mark.parametrize(
    ("method", "own", "other"), [("rk", "rows", "columns"), ("rgs", "columns", "rows")]
)
@pytest.mark.parametrize("rule", [*IGNORING_NORMS, {"momentum": "auto"}])
@pytest.mark.filterwarnings("ignore::kaczmarz_bounds.ConvergenceWarning")
def test_advice_on_scaling_fits_the_rule(method, own, other, rule):
    A, b, _ = system = badly_scaled(method, own)
    np.testing.assert_allclose(kb.solve(*system, rng=0, **rule).x, np.linalg.solve(A, b), rtol=1e-5)
    reason = kb.solve(*system, maxiter=5, rng=0, **rule).reason
    assert "badly scaled" not in reason
    assert f"with its {own} scaled to norm 1" in reason
    reason = kb.solve(*badly_scaled(method, other), maxiter=5, rng=0, **rule).reason
    assert f"{other} of A are badly scaled" in reason
    assert "uniform" not in reason


@pytest.mark.parametrize(
    ("method", "kind", "helps"),
    [("rk", "rows", True), ("rgs", "columns", True), ("rek-s", "rows", False)],
)
def test_the_papers_rule_is_told_of_uniform_sampling_where_that_helps(method, kind, helps):
    with pytest.warns(kb.ConvergenceWarning, match=f"{kind} of A are badly scaled") as caught:
        kb.solve(*badly_scaled(method, kind), maxiter=5, rng=0)
    assert ('sampling="uniform"' in str(caught[0].message)) == helps


@pytest.mark.parametrize("sampling", PLAIN + GREEDY)
@pytest.mark.parametrize("omega", [1, 1.5])
def test_a_poor_fit_to_nearly_parallel_columns_is_not_called_converged(sampling, omega):
    seconds = np.arange(0, 24, 2.0)
    A, rule = (
        np.column_stack([np.ones(12), 1.7e9 + seconds]),
        {"sampling": sampling, "relaxation": omega},
    )
    with pytest.warns(kb.ConvergenceWarning):
        assert not kb.solve(A, 20 + seconds / 2, "rgs", maxiter=10**4, rng=0, **rule).converged


@pytest.mark.parametrize("rule", [*IGNORING_NORMS, {"momentum": "auto"}, {}])
@pytest.mark.parametrize("size", [1e-10, 1e-12, 1e-14])
def test_a_huge_entry_on_a_tiny_column_excuses_no_misfit(rule, size):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((20, 30)) * np.append(size, np.ones(29)), rng.standard_normal(20)
    x0 = None if rule else np.eye(30)[0] / size  # the paper's rule would never get there
    result = kb.solve(A, b, "rgs", x0=x0, rng=0, **rule)
    assert result.converged
    assert np.linalg.norm(b - A @ result.x) < 2e-8 * np.linalg.norm(b)


def test_a_rule_that_a_tiny_row_defeats_points_to_the_papers_rule():
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((40, 10)), rng.standard_normal(40)
    A[0] *= 1e-13
    assert kb.solve(A, b, rng=0).converged
    with pytest.warns(kb.ConvergenceWarning, match="Some rows are small.*The paper's rule"):
        kb.solve(A, b, sampling="cyclic", maxiter=10**5)


def test_costly_greedy_steps_lower_the_default_cap(monkeypatch):
    monkeypatch.setattr(driver, "_MOST_GREEDY_ENTRIES", 1e6)
    with pytest.warns(kb.ConvergenceWarning):
        assert 8000 < kb.solve(*uneven_system(40, 8), "rk", sampling="greedy").iterations < 25_000


@storages
def test_greedy_keeps_its_products_under_the_cap(storage, monkeypatch):
    A, b = uneven_system(1500, 10)

    def peak(cap):
        monkeypatch.setattr(gram, "MAX_GRAM_BYTES", cap)
        kb.run_trials(storage(A), b, "rk", 1, 1, sampling="greedy")  # compiles
        tracemalloc.start()
        kb.run_trials(storage(A), b, "rk", 5, 1, sampling="greedy")
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found / (8 * 1500**2)

    assert peak(8 * 1500**2) >= 1
    assert peak(8 * 1500**2 - 1) < 0.2


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("rk", {"sampling": "random"}, "unknown sampling 'random'; choose one of .*uniform"),
        ("rk", {"sampling": np.ones(3)}, "unknown sampling"),
        ("rek-s", {"sampling": "greedy"}, "greedy is for rk and rgs"),
        ("regs-e", {"sampling": "greedy-random"}, "is for rk and rgs"),
        ("rk", {"sampling": "norm", "momentum": 0.1}, "sampling cannot be chosen with momentum"),
        ("rk", {"relaxation": 1.1, "momentum": 0.1}, "relaxation cannot be chosen with momentum"),
        *[
            ("rk", {"relaxation": w}, "above 0 and below 2")
            for w in (0, 2, -1, np.nan, True, "1", None)
        ],
    ],
)
def test_a_rule_that_is_not_supported_is_refused(method, options, message):
    for A in (np.eye(2), np.zeros((2, 2))):
        with pytest.raises(ValueError, match=message):
            kb.solve(A, [1, 1], method, **options)
    with pytest.raises(ValueError, match=message):
        kb.run_trials(np.eye(2), [1, 1], method, 3, **options)
    if "sampling" not in options:
        with pytest.raises(ValueError, match=message):
            kb.replay(np.eye(2), [1, 1], method, [0], [0], **options)


@pytest.mark.parametrize("options", [{"sampling": "cyclic"}, {"relaxation": 1.5}])
def test_regs_cg_and_an_algorithm_take_no_rule(options):
    with pytest.raises(ValueError, match="cannot be chosen for regs-cg"):
        kb.solve(np.eye(2), [1, 1], "regs-cg", **options)
    with pytest.raises(ValueError, match="cannot be chosen for an Algorithm"):
        kb.run_trials(np.eye(2), [1, 1], as_algorithm("rk", "norm", 1), 3, **options)


@pytest.mark.parametrize("sampling", step_rule.SAMPLINGS)
def test_each_declared_rule_solves_a_system_and_is_documented(sampling):
    A, b = kb.random_system(20, 8, rng=0)
    result = kb.solve(A, b, "rk", rng=0, sampling=sampling)
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, b)[0], atol=1e-6)
    assert f'- ``"{sampling}"``' in kb.solve.__doc__
    assert f'- ``"{sampling}"``' in kb.run_trials.__doc__
    assert f'| `"{sampling}"`' in (ROOT / "docs/sampling.md").read_text("utf-8")


def test_each_implemented_rule_is_declared():
    assert {*INDEX_RULES, *GREEDY_RULES} == set(step_rule.SAMPLINGS)


@pytest.mark.parametrize(("is_greedy", "table"), [(False, "INDEX_RULES"), (True, "GREEDY_RULES")])
def test_a_rule_that_is_declared_but_not_implemented_says_so(is_greedy, table, monkeypatch):
    monkeypatch.setitem(step_rule._SAMPLINGS, "new", step_rule.Sampling(True, is_greedy))
    with pytest.raises(NotImplementedError, match=rf"{table} in .*randomized\.sampling"):
        kb.solve(np.eye(2), [1, 1], "rk", sampling="new")


def test_a_new_rule_needs_only_a_declaration_and_its_weights(monkeypatch):
    by_norm = IndexRule(lambda matrix, norms2: np.sqrt(norms2), WeightedSampler)
    monkeypatch.setitem(step_rule._SAMPLINGS, "new", step_rule.Sampling(False, False))
    monkeypatch.setitem(INDEX_RULES, "new", by_norm)
    errors = kb.run_trials(np.diag([1, 3]), [1, 0], "rk", 1, 2000, sampling="new")
    # A step on the first row solves the system. The standard error of the mean is 0.01.
    assert errors[:, 1].mean() == pytest.approx(3 / 4, abs=0.05)
    with pytest.warns(kb.ConvergenceWarning, match="grow with the condition number of A"):
        kb.solve([[1, 2], [3, 4]], [1, 0], "rk", maxiter=1, rng=0, sampling="new")
