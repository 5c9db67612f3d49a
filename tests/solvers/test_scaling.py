"""A change of units must not make a wrong x pass."""

import tracemalloc
from contextlib import nullcontext

import numpy as np
import pytest
from scipy import sparse
from solvers.regressions import relative_error

import kaczmarz_bounds as kb
from pairs import in_pairs

methods = pytest.mark.parametrize("method", kb.METHODS)
STORAGES = [np.asarray, sparse.csr_array]
storages = pytest.mark.parametrize("storage", STORAGES)
without_convergence_warnings = pytest.mark.filterwarnings(
    "ignore::kaczmarz_bounds.ConvergenceWarning"
)

GAUSSIAN = np.random.default_rng(0).standard_normal((20, 4))
SOLUTION = np.array([1.0, -2, 3, 4])


def random_scale_factors(rng, count):
    """Return graded factors, or one factor for some entries. Half of the spreads can be solved."""
    decades = rng.uniform(0, rng.choice([2.5, 12])) * rng.choice([-1, 1])
    if rng.random() < 0.3:
        return 10 ** (decades * rng.random(count))
    return 10 ** (decades * (rng.permutation(count) < rng.choice([1, rng.integers(1, count)])))


@without_convergence_warnings
@pytest.mark.parametrize(
    ("solver", "scaled", "storage"),
    in_pairs(
        [(method, None) for method in kb.METHODS] + [(m, "auto") for m in ("rk", "rgs", "rek-s")],
        ["rows", "columns", "rows and columns"],
        STORAGES,
    ),
)
def test_converged_means_solved_in_any_units(solver, scaled, storage):
    method, momentum = solver
    converged = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        # Scaling the rows keeps the solution only if the system is consistent.
        A, b = kb.random_system(14, 4, consistent="rows" in scaled or seed % 2 == 0, rng=rng)
        rows = random_scale_factors(rng, 14) if "rows" in scaled else np.ones(14)
        columns = random_scale_factors(rng, 4) if "columns" in scaled else np.ones(4)
        matrix = storage(rows[:, None] * A * columns)
        result = kb.solve(matrix, rows * b, method, maxiter=50_000, rng=rng, momentum=momentum)
        if result.converged:
            converged += 1
            exact = np.linalg.lstsq(A, b)[0]
            assert relative_error(result.x * columns, exact) < 1e-4, seed
            assert relative_error(result.x, exact / columns) < 1e-4, seed
        elif method != "rk" or "rows" in scaled or seed % 2 == 0:
            # The cap suffices up to a spread of about 20, so one below 5 must not fail.
            assert rows.max() / rows.min() * columns.max() / columns.min() > 5, seed
    assert converged > 0  # or nothing was checked


def weigh_first_rows(A, b, count, weight):
    weights = np.where(np.arange(len(A)) < count, weight, 1)
    return weights[:, None] * A, weights * b


REPEATED_ROWS = np.vstack([np.tile(GAUSSIAN[0], (30, 1)), GAUSSIAN])
TWO_BLOCKS = sparse.block_diag([GAUSSIAN, GAUSSIAN]).toarray()
HOPELESS = {
    "timestamps": ([[1, 1.7e9], [1, 1.7e9 + 3600], [1, 1.7e9 + 7200]], [1, 2, 3], "columns"),
    "seconds apart": ([[1, 1.7e9], [1, 1.7e9 + 1], [1, 1.7e9 + 2]], [1, 2, 3], "columns"),
    "diagonal": ([[1e8, 0], [0, 1]], [1, 1], "columns"),
    "one large equation": (*weigh_first_rows(GAUSSIAN, GAUSSIAN @ SOLUTION, 1, 1e10), "rows"),
    "past the rank cut": (*weigh_first_rows(GAUSSIAN, GAUSSIAN @ SOLUTION, 1, 1e30), "rows"),
    "many large equations of rank one": (
        *weigh_first_rows(REPEATED_ROWS, REPEATED_ROWS @ SOLUTION, 30, 1e10),
        "rows",
    ),
    "a large inconsistent block": (
        *weigh_first_rows(TWO_BLOCKS, np.arange(40.0), 20, 1e10),
        "rows",
    ),
    "one column makes up b": (
        GAUSSIAN * [1e10, 1, 1, 1],
        GAUSSIAN * [1e10, 1, 1, 1] @ SOLUTION,
        "columns",
    ),
}


