"""These benchmarks time a whole call of regs-cg, with its defaults, against SciPy's LSQR.

regs-cg goes on to rounding level. So the targets are for LSQR at the tightest of its tolerances
that leaves the same or a larger error, and each row also gives the ratio to LSQR at 1e-8.

A pass multiplies each entry of A once. An iteration of LSQR takes two, and one of regs-cg four.
The passes that regs-cg takes to choose its preconditioner are timed, but not counted.
"""

from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

import kaczmarz_bounds as kb
from kaczmarz_bounds.replication.layout import PAPER_CASES

from .matrices import (
    counts,
    factors,
    grid_differences,
    scattered,
    tomography,
    with_means,
    zeros_and_ones,
)
from .solutions import by_lapack, checked, relative_error
from .timing import MATRICES, best_times, compare, note, outcome

REAL_MATRICES = [
    *(f"{name}.mtx" for name in ("well1033", "illc1033", "lp_e226", "ash219", "ash958")),
    *("GD06_theory.mtx", "Ragusa16.mtx", "n3c4-b4.mtx", "rel6_from_mat.mtx"),
    *("Maragal_1.mat", "WorldCities.mat"),
]
LSQR_TOLERANCES = (1e-14, 1e-12, 1e-10, 1e-8)


class Comparison(NamedTuple):
    """A comparison holds one system's row of the table, and its ratios of our time to LSQR's."""

    row: str
    lsqr_seconds: float
    ratio: float
    ratio_at_1e8: float


def rows() -> Iterator[str]:
    yield from real_matrices()
    for name, A, b in _synthetic_systems():
        yield _against_lsqr(name, A, b).row


def real_matrices() -> Iterator[str]:
    if not MATRICES.exists():
        yield note("regs-cg on real matrices", "skipped: ../shared is absent")
        return
    comparisons = []
    for file in REAL_MATRICES:
        name = file.split(".")[0]
        rhs = MATRICES / f"{name}_rhs1.mtx"
        A, b = kb.read_system(MATRICES / file, rhs if rhs.exists() else None)
        b = np.random.default_rng(0).standard_normal(A.shape[0]) if b is None else b
        if (comparison := _against_lsqr(name, A, b)).lsqr_seconds > 5e-3:
            comparisons.append(comparison)
            yield comparison.row
    mean = geometric_mean(comparison.ratio for comparison in comparisons)
    at_1e8 = geometric_mean(comparison.ratio_at_1e8 for comparison in comparisons)
    yield (
        f"| Geometric mean of those {len(comparisons)}, on which LSQR takes over 5 ms "
        f"| {at_1e8:.2g} against LSQR at 1e-8 "
        f"| {mean:.3g} | {outcome('≤ 0.7', mean <= 0.7)} |"
    )


def _synthetic_systems() -> Iterator[tuple[str, Any, Any]]:
    for name, recipe in PAPER_CASES.items():
        yield name, *kb.random_system(**recipe, rng=0)
    rng = np.random.default_rng(0)
    for name, make in {
        "dense 5000×1000": partial(rng.standard_normal, (5000, 1000)),
        "sparse 200,000×5,000, 10⁷ entries": partial(scattered, 200_000, 5000, 50, rng),
        "sparse 10⁶×10⁴, 10⁷ entries": partial(scattered, 10**6, 10**4, 10, rng),
        "differences on a 200×200 grid": partial(grid_differences, 200),
        "tomography, 32×32 pixels": partial(tomography, 32, angles=60),
    }.items():
        A = make()
        yield name, A, rng.standard_normal(A.shape[0])


def shared_directions() -> Iterator[str]:
    """Time matrices whose columns have much in common, so that AᵀA has a few large eigenvalues."""
    rng, tall, wide = np.random.default_rng(0), (5000, 1000), (1000, 5000)
    for name, make, most in (
        ("uniform on (0, 1), 5000×1000", partial(rng.random, tall), 3),
        ("uniform on (0, 1), 1000×5000", partial(rng.random, wide), 3),
        ("normal with a mean for each column, 5000×1000", partial(with_means, tall, rng), 3),
        ("normal with a mean for each column, 1000×5000", partial(with_means, wide, rng), 3),
        ("counts, 5000×1000", partial(counts, tall, rng), 3),
        ("sparse 0/1, 20,000×1,000, a tenth ones", partial(zeros_and_ones, (20_000, 1000), rng), 3),
        ("5 factors and noise, 2000×500", partial(factors, (2000, 500), 5, rng), 0),
        ("20 factors and noise, 2000×500", partial(factors, (2000, 500), 20, rng), 0),
    ):
        A = make()
        yield _against_lsqr(name, A, rng.standard_normal(A.shape[0]), most).row


def _against_lsqr(name: str, A: Any, b: Any, most: float = 3) -> Comparison:
    exact = _reference(A, b)
    ours = checked(partial(kb.solve, A, b, "regs-cg"), exact, tolerance=1e-8)
    result = ours()
    error = relative_error(result.x, exact)
    for tolerance in LSQR_TOLERANCES:
        x, _, iterations, *_ = _lsqr(A, b, tolerance)
        if (their_error := relative_error(x, exact)) >= error:
            break
    peers = (partial(_lsqr, A, b, each) for each in (tolerance, 1e-8))
    time, matched, at_1e8 = best_times(ours, *peers, repeats=3 if A.size > 10**5 else 9)
    work = (
        f"regs-cg ÷ LSQR, {name}: {4 * result.iterations:,} ÷ {2 * iterations:,} passes, errors "
        f"{error:.0e} and {their_error:.0e}; {time / at_1e8:.2g} against LSQR at 1e-8"
    )
    row = compare(work, time, matched, most=most)
    return Comparison(row, matched, time / matched, time / at_1e8)


def _reference(A: Any, b: Any) -> Any:
    """Return A†b from LAPACK or, if A is too large, from LSQR run to its end and restarted once."""
    if not sparse.issparse(A) or np.prod(A.shape) < 10**7:
        return by_lapack(A, b)
    x = _lsqr(A, b, 0)[0]
    return x + _lsqr(A, b - A @ x, 0)[0]


def _lsqr(A: Any, b: Any, tolerance: float) -> Any:
    return lsqr(A, b, atol=tolerance, btol=tolerance, conlim=0, iter_lim=10**5)
