"""This module builds a sparse matrix from a list of its entries.

`assemble` serves every format that stores such a list. `read_triplets` finds one in a table whose
three columns are the row, the column and the value.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._util.arrays import Floats, Matrix
from ..systems.validation import check_finite, check_shape
from .selection import TRIPLETS

# Such a function says where the file has the k-th entry, from 0, in words like "line 7".
Locate = Callable[[int], str]
# These patterns match a header's names for the row, the column and the value.
_TRIPLET_NAMES = (
    r"i|rows?([ _.]?(index|idx|ind|id))?",
    r"j|col(umn)?s?([ _.]?(index|idx|ind|id))?",
    r"[asvx]|a_?ij|val(ue)?s?|data|entry|weight",
)


def assemble(
    i: Any, j: Any, values: Any, shape: tuple[int, int], locate: Locate, symmetry: str = "general"
) -> sparse.csr_array:
    """Check the entries and build the matrix, in which duplicates are summed.

    ``i`` and ``j`` count from 1, and may be overwritten. Unless ``symmetry`` is "general", each
    entry off the diagonal is mirrored, and negated if it is "skew-symmetric".
    """
    check_shape(shape, "the matrix", len(values))
    check_symmetry(symmetry, *shape)
    check_values(values, locate)
    outside = _outside(i, shape[0]) | _outside(j, shape[1])
    size = f"{shape[0]}×{shape[1]}"
    _refuse_any(outside, locate, f"an index is outside the {size} matrix, which counts from 1")
    i, j = i.astype(np.int32, copy=False), j.astype(np.int32, copy=False)
    i -= 1
    j -= 1
    if symmetry == "general":
        return sparse.csr_array((values, (i, j)), shape=shape)

    skew = symmetry == "skew-symmetric"
    if skew:
        _refuse_any((i == j) & (values != 0), locate, "a skew-symmetric matrix has a zero diagonal")
    matrix = sparse.csr_array((values, (i, j)), shape=shape)
    mirror = matrix.T.tocsr()
    mirror.data[mirror.indices == np.repeat(np.arange(shape[0]), np.diff(mirror.indptr))] = 0
    if (i < j).any() and (i > j).any() and matrix.astype(bool).multiply(mirror.astype(bool)).sum():
        raise ValueError(f"the file says {symmetry}, but lists both (i, j) and (j, i)")
    return matrix - mirror if skew else matrix + mirror


def check_values(values: Any, locate: Locate) -> None:
    _refuse_any(~np.isfinite(values), locate, "a value is NaN, infinite or beyond float64")


def check_symmetry(symmetry: str, m: int, n: int) -> None:
    if symmetry != "general" and m != n:
        raise ValueError(f"a {symmetry} matrix must be square, not {m}×{n}")


def read_triplets(
    table: Matrix, names: list[str] | None, requested: bool, guesses: list[str]
) -> sparse.csr_array | None:
    """Return the sparse matrix if the caller or the header says that the table lists one.

    Otherwise return None, and add a guess if the table looks like triplets all the same.
    """
    order = triplet_columns(names or [])
    if requested or order:
        if not isinstance(table, np.ndarray) or table.shape[1] != 3:
            here = "holds a sparse matrix" if sparse.issparse(table) else f"has {table.shape[1]}"
            raise ValueError(f"{TRIPLETS} are three columns (row, column, value); this file {here}")
        check_finite(table, "A")
        i, j, values = (table[:, k] for k in order or range(3))
        if requested or (_are_indices(i) & _are_indices(j)).all():
            return _from_triplets(i, j, values)
        guesses.append(
            "the header suggests triplets, but some rows or columns are not whole numbers from 0 "
            "up, so the table itself is read as A"
        )
    elif names in ([], ["V1", "V2", "V3"]) and _looks_like_triplets(np.asarray(table)):
        guesses.append(
            f"the table is read as a {table.shape[0]}×3 matrix, but looks like triplets (row, "
            "column, value). If it is, pass triplets=True (--triplets); if not, give it a header"
        )
    return None


def triplet_columns(names: list[str]) -> list[int] | None:
    """Return the positions of the row, the column and the value, if those are the three names."""
    order = [
        k
        for pattern in _TRIPLET_NAMES
        for k in [k for k, name in enumerate(names) if re.fullmatch(pattern, name, re.I)][:1]
    ]
    return order if len(names) == len(order) == 3 else None


def _from_triplets(i: Floats, j: Floats, values: Floats) -> sparse.csr_array:
    def locate(entry: int) -> str:
        return f"triplet {entry + 1} ({i[entry]:g}, {j[entry]:g}, {values[entry]:g})"

    wrong = ~(_are_indices(i) & _are_indices(j))
    _refuse_any(wrong, locate, "the row and the column must be whole numbers, from 0 or 1 up")
    if len(values) > 2 and (i[0], j[0], values[0]) == (i.max(), j.max(), len(values) - 1):
        raise ValueError(
            f"{locate(0)} looks like Matrix Market's line of sizes. If it is, put `%%MatrixMarket "
            "matrix coordinate real general` above it; if it is an entry, move it down"
        )
    shift = int(min(i.min(), j.min()) == 0)
    shape = int(i.max()) + shift, int(j.max()) + shift
    return assemble(i + shift, j + shift, values, shape, locate)


def _looks_like_triplets(table: Floats) -> bool:
    """Tell whether the first two of three columns look like the positions of entries.

    Over half of the positions must be distinct. Also, some value must be a fraction, or the
    positions must use over half of the rows and of the columns.
    """
    if table.shape[1] != 3 or not _are_indices(table[:, :2]).all():
        return False
    i, j, values = table.T
    rows, columns = np.unique(i), np.unique(j)
    if len(rows) == 1 or 2 * len(np.unique(i * (j.max() + 1) + j)) <= len(table):
        return False
    filled = len(table) > 2 and all(2 * len(used) > used[-1] for used in (rows, columns))
    return filled or bool((values % 1).any())


def _are_indices(column: Floats) -> Any:
    return (column >= 0) & (column == np.floor(column))


def _outside(index: Any, length: int) -> Any:
    outside = (index < 1) | (index > length)
    return outside | (index != np.floor(index)) if index.dtype.kind == "f" else outside


def _refuse_any(wrong: Any, locate: Locate, cause: str) -> None:
    """Raise an error that locates the first entry for which ``wrong`` is true."""
    if wrong.any():
        raise ValueError(f"{locate(int(wrong.argmax()))}: {cause}")
