"""regs-cg agrees with a literal transcription, with exact rationals and with LAPACK."""

import tracemalloc
import warnings

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import lsqr
from solvers import regressions
from solvers.regressions import exact_solution, relative_error

import kaczmarz_bounds as kb
from kaczmarz_bounds.solvers.kernels.storage import store_columns
from kaczmarz_bounds.solvers.kernels.sweeps import Preconditioner
from kaczmarz_bounds.solvers.regs_cg import preconditioner
from kaczmarz_bounds.solvers.regs_cg.sweeps import ConjugateSweeps
from running import shared

pytestmark = pytest.mark.filterwarnings("error")
storages = pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])


def assert_solves(A, b, exact, tolerance=1e-8, **options):
    result = kb.solve(A, b, "regs-cg", **options)
    assert result.converged
    assert relative_error(result.x, exact) < tolerance
    return result


def literal_iterates(A, b, count, E, relaxation=1):
    """Run CGLS on AC⁻¹, where CᵀC is the SSOR matrix of EᵀE, plus the rest of AᵀA."""
    G = E.T @ E
    C = (np.diag(np.diag(G)) + relaxation * np.triu(G, 1)) / np.linalg.norm(E, axis=0)[:, None]
    C = np.linalg.qr(np.vstack([C, A - E]), "r")
    M = A @ np.linalg.inv(C)
    y, r, p, old_gamma = np.zeros(len(C)), b, 0, np.inf
    for _ in range(count):
        s = M.T @ r
        p, old_gamma = s + s @ s / old_gamma * p, s @ s
        alpha = s @ s / np.sum((M @ p) ** 2)
        y, r = y + alpha * p, r - alpha * M @ p
        yield np.linalg.solve(C, y)


@storages
@pytest.mark.parametrize("shape", [(37, 21), (19, 43)])
def test_the_column_sweeps_are_preconditioned_conjugate_gradients(storage, shape):
    rng, seen = np.random.default_rng(0), []
    A, b = rng.standard_normal(shape), rng.standard_normal(shape[0])
    with pytest.warns(kb.ConvergenceWarning, match=r"5 iterations \(maxiter\)"):
        result = kb.solve(storage(A), b, "regs-cg", maxiter=5, callback=seen.append)
    np.testing.assert_allclose(seen[:5], list(literal_iterates(A, b, 5, A)), rtol=0, atol=1e-10)
    assert (result.converged, result.iterations) == (False, 5)


def with_shared_directions(kind, shape):
    rng = np.random.default_rng(0)
    noise, (m, n) = rng.standard_normal(shape), shape
    return {
        "uniform": lambda: rng.random(shape),
        "means of both signs": lambda: noise + 5 * rng.standard_normal(n),
        "counts": lambda: rng.poisson(rng.gamma(2, 2, n), shape).astype(float),
        "zeros and ones": lambda: sparse.csr_array(1.0 * (rng.random(shape) < 0.5)),
        "two factors": lambda: (
            rng.standard_normal((m, 2)) @ rng.standard_normal((2, n)) + noise / 4
        ),
    }[kind]()


@pytest.mark.parametrize("shape", [(800, 200), (200, 800)])
@pytest.mark.parametrize(
    "kind", ["uniform", "means of both signs", "counts", "zeros and ones", "two factors"]
)
def test_columns_that_share_a_direction_take_few_more_iterations_than_lsqr(kind, shape):
    A = with_shared_directions(kind, shape)
    b = np.random.default_rng(1).standard_normal(shape[0])
    exact = np.linalg.lstsq(A.toarray() if sparse.issparse(A) else A, b)[0]
    of_lsqr = lsqr(A, b, atol=1e-14, btol=1e-14)[2]
    assert assert_solves(A, b, exact, 1e-10).iterations < 2 * of_lsqr


def test_relaxation_saves_iterations_where_many_directions_are_shared(monkeypatch):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((600, 10)) @ rng.standard_normal((10, 300))
    A, b = A + rng.standard_normal(A.shape) / 4, rng.standard_normal(600)
    exact = np.linalg.lstsq(A, b)[0]
    relaxed = assert_solves(A, b, exact).iterations
    monkeypatch.setattr(preconditioner, "_SMEARED_EIGENVALUE", np.inf)
    assert relaxed < 0.7 * assert_solves(A, b, exact).iterations


