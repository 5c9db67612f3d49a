"""`solve` finds A†b for every kind of input that it takes, and refuses the others."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import kaczmarz_bounds as kb
from kaczmarz_bounds.solvers.stopping import StoppingRule
from running import shared

EXTENDED = ("rek-zf", "rek-s", "regs-mnr", "regs-e")
# Inconsistent, with a zero row and a zero column, and with squares that overflow int8.
A = np.array([[100, 0, 20], [0, 0, 0], [-90, 0, 110], [30, 0, 70]])
RHS = np.array([1, 2, 3, 4])
SOLUTION = np.linalg.lstsq(A, RHS)[0]


def assert_solves(A, b, x, method="rek-s", tolerance=1e-6, **options):
    result = kb.solve(A, b, method, rng=0, **options)
    assert result.converged
    np.testing.assert_allclose(result.x, x, rtol=0, atol=tolerance * np.abs(x).max())
    return result


@pytest.mark.parametrize("method", kb.METHODS)
@pytest.mark.parametrize("storage", [np.asfortranarray, sparse.csc_matrix])
def test_each_method_solves_the_systems_it_should(method, storage):
    rank = 12 if method == "rgs" else 8
    A, b = kb.random_system(30, 12, rank=rank, consistent=method == "rk", rng=0)
    x = np.linalg.lstsq(A, b)[0]
    result = assert_solves(storage(A), b, x, method)
    assert result.residual_norm == pytest.approx(np.linalg.norm(b - A @ result.x), rel=1e-5)
    assert assert_solves(storage(A), b, x, method, x0=x).iterations == 0


@pytest.mark.parametrize("method", ["rgs", *EXTENDED, "regs-cg"])
@pytest.mark.parametrize("shape", [(12, 5, 2), (200, 60, 5), (20, 10, 100)])
def test_a_system_consistent_to_seven_digits_stops(method, shape):
    A, b = kb.random_system(*shape[:2], sigma_max=shape[2], rng=0)
    b = b * (1 + 1e-7 * np.random.default_rng(1).standard_normal(len(b)))
    assert_solves(A, b, np.linalg.lstsq(A, b)[0], method, maxiter=2 * 10**7)


def test_the_default_cap_allows_a_scaled_condition_number_of_1e5():
    A, b = kb.random_system(6, 2, sigma_max=317, consistent=False, rng=0)
    assert_solves(A, b, np.linalg.lstsq(A, b)[0], tolerance=1e-4)


def test_rk_says_why_it_did_not_converge():
    seen = []
    with pytest.warns(kb.ConvergenceWarning, match="inconsistent"):
        result = kb.solve(A, RHS, "rk", maxiter=1000, callback=seen.append, rng=0)
    assert (result.converged, result.iterations) == (False, 1000)
    assert np.array_equal(seen[-1], result.x)
    advice = ("an inconsistent", "ill-conditioned", "for a consistent", "momentum", "raise maxiter")
    assert sorted(advice, key=result.reason.index) == list(advice)


@pytest.mark.parametrize("method", [*EXTENDED, "regs-cg"])
def test_awkward_input_gets_the_right_answer(method):
    for matrix in (A.tolist(), A.astype(np.int8), A.astype(np.float32), sparse.lil_array(A)):
        assert_solves(matrix, RHS[:, None], SOLUTION, method)
    assert_solves(A > 0, RHS, np.linalg.lstsq(1.0 * (A > 0), RHS)[0], method)
    assert_solves(A, 0 * RHS, 0 * SOLUTION, method)
    for p, q in ((1e200, 1e200), (1e-200, 1e-200), (1e200, 1), (1e-200, 1), (1, 1e-200)):
        assert_solves(p * A, q * RHS, SOLUTION * (q / p), method)
        assert_solves(sparse.csr_array(p * A), q * RHS, SOLUTION * (q / p), method)


@pytest.mark.parametrize("dtype", [np.int8, float])
def test_duplicates_are_summed_and_the_callers_arrays_kept(dtype):
    data, indices, b = (
        np.array([100, 1, 100, 50], dtype),
        np.array([0, 1, 0, 1]),
        np.array([201.0, 50]),
    )
    for matrix in (
        sparse.csr_array((data, indices, [0, 3, 4]), shape=(2, 2)),
        sparse.coo_array((data, ([0, 0, 0, 1], indices))),
    ):
        assert_solves(matrix, b, [1, 1])
        assert (matrix.data.tolist(), b.tolist()) == ([100, 1, 100, 50], [201, 50])


@pytest.mark.parametrize("method", [*kb.METHODS, "regs-cg"])
@pytest.mark.parametrize("storage", [np.asarray, sparse.coo_array])
def test_a_zero_matrix_leaves_the_start(method, storage):
    result = assert_solves(storage(0 * A), RHS, np.zeros(3), method)
    assert (result.iterations, result.normal_residual_norm) == (0, 0)
    assert result.residual_norm == pytest.approx(np.linalg.norm(RHS))
    assert_solves(storage(0 * A), RHS, [1, -2, 3], method, tolerance=0, x0=[1, -2, 3])


def test_a_huge_sparse_matrix_is_not_densified():
    assert_solves(sparse.eye_array(10**6, 10**5), np.ones(10**6), np.ones(10**5), "regs-mnr")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kb.solve([[1, np.nan]], [1]), r"A\[0, 1\] is NaN"),
        (lambda: kb.solve(sparse.csr_array([[np.inf]]), [1]), "infinite"),
        (lambda: kb.solve(A * 1j, RHS), "complex"),
        (lambda: kb.solve(A, np.ones((4, 2))), "several right-hand sides"),
        (lambda: kb.solve(A, RHS[:3]), "3 entries, but A has 4 rows"),
        (lambda: kb.solve(np.zeros((0, 2)), []), "empty"),
        (lambda: kb.run_trials(0 * A, RHS, "rk", 1), "no non-zero"),
        (lambda: kb.replay(0 * A, RHS, "rk", [0]), "no non-zero"),
        (lambda: kb.expected_error(0 * A, RHS, "rk", 1), "no non-zero"),
        (lambda: kb.solve(aslinearoperator(A), RHS), "LinearOperator.*need the entries"),
        (lambda: kb.solve(A, RHS, "cg"), "unknown method.*regs-cg"),
        (lambda: kb.solve(A, RHS, rtol=-1), "rtol"),
        (lambda: kb.solve(A * 1e-200, RHS * 1e200), "outside the range"),
        (lambda: kb.replay(A, RHS, "rk", rows=[4]), "out of range"),
        (lambda: kb.replay(A, RHS, "rgs", columns=[-1]), "out of range"),
        (lambda: kb.replay(A, RHS, "rek-s", [0], [0, 2]), "same length"),
        (lambda: kb.run_trials(A, RHS, "rk", 10**12), "limit"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("momentum", [None, "auto"])
def test_ctrl_c_stops_an_endless_solve(momentum):
    program = f"""
