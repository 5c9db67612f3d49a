"""Momentum follows a literal transcription, and its tuner finds a τ that works."""

import numpy as np
import pytest
from scipy import sparse

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.solvers.randomized.driver import MomentumTuner
from kaczmarz_bounds.solvers.randomized.stepper import MomentumStepper
from kaczmarz_bounds.systems.problem import check_system, pose_problem
from running import shared

methods = pytest.mark.parametrize("method", ["rk", "rgs", "rek-s"])
storages = pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])


def system_for(method, sigma_max, m=30, n=12):
    """Return the most general kind of system whose A†b the method finds."""
    rank = n if method == "rgs" else n - 4
    return kb.random_system(m, n, rank=rank, sigma_max=sigma_max, consistent=method == "rk", rng=0)


def assert_solves(A, b, method, tolerance=1e-5, **options):
    """The stopping tests leave errors of up to a few times 1e-8 on the well-conditioned systems."""
    result = kb.solve(A, b, method, rng=0, **options)
    exact = np.linalg.lstsq(sparse.coo_array(A).toarray(), b)[0]
    assert result.converged
    assert np.linalg.norm(result.x - exact) < tolerance * np.linalg.norm(exact)
    return result


@methods
@storages
@pytest.mark.parametrize("tau", [1e-200, 1e-4, 0.01, 0.3, 1 - 1e-9])
@pytest.mark.parametrize(("m", "n", "rank"), [(37, 21, 21), (6, 43, 6), (19, 18, 4)])
def test_kernels_follow_the_formula(method, storage, tau, m, n, rank):
    """τ = 0.01 folds the scalars 4 times, τ = 0.3 over 100 times, and the last at every step."""
    rng = np.random.default_rng(m)
    left = rng.standard_normal((m, rank)) * np.logspace(0, -3, rank)  # slow, so that steps matter
    A, b = left @ rng.standard_normal((rank, n)), rng.standard_normal(m)
    A[0], A[:, :2] = 0, 0
    start = {"x0": rng.standard_normal(n), "z0": rng.standard_normal(m) if "-" in method else None}
    for steps, options in ((0, start), (1, {}), (60, {}), (1500, start)):
        indices = rng.integers(m, size=steps), rng.integers(n, size=steps)
        expected = literal.replay_with_momentum(A, b, method, *indices, tau, **options)
        found = kb.replay(storage(A), b, method, *indices, momentum=tau, **options)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * max(1, *abs(expected)))


@methods
def test_the_momentum_carries_over_from_block_to_block(method):
    A, b = system_for(method, sigma_max=1e4)
    A = A @ np.linalg.matrix_power(A.T @ A / 1e8, 4)  # too ill-conditioned to settle in this run
    indices = np.random.default_rng(0).integers(12, size=(2, 9000))
    expected = literal.replay_with_momentum(A, b, method, *indices, 1e-3)
    np.testing.assert_allclose(kb.replay(A, b, method, *indices, momentum=1e-3), expected, 1e-7)


@methods
def test_trials_draw_the_non_zero_rows_and_columns_uniformly(method):
    A, b = np.array([[5.0, 0, 1], [0, 0, 0], [2, 0, -1]]), np.array([1.0, 2, 3])
    exact = np.linalg.lstsq(A, b)[0]
    paths = [[2 * (path >> bit & 1) for bit in range(6)] for path in range(64)]
    ends = [literal.replay_with_momentum(A, b, method, p[:3], p[3:], 0.1) for p in paths]
    errors = np.sum((ends - exact) ** 2, axis=1)
    found = kb.run_trials(A, b, method, 3, trials=3000, momentum=0.1)[:, -1]
    assert np.abs(found[:, None] - errors).min(axis=1).max() < 1e-12
    assert abs(found.mean() - errors.mean()) < 4 * errors.std() / np.sqrt(len(found))


@methods
def test_trials_depend_on_nothing_but_the_seed(method):
    A, b = system_for(method, sigma_max=30)
    full = kb.run_trials(A, b, method, 9000, trials=4, workers=2, momentum=0.01)
    fewer = kb.run_trials(A, b, method, 8500, trials=2, every=7, workers=1, momentum=0.01)
    assert np.array_equal(fewer, full[:2, [*range(0, 8500, 7), 8500]])


@methods
@storages
def test_auto_is_much_faster_on_an_ill_conditioned_system(method, storage):
    A, b = system_for(method, sigma_max=200)
    plain, fast = (assert_solves(storage(A), b, method, 1e-3, momentum=m) for m in (None, "auto"))
    assert fast.iterations < plain.iterations / 10


@methods
@pytest.mark.parametrize("tau", [1e-200, 1e-12, 1e-5, 0.5, 0.999])
def test_a_poor_tau_costs_only_time(method, tau):
    assert_solves(*system_for(method, sigma_max=3), method, momentum=tau)