@storages
@pytest.mark.parametrize("relaxation", [1, 0.3])
def test_sweeps_on_centred_columns_are_conjugate_gradients_too(storage, relaxation):
    rng = np.random.default_rng(0)
    A, b = rng.random((37, 21)), rng.standard_normal(37)
    W = np.linalg.qr(np.column_stack([np.ones(37), np.arange(37)]))[0]
    centred = A - W @ (W.T @ A)
    sweeps = ConjugateSweeps(store_columns(storage(A)), b)
    sweeps._has_sought_preconditioner = True
    scales, unfilled = 1 / np.linalg.norm(centred, axis=0), (np.zeros((21, 2)), np.zeros(2))
    sweeps._restart(Preconditioner(scales, A.T @ W, W.T.copy(), relaxation, *unfilled))
    for expected in literal_iterates(A, b, 3, centred, relaxation):
        assert sweeps.advance()
        np.testing.assert_allclose(sweeps.u, expected, rtol=0, atol=1e-8)


def test_a_sparse_system_whose_vectors_are_prefetched():
    rng = np.random.default_rng(0)
    A, b = sparse.random_array((2**19 + 5, 6), density=0.2, rng=rng), rng.standard_normal(2**19 + 5)
    assert_solves(A, b, np.linalg.lstsq(A.toarray(), b)[0])


def test_the_exact_reference_is_the_pseudoinverse():
    A, b = np.array([[1, 2, 3], [2, 4, 6], [1, 0, 1], [0, 0, 0]]), np.arange(4)
    assert exact_solution(A, b) == pytest.approx(np.linalg.pinv(A, rtol=1e-10) @ b)


# Any solver errs by about ε times the condition number with unit columns, which is up to 1e9 for
# timestamps and 1e11 for nearly parallel columns. Each tolerance is far above that.
TOLERANCES = {
    "unscaled_columns": 1e-5,
    "redundant_dummies": 1e-5,
    "polynomial": 1e-5,
    "polynomial_and_dummies": 1e-5,
    "low_rank": 1e-5,
    "timestamps": 1e-4,
    "timestamps_and_dummies": 1e-4,
    "nearly_parallel": 1e-2,
}


@pytest.mark.parametrize("kind", TOLERANCES)
def test_regressions_get_their_exact_solutions(kind):
    for seed in range(25):
        A, b = getattr(regressions, kind)(np.random.default_rng(seed))
        exact, scaled = exact_solution(A, b), A / np.linalg.norm(A, axis=0)
        is_near_the_cut = kind == "nearly_parallel" and np.linalg.norm(scaled, -2) < 1e-10
        for storage in (np.asarray, sparse.csr_array):
            with warnings.catch_warnings(action="ignore" if is_near_the_cut else "error"):
                assert_solves(storage(A), b, exact, TOLERANCES[kind])


@pytest.mark.parametrize("kind", ["timestamps", "timestamps_and_dummies", "polynomial_and_dummies"])
def test_regressions_are_solved_with_scaled_columns_too(kind):
    for seed in range(25):
        A, b = getattr(regressions, kind)(np.random.default_rng(seed))
        A = A / 2 ** np.round(np.log2(np.linalg.norm(A, axis=0)))  # which keeps the rank exact
        assert_solves(A, b, exact_solution(A, b), TOLERANCES[kind])


@storages
def test_any_shape_and_rank_gets_the_minimum_norm_solution(storage):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        m, n = rng.integers(2, 60, 2)
        rank = rng.integers(1, min(m, n) + 1)
        A = rng.standard_normal((m, rank)) * np.logspace(0, -2, rank)
        A = A @ rng.standard_normal((rank, n))
        A[0], A[:, 0] = 0, 0
        b = A @ rng.standard_normal(n) if seed % 2 else rng.standard_normal(m)
        assert_solves(storage(A), b, np.linalg.lstsq(A, b, rcond=1e-10)[0], 1e-6)


def test_a_wide_system_with_unscaled_columns():
    """The null part that the column steps add is up to 1e8 times the answer."""
    for seed in range(25):
        rng = np.random.default_rng(seed)
        A, b = rng.standard_normal((4, 8)) * 10 ** rng.uniform(-4, 4, 8), rng.standard_normal(4)
        assert_solves(A, b, exact_solution(A, b), 1e-5)


