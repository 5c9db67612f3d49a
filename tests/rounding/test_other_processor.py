"""The imitation changes what a processor may change, and nothing else."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from rounding.other_processor import VARIABLE, RoundingOtherwise

A = np.random.default_rng(0).standard_normal((30, 20))
MULTIPLIER = np.uint64(0xD1342543DE82EF95)


def test_an_svd_gets_other_last_bits_and_signs_but_stays_an_svd():
    svd = RoundingOtherwise(np.linalg.svd, MULTIPLIER)
    (U, sigma, Vt), usual = svd(A), np.linalg.svd(A)
    np.testing.assert_allclose(U[:, :20] * sigma @ Vt, A, atol=1e-13)
    np.testing.assert_array_max_ulp(np.abs(U), np.abs(usual.U), 1)
    assert 0.3 < np.mean(np.abs(U) != np.abs(usual.U)) < 0.7
    assert set(np.sign(Vt[:, 0] * usual.Vh[:, 0])) == {-1, 1}
    np.testing.assert_array_equal(svd(A).U, U)


def test_exact_results_stay_exact():
    assert RoundingOtherwise(np.linalg.norm, MULTIPLIER)([3, 4]) == 5
    assert RoundingOtherwise(np.exp, MULTIPLIER)([0, -np.inf, np.inf]).tolist() == [1, 0, np.inf]


def test_the_seed_reaches_a_new_process():
    def logarithms(seed):
        program = "import numpy; print(numpy.log(range(2, 60)).tolist())"
        variables = {VARIABLE: seed, "PYTHONPATH": str(Path(__file__).parent)}
        return subprocess.check_output([sys.executable, "-c", program], env=os.environ | variables)

    assert logarithms("1") != logarithms("2")
