"""These tests compare `describe` with LAPACK."""

import numpy as np
import pytest
from scipy import sparse

import kaczmarz_bounds as kb


@pytest.mark.parametrize("consistent", [True, False])
@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
@pytest.mark.parametrize("store", [np.array, sparse.coo_array])
def test_the_facts_are_lapacks(consistent, unit, store):
    A, b = kb.random_system(7, 5, rank=3, consistent=consistent, rng=0)
    A = A * unit
    facts, (x, _, rank, sigma) = kb.describe(store(A), b), np.linalg.lstsq(A, b)
    assert (facts.rank, facts.consistent) == (rank, consistent)
    np.testing.assert_allclose(facts.sigma, sigma[:3])
    np.testing.assert_allclose(facts.solution, x)
    np.testing.assert_allclose(facts.frobenius2, np.sum(A**2))
    np.testing.assert_allclose(facts.rho, 1 - sigma[2] ** 2 / np.sum(A**2))


def test_rho_is_zero_at_rank_one():
    assert kb.describe([[1, 2], [3, 6]], [1, 1]).rho == 0


def test_a_norm_outside_float64_is_refused():
    with pytest.raises(ValueError, match="rescale A"):
        kb.describe([[1e200]], [1])
