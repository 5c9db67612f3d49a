"""This module reads LIBSVM's format, in which each line is a row: `b index:value …`."""

import math
import re
from array import array

import numpy as np

from ..contents import Contents
from ..entries import assemble
from ..input_file import InputFile
from ..selection import Selection
from ..text import parse_number

# The label may be missing, or be a list. A table's `1,2024-01-31 10:30` must not match.
_ROW = re.compile(
    r"([-+−\d.][^\s:,;|]*(, ?[-+]?[\d.]+)*\s+)?(qid:\d+ +)?\d+:([^\s:]+\s+\d+:|[^\s:,;|]+$)"
)
_TIMES_OF_DAY = re.compile(r"(\s*\S+\s+[012]?\d:[0-5]\d\b)+\s*")


def is_libsvm(file: InputFile) -> bool:
    """Return whether the first row with an entry looks like LIBSVM's.

    In case that row is damaged, either of the last two such rows in the file's head will also do.
    """
    lines = file.head_text.split("\n")
    rows = [row for line in lines if (row := line.partition("#")[0].strip())]
    pairs = [row for row in rows if len(row.split(maxsplit=1)) > 1 or ":" in row]
    return any(map(_ROW.match, pairs[:1] + pairs[-2:]))


def read_libsvm(file: InputFile, selection: Selection) -> Contents:
    text = file.text
    b, values, rows, columns = array("d"), array("d"), array("q"), array("q")
    for line, content in enumerate(text.split("\n"), 1):
        if not (fields := content.partition("#")[0].split()):
            continue
        b.append(_parse_label(fields[0], line))
        row = [_parse_pair(field, line) for field in fields[1:] if not field.startswith("qid:")]
        if len(dict(row)) < len(row):
            raise ValueError(f"line {line}: an index appears twice")
        rows.extend([len(b)] * len(row))
        columns.extend(index for index, _ in row)
        values.extend(value for _, value in row)
    j = np.array(columns)
    j += 0 in j or "# Column indices are zero-based" in text  # scikit-learn writes this.
    shape = len(b), int(j.max(initial=0))
    A = assemble(np.array(rows), j, np.array(values), shape, lambda k: f"entry {k + 1}")
    times = len(values) == len(b) and _TIMES_OF_DAY.fullmatch(text[:1000].rpartition("\n")[0])
    guesses = ["it is read as LIBSVM's index:value, but could be times of day"] if times else []
    return Contents(A, np.array(b), guesses=guesses)


def _parse_label(field: str, line: int) -> float:
    label = parse_number(field)
    if label is not None and math.isfinite(label):
        return label
    message = (
        f"line {line}: a LIBSVM row starts with one finite number, its entry of b, and not with "
        f"{field[:40]!r}"
    )
    if "," in field:
        message += (
            ". That is a list of labels, and multi-label data has no single right-hand side. Keep "
            "one label on each line; if the comma is decimal, write a point"
        )
    elif ":" in field:
        message += ". The row has no label, as happens in multi-label data"
    raise ValueError(message)


def _parse_pair(field: str, line: int) -> tuple[int, float]:
    index, _, written = field.partition(":")
    value = parse_number(written)
    if not index.isdecimal() or len(index) > 18 or value is None or not math.isfinite(value):
        raise ValueError(
            f"line {line}: {field[:40]!r} is not LIBSVM's index:value, with a whole index and a "
            "finite real value"
        )
    return int(index), value
