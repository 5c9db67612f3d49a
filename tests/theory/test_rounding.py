"""`check_bound` reports no rounding, and still reports what lies just above it."""

import numpy as np
import pytest
import scipy.linalg

import kaczmarz_bounds as kb
from kaczmarz_bounds.systems.problem import check_system, pose_problem
from kaczmarz_bounds.theory.bound_check import compare
from kaczmarz_bounds.theory.expectation import exact_column_curve
from kaczmarz_bounds.theory.rounding import column_floor
from kaczmarz_bounds.theory.spectrum import decompose

methods = pytest.mark.parametrize("method", kb.METHODS)


def systems(consistent, count=60):
    """Yield systems of many shapes, ranks, condition numbers and units."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        m, n = rng.integers(2, 12, size=2)
        rank = rng.integers(1, min(m - 1, n) + 1)
        top = 10 ** rng.uniform(0, 6) if rank > 1 else 1
        A, b = kb.random_system(m, n, rank=rank, sigma_max=top, consistent=consistent, rng=rng)
        yield A * 10 ** rng.uniform(-40, 40), b * 10 ** rng.uniform(-40, 40)


def start_at(x, method, A, b):
    z0 = {"rek-zf": b - A @ x, "rek-s": b - A @ x, "regs-e": x}.get(method)
    return {"x0": x, "z0": z0}


@methods
def test_a_start_at_the_solution_has_no_error(method):
    for A, b in systems(consistent=method == "rk"):
        by_qr = scipy.linalg.lstsq(A, b, cond=1e-12, lapack_driver="gelsy")[0]
        for x in (np.linalg.lstsq(A, b)[0], by_qr):
            check = kb.check_bound(A, b, method, np.zeros(30), **start_at(x, method, A, b))
            assert (check.holds, check.compared) == (True, 0)


@methods
@pytest.mark.filterwarnings("ignore:the error seems to exceed")
def test_b_orthogonal_to_the_range_has_the_solution_zero(method):
    for A, b in systems(consistent=False):
        outside = scipy.linalg.null_space(A.T)[:, 0] * np.linalg.norm(b)
        # RK alone leaves x = 0, because the system is inconsistent.
        assert kb.check_bound(A, outside, method, np.zeros(30)).holds == (method != "rk")


def test_the_column_steps_have_a_floor_too():
    k = np.arange(20)
    for A, b in systems(consistent=False):
        problem = pose_problem(check_system(A, b), "rgs", np.linalg.lstsq(A, b)[0])
        spectrum = decompose(problem.A)
        exact = exact_column_curve(problem, spectrum, k)
        assert compare(exact, 0 * exact, k, floor=column_floor(problem, spectrum, k)).holds


@pytest.mark.parametrize("distance", [1e-6, 1e-9, 1e-12])
def test_near_the_solution_an_attained_bound_holds_and_a_smaller_one_fails(distance):
    for seed in range(10):
        A, b = kb.random_system(8, 4, sigma_max=1, rng=seed)
        x0 = np.linalg.lstsq(A, b)[0] * (1 + distance)
        bound = 0.75 ** np.arange(100) * np.sum((x0 - np.linalg.lstsq(A, b)[0]) ** 2)
        assert kb.check_bound(A, b, "rk", bound, x0=x0).holds
        assert (
            kb.check_bound(A, b, "rk", bound * (1 - 1e-13 / distance), x0=x0).first_violation == 0
        )


def test_a_large_residual_hides_no_violation():
    A, b = kb.random_system(8, 4, sigma_max=1, rng=0)
    curves = kb.bounds(A, b, "rek-s", 50)
    b = b + 1e11 * scipy.linalg.null_space(A.T)[:, 0]
    assert kb.check_bound(A, b, "rek-s", curves["corrected"]).holds
    assert kb.check_bound(A, b, "rek-s", curves["preprint"]).first_violation == 2


def test_the_floor_falls_with_the_error():
    bound = 2 * 0.5 ** np.arange(61)
    bound[60] *= 1 - 1e-7
    assert kb.check_bound(np.eye(2), [1, 1], "rk", bound).first_violation == 60


def test_what_one_step_cancels_at_rank_one_is_no_violation():
    rng = np.random.default_rng(0)
    for _ in range(50):
        A, b = kb.random_system(4, 1, sigma_max=1, consistent=False, rng=rng)
        z0 = b - A @ (np.linalg.lstsq(A, b)[0] + 10 ** rng.uniform(-16, -4))
        bound = kb.bounds(A, b, "rek-zf", 3, z0=z0)["corrected"]
        assert kb.check_bound(A, b, "rek-zf", bound, z0=z0).holds


def test_a_verdict_that_ill_conditioning_hides_is_not_silent():
    A, b = np.array([[1, 0], [0, 1e-9], [0, 0]]), np.array([1, 1e-9, 1])
    with pytest.warns(RuntimeWarning, match="rounding could account"):
        assert kb.check_bound(A, b, "rek-s", np.zeros(5)).compared == 0
