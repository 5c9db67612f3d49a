"""These benchmarks measure the cost of one step, from whole public calls."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import kaczmarz
import numba
import numpy as np

import kaczmarz_bounds as kb

from . import rek_c
from .timing import best_times, compare, note, read_well1033


@numba.njit(fastmath=True)
def _only_read(rows: Any, columns: Any, ii: Any, jj: Any) -> float:
    """Read a row and a column for each step. No solver can be faster, so this is the floor."""
    total = 0.0
    for k in range(len(ii)):
        for entries in (rows[ii[k]], columns[jj[k]]):
            for p in range(len(entries)):
                total += entries[p]
    return total


def _stepping(A: Any, b: Any, method: str, steps: int) -> Any:
    return partial(kb.solve, A, b, method, rtol=0, maxiter=steps, rng=0)


def dense() -> Iterator[str]:
    rng = np.random.default_rng(0)
    for m, n, steps, most in ((500, 250, 10**6, 1.5), (5000, 1000, 400_000, 1.35)):
        A, b = rng.standard_normal((m, n)), rng.standard_normal(m)
        indices = rng.integers(m, size=steps), rng.integers(n, size=steps)
        calls = [partial(_only_read, A, A.T.copy(), *indices)]
        calls += [_stepping(A, b, method, steps) for method in ("rek-s", "regs-e")]
        floor, rek, regs = (time / steps for time in best_times(*calls, repeats=3))
        yield compare(f"REK-S ÷ floor, {m}×{n}", rek, floor, most=most)
        yield compare(f"REGS-E ÷ REK-S, {m}×{n}", regs, rek, most=1.3)
        yield _against_rek_c(f"{m}×{n}", A, b, steps // 2, least=2.5)
    A, b = kb.random_system(500, 250, rng=0)
    peer = partial(kaczmarz.SVRandom.solve, A, b, tol=None, maxiter=10**4)
    theirs, ours = best_times(peer, _stepping(A, b, "rk", 10**6))
    yield compare("kaczmarz-algorithms ÷ RK, 500×250", theirs / 10**4, ours / 10**6, least=200)


def well1033() -> Iterator[str]:
    if system := read_well1033():
        yield _against_rek_c("well1033", *system, 2 * 10**6, least=1)
    else:
        yield note("well1033", "skipped: ../shared is absent")


def _against_rek_c(name: str, A: Any, b: Any, steps: int, least: float) -> str:
    work = f"REK-C ÷ REK-S, {name}"
    if not rek_c.LIBRARY:
        return note(work, "skipped: REK_C_LIBRARY is not set")
    times = best_times(rek_c.stepping(A, b, steps), _stepping(A, b, "rek-s", steps), repeats=3)
    return compare(work, times[0] / steps, times[1] / steps, least=least)


def trials() -> Iterator[str]:
    run = partial(kb.run_trials, *kb.random_system(500, 250, rng=0), "rek-s", 10_000, 400)
    one, two, unrecorded = best_times(
        partial(run, every=10, workers=1),
        partial(run, every=10, workers=2),
        partial(run, every=10_000, workers=1),
        repeats=3,
    )
    yield compare("400 trials, one thread ÷ two", one, two, least=1.7)
    yield compare("400 trials, recorded every 10 ÷ at the end", one, unrecorded, most=1.2)
