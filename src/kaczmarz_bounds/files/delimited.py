"""Tables of numbers as people save them. What is ambiguous is refused, by line."""

import csv
import math
import re
import warnings
from collections.abc import Iterable

import numpy as np

from ..systems.checking import Floats
from .text import parse_number

_INDEX_NAMES = re.compile(r"|#|unnamed: ?0|index|idx|id|row|rows|label|name|no\.?", re.I)
_STARTS_LIKE_A_NUMBER = re.compile(r"[+−-]?[.,]?\d[^a-z]*.?|#?n/?a|#.+[!?]|null|none|-", re.I)
# Not a comment: a header named #, or a spreadsheet's #DIV/0!, #N/A or ####.
_COMMENT = re.compile(r"\s*(%|#(?!#*[,;\t]|[A-Z/0]+[!?]|N/A)|sep=)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NO_LABELS = "Save the table without row labels (pandas: index=False)"


def read_delimited(text: str) -> Floats:
    numbered = enumerate(text.split("\n"), 1)
    lines = {k: line for k, line in numbered if line.strip().strip(',;|"\t ')}
    lines = {k: line for k, line in lines.items() if not _COMMENT.match(line)}
    if not lines:
        raise ValueError("the file is empty")
    delimiter = _delimiter(lines)
    rows = {k: _split(line, delimiter) for k, line in lines.items()}
    # Quotes can protect a decimal comma even from a comma delimiter.
    commas = any(
        "," in field and _number(field, True) is not None for r in rows.values() for field in r
    )

    header: list[str] = []
    for k, fields in list(rows.items()):
        if not _is_heading(fields, commas, len(rows[max(rows)])):
            break
        header = rows.pop(k)
    if not rows:
        raise ValueError(f"line {max(lines)}: there is no row of numbers up to here")
    while all(len(fields) > 1 and not fields[-1] for fields in rows.values()):
        if any(header[len(rows[min(rows)]) - 1 :]):
            break  # the header names this column, so its values are missing
        rows = {k: fields[:-1] for k, fields in rows.items()}  # a delimiter ends each line

    width = len(rows[min(rows)])
    matrix = np.array([_parse_row(k, fields, width, commas) for k, fields in rows.items()])
    if commas and delimiter != ";":
        _check_decimal_commas(rows)
    _check_labels(matrix, rows, header)
    return matrix


def _check_labels(matrix: Floats, rows: dict[int, list[str]], header: list[str]) -> None:
    """Refuse row or column numbers that are evidently labels, and warn of those that may be."""
    (height, width), first = matrix.shape, min(rows)
    top, *lower = rows.values()

    def counts(fields: list[str], start: int) -> bool:
        return len(fields) > 1 and fields == [str(start + k) for k in range(len(fields))]

    def all_decimals(fields: Iterable[str]) -> bool:
        return all(re.search(r"[.,]", field) for field in fields)

    left = [fields[0] for fields in rows.values()]
    numbered = width > 1 and (counts(left, 0) or counts(left, 1))
    named = width > 1 and len(header) >= width and _INDEX_NAMES.fullmatch(header[0])
    beside_decimals = counts(left, 0) and all_decimals(f for r in rows.values() for f in r[1:])
    if named or (numbered and (len(header) == width - 1 or beside_decimals)):
        raise ValueError(
            f"line {first}: the first column looks like row labels. {_NO_LABELS}, or, if it is "
            "data, give it another name or decimal points"
        )
    headed = not header and lower and (top == ["0"] or counts(top, 0))
    if headed and all_decimals(field for fields in lower for field in fields):
        raise ValueError(
            f"line {first} looks like pandas' column numbers. Remove it (header=False), or "
            "write its values with decimal points if they are data"
        )
    if (numbered and height > 2) or (headed and width > 1):
        side = "column" if numbered else "row"
        message = f"the first {side} counts upwards and is read as data; remove it if it is labels"
        warnings.warn(message, stacklevel=5)


def _delimiter(lines: dict[int, str]) -> str | None:
    """Judged by the last line, since a title may hold any character. None is white space."""
    last = re.sub(r'"[^"]*"', "0", lines[max(lines)]).strip(" ")
    for delimiter in ";\t|":
        if delimiter in last and (delimiter != "\t" or not re.search(r"\d +[-\d]|,\t", last)):
            return delimiter
    if re.search(r"\d,\d+\s+[+-]?\d", last) or ("," not in last and len(last.split()) > 1):
        return None
    # 1,5 on each line is two columns, or one with decimal commas. 1,05 or -0,5 would be no doubt.
    data = [line.strip() for line in lines.values() if re.match(r"\s*[+-]?\d", line)]
    pairs = all(re.fullmatch(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)?", line) for line in data)
    if pairs and any(re.search(r",0\d|^-0,", line) for line in data):
        return ";"
    return ","


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [field.strip('"') for field in line.split()]
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"{line[:40]!r} cannot be split: {error}") from None
    return [field.strip() for field in fields]


def _number(field: str, commas: bool) -> float | None:
    if commas and "." in field:
        return None
    return parse_number(field.replace(",", ".") if commas else field)


def _is_heading(fields: list[str], commas: bool, width: int) -> bool:
    """A title or a header: words, and not a row of data with a slip or a label in it."""
    filled = [field for field in fields if field]
    numeric = [
        _number(field, commas) is not None or bool(_STARTS_LIKE_A_NUMBER.fullmatch(field))
        for field in filled
    ]
    is_title = len(filled) != width and not numeric[0] and sum(numeric) <= len(filled) / 2
    return not any(numeric) or is_title


def _parse_row(line: int, fields: list[str], width: int, commas: bool) -> list[float]:
    if len(fields) != width:
        raise ValueError(f"line {line} has {len(fields)} values, but the first row has {width}")
    values = []
    for column, field in enumerate(fields, 1):
        value = _number(field, commas)
        if value is None or not math.isfinite(value):
            cause = f"{field[:40]!r} is not a finite real number" if field else "the cell is empty"
            if commas and "." in field:
                cause += ", in a file with decimal commas"
            elif column == 1 and value is None and width > 1:
                cause += f". If this column holds row labels: {_NO_LABELS}"
            raise ValueError(f"line {line}, column {column}: {cause}")
        values.append(value)
    return values


def _check_decimal_commas(rows: dict[int, list[str]]) -> None:
    marked = [(k, field) for k, fields in rows.items() for field in fields if "," in field]
    if marked and all(_GROUPED.fullmatch(field) for _, field in marked):
        line, field = marked[0]
        raise ValueError(
            f"line {line}: the comma in {field!r} could mark decimals or thousands. "
            "Save the table with decimal points and no grouping"
        )
