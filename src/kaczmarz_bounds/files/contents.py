"""Every reader returns `Contents`, and this module splits those into the caller's A and b."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from .._util.arrays import Matrix
from ..systems.validation import as_matrix
from .entries import read_triplets
from .selection import RHS_FILE, Selection, find_columns


@dataclass
class Contents:
    """A reader returns this record of what it found in a file. Only A is required."""

    A: Any
    """The matrix is a dense or sparse array. Columns that are not selected may hold NaN."""
    b: Any = None
    """This is the file's own b, or the ValueError from reading it, to be raised if b is wanted."""
    names: list[str] | None = None
    """These name A's columns. A table without a header gives an empty list rather than None, and so
    gets a warning if it looks like triplets."""
    guesses: list[str] = field(default_factory=list)
    """Each sentence reports a choice between two readings, and becomes a warning."""
    is_selected: bool = False
    """This is true if the reader has already applied `columns` and `rhs_column`."""


def split_columns(contents: Contents, selection: Selection) -> tuple[Matrix, Any, list[str] | None]:
    """Apply the selection, and return A, any b, and any names of A's columns."""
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
    """Return b from a second file: its own b if it has one, or else all its data."""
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
        return A  # This saves copying a large table.
    return as_matrix(A.take(positions, axis=1) if isinstance(A, np.ndarray) else A[:, positions])