@methods
def test_the_start_keeps_its_null_component(method):
    A, b = kb.random_system(30, 12, rank=8, rng=0)
    x0, inverse = np.arange(12.0), np.linalg.pinv(A, rtol=1e-12)
    exact = x0 + inverse @ (b - A @ x0)
    assert kb.solve(A, b, method, x0=exact, momentum="auto").iterations == 0
    x = kb.solve(A, b, method, x0=x0, momentum="auto", rng=0).x
    seen_by = A if method == "rgs" else np.eye(12)
    np.testing.assert_allclose(seen_by @ x, seen_by @ exact, atol=1e-5)


@pytest.mark.parametrize("method", ["rgs", "rek-s"])
@pytest.mark.parametrize("shape", [(12, 5, 2), (200, 60, 5), (20, 10, 100), (40, 20, 3000)])
def test_a_system_consistent_to_seven_digits_stops(method, shape):
    A, b = kb.random_system(*shape[:2], sigma_max=shape[2], rng=0)
    b = b * (1 + 1e-7 * np.random.default_rng(1).standard_normal(len(b)))
    assert_solves(A, b, method, maxiter=2 * 10**7, momentum="auto")


def test_rk_overcomes_the_scaling_of_rows_and_rgs_that_of_columns():
    A, b = kb.random_system(30, 12, sigma_max=5e4, rng=0)  # slow enough to look stalled
    exact = np.linalg.lstsq(A, b)[0]
    rows, columns = (np.where(np.arange(count), 1, 1e11) for count in A.shape)
    by_rows = kb.solve(rows[:, None] * A, rows * b, "rk", momentum="auto", rng=0)
    by_columns = kb.solve(A * columns, b, "rgs", momentum="auto", rng=0)
    assert (by_rows.converged, by_columns.converged) == (True, True)
    np.testing.assert_allclose([by_rows.x, by_columns.x * columns], [exact, exact], atol=0.1)


def test_rows_and_columns_of_rounding_noise_are_not_drawn():
    A, b = system_for("rek-s", sigma_max=3)
    A[0], A[:, 0] = 1e-17 * np.arange(12), 1e-17 * np.arange(30)
    with pytest.warns(RuntimeWarning, match="count as zero"):
        assert_solves(A, b, "rek-s", momentum="auto")


def test_tau_halves_only_after_a_poor_window_and_not_for_ever():
    stepper = MomentumStepper(pose_problem(check_system(np.eye(5, 4), np.ones(5)), "rek-s"), None)
    tuner, state, taus = MomentumTuner(stepper), stepper.start(), []
    for norm in [100, 10, 9, 9, 1] + [1] * 200:
        state = tuner.close_window(state, norm)
        taus.append(state.x.tau)
    assert taus[:6] == [1 / 8, 1 / 8, 1 / 16, 1 / 16, 1 / 16, 1 / 32]
    assert taus[100] == taus[-1] > 1e-10


def test_an_unsolvable_system_ends_at_the_cap():
    with pytest.warns(kb.ConvergenceWarning, match="inconsistent"):
        result = kb.solve([[1], [1]], [0, 1], "rk", momentum="auto", maxiter=10**6, rng=0)
    assert (result.converged, result.iterations) == (False, 10**6)


@pytest.mark.parametrize(("method", "named"), [("rgs", "rgs"), ("regs-e", "rek-s")])
def test_a_plain_solve_at_its_cap_suggests_momentum(method, named):
    with pytest.warns(kb.ConvergenceWarning, match=f'{named} with momentum="auto"'):
        kb.solve(*system_for(method, sigma_max=200), method, maxiter=100, rng=0)


@pytest.mark.parametrize(
    ("method", "momentum", "message"),
    [
        *((name, 0.1, f"{name} does not.*use rek-s") for name in ("rek-zf", "regs-mnr", "regs-e")),
        *(
            ("rk", bad, "above 0 and below 1")
            for bad in (0, 1, -1, np.nan, True, False, "x", [0.1])
        ),
    ],
)
def test_bad_momentum_names_its_cause(method, momentum, message):
    for function, more in ((kb.solve, ()), (kb.replay, ([0], [0])), (kb.run_trials, (1,))):
        with pytest.raises(ValueError, match=message):
            function([[1]], [1], method, *more, momentum=momentum)


def test_only_solve_takes_auto():
    with pytest.raises(ValueError, match="only `solve`"):
        kb.run_trials([[1]], [1], "rk", 1, momentum="auto")


@pytest.mark.parametrize(("name", "most"), [("well1033", 2 * 10**7), ("lp_e226", 10**8)])
def test_real_matrices_converge_sooner_than_plain_steps_could(name, most):
    """The caps are ten times the need, since rounding can decide whether τ is halved once more."""
    rhs = shared("matrices/well1033_rhs1.mtx") if name == "well1033" else None
    A, b = kb.read_system(shared(f"matrices/{name}.mtx"), rhs)
    b = np.random.default_rng(0).standard_normal(A.shape[0]) if b is None else b
    assert_solves(A, b, "rek-s", tolerance=1e-4, momentum="auto", maxiter=most)
