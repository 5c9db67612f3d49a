"""This module finds the headings of a table: the titles and headers above its data.

A title is free text, which a spreadsheet may pad with empty cells. A header names the columns.
Both are removed, and the lowest heading is offered as the header. The danger is that a damaged row
of data passes for a heading and is lost, so the work has two passes:

1. Going down from the top, `_classify` judges each line, until it meets a row of data.
2. Going back up, `_restore_incomplete_rows` finds rows like `North,NA,`, which passed for headings
   only because they lack their numbers.

A heading that could still be data is removed with a warning.
"""

import re
from enum import Enum, auto

from ..selection import Selection, has_row_names
from .cells import LOGICAL, MISSING, Quoted, Rows, all_quoted, cell_value, is_word

# These words above a single column are surely its name.
_VECTOR_NAMES = re.compile(r"[bxy]|rhs|values?|V1", re.I)
# This matches a damaged number, or a mark for a missing one. It spares `Na`, which is sodium.
_STANDS_FOR_A_NUMBER = re.compile(
    r"[+−-]?[.,]?\d[^a-z]*.?|(?!(?-i:Na))#?n/?a|#.+[!?]|null|none|-", re.I
)
# These marks for a missing value could also name a column.
_COULD_BE_A_NAME = re.compile(r"Na|(?i:missing|unknown|error|none)")


class _Kind(Enum):
    """A line is data, a heading, or a doubtful heading, which could be damaged data."""

    DATA = auto()
    HEADING = auto()
    DOUBTFUL = auto()


def pop_headings(
    rows: Rows, delimiter: str | None, selection: Selection, guesses: list[str]
) -> tuple[list[str], int]:
    """Remove the headings from ``rows``, and return the lowest one's cells and line number.

    If there is no heading, return no cells and 0.
    """
    headings = _find_headings(rows, delimiter, selection)
    _restore_incomplete_rows(headings, rows, selection)
    cells: list[str] = []
    for line, kind in headings.items():
        cells = rows.pop(line)
        if kind is _Kind.DOUBTFUL:
            guesses.append(
                f"line {line} is skipped as a heading, but {' '.join(cells)[:40]!r} could be "
                "damaged data. If it is a heading, start it with #"
            )
    return cells, max(headings, default=0)


def _find_headings(rows: Rows, delimiter: str | None, selection: Selection) -> dict[int, _Kind]:
    """Return the kind of each line above the first row of data."""
    headings: dict[int, _Kind] = {}
    above: list[str] = []
    for line, cells in rows.items():
        kind = _classify(rows, line, above, delimiter, selection)
        if kind is _Kind.DATA:
            break
        headings[line], above = kind, cells
    return headings


def _classify(
    rows: Rows, line: int, above: list[str], delimiter: str | None, selection: Selection
) -> _Kind:
    """Judge a line by the first rule that applies. ``above`` is the heading before it, if any.

    The table's last row serves as the example of what data looks like.
    """
    cells, last_line = rows[line], next(reversed(rows))
    last = rows[last_line]
    # With `columns` or row names, data may hold text, and must not pass for a second header.
    data_may_hold_text = bool(selection.columns) or has_row_names(above)
    follows_header = data_may_hold_text and len(above) == len(last)

    if follows_header and _has_known_names(above, selection):
        return _Kind.DATA
    if _has_known_names(cells, selection):
        return _Kind.HEADING
    if follows_header and all(above[1:]):  # A padded title would have empty cells.
        return _Kind.DATA
    if line != last_line and _is_marked_header(rows, line, delimiter):
        return _Kind.HEADING
    if len(cells) == len(last) and _has_selected_numbers(cells, selection):
        return _Kind.DATA
    if not _reads_as_words(cells, last):
        return _Kind.DATA
    return _Kind.DOUBTFUL if _could_be_data(cells, last) else _Kind.HEADING


def _has_known_names(cells: list[str], selection: Selection) -> bool:
    """Tell whether the line starts with `rownames`, or has all the names that were asked for.

    It is then a header even if its other names are numbers, as in `country,2019,2020`.
    """
    names = selection.names(len(cells))
    is_asked_for = bool(names) and names <= set(cells) and any(map(is_word, cells))
    return is_asked_for or has_row_names(cells)


def _is_marked_header(rows: Rows, line: int, delimiter: str | None) -> bool:
    """Recognize a quoted line above unquoted numbers, or pandas' `,0,1,…` above row numbers."""
    cells = rows[line]
    below = (row for k, row in rows.items() if k > line)
    if not cells[0] and cells[1:] == [str(k) for k in range(len(cells) - 1)]:
        left = [row[0] for _, row in zip(range(3), below, strict=False)]
        return left == ["0", "1", "2"][: len(left)]
    if delimiter == "," and any(re.fullmatch(r"[+-]?\d+,\d+(e.*)?", cell, re.I) for cell in cells):
        return False  # The quotes only protect a decimal comma.
    return all_quoted(cells) and not any(map(all_quoted, below))


