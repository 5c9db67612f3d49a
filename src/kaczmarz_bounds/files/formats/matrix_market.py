"""This module reads Matrix Market files.

SciPy's reader is not used, because it takes 1.5D+02 for 1.5 and refuses vector files.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Matrix
from ...systems.validation import check_shape
from ..contents import Contents
from ..entries import assemble, check_symmetry, check_values
from ..input_file import InputFile
from ..selection import Selection
from ..table.streaming import stream_columns
from ..text import DATA_LINE, line_number, line_of_row, read_rows

_BANNER = re.compile(r"\s*%+\s*MatrixMarket(.*)", re.I)
_BANNER_WORDS = (
    ("matrix", "vector"),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern", "complex"),
    ("general", "symmetric", "skew-symmetric", "hermitian"),
)


class _Header(NamedTuple):
    """The header holds what the banner and the line of sizes say about the entries below."""

    shape: tuple[int, int]
    symmetry: str
    entries: int
    indices: int  # Each entry starts with this many indices.
    width: int  # Each entry has this many numbers in all.
    end: int  # The line of sizes ends at this offset in the text.


def is_matrix_market(file: InputFile) -> bool:
    return bool(_BANNER.match(file.head_text))


def read_matrix_market(file: InputFile, selection: Selection) -> Contents:
    text = file.head_text.rpartition("\n")[0]  # The head may end within a line.
    if not DATA_LINE.search(text):
        text = file.text
    header = _read_header(text)
    skipped = line_number(text, header.end)
    columns = stream_columns(file, skipped, header.entries, header.indices, header.width)
    if columns is None:
        text = file.text
        columns = list(read_rows(text, header.end, len(text), header.entries, header.width).T)

    def locate(entry: int) -> str:
        return f"line {line_of_row(file.text, header.end, entry)}"

    if not header.indices:
        check_values(columns[0], locate)
        return Contents(_dense(columns[0], header))
    j = columns[1] if header.indices == 2 else np.ones(header.entries, np.int32)
    values = columns[-1] if header.width > header.indices else np.ones(header.entries)
    return Contents(assemble(columns[0], j, values, header.shape, locate, header.symmetry))


def _read_header(text: str) -> _Header:
    banner = _BANNER.match(text)
    words = banner[1].lower().split() if banner else []
    if len(words) != 4 or any(
        word not in known for word, known in zip(words, _BANNER_WORDS, strict=True)
    ):
        raise ValueError("line 1 is not like `%%MatrixMarket matrix coordinate real general`")
    kind, storage, field, symmetry = words
    if field == "complex":
        raise ValueError("the data is complex; only real systems are supported")
    axes, is_sparse = 2 if kind == "matrix" else 1, storage == "coordinate"

    size_line = DATA_LINE.search(text)
    if size_line is None:
        raise ValueError("the file is truncated: it has no line with the size")
    sizes = size_line[1].split()
    if len(sizes) != axes + is_sparse or not all(size.isdecimal() for size in sizes):
        line = line_number(text, size_line.start())
        raise ValueError(f"line {line}: the size must be {axes + is_sparse} whole numbers")
    m, n = int(sizes[0]), int(sizes[1]) if axes == 2 else 1
    check_shape((m, n), "the matrix", int(sizes[-1]) if is_sparse else None)
    check_symmetry(symmetry, m, n)
    if is_sparse:
        width = axes + (field != "pattern")
        return _Header((m, n), symmetry, int(sizes[-1]), axes, width, size_line.end())
    triangle = n * (n - 1) // 2 if symmetry == "skew-symmetric" else n * (n + 1) // 2
    entries = m * n if symmetry == "general" else triangle
    return _Header((m, n), symmetry, entries, 0, 1, size_line.end())


def _dense(values: Any, header: _Header) -> Matrix:
    """Arrange values that are listed by columns. With symmetry, they are the lower triangle."""
    m, n = header.shape
    if header.symmetry == "general":
        return values.reshape(n, m).T.copy()
    skew = header.symmetry == "skew-symmetric"
    matrix, start = np.zeros((n, n)), 0
    for k in range(n):
        column = values[start : start + n - k - skew]
        matrix[k, k + skew :] = 0 - column if skew else column
        matrix[k + skew :, k] = column
        start += len(column)
    return matrix
