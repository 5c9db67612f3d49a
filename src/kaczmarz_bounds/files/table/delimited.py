"""Tables of numbers as people save them. What is ambiguous is refused or warned of, by line."""

import re
from collections import Counter
from typing import NamedTuple

from ..contents import Contents
from ..entries import triplet_columns
from ..selection import Selection, has_row_names
from ..text import line_number
from .cells import (
    COMMENT_ADVICE,
    INTEGER_PAIR,
    TRAILING_COMMENT,
    Quoted,
    Rows,
    cell_value,
    is_word,
    split,
    split_table,
)
from .labels import check_first_column, check_first_row, has_row_labels, pop_headings
from .numbers import Table, parse_table, shows_decimal_points

_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.I)


class Layout(NamedTuple):
    delimiter: str | None
    first_line: int  # of the numbers
    label: str | None  # "quoted" or "bare", if each row starts with one
    point_is_ambiguous: bool  # whether a point in further rows could be taken to group thousands


def read_delimited(text: str, selection: Selection) -> tuple[Contents, Layout]:
    guesses: list[str] = []
    rows, comments, delimiter = split_table(text, guesses)
    last_line = max(rows)
    header, header_line = pop_headings(rows, delimiter, selection, guesses)
    if not rows:
        raise ValueError(
            f"line {last_line}: there is no row of numbers up to here"
            + ", and lines that start with # or % are comments" * bool(comments)
        )
    below = {k: split(line, delimiter) for k, line in comments.items() if k > header_line}
    skipped = _comments_like_rows(rows, below, selection)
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
    if width == 1 and (empty := re.search(r'^""$', text, re.M)):  # pandas' missing value
        guesses.append(f"line {line_number(text, empty.start())}: an empty cell is skipped")

    _check_for_totals(rows, guesses)

    if not selection.triplets and not triplet_columns(names):
        if not (label or selection.columns or has_row_names(names)):
            check_first_column(rows, header, selection, guesses)
        if not header:
            check_first_row(rows, bool(names), guesses)
    point_is_ambiguous = delimiter == ";" and not shows_decimal_points(table, selection, width)
    layout = Layout(delimiter, first, label, point_is_ambiguous)
    return Contents(matrix, names=names, guesses=guesses + skipped), layout


def _common_width(rows: Rows, header: list[str]) -> int:
    """A row of another length than most, or than the header in a tie, is refused."""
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


def _comments_like_rows(rows: Rows, comments: Rows, selection: Selection) -> list[str]:
    """Where rows may start with text, a row whose text starts with # or % passes for a comment."""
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


def _check_for_totals(rows: Rows, guesses: list[str]) -> None:
    """A spreadsheet's last row may sum the others, and say so in a column that is not selected."""
    line, (*upper, last) = max(rows), rows.values()
    for k, cell in enumerate(last):
        if _TOTAL.fullmatch(cell) and not any(cells[k] == cell for cells in upper):
            guesses.append(
                f"line {line} says {cell!r}, but is read as data; remove it if it sums the others"
            )


def _header_has_wrong_length(header: list[str], rows: Rows, delimiter: str | None) -> bool:
    """A lone word is a title, unless it could name one column of decimals such as 1,5."""
    width = len(rows[min(rows)])
    if len(list(filter(None, header))) != 1:
        return len(header) not in (0, width)
    pairs = delimiter == "," and width == 2 != len(header)
    return pairs and all(INTEGER_PAIR.fullmatch(",".join(cells)) for cells in rows.values())


def _without_empty_ends(rows: Rows, header: list[str]) -> Rows:
    """A delimiter may end each line. Under a name, though, an empty column is missing values."""
    while all(len(cells) > 1 and not cells[-1] for cells in rows.values()):
        if any(header[len(rows[min(rows)]) - 1 :]):
            break
        rows = {k: cells[:-1] for k, cells in rows.items()}
    return rows


def _commented_header(comment: str, delimiter: str | None) -> list[str]:
    """The names in the comment just above the numbers, which is where numpy.savetxt puts them."""
    names = split(comment.strip().lstrip("#%"), delimiter)
    return names if all(map(is_word, names)) else []
