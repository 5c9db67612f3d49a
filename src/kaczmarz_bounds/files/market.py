"""Matrix Market files. SciPy's reader takes 1.5D+02 for 1.5, and refuses vector files."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..systems.checking import Floats, Matrix, check_shape
from .text import parse_number, plain_exponents

_BANNER = re.compile(r"\s*%+\s*MatrixMarket(.*)", re.I)
_DATA_LINE = re.compile(r"^[^\S\n]*([^%\s][^%\n]*)", re.M)
_WORDS = (
    ("matrix", "vector"),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern", "complex"),
    ("general", "symmetric", "skew-symmetric", "hermitian"),
)


def is_market(text: str) -> bool:
    return bool(_BANNER.match(text))


def read_market(text: str) -> Matrix:
    banner = _BANNER.match(text)
    words = banner[1].lower().split() if banner else []
    if len(words) != 4 or any(word not in known for word, known in zip(words, _WORDS, strict=True)):
        raise ValueError("line 1 is not like `%%MatrixMarket matrix coordinate real general`")
    kind, storage, field, symmetry = words
    if field == "complex":
        raise ValueError("the data is complex; only real systems are supported")
    axes, is_sparse = 2 if kind == "matrix" else 1, storage == "coordinate"

    size_line = _DATA_LINE.search(text)
    if size_line is None:
        raise ValueError("the file is truncated: it has no line with the size")
    sizes = size_line[1].split()
    if len(sizes) != axes + is_sparse or not all(size.isdecimal() for size in sizes):
        place = _line_number(text, size_line)
        raise ValueError(f"line {place}: the size must be {axes + is_sparse} whole numbers")
    m, n = int(sizes[0]), int(sizes[1]) if axes == 2 else 1
    check_shape((m, n), "the matrix", int(sizes[-1]) if is_sparse else None)
    if symmetry != "general" and m != n:
        raise ValueError(f"a {symmetry} matrix must be square, not {m}×{n}")
    skew = symmetry == "skew-symmetric"
    dense_count = m * n if symmetry == "general" else n * (n + 1) // 2 - skew * n
    count = int(sizes[-1]) if is_sparse else dense_count
    width = axes + (field != "pattern") if is_sparse else 1
    entries = _read_entries(text, size_line.end(), count, width)

    def refuse_any(wrong: Any, cause: str) -> None:
        if wrong.any():
            line = next(x for k, x in enumerate(_lines(text, size_line.end())) if wrong[k])
            raise ValueError(f"line {_line_number(text, line)}: {cause}")

    refuse_any(~np.isfinite(entries).all(axis=1), "a value is NaN, infinite or beyond float64")
    sign = -1 if skew else 1
    if not is_sparse and symmetry == "general":
        return entries.reshape(n, m).T.copy()
    if not is_sparse:
        upper = np.zeros((n, n))
        upper[np.triu_indices(n, int(skew))] = entries[:, 0]
        return upper.T + sign * np.triu(upper, 1)

    places = entries[:, :axes]
    outside = (places < 1) | (places > (m, n)[:axes]) | (places % 1 != 0)
    refuse_any(outside.any(axis=1), f"an index is outside the {m}×{n} matrix, which counts from 1")
    i = places[:, 0].astype(np.int32) - 1
    j = places[:, 1].astype(np.int32) - 1 if axes == 2 else np.zeros_like(i)
    values = np.ones(count) if field == "pattern" else entries[:, -1]
    matrix = sparse.csr_array((values, (i, j)), shape=(m, n))
    if symmetry == "general":
        return matrix
    refuse_any(skew & (i == j) & (values != 0), "a skew-symmetric matrix has a zero diagonal")
    off_diagonal = sparse.csr_array((values * (i != j), (i, j)), shape=(m, n))
    if off_diagonal.astype(bool).multiply(off_diagonal.T.astype(bool)).count_nonzero():
        raise ValueError(f"the file says {symmetry}, but lists both (i, j) and (j, i)")
    return matrix + sign * off_diagonal.T


def _read_entries(text: str, start: int, count: int, width: int) -> Floats:
    body = io.BytesIO(plain_exponents(text[start:]).encode())
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of an empty body
            entries = np.loadtxt(body, comments="%", ndmin=2, encoding="utf-8")
    except ValueError:
        entries = None
    if entries is None or (entries.size and entries.shape[1] != width):
        for line in _lines(text, start):
            fields = line[1].split()
            if len(fields) != width or None in map(parse_number, fields):
                raise ValueError(
                    f"line {_line_number(text, line)}: {line[1].strip()[:60]!r} is not "
                    f"{width} number(s); the file is malformed or truncated"
                )
        raise ValueError("the entries are malformed")
    if len(entries) != count:
        cause = "is truncated" if len(entries) < count else "has too many entries"
        raise ValueError(f"the file {cause}: it promises {count:,} and holds {len(entries):,}")
    return entries.reshape(count, width)


def _lines(text: str, start: int) -> Iterator[re.Match[str]]:
    return _DATA_LINE.finditer(text, start)


def _line_number(text: str, line: re.Match[str]) -> int:
    return text.count("\n", 0, line.start()) + 1
