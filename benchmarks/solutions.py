"""These benchmarks measure the time and memory that a whole answer takes."""

import resource
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

import kaczmarz_bounds as kb
from kaczmarz_bounds.replication.layout import PAPER_CASES
from tests.literal import step_moments

from .timing import best_times, compare, note, outcome, read_well1033


def checked(find: Callable[[], Any], exact: Any, tolerance: float = 1e-5) -> Callable[[], Any]:
    """Wrap ``find`` so that it fails unless it gives ``exact``, or a converged result with it."""

    def call() -> Any:
        found = x = find()
        if isinstance(found, kb.SolveResult):
            if not found.converged:
                raise RuntimeError(found.reason)
            x = found.x
        if not (error := relative_error(x, exact)) <= tolerance:
            raise RuntimeError(f"a timed answer has the relative error {error:.2g}")
        return found

    return call


def relative_error(x: Any, exact: Any) -> float:
    return np.linalg.norm(x - exact) / np.linalg.norm(exact)


def by_lapack(A: Any, b: Any) -> Any:
    return np.linalg.lstsq(A.toarray() if sparse.issparse(A) else A, b)[0]


def by_lsqr(A: Any, b: Any, atol: float = 1e-8) -> Any:
    return lsqr(A, b, atol=atol, btol=1e-8, iter_lim=10**5)[0]


def against_peers() -> Iterator[str]:
    rng = np.random.default_rng(0)
    A = rng.standard_normal((200_000, 100))
    x = rng.standard_normal(100)
    b = A @ x
    rk = checked(partial(kb.solve, A, b, "rk", rng=0), x)
    times = best_times(checked(partial(by_lsqr, A, b, atol=0), x), rk)
    yield compare("LSQR ÷ RK, 200,000×100", *times, least=2)
    tracemalloc.start()
    rk()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    copied = outcome("no copy of A", peak < A.nbytes / 2)
    yield note(
        "Memory that RK allocates there",
        f"{peak / 1e6:.0f} MB; A has {A.nbytes / 1e6:.0f} MB",
        copied,
    )

    systems = {name: kb.random_system(**recipe, rng=0) for name, recipe in PAPER_CASES.items()}
    if well := read_well1033():
        systems["well1033"] = well
    for name, (A, b) in systems.items():
        x = by_lapack(A, b)
        ours, iterative, direct = best_times(
            checked(partial(kb.solve, A, b, rng=0), x),
            checked(partial(by_lsqr, A, b), x),
            partial(np.linalg.lstsq, A.toarray() if sparse.issparse(A) else A, b),
            repeats=3 if sparse.issparse(A) else 5,
        )
        yield compare(f"REK-S ÷ LSQR, {name}", ours, iterative)
        yield compare(f"REK-S ÷ LAPACK, {name}", ours, direct)


def scale() -> Iterator[str]:
    for m, n in ((10**5, 10**3), (10**6, 10**4)):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
            text, met = fresh_process.submit(_solve_sparse, m, n).result()
        yield note(
            f"Sparse {m:,}×{n:,}, 10 entries a row",
            text,
            outcome("under 1 GB", met),
        )


def _solve_sparse(m: int, n: int) -> tuple[str, bool]:
    kb.solve(sparse.eye_array(2), [1, 1])
    before = _peak_bytes()
    rng = np.random.default_rng(0)
    columns = rng.integers(n // 10, size=(m, 10), dtype=np.int32)
    columns += np.arange(0, n, n // 10, dtype=np.int32)
    starts = np.arange(0, 10 * m + 1, 10, dtype=np.int32)
    A = sparse.csr_array((rng.standard_normal(10 * m), columns.ravel(), starts), (m, n))
    b = rng.standard_normal(m)
    solve = partial(kb.solve, A, b, rng=0)
    iterations, peak = solve().iterations, _peak_bytes()  # The check below takes more memory.
    x = np.linalg.solve((A.T @ A).toarray(), A.T @ b)  # A is well-conditioned.
    (time,) = best_times(checked(solve, x), repeats=3)
    step = time / iterations
    text = f"{time:.2g} s, {step * 1e6:.2g} µs a step, peak {peak / 1e6:.0f} MB"
    return f"{text} ({before / 1e6:.0f} MB before A)", peak < 1e9


def _peak_bytes() -> int:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, ru_maxrss starts from the parent's.
    with open("/proc/self/status", encoding="utf-8") as status:
        return 1024 * int(next(line for line in status if line.startswith("VmHWM")).split()[1])


def exact() -> Iterator[str]:
    system = kb.random_system(**PAPER_CASES["consistent-full-rank"], rng=0)
    plain, ours = best_times(
        partial(step_moments, *system, "rek-s", 400),
        partial(kb.expected_error, *system, "rek-s", 10_000),
        repeats=3,
    )
    yield compare("Plain stepping (25 × 400 steps) ÷ `expected_error`", 25 * plain, ours, least=15)