@pytest.mark.parametrize(("method", "name", "storage"), in_pairs(kb.METHODS, HOPELESS, STORAGES))
def test_a_hopeless_scaling_is_named_early(method, storage, name):
    A, b, rows_or_columns = HOPELESS[name]
    with pytest.warns(
        kb.ConvergenceWarning,
        match=f"gave up.*regs-cg.*{rows_or_columns} of A are badly scaled.*Div",
    ):
        result = kb.solve(storage(A), b, method, rng=0)
    assert not result.converged
    assert result.iterations < 10**7
    assert ("an inconsistent system" in result.reason) == (method == "rk")


def test_a_given_cap_is_run_out():
    with pytest.warns(kb.ConvergenceWarning, match="maxiter.*badly scaled"):
        assert kb.solve([[1e8, 0], [0, 1]], [1, 1], maxiter=10**5, rng=0).iterations == 10**5


def test_the_remedy_for_timestamps_works():
    t = 1.7e9 + 3600 * np.arange(3)
    A = np.column_stack([np.ones(3), t - t.mean()])
    norms = np.linalg.norm(A, axis=0)
    level, slope = kb.solve(A / norms, [1, 2, 3], rng=0).x / norms
    assert [level - slope * t.mean(), slope] == pytest.approx([1 - 1.7e9 / 3600, 1 / 3600])


NOISE = np.random.default_rng(1).standard_normal(20)
HARMLESS = {
    "small rows": weigh_first_rows(GAUSSIAN, GAUSSIAN @ SOLUTION, 10, 1e-10),
    "small rows that disagree": weigh_first_rows(
        GAUSSIAN, GAUSSIAN @ SOLUTION + NOISE * (np.arange(20) < 10), 10, 1e-10
    ),
    "small columns of a wide matrix": (weigh_first_rows(GAUSSIAN, NOISE, 10, 1e-10)[0].T, SOLUTION),
    "a column of rounding noise": (GAUSSIAN * [1, 1, 1, 1e-17], GAUSSIAN[:, :3] @ SOLUTION[:3]),
    "a row of rounding noise": ((GAUSSIAN * [1, 1, 1, 1e-17]).T, [1, 2, 3, 1e-17]),
    "rows of rounding noise": weigh_first_rows(GAUSSIAN, GAUSSIAN @ SOLUTION, 5, 1e-20),
    "columns of rounding noise in a wide matrix": (
        weigh_first_rows(GAUSSIAN, NOISE, 5, 1e-20)[0].T,
        SOLUTION,
    ),
    "a small block with no right-hand side": ([[1e8, 0], [0, 1]], [1, 0]),
    "a large equation 0 = b": (np.vstack([GAUSSIAN, 0 * SOLUTION]), [*GAUSSIAN @ SOLUTION, 1e12]),
    "a spread within reach": weigh_first_rows(GAUSSIAN, GAUSSIAN @ SOLUTION, 1, 1e3),
}


