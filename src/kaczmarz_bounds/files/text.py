"""These functions decode bytes and parse numbers for all the text formats."""

import codecs
import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._util.arrays import Floats

NOT_TEXT = "this is neither text nor a binary format that is read"
_FORTRAN_EXPONENT = str.maketrans("dD−", "ee-")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf(inity)?)", re.I | re.A)
# Fortran drops the E to make room for a third digit: 3.14-114.
BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d+)([+-][123]\d\d)", re.A)
# This matches a line that is not blank, up to any % comment.
DATA_LINE = re.compile(r"^[^\S\n]*([^%\s][^%\n]*)", re.M)


def decode(content: bytes) -> str:
    """Return the text without any byte-order mark, and with every line end as a newline."""
    head = content[:200]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head.count(0) > len(head) / 3:  # In UTF-16, half of the bytes of ASCII text are zero.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    # A legacy code page affects only words. In a number, the replacement mark is refused.
    text = content.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise ValueError(NOT_TEXT)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_number(field: str) -> float | None:
    """Return the number, or None. Accept 1.5D+02, 3.14-114 and a typographic minus as well."""
    if _NUMBER.fullmatch(field):
        return float(field)
    field = field.translate(_FORTRAN_EXPONENT)
    if bare := BARE_EXPONENT.fullmatch(field):
        field = f"{bare[1]}e{bare[2]}"
    return float(field) if _NUMBER.fullmatch(field) else None


def read_rows(text: str, start: int, end: int, count: int, width: int) -> Floats:
    """Read ``count`` lines of ``width`` numbers from ``text[start:end]``, skipping % comments."""
    body = io.BytesIO(text[start:end].translate(_FORTRAN_EXPONENT).encode())
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of an empty body.
            rows = np.loadtxt(body, comments="%", ndmin=2, encoding="utf-8")
    except ValueError:
        rows = None
    if rows is None or rows.shape[1] != width:
        rows = np.fromiter(_numbers(text, start, end, width), float).reshape(-1, width)
    if len(rows) != count:
        cause = "is truncated" if len(rows) < count else "has too many entries"
        raise ValueError(f"the file {cause}: it promises {count:,} and holds {len(rows):,}")
    return rows


def line_of_row(text: str, start: int, row: int) -> int:
    """Return the number of the line that gave this row of ``read_rows``."""
    return line_number(text, next(islice(DATA_LINE.finditer(text, start), row, None)).start())


def line_number(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _numbers(text: str, start: int, end: int, width: int) -> Iterator[float | None]:
    """Yield the numbers one by one. This is slower than NumPy, but names a faulty line."""
    for line in DATA_LINE.finditer(text, start, end):
        values = [parse_number(field) for field in line[1].split()]
        if len(values) != width or None in values:
            raise ValueError(
                f"line {line_number(text, line.start())}: {line[1].strip()[:60]!r} is not "
                f"{width} number(s); the file is malformed or truncated"
            )
        yield from values
