"""These functions make large matrices of common kinds for the benchmarks."""

from typing import Any

import numpy as np
from scipy import sparse


def scattered(m: int, n: int, per_row: int, rng: np.random.Generator) -> Any:
    """Return a sparse matrix with ``per_row`` normal entries at random places in each row."""
    rows, columns = np.repeat(np.arange(m), per_row), rng.integers(n, size=per_row * m)
    places = rows.astype(np.int32), columns.astype(np.int32)
    return sparse.csr_array((rng.standard_normal(len(rows)), places), (m, n))


def grid_differences(side: int) -> Any:
    """Return the differences between neighbours on a square grid, which map constants to 0."""
    along = sparse.eye_array(side - 1, side, k=1) - sparse.eye_array(side - 1, side)
    across = sparse.eye_array(side)
    return sparse.vstack([sparse.kron(along, across), sparse.kron(across, along)], format="csr")


def tomography(side: int, angles: int) -> Any:
    """Return parallel projections of a square image. Its two nearest detectors share a pixel."""
    x, y = (np.indices((side, side)) - (side - 1) / 2).reshape(2, -1)
    detectors, pixels = 3 * side // 2, np.tile(np.arange(side**2), 2)
    views = []
    for angle in np.arange(angles) * np.pi / angles:
        nearest, share = np.divmod(x * np.cos(angle) + y * np.sin(angle) + (detectors - 1) / 2, 1)
        places = np.append(nearest, nearest + 1).astype(int), pixels
        views.append(sparse.coo_array((np.append(1 - share, share), places), (detectors, side**2)))
    return sparse.vstack(views, format="csr")


def with_means(shape: tuple[int, int], rng: np.random.Generator) -> Any:
    """Return standard normal noise about a mean for each column, of either sign and size 5."""
    return rng.standard_normal(shape) + 5 * rng.standard_normal(shape[1])


def counts(shape: tuple[int, int], rng: np.random.Generator) -> Any:
    """Return Poisson counts, whose rate is a factor for the row times one for the column."""
    rates = rng.gamma(4, 1 / 4, (shape[0], 1)) * rng.gamma(2, 2, shape[1])
    return rng.poisson(rates).astype(float)


def zeros_and_ones(shape: tuple[int, int], rng: np.random.Generator) -> Any:
    """Return a matrix in which a tenth of the entries are 1, so any two columns overlap."""
    return sparse.csr_array(rng.random(shape) < 0.1, dtype=float)


def factors(shape: tuple[int, int], count: int, rng: np.random.Generator) -> Any:
    """Return a normal matrix of rank ``count``, plus normal noise of size 1/2."""
    signal = rng.standard_normal((shape[0], count)) @ rng.standard_normal((count, shape[1]))
    return signal + rng.standard_normal(shape) / 2
