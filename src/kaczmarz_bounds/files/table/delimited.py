"""This module is the general reader of delimited text, such as CSV.

Whatever is ambiguous gets an error or a warning, which names the line where it can.
"""

import re
from collections import Counter
from typing import NamedTuple

from ..contents import Contents
from ..entries import triplet_columns
from ..selection import Selection, has_row_names
from ..text import line_number
from .cells import (
    COMMENT_ADVICE,
    TRAILING_COMMENT,
    Quoted,
    Rows,
    Table,
    cell_value,
    is_word,
    parse_table,
    shows_decimal_points,
)
from .headings import pop_headings
from .labels import check_first_column, check_first_row, has_row_labels
from .splitting import INTEGER_PAIR, split_line, split_table

_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.I)


class TableLayout(NamedTuple):
    """The layout tells the fast path how to read more rows like those that were read here."""

    delimiter: str | None  # None means white space.
    first_line: int  # The data starts on this line.
    label: str | None  # Row labels are "quoted" or "bare", if there are any.
    point_is_ambiguous: bool  # A point in a later row might group thousands.


def read_delimited(text: str, selection: Selection) -> tuple[Contents, TableLayout]:
    """Read a table from its text, and report the layout that it was found to have."""
    guesses: list[str] = []
    rows, comments, delimiter = split_table(text, guesses)
    last_line = max(rows)
    header, header_line = pop_headings(rows, delimiter, selection, guesses)
    if not rows:
        raise ValueError(
            f"line {last_line}: there is no row of numbers up to here"
            + ", and lines that start with # or % are comments" * bool(comments)
        )

    below = {k: split_line(line, delimiter) for k, line in comments.items() if k > header_line}
    comment_guesses = _comments_like_rows(rows, below, selection)
    rows = _without_empty_ends(rows, header)
    first = min(rows)
    width, label = _common_width(rows, header), None
    while len(header) > width and not header[-1]:
        header.pop()

    if has_row_labels(rows, header, guesses):
        label = "quoted" if isinstance(rows[first][0], Quoted) else "bare"
        header = header[1:] if len(header) == width else header
        rows, width = {k: cells[1:] for k, cells in rows.items()}, width - 1
    elif not guesses and _header_has_wrong_length(header, rows, delimiter):
        guesses.append(
            f"line {first} has {width} values under {len(header)} name(s), so the names are taken "
            "as a title. Start a title with #, and write decimal points for decimal commas"
        )
    names = header or _commented_header(comments.get(first - 1, ""), delimiter)
    names = list(map(str, names)) if len(names) == width else []

    table = Table(rows, names, delimiter, bool(label))
    matrix = parse_table(table, selection, text, guesses)
    if width == 1 and (empty := re.search(r'^""$', text, re.M)):  # pandas writes NaN so.
        guesses.append(f"line {line_number(text, empty.start())}: an empty cell is skipped")
    _check_for_totals(rows, guesses)
    if not selection.triplets and not triplet_columns(names):
        if not (label or selection.columns or has_row_names(names)):
            check_first_column(rows, header, selection, guesses)
        if not header:
            check_first_row(rows, bool(names), guesses)

    point_is_ambiguous = delimiter == ";" and not shows_decimal_points(table, selection, width)
    layout = TableLayout(delimiter, first, label, point_is_ambiguous)
    return Contents(matrix, names=names, guesses=guesses + comment_guesses), layout


def _comments_like_rows(rows: Rows, comments: Rows, selection: Selection) -> list[str]:
    """Return a warning if a comment could be a row whose first cell starts with # or %."""
    width = len(rows[min(rows)])
    alike = [
        line
        for line, cells in comments.items()
        if len(cells) == width and any(cell_value(cell) is not None for cell in cells[1:])
    ]
    numeric = all(cell_value(cells[0]) is not None for cells in rows.values())
    if not alike or (numeric and not selection.columns):
        return []
    return [
        f"line {alike[0]} is skipped as a comment ({len(alike)} such line(s)), but could be a row. "
        "If it is, put its first cell in quotes"
    ]


def _without_empty_ends(rows: Rows, header: list[str]) -> Rows:
    """Drop the empty last columns that trailing delimiters leave, unless the header names them."""
    while all(len(cells) > 1 and not cells[-1] for cells in rows.values()):
        if any(header[len(rows[min(rows)]) - 1 :]):
            break
        rows = {k: cells[:-1] for k, cells in rows.items()}
    return rows


def _common_width(rows: Rows, header: list[str]) -> int:
    """Return the most common row length, and refuse any other. The header settles a tie."""
    counts = Counter(map(len, rows.values()))
    width = max(counts, key=lambda length: (counts[length], length == len(header)))
    usual = next(line for line, cells in rows.items() if len(cells) == width)
    for line, cells in rows.items():
        if len(cells) != width:
            has_comment = any(map(TRAILING_COMMENT.fullmatch, [*cells, *rows[usual]]))
            raise ValueError(
                f"line {line} has {len(cells)} values, but line {usual} has {width}"
                + f". {COMMENT_ADVICE}" * has_comment
            )
    return width


def _header_has_wrong_length(header: list[str], rows: Rows, delimiter: str | None) -> bool:
    """Tell whether the header seems meant to name the columns, but has too few or many names.

    A lone word is just a title, unless it could name one column of decimals such as 1,5.
    """
    width = len(rows[min(rows)])
    if len(list(filter(None, header))) != 1:
        return len(header) not in (0, width)
    pairs = delimiter == "," and width == 2 != len(header)
    return pairs and all(INTEGER_PAIR.fullmatch(",".join(cells)) for cells in rows.values())


def _commented_header(comment: str, delimiter: str | None) -> list[str]:
    """Return the names in a comment just above the data, where numpy.savetxt puts them."""
    names = split_line(comment.strip().lstrip("#%"), delimiter)
    return names if all(map(is_word, names)) else []


def _check_for_totals(rows: Rows, guesses: list[str]) -> None:
    """Warn if the last row says Total or Sum, as it can in a column that is not selected."""
    line, (*upper, last) = max(rows), rows.values()
    for k, cell in enumerate(last):
        if _TOTAL.fullmatch(cell) and not any(cells[k] == cell for cells in upper):
            guesses.append(
                f"line {line} says {cell!r}, but is read as data; remove it if it sums the others"
            )
