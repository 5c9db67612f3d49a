"""The greedy rules update their scores from the Gram matrix AAᵀ or AᵀA, which is built here."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..._util.arrays import Floats
from ..._util.threads import single_threaded_blas
from ..kernels.compiling import default_thread_count
from ..kernels.storage import DenseLines, Lines, store_lines

# A stored Gram matrix takes at most 512 MiB, which is 8,192 rows or columns of A. Past that, the
# memory is spared, but each step on a dense A costs a pass over A.
MAX_GRAM_BYTES = 2**29

# The product is formed in square tiles of this order. Smaller tiles make BLAS less efficient, and
# larger ones leave fewer to share among the threads.
_TILE = 512


def store_gram(matrix: Any) -> tuple[Lines, float]:
    """Return matrix @ matrix.T for a greedy kernel, and the mean entries read for one of its rows.

    The product is stored if it fits in memory, unless ``matrix`` is so sparse that a row is cheaper
    to sum from the transpose. Otherwise, a sparse matrix gives its transpose. A dense one gives an
    empty matrix and 0 entries, so that each step must compute the scores from b − Ax.
    """
    count = matrix.shape[0]
    fallback: tuple[Lines, float] = _as_lines(np.zeros((0, 0))), 0
    if not isinstance(matrix, np.ndarray):
        transpose = matrix.T.tocsr()
        entries = float(np.sum(np.diff(transpose.indptr).astype(float) ** 2) / count)
        fallback = store_lines(transpose, np.zeros(transpose.shape[0])), entries
        if entries <= count:
            return fallback
    if 8 * count**2 > MAX_GRAM_BYTES:
        return fallback
    try:
        return _as_lines(_gram_matrix(matrix)), count
    except MemoryError:
        return fallback


def _as_lines(products: Floats) -> DenseLines:
    products.flags.writeable = False
    return DenseLines(products.reshape(-1), len(products), len(products), np.zeros(0))


def _gram_matrix(matrix: Any) -> Floats:
    """Return matrix @ matrix.T. Fixed tiles keep its rounding independent of the threads."""
    count, dense = matrix.shape[0], isinstance(matrix, np.ndarray)
    rows, products = matrix if dense else matrix.tocsr(), np.empty((count, count))

    def fill(tile: tuple[slice, slice]) -> None:
        upper, lower = tile
        product = rows[upper] @ rows[lower].T
        products[upper, lower] = product if dense else product.toarray()
        if upper != lower:
            products[lower, upper] = products[upper, lower].T

    slabs = [slice(first, first + _TILE) for first in range(0, count, _TILE)]
    with single_threaded_blas(), ThreadPoolExecutor(default_thread_count()) as pool:
        list(pool.map(fill, combinations_with_replacement(slabs, 2)))
    return products
