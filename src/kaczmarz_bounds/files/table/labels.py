"""This module tells a table's labels from its data, once the headings have been removed.

Row labels are dropped only if the file marks them. An unmarked first column or first row that looks
like labels is refused, or read as data with a warning.
"""

import re
from collections.abc import Iterable

from ..selection import COLUMNS, Selection
from .cells import LABELS_ADVICE, Quoted, Rows, all_quoted, cell_value, is_word

# A first column with one of these names, or an empty name, is evidently not data.
_INDEX_NAMES = re.compile(r"|#|unnamed: ?0|index|idx|id|row|rows|label|name|no\.?", re.I)
_FRACTION = re.compile(r"[+-]?\d*[.,]\d")


def has_row_labels(rows: Rows, header: list[str], guesses: list[str]) -> bool:
    """Tell whether the file marks its first column as labels, as R and pandas do.

    The marks are an empty first name in the header, quotes around the first column, and a header
    that is one name short. A column named `rownames` is left to `selection.find_columns`, since the
    caller may ask for it.
    """
    first, left = min(rows), [cells[0] for cells in rows.values()]
    width = len(rows[first])
    if width == 1:
        return False

    # R's write.csv and pandas leave the first name empty.
    if len(header) == width and not header[0] and all(header[1:]):
        if any(_FRACTION.match(cell) for cell in left if not isinstance(cell, Quoted)):
            guesses.append(
                f"line {first}: the first column is dropped as row labels, since it has no name. "
                "If it is data, name it in the header"
            )
        return True

    # Where no header fits the columns, only quotes can mark the labels.
    quoted = _is_first_column_quoted(rows)
    if quoted and len(header) < width - 1 and not any(map(_FRACTION.match, left)):
        guesses.append(
            f"line {first}: the first column is dropped as row labels, since it is quoted. If it "
            "is data, remove the quotes"
        )
        return True

    # R's write.table leaves out the first name.
    if len(header) != width - 1:
        return False
    if quoted or all(map(is_word, left)) or header == [f"V{k}" for k in range(1, width)]:
        return True
    # An unquoted header that is one name short could be a title.
    if all(map(str.isdecimal, left)) and len(set(left)) == len(left):
        numbered = _counts_up_from(left, 0) or _counts_up_from(left, 1)
        guesses.append(
            f"line {first}: the header is one name short, and the first column is "
            f"{'dropped as row labels' if numbered else 'read as data'}. If it is labels, start "
            "the header with an empty cell; if the header is a title, start it with #"
        )
        return numbered
    return False


def check_first_column(
    rows: Rows, header: list[str], selection: Selection, guesses: list[str]
) -> None:
    """Refuse an unmarked column that is evidently row labels, and warn of one that may be."""
    first, left = min(rows), [cells[0] for cells in rows.values()]
    if len(rows[first]) == 1:
        return
    advice = "" if selection.is_rhs_file else f". To choose the columns yourself, use {COLUMNS}"
    named = len(header) >= len(rows[first]) and _INDEX_NAMES.fullmatch(header[0])
    from_zero = _counts_up_from(left, 0)
    rest = (cell for cells in rows.values() for cell in cells[1:])
    if named or (from_zero and _all_decimals(rest)):
        pandas = " (pandas: index=False)" if from_zero else ""
        raise ValueError(
            f"line {first}: the first column looks like row labels{pandas}. {LABELS_ADVICE}. If it "
            f"is data, give it {'another name' if named else 'decimal points'}{advice}"
        )
    if len(rows) > 2 and (from_zero or _counts_up_from(left, 1)):
        guesses.append(
            "the first column counts upwards and is read as data; remove it if it is labels"
            + advice
        )


def check_first_row(rows: Rows, has_names: bool, guesses: list[str]) -> None:
    """In a table with no header, refuse pandas' column numbers, and warn of what may be names."""
    first, (top, *lower) = min(rows), rows.values()
    if lower and (top == ["0"] or _counts_up_from(top, 0)):
        if _all_decimals(cell for cells in lower for cell in cells):
            raise ValueError(
                f"line {first} looks like pandas' column numbers. Remove it (header=False), or "
                "write its values with decimal points if they are data"
            )
        if len(top) > 1:
            guesses.append(
                "the first row counts upwards and is read as data; remove it if it is labels"
            )
    # A word that comes again in its column is no name.
    words = [(k, cell) for k, cell in enumerate(top) if is_word(cell)]
    if words and not has_names and not any(row[k] == word for k, word in words for row in lower):
        guesses.append(
            f"line {first} is read as data, but {words[0][1]!r} could be a column's name. If the "
            "line is a header, put each name in quotes; if not, add a header"
        )


def _is_first_column_quoted(rows: Rows) -> bool:
    """Tell whether quotes set the first column apart from the rest of each row."""
    left = [cells[0] for cells in rows.values()]
    if any("," in cell and cell_value(cell) is not None for cell in left):
        return False  # The quotes may only protect a decimal comma.
    return all(left) and all_quoted(left) and not any(map(all_quoted, rows.values()))


def _counts_up_from(cells: list[str], start: int) -> bool:
    return len(cells) > 1 and all(cell == str(k) for k, cell in enumerate(cells, start))


def _all_decimals(cells: Iterable[str]) -> bool:
    return all("." in cell or "," in cell for cell in cells)
