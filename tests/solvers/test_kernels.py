"""The compiled kernels, the sampler and the trials agree with literal versions."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse, stats

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.solvers.randomized.sampling import WeightedSampler

methods = pytest.mark.parametrize("method", kb.METHODS)


@methods
@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(("m", "n", "rank"), [(37, 21, 21), (6, 43, 6), (19, 18, 4), (3, 3, 1)])
def test_kernels_follow_the_paper(method, storage, m, n, rank):
    rng = np.random.default_rng(m)
    A, b = rng.standard_normal((m, rank)) @ rng.standard_normal((rank, n)), rng.standard_normal(m)
    A[0], A[:, 0] = 0, 0
    z0 = rng.standard_normal(m if method.startswith("rek") else n) if "-" in method else None
    for steps in (0, 1, 60):
        indices = rng.integers(1, m, steps), rng.integers(1, n, steps)
        for start in ({}, {"x0": rng.standard_normal(n), "z0": z0}):
            expected = literal.replay(A, b, method, *indices, **start)
            found = kb.replay(storage(A), b, method, *indices, **start)
            np.testing.assert_allclose(found, expected, atol=1e-11)


def test_a_matrix_that_is_used_in_place_gives_the_same_steps():
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((50_000, 23)), rng.standard_normal(50_000)
    indices = rng.integers(50_000, size=900), rng.integers(23, size=900)
    expected = literal.replay(A, b, "rek-s", *indices)
    np.testing.assert_allclose(kb.replay(A, b, "rek-s", *indices), expected, atol=1e-11)


def test_the_sampler_inverts_the_distribution():
    rng = np.random.default_rng(0)
    weights = rng.exponential(size=50) ** 2 * (np.arange(50) % 7 > 0)
    uniforms, drawn = rng.random((400_000, 1)), np.empty(400_000, np.int64)
    uniforms[:2, 0] = 0, np.nextafter(1, 0)
    WeightedSampler(weights).draw(uniforms, 0, drawn)
    cumulative = np.cumsum(weights)
    assert np.array_equal(
        drawn, np.searchsorted(cumulative / cumulative[-1], uniforms[:, 0], "right")
    )
    counts, live = np.bincount(drawn, minlength=50), weights > 0
    assert not counts[~live].any()
    assert stats.chisquare(counts[live], weights[live] / weights.sum() * len(drawn)).pvalue > 1e-4


@methods
def test_trials_depend_on_nothing_but_the_seed(method):
    A, b = kb.random_system(40, 20, sigma_max=30, consistent=False, rng=0)
    full = kb.run_trials(A, b, method, 9000, trials=4, workers=2)
    fewer = kb.run_trials(A, b, method, 8500, trials=2, every=7, workers=1)
    assert np.array_equal(fewer, full[:2, [*range(0, 8500, 7), 8500]])
    stored_sparse = kb.run_trials(sparse.coo_array(A), b, method, 300, trials=4)
    np.testing.assert_allclose(stored_sparse, full[:, :301], rtol=1e-9)
    assert not np.array_equal(kb.run_trials(A, b, method, 300, trials=4, rng=1), full[:, :301])


@pytest.mark.slow
def test_a_generic_processor_gives_the_same_curves(tmp_path, monkeypatch):
    call = "kb.run_trials(*kb.random_system(70, 35, rng=0), 'rek-s', 500)"
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    program = f"import numpy, kaczmarz_bounds as kb; numpy.save('curves', {call})"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    monkeypatch.undo()
    np.testing.assert_allclose(np.load(tmp_path / "curves.npy"), eval(call), rtol=1e-9)
