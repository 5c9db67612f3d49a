"""These benchmarks measure what momentum="auto" gains and costs REK-S, and check each answer."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import kaczmarz_bounds as kb
from kaczmarz_bounds.replication.layout import PAPER_CASES

from .solutions import by_lapack, by_lsqr, checked, relative_error
from .timing import MATRICES, best_times, compare, duration, note, outcome, read_well1033


def _solving(A: Any, b: Any, **options: Any) -> list[Any]:
    """Return two calls: a solve with momentum, and a plain one."""
    return [partial(kb.solve, A, b, momentum=choice, **options) for choice in ("auto", None)]


def steps() -> Iterator[str]:
    """Time single steps. No test stops the runs, but they are long enough to solve the systems."""
    rng = np.random.default_rng(0)
    systems = {
        f"{m}×{n}": (rng.standard_normal((m, n)), rng.standard_normal(m), count)
        for m, n, count in ((500, 250, 10**6), (5000, 1000, 200_000))
    }
    if well := read_well1033():
        systems["well1033"] = (*well, 5 * 10**7)
    for name, (A, b, count) in systems.items():
        x = by_lapack(A, b)
        runs = _solving(A, b, rtol=0, maxiter=count, rng=0)
        times = best_times(*(checked(lambda run=run: run().x, x) for run in runs), repeats=3)
        yield compare(f"Momentum step ÷ plain, {name}", *(t / count for t in times), most=2.2)


def paper_cases() -> Iterator[str]:
    for name, recipe in PAPER_CASES.items():
        A, b = kb.random_system(**recipe, rng=0)
        x = by_lapack(A, b)
        runs = (_solving(A, b, rng=seed) for seed in range(5))
        fast, plain = np.mean([[checked(run, x)().iterations for run in two] for two in runs], 0)
        measured = f"{fast:,.0f} ÷ {plain:,.0f} | {fast / plain:.3g}"
        target = outcome("≤ 2.5", fast <= 2.5 * plain)
        yield f"| Momentum iterations ÷ plain, {name}, 5 seeds | {measured} | {target} |"


def real_matrices() -> Iterator[str]:
    if not (well := read_well1033()):
        yield note("Momentum on real matrices", "skipped: ../shared is absent")
        return
    runs = [*_solving(*well, rng=0), partial(by_lsqr, *well)]
    fast, plain, peer = best_times(*(checked(run, by_lapack(*well)) for run in runs), repeats=3)
    yield compare("Plain ÷ momentum, well1033", plain, fast, least=15)
    yield compare("Momentum ÷ LSQR, well1033", fast, peer)
    yield _within("well1033", *well, most=3e6)
    A, _ = kb.read_system(MATRICES / "lp_e226.mtx")
    yield _within("lp_e226", A, np.random.default_rng(0).standard_normal(A.shape[0]), most=3e7)
    illc = kb.read_system(MATRICES / "illc1033.mtx", MATRICES / "illc1033_rhs1.mtx")
    yield _within("illc1033", *illc, most=5e8)


def _within(name: str, A: Any, b: Any, most: float) -> str:
    x, results = by_lapack(A, b), []
    solve = checked(partial(kb.solve, A, b, momentum="auto", rng=0, maxiter=10 * most), x)
    (time,) = best_times(lambda: results.append(solve()), repeats=3)
    iterations, error = results[0].iterations, relative_error(results[0].x, x)
    return note(
        f"Momentum iterations, {name}",
        f"{iterations:,} in {duration(time)}, relative error {error:.1e}",
        outcome(f"≤ {most:,.0f}", iterations <= most),
    )


def rows() -> Iterator[str]:
    for section in (real_matrices, steps, paper_cases):
        yield from section()