@pytest.mark.parametrize("unit", [1e-8, 1e-16, 1e-100])
def test_a_small_column_does_not_leak_into_the_dummies(unit):
    rng = np.random.default_rng(0)
    A = np.column_stack([np.ones(30), np.eye(3)[np.arange(30) % 3], unit * rng.standard_normal(30)])
    b = rng.standard_normal(30)
    assert kb.solve(A, b, "regs-cg").x == pytest.approx(exact_solution(A, b), rel=1e-8)


@pytest.mark.parametrize("m", [4, 20])
def test_converged_means_solved_whatever_the_units_of_dependent_columns(m):
    converged = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        A = rng.integers(-99, 100, (m, 5)) + 1000 * rng.integers(2, size=5)
        A = np.column_stack([A, A[:, 0] + A[:, 1]]) * 2.0 ** rng.integers(-seed, seed + 1, 6)
        b = rng.standard_normal(m)
        with warnings.catch_warnings(action="ignore", category=kb.ConvergenceWarning):
            result = kb.solve(A, b, "regs-cg")
        converged += result.converged
        if result.converged:
            assert relative_error(result.x, exact_solution(A, b)) < 1e-3, seed
        else:
            assert "may not be the one of minimum norm" in result.reason
    assert converged > 15


def redundant_times(kind, seed):
    rng = np.random.default_rng(seed)
    m, span = rng.integers(6, 40), 10 ** rng.uniform(2, 8)
    start, duration = np.round([1.7e9 + span * rng.random(m), span * rng.random(m) / 10 + 1])
    more = {"copy": [start], "sum": [start + duration, duration]}[kind]
    return np.column_stack([np.ones(m), start, *more]), rng.standard_normal(m) + 5


@pytest.mark.parametrize("seed", range(20))
def test_a_repeated_timestamp_shares_its_slope_equally(seed):
    A, b = redundant_times("copy", seed)
    np.testing.assert_allclose(kb.solve(A, b, "regs-cg").x, exact_solution(A, b), rtol=1e-4)


def test_converged_means_solved_for_a_start_an_end_and_their_difference():
    systems = [redundant_times("sum", seed) for seed in range(40)]
    with warnings.catch_warnings(action="ignore"):
        results = [(kb.solve(A, b, "regs-cg"), exact_solution(A, b)) for A, b in systems]
    errors = [relative_error(result.x, exact) for result, exact in results if result.converged]
    assert len(errors) >= 20  # 86% in a larger sweep; the others say that they are unconfirmed
    assert max(errors) < 1e-4


@pytest.mark.parametrize("size", [0, 1e-9])
@pytest.mark.parametrize("seed", range(10))
def test_an_answer_far_smaller_than_the_start_is_found(size, seed):
    A, b = kb.random_system(9, 6, rank=3, consistent=False, rng=seed)
    result = kb.solve(A, size * b, "regs-cg", x0=A.T @ b)
    assert result.converged
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, size * b)[0], rtol=0, atol=1e-11)


def test_more_null_vectors_than_the_probes_look_for():
    rng = np.random.default_rng(0)
    A = np.tile(rng.standard_normal((90, 40)), 2) * np.where(np.arange(80), 1, 1e3)
    b = rng.standard_normal(90)
    assert_solves(A, b, np.linalg.lstsq(A, b, rcond=1e-10)[0], 1e-6)


@storages
@pytest.mark.parametrize("size", [1e3, 1e6, 1e12])
@pytest.mark.parametrize("states", [34, 80])
def test_nested_fixed_effects_beside_a_large_regressor(storage, size, states):
    """The regressor is in no dependence, so its units change only its own coefficient."""
    rng = np.random.default_rng(0)
    indicators, b = nested_indicators(rng, states)
    regressor = 1 + rng.standard_normal(len(b))
    exact = np.linalg.lstsq(np.column_stack([indicators, regressor]), b, rcond=1e-10)[0]
    x = kb.solve(storage(np.column_stack([indicators, size * regressor])), b, "regs-cg").x
    assert relative_error(np.append(x[:-1], size * x[-1]), exact) < 1e-10


@pytest.mark.parametrize("level", [slice(34), slice(34, 102)], ids=["state", "county"])
@pytest.mark.parametrize("seed", range(4))
def test_nested_fixed_effects_that_absorb_a_large_regressor(level, seed):
    rng = np.random.default_rng(seed)
    indicators, b = nested_indicators(rng, 34)
    groups = indicators[:, level]
    A = np.column_stack([indicators, groups @ rng.integers(10**6, size=groups.shape[1])])
    # LAPACK errs by ε times the condition number, which is about 1e7.
    assert_solves(sparse.csr_array(A), b, np.linalg.lstsq(A, b, rcond=1e-12)[0], 1e-5)


