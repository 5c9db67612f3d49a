"""A greedy rule does without its stored product if there is no memory for it."""

import numpy as np
import pytest
from scipy import sparse

import kaczmarz_bounds as kb
from kaczmarz_bounds.solvers.randomized import gram


@pytest.mark.parametrize(("method", "storage"), [("rk", np.asarray), ("rgs", sparse.csr_array)])
def test_it_falls_back_as_it_does_past_the_cap(method, storage, monkeypatch):
    A, b = kb.random_system(30, 12, rng=0)
    refused = []

    def out_of_memory(matrix):
        refused.append(matrix)
        raise MemoryError

    monkeypatch.setattr(gram, "_gram_matrix", out_of_memory)
    result = kb.solve(storage(A), b, method, sampling="greedy")
    monkeypatch.setattr(gram, "MAX_GRAM_BYTES", 0)
    assert np.array_equal(result.x, kb.solve(storage(A), b, method, sampling="greedy").x)
    assert len(refused) == 1
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, b)[0], rtol=0, atol=1e-6)
