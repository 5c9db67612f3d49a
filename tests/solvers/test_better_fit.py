"""Nearly parallel columns must not make a randomized method call a worse fit converged."""

import numpy as np
import pytest
from scipy import sparse
from solvers import regressions
from solvers.regressions import exact_solution

import kaczmarz_bounds as kb
from kaczmarz_bounds.solvers.randomized import driver

VARIANTS = [*((name, None) for name in kb.METHODS), *((n, "auto") for n in ("rk", "rgs", "rek-s"))]
SECONDS = np.arange(0.0, 24, 2)
TIMESTAMPS = np.column_stack([np.ones(12), 1.7e9 + SECONDS])
READINGS = 20 + SECONDS / 2 + np.cos(SECONDS) / 10


def unit_columns(A):
    return A / np.linalg.norm(A, axis=0)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("A", "method", "options"),
    [
        (TIMESTAMPS, "rgs", {"momentum": "auto"}),
        (unit_columns(TIMESTAMPS), "rek-s", {}),
        (unit_columns(TIMESTAMPS), "regs-e", {"rtol": 1e-2}),
        (TIMESTAMPS * [1, 1e6], "rek-s", {}),  # the ones are below LAPACK's rank cut
    ],
)
def test_a_level_line_through_timestamps_is_refused(storage, A, method, options):
    least = np.linalg.norm(READINGS - A @ exact_solution(A, READINGS))
    with pytest.warns(kb.ConvergenceWarning, match="gave up.*nearly parallel.*regs-cg"):
        result = kb.solve(storage(A), READINGS, method, rng=0, **options)
    assert not result.converged
    assert result.iterations < 10**7
    stated_share = float(result.reason.split("another x had ")[1].split()[0])
    assert stated_share == pytest.approx(least / result.residual_norm, rel=0.05)


@pytest.mark.parametrize("method", kb.METHODS)
def test_a_start_that_passes_the_tests_is_checked_too(method):
    A = unit_columns(TIMESTAMPS)
    level = np.linalg.lstsq(A, READINGS, rcond=1e-6)[0]
    with pytest.warns(kb.ConvergenceWarning, match="nearly parallel"):
        assert not kb.solve(A, READINGS, method, x0=level, maxiter=0).converged


@pytest.mark.filterwarnings("ignore::kaczmarz_bounds.ConvergenceWarning")
@pytest.mark.parametrize("kind", ["nearly_parallel", "timestamps", "timestamps_and_dummies"])
def test_converged_means_the_best_fit(kind):
    refused = 0
    for seed in range(10):
        A, b = getattr(regressions, kind)(np.random.default_rng(seed))
        least = np.linalg.norm(b - A @ exact_solution(A, b))
        for matrix in (A, unit_columns(A)):
            for method, momentum in VARIANTS:
                result = kb.solve(matrix, b, method, momentum=momentum, maxiter=2000, rng=seed)
                refused += "nearly parallel" in result.reason
                if result.converged:
                    assert result.residual_norm < 1.001 * least + 1e-6 * np.linalg.norm(b), seed
    assert refused > 0


@pytest.mark.parametrize("gap", [1e-9, 1e-11])
def test_one_pair_among_many_columns_is_found(gap):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((400, 100)), rng.standard_normal(400)
    A[:, 70] = A[:, 20] + gap * b
    with pytest.warns(kb.ConvergenceWarning, match="nearly parallel"):
        assert not kb.solve(A, b, maxiter=10**5, rng=0).converged


@pytest.mark.parametrize(("method", "momentum"), [v for v in VARIANTS if v[0] != "rk"])
def test_the_check_changes_no_well_conditioned_solve(method, momentum, monkeypatch):
    def solve_all():
        for seed in range(28):
            A, b = kb.random_system(
                30, 12, rank=6 + seed % 7, sigma_max=5, consistent=False, rng=seed
            )
            rtol = 10.0 ** -(1 + seed // 2)
            result = kb.solve(A, b, method, rtol=rtol, momentum=momentum, rng=seed)
            yield result.converged, result.iterations, result.x.tolist()

    checked = list(solve_all())
    monkeypatch.setattr(driver, "find_better_fit", lambda *_: None)
    assert checked == list(solve_all())
    assert all(converged for converged, *_ in checked)