import signal, kaczmarz_bounds as kb
signal.signal(signal.SIGINT, signal.default_int_handler)
kb.solve([[1], [1]], [0, 1], "rk", maxiter=10**17, momentum={momentum!r},
         callback=lambda x: print(flush=True))"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as run:
        run.stdout.readline()
        run.send_signal(signal.SIGINT)
        try:
            assert b"KeyboardInterrupt" in run.communicate(timeout=60)[1]
        finally:
            run.kill()


@pytest.mark.parametrize("method", ["rek-s", "regs-e"])
@pytest.mark.parametrize(
    "name",
    [
        *(f"{name}.mtx" for name in ("ash219", "ash958", "GD06_theory", "n3c4-b4", "Ragusa16")),
        *("rel6_from_mat.mtx", "Maragal_1.mat", "WorldCities.mat"),
    ],
)
def test_real_matrices_reach_the_minimum_norm_solution(method, name):
    A, b = kb.read_system(shared(f"matrices/{name}"))
    b = np.random.default_rng(0).standard_normal(A.shape[0]) if b is None else b
    # The stopping test allows an error of about rtol·‖A‖_F²/σ_r², which is up to 1e-4 here.
    assert_solves(A, b, np.linalg.lstsq(A.toarray(), b)[0], method, tolerance=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["rek-s", "regs-e"])
def test_well1033_converges_with_default_settings(method):
    A, b = kb.read_system(shared("matrices/well1033.mtx"), shared("matrices/well1033_rhs1.mtx"))
    assert_solves(A, b, np.linalg.lstsq(A.toarray(), b)[0], method)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["illc1033", "lp_e226"])
def test_ill_conditioned_matrices_end_and_say_so(name):
    A, _ = kb.read_system(shared(f"matrices/{name}.mtx"))
    with pytest.warns(kb.ConvergenceWarning, match="did not converge"):
        assert not kb.solve(
            A, np.random.default_rng(0).standard_normal(A.shape[0]), rng=0
        ).converged


@pytest.mark.parametrize("method", kb.METHODS)
def test_maxiter_zero_only_tests_the_start(method):
    with pytest.warns(kb.ConvergenceWarning, match="regs-cg"):
        result = kb.solve(A, RHS, method, maxiter=0)
    assert (result.iterations, result.residual_norm) == (0, pytest.approx(np.linalg.norm(RHS)))


@pytest.mark.parametrize("method", ["rgs", *EXTENDED])
def test_skipping_stopping_tests_that_surely_fail_changes_no_result(method, monkeypatch):
    def solve_all():
        for seed in range(24):
            A, b = kb.random_system(30, 12, rank=6 + seed % 7, consistent=seed % 2 == 0, rng=seed)
            A = sparse.csr_array(A) if seed % 3 else A
            result = kb.solve(A, b, method, rtol=10.0 ** -(seed % 13), rng=seed)
            yield result.iterations, result.x.tolist()

    skipped, screen = [], StoppingRule.surely_fails
    monkeypatch.setattr(
        StoppingRule, "surely_fails", lambda *a: skipped.append(screen(*a)) or skipped[-1]
    )
    screened = list(solve_all())
    monkeypatch.setattr(StoppingRule, "surely_fails", lambda *_: False)
    assert screened == list(solve_all())
    assert sum(skipped) > len(skipped) / 4  # about two thirds are