@pytest.mark.parametrize(("method", "name", "storage"), in_pairs(kb.METHODS, HARMLESS, STORAGES))
@pytest.mark.filterwarnings("error")
def test_small_rows_and_columns_that_do_no_harm_are_solved(method, storage, name):
    A, b = HARMLESS[name]
    doubted = pytest.warns(RuntimeWarning, match="count as zero")
    with doubted if name in BELOW_THE_RANK_CUT else nullcontext():
        result = kb.solve(storage(A), b, method, rng=0)
    assert result.converged
    residual_norm = np.linalg.norm(b - A @ result.x)  # up to 1e12, whose last bit is 1e-4
    assert result.residual_norm == pytest.approx(residual_norm, rel=1e-12, abs=1e-10)
    exact = np.linalg.lstsq(A, np.where(np.any(A, axis=1), b, 0))[0]
    if method == "rgs":  # its x need not have the minimum norm
        assert relative_error(A @ result.x, A @ exact) < 1e-6
    else:
        assert relative_error(result.x, exact) < 1e-5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(10))
def test_many_rows_of_noise_raise_no_false_alarm(seed):
    A = np.random.default_rng(seed).standard_normal((40_050, 10))
    A[:20_000] *= 1e-20
    assert kb.solve(A, A @ np.ones(10), "rk", rng=0).x == pytest.approx(1)


BELOW_THE_RANK_CUT = {
    "a column of rounding noise that b leans on": (
        GAUSSIAN * [1, 1, 1, 1e-17],
        GAUSSIAN @ SOLUTION,
        "columns",
    ),
    "diagonal": (np.diag([1e16, 1]), [1, 1], "columns"),
    "a square that underflows": (np.diag([1e200, 1]), [1, 1], "columns"),
    "a small equation": (np.diag([1e16, 1]), [1e16, 1], "rows"),
    "a row of rounding noise": (*HARMLESS["a row of rounding noise"], "rows"),
}


@pytest.mark.parametrize("method", kb.METHODS[2:])
@storages
@pytest.mark.parametrize("name", BELOW_THE_RANK_CUT)
def test_what_is_below_the_rank_cut_gives_lapacks_answer_and_a_warning(method, storage, name):
    A, b, rows_or_columns = BELOW_THE_RANK_CUT[name]
    with pytest.warns(
        RuntimeWarning, match=f"some {rows_or_columns} of A .* count as zero.*Divide each"
    ):
        result = kb.solve(storage(A), b, method, rng=0)
    assert result.converged
    lapacks = np.linalg.lstsq(A, b)[0]
    np.testing.assert_allclose(result.x, lapacks, rtol=0, atol=1e-5 * np.abs(lapacks).max())


@pytest.mark.parametrize("method", kb.METHODS[1:])
def test_weighted_least_squares_converges_if_the_large_rows_decide(method):
    weights = np.exp(-(np.arange(20) ** 4) / 2e3)
    A, b = weights[:, None] * GAUSSIAN, weights * NOISE
    result = kb.solve(A, b, method, rng=0)
    assert result.converged
    assert relative_error(result.x, np.linalg.lstsq(A, b)[0]) < 1e-6


@without_convergence_warnings
@pytest.mark.parametrize("method", kb.METHODS)
def test_with_no_right_hand_side_the_start_must_vanish_in_any_units(method):
    for A, solvable in (
        (weigh_first_rows(GAUSSIAN, NOISE, 10, 1e-10)[0], True),
        (GAUSSIAN * [1e10, 1, 1, 1], False),
    ):
        result = kb.solve(A, np.zeros(20), method, x0=SOLUTION, maxiter=10**5, rng=0)
        assert result.converged == (np.abs(result.x).max() < 1e-5) == solvable


@without_convergence_warnings
@pytest.mark.parametrize("small", [1, 1e-10])
def test_tall_rk_does_not_copy_the_matrix(small):
    A = np.random.default_rng(0).standard_normal((30_000, 100))
    A[:10] *= small
    A[:, 0] *= small
    b = A @ np.ones(100)
    kb.solve(A, b, "rk", maxiter=10**4, rng=0)  # loads the kernel and SciPy's modules
    tracemalloc.start()
    result = kb.solve(A, b, "rk", maxiter=10**4, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.converged == (small == 1)
    assert peak < A.nbytes / 4
