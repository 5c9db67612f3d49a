"""From what a reader returns to A's columns and b."""

from typing import Any

import numpy as np
from scipy import sparse

from .._util.arrays import Matrix
from ..systems.validation import as_matrix
from .contents import Contents
from .entries import read_triplets
from .selection import RHS_FILE, Selection, find_columns


def split_columns(contents: Contents, selection: Selection) -> tuple[Matrix, Any, list[str] | None]:
    """A, b if there is one, and the names of A's columns if they have any."""
    A = as_matrix(contents.A.reshape((-1, 1)) if contents.A.ndim == 1 else contents.A)
    b, names = contents.b, contents.names
    if contents.is_selected:
        return A, b, names
    if names or selection.entries():
        of_A, of_b = find_columns(selection, names or [], A.shape[1])
        if of_b is not None:
            b = _take(A, [of_b])
        A, names = _take(A, of_A), names and [names[k] for k in of_A]
    if not selection.entries():
        matrix = read_triplets(A, names, selection.triplets, contents.guesses)
        if matrix is not None:
            return matrix, b, None
    return A, b, names or None


def right_hand_side(contents: Contents) -> Any:
    """The b of a file that is read for it: the one so named, or else all that it holds."""
    if contents.b is not None:
        return contents.b
    return split_columns(contents, RHS_FILE)[0] if contents.names else contents.A


def with_intercept(A: Matrix) -> Matrix:
    ones = np.ones((A.shape[0], 1))
    if isinstance(A, np.ndarray):
        return np.hstack([ones, A])
    return sparse.hstack([sparse.csr_array(ones), A], format="csr")


def _take(A: Matrix, positions: list[int]) -> Matrix:
    if len(positions) == A.shape[1] and positions == sorted(positions):
        return A  # no copy of a large table
    return as_matrix(A.take(positions, axis=1) if isinstance(A, np.ndarray) else A[:, positions])