def nested_indicators(rng, states):
    """Make dummies for states, two counties in each, and six years, with a twelfth missing."""
    county, year = np.divmod(rng.permutation(12 * states)[: 11 * states], 6)
    A = np.hstack([np.eye(states)[county // 2], np.eye(2 * states)[county], np.eye(6)[year]])
    return A, county / 10 + rng.standard_normal(len(A))


@pytest.mark.parametrize("rtol", [1e-2, 1e-8, 1e-14, 0])
@pytest.mark.parametrize("unit", [1, 1e3, 1e6, 1e9])
def test_a_line_through_timestamps_in_any_unit_and_at_any_tolerance(unit, rtol):
    seconds = np.arange(0.0, 24, 2)
    A = np.column_stack([np.ones(12), (1.7e9 + seconds) * unit])
    b = 20 + seconds / 2 + np.cos(seconds) / 10
    exact = exact_solution(A, b)
    result = assert_solves(A, b, exact, 1e-4, rtol=rtol)
    assert result.x[1] == pytest.approx(exact[1], rel=1e-4, abs=0)


def test_the_shared_timestamps():
    A, b = kb.read_system(shared("awkward-files/timestamps.csv"), rhs_column="y")
    assert kb.solve(A, b, "regs-cg").x == pytest.approx([-8.5109963e8, 0.50064685], rel=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        *(f"{name}.mtx" for name in ("well1033", "illc1033", "lp_e226", "ash958", "GD06_theory")),
        *("n3c4-b4.mtx", "Ragusa16.mtx", "rel6_from_mat.mtx", "Maragal_1.mat", "WorldCities.mat"),
    ],
)
def test_real_matrices(name):
    A, _ = kb.read_system(shared(f"matrices/{name}"))
    b = np.random.default_rng(0).standard_normal(A.shape[0])
    assert_solves(A, b, np.linalg.lstsq(A.toarray(), b)[0], 1e-6)


@pytest.mark.parametrize("spread", [1, 1e4])
@pytest.mark.parametrize("size", [1, 1e6])
def test_the_start_keeps_its_null_component(spread, size):
    A, b = kb.random_system(30, 12, rank=8, consistent=False, rng=0)
    A = A * np.geomspace(1, spread, 12)
    x0, inverse = size * np.arange(12.0), np.linalg.pinv(A, rtol=1e-12)
    assert_solves(A, b, x0 + inverse @ (b - A @ x0), 1e-6, x0=x0)
    assert_solves(A, 0 * b, x0 - inverse @ (A @ x0), 1e-6, x0=x0)


@pytest.mark.parametrize("consistent", [True, False])
def test_a_start_at_the_solution_or_a_loose_rtol_saves_iterations(consistent):
    A, b = kb.random_system(60, 30, sigma_max=10, consistent=consistent, rng=0)
    exact = np.linalg.lstsq(A, b)[0]
    usual = assert_solves(A, b, exact).iterations
    assert assert_solves(A, b, exact, x0=exact).iterations < usual / 2
    assert assert_solves(A, b, exact, 0.1, rtol=1e-2).iterations < usual


@pytest.mark.parametrize("b", [[0, 0, 0], [1, 1, -1]])
def test_a_right_hand_side_with_no_part_in_the_range_gives_zero(b):
    result = kb.solve([[1, 0], [0, 1], [1, 1]], b, "regs-cg")
    assert (result.converged, result.x.tolist()) == (True, [0, 0])


@pytest.mark.parametrize("spread", [1, 1e4])
def test_every_cap_gives_an_honest_answer(spread):
    A, b = kb.random_system(30, 12, rank=10, sigma_max=5, consistent=False, rng=0)
    A = A * np.geomspace(1, spread, 12)
    exact, unconfirmed = np.linalg.lstsq(A, b, rcond=1e-12)[0], 0
    for cap in range(assert_solves(A, b, exact, 1e-6).iterations):
        with pytest.warns(kb.ConvergenceWarning, match="Raise maxiter"):
            result = kb.solve(A, b, "regs-cg", maxiter=cap)
        assert (result.converged, result.iterations) == (False, cap)
        assert result.residual_norm == pytest.approx(np.linalg.norm(b - A @ result.x))
        if "may not be the one of minimum norm" in result.reason:
            unconfirmed += 1
            assert relative_error(A @ result.x, A @ exact) < 1e-8
    assert unconfirmed > 0


def test_a_minimum_norm_that_rounding_hides_is_not_claimed():
    """The row steps seldom resolve columns 1e30 apart, and the probes take no wide matrix."""
    unconfirmed = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A, b = rng.standard_normal((3, 5)) * [1e30, 1, 1, 1, 1], rng.standard_normal(3)
        with warnings.catch_warnings(action="ignore", category=kb.ConvergenceWarning):
            result = kb.solve(A, b, "regs-cg")
        assert relative_error(A @ result.x, b) < 1e-8
        if result.converged:
            assert relative_error(result.x, exact_solution(A, b)) < 1e-4
        else:
            unconfirmed += 1
            assert "may not be the one of minimum norm" in result.reason
    assert unconfirmed > 5


def test_converged_means_solved_whatever_the_weights_of_the_rows():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        A, b = kb.random_system(14, 4, rng=rng)
        decades = rng.uniform(0, 30)
        weights = np.where(np.arange(14) < 2, 10**decades, 1)
        with warnings.catch_warnings(action="ignore" if decades > 6 else "error"):
            result = kb.solve(weights[:, None] * A, weights * b, "regs-cg")
        if result.converged:
            assert relative_error(result.x, np.linalg.lstsq(A, b)[0]) < 1e-4, seed
        else:
            assert "rows of A are badly scaled" in result.reason


def test_a_column_whose_square_underflows_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="some columns of A .* count as zero"):
        kb.solve(np.diag([1e200, 1]), [1, 1], "regs-cg")


def test_the_reported_norms_are_those_of_the_callers_system():
    A, b = kb.random_system(30, 12, sigma_max=5, consistent=False, rng=0)
    A = A * np.geomspace(1e-3, 1e5, 12)
    with pytest.warns(kb.ConvergenceWarning):
        result = kb.solve(A, 1e3 * b, "regs-cg", maxiter=2)
    residual = 1e3 * b - A @ result.x
    norms = np.linalg.norm(residual), np.linalg.norm(A.T @ residual)
    assert (result.residual_norm, result.normal_residual_norm) == pytest.approx(norms)


def test_the_callback_ends_with_the_answer_and_the_seed_is_not_used():
    A, b = kb.random_system(30, 12, rank=8, rng=0)
    seen, generator = [], np.random.default_rng(0)
    result = kb.solve(A, 1e5 * b, "regs-cg", callback=seen.append, rng=generator)
    assert len(seen) == result.iterations + 1
    assert np.array_equal(seen[-1], result.x)
    assert np.array_equal(kb.solve(A, 1e5 * b, "regs-cg", rng=1).x, result.x)
    assert generator.random() == np.random.default_rng(0).random()


@pytest.mark.parametrize("spread", [1, 1e6])
def test_memory_is_in_proportion_to_the_entries(spread):
    rng, n = np.random.default_rng(0), 10**5
    scattered = sparse.random_array((n, n), density=3 / n, rng=rng)
    A = sparse.vstack([sparse.eye_array(n), scattered], format="csr")
    units = np.geomspace(1, spread, n)
    A, b = A @ sparse.diags_array(units), A @ np.ones(n)
    kb.solve(sparse.eye_array(2), [1, 1], "regs-cg")  # loads the kernels
    tracemalloc.start()
    assert_solves(A, b, 1 / units)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 25 * A.data.nbytes  # a dense A would take 40,000 times


@pytest.mark.parametrize(
    "call",
    [
        lambda *problem: kb.replay(*problem, [0], [0]),
        lambda *problem: kb.run_trials(*problem, 1),
        lambda *problem: kb.expected_error(*problem, 1),
        lambda *problem: kb.bounds(*problem, 1),
        lambda *problem: kb.envelope(*problem, 1),
        lambda *problem: kb.check_bound(*problem, [1, 1]),
        lambda *problem: kb.find_counterexample(problem[2], lambda A, b, k: 1),
    ],
)
def test_the_other_functions_refuse_it(call):
    with pytest.raises(ValueError, match="regs-cg is for `solve` alone"):
        call([[1]], [1], "regs-cg")


def test_it_refuses_momentum():
    with pytest.raises(ValueError, match="regs-cg does not take momentum"):
        kb.solve([[1]], [1], "regs-cg", momentum="auto")