def _has_selected_numbers(cells: list[str], selection: Selection) -> bool:
    """Tell whether all columns are chosen by number, and one of A's has a number on this line."""
    if selection.names(len(cells)):
        return False
    positions = [int(column) for column in selection.columns if abs(int(column)) < len(cells)]
    return any(cell_value(cells[k]) is not None for k in positions)


def _reads_as_words(cells: list[str], last: list[str]) -> bool:
    """Tell a line of words from a row of data that has a typo or a label in it.

    A title may hold a number, as `Rents of 2024` does when it is split at spaces. It must then
    start with a word, be at least half words, and differ in width from the last row. TRUE and FALSE
    count as numbers only if the last row has one of them.
    """
    has_logical = any(cell.lower() in LOGICAL for cell in last)
    numeric = [
        has_logical
        if cell.lower() in LOGICAL
        else cell_value(cell) is not None or bool(_STANDS_FOR_A_NUMBER.fullmatch(cell))
        for cell in cells
        if cell
    ]
    if not any(numeric):
        return True
    is_as_wide_as_data = len(numeric) == _filled_width(last)
    return not is_as_wide_as_data and not numeric[0] and sum(numeric) <= len(numeric) / 2


def _could_be_data(cells: list[str], last: list[str]) -> bool:
    """Tell whether a line of words resembles a damaged row enough to deserve a warning."""
    if all_quoted(cells):
        return False
    filled, width = [cell for cell in cells if cell], _filled_width(last)
    # Above a single column, any word could be a damaged entry.
    if width == len(filled) == 1:
        return not _VECTOR_NAMES.fullmatch(filled[0])
    numbers = [bool(re.match(r"[+−-]?[.,]?\d", cell)) for cell in filled]
    # A line of another width needs numbers for at least half of a row.
    if width not in (len(cells), len(filled)):
        return 2 * sum(numbers) >= width
    placeholders = [MISSING.fullmatch(cell) or cell.lower() in LOGICAL for cell in filled]
    repeats_one_word = len(filled) > 1 and len(set(filled)) == 1
    return any(numbers) or all(placeholders) or repeats_one_word


def _filled_width(cells: list[str]) -> int:
    """Count the cells without the empty ones that delimiters leave at the end of a line."""
    return max(k for k, cell in enumerate(cells, 1) if cell or k == 1)


def _restore_incomplete_rows(headings: dict[int, _Kind], rows: Rows, selection: Selection) -> None:
    """Take out of ``headings`` the lowest ones that are rows of data with missing values.

    Such a row is later refused, as it would be further down. A line that could equally be a heading
    stays one, but becomes doubtful.
    """
    all_could_be_titles = not any(cell for line in headings for cell in rows[line][1:])
    for line in reversed(list(headings)):
        cells = rows[line]
        missing = [] if _has_known_names(cells, selection) else _missing_values(rows, line)
        if not missing:
            return
        if all_could_be_titles:  # `North,,` may be a padded title.
            headings[line] = _Kind.DOUBTFUL
            return
        if any(map(_COULD_BE_A_NAME.fullmatch, missing)):  # `North,missing,error` may be a header.
            headings[line] = _Kind.HEADING if all_quoted(cells) else _Kind.DOUBTFUL
            return
        del headings[line]


def _missing_values(rows: Rows, line: int) -> list[str]:
    """Return the empty cells and marks like NA that this line has above columns of numbers.

    The list is empty unless the line is otherwise like a row, with text above text and nowhere
    else. A header has text above numbers, and so has a title unless the first column is text.
    """
    cells = rows[line]
    if not any(map(_is_missing, cells)):
        return []
    below = [row for k, row in rows.items() if k > line and len(row) == len(cells)]
    missing, has_text = [], False
    for k, cell in enumerate(cells):
        if any(_is_text(row[k]) or _is_quoted_label(row, k) for row in below):
            has_text |= bool(cell)
        elif _is_text(cell):
            return []
        elif _is_missing(cell) and any(row[k] for row in below):
            missing.append(cell)
    return missing if has_text else []


def _is_missing(cell: str) -> bool:
    return not cell or bool(MISSING.fullmatch(cell))


def _is_text(cell: str) -> bool:
    return cell_value(cell) is None and not _is_missing(cell)


def _is_quoted_label(row: list[str], position: int) -> bool:
    """Recognize R's row labels, which are quoted even if they are numbers, unlike its data."""
    return position == 0 and isinstance(row[0], Quoted) and not all_quoted(row)
