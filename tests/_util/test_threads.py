"""Results do not depend on the number of BLAS threads. Each test needs a fresh process."""

import os
import subprocess
import sys


def printed(program, threads):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": str(threads)}
    return subprocess.check_output([sys.executable, "-c", program], env=environment).split()


def test_the_limit_reaches_a_blas_that_is_asked_for_later():
    program = """
from threadpoolctl import threadpool_info
from kaczmarz_bounds._util.threads import single_threaded_blas
with single_threaded_blas():
    import scipy.linalg
    print(*(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"))
"""
    assert set(printed(program, 2)) <= {b"1"}  # Apple's BLAS is not listed at all.


def test_a_curve_with_momentum_is_the_same_to_the_bit():
    program = """
import kaczmarz_bounds as kb
A, b = kb.random_system(60, 30, rng=0)
print(*map(float.hex, kb.expected_error(A, b, "rek-s", 15, momentum=0.01)))
"""
    assert printed(program, 1) == printed(program, 2)
