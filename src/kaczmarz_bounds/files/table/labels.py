"""Tell a table's titles, header and row labels from its numbers."""

import re
from collections.abc import Iterable

from ..selection import COLUMNS, Selection, has_row_names
from .cells import LOGICAL, MISSING, Quoted, Rows, cell_value, is_word

_INDEX_NAMES = re.compile(r"|#|unnamed: ?0|index|idx|id|row|rows|label|name|no\.?", re.I)
_VECTOR_NAMES = re.compile(r"[bxy]|rhs|values?|V1", re.I)
# A damaged number, or a mark for a missing one. `Na` is sodium.
_STANDS_FOR_A_NUMBER = re.compile(
    r"[+−-]?[.,]?\d[^a-z]*.?|(?!(?-i:Na))#?n/?a|#.+[!?]|null|none|-", re.I
)
_COULD_BE_A_NAME = re.compile(r"Na|(?i:missing|unknown|error|none)")  # of the marks for a gap
_FRACTION = re.compile(r"[+-]?\d*[.,]\d")
LABELS_ADVICE = "Remove it, or mark it as labels with an empty first cell in the header"


def pop_headings(
    rows: Rows, delimiter: str | None, selection: Selection, guesses: list[str]
) -> tuple[list[str], int]:
    """Remove the titles and headers above the numbers. Return the last, and its line or 0."""
    header: list[str] = []
    headings: dict[int, bool] = {}  # for each line, whether it could be damaged data
    last_line = max(rows)
    last = rows[last_line]
    width = max(k for k, cell in enumerate(last, 1) if cell or k == 1)  # a delimiter may end it
    has_logical = any(cell.lower() in LOGICAL for cell in last)
    for k, cells in rows.items():
        is_doubtful = False
        # Where rows may hold text, one of them must not pass for a second header.
        is_complete = len(header) == len(last) and (selection.columns or has_row_names(header))
        if is_complete and _has_known_names(header, selection):
            break
        if not _has_known_names(cells, selection):
            if is_complete and all(header[1:]):
                break
            if k == last_line or not _is_marked_header(rows, k, delimiter):
                is_data = len(cells) == len(last) and _has_selected_numbers(cells, selection)
                if is_data or not _is_heading(cells, width, has_logical):
                    break
                is_doubtful = _could_be_data(cells, width)
        header, headings[k] = cells, is_doubtful
    # The first rows of data pass for headings if they have text, and lack their numbers.
    could_be_titles = not any(cell for k in headings for cell in rows[k][1:])
    for k in reversed(list(headings)):
        if _has_known_names(rows[k], selection) or not (gaps := _missing_values(rows, k)):
            break
        if could_be_titles or any(_COULD_BE_A_NAME.fullmatch(gap) for gap in gaps):
            headings[k] = could_be_titles or not _all_quoted(rows[k])
            break
        del headings[k]
    header = []
    for k, is_doubtful in headings.items():
        header = rows.pop(k)
        if is_doubtful:
            guesses.append(
                f"line {k} is skipped as a heading, but {' '.join(header)[:40]!r} could be "
                "damaged data. If it is a heading, start it with #"
            )
    return header, max(headings, default=0)


def _missing_values(rows: Rows, line: int) -> list[str]:
    """The empty cells and marks like NA that this line has above columns of numbers.

    None count unless the line is otherwise like a row, with text above text. A header has text
    above numbers, and so has a title unless the first column is text.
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
    """R quotes its row labels, which may be numbers, and leaves its numbers bare."""
    return position == 0 and isinstance(row[0], Quoted) and not _all_quoted(row)


def _has_known_names(cells: list[str], selection: Selection) -> bool:
    """`rownames`, or all the names asked for. Others may then be numbers: `country,2019,2020`."""
    names = selection.names(len(cells))
    is_asked_for = bool(names) and names <= set(cells) and any(map(is_word, cells))
    return is_asked_for or has_row_names(cells)


def _has_selected_numbers(cells: list[str], selection: Selection) -> bool:
    """Whether `columns` lists only positions, and this row has a number at any of them."""
    if selection.names(len(cells)):
        return False
    positions = [int(column) for column in selection.columns if abs(int(column)) < len(cells)]
    return any(cell_value(cells[k]) is not None for k in positions)


def _is_marked_header(rows: Rows, line: int, delimiter: str | None) -> bool:
    """A quoted row above unquoted numbers, or pandas' `,0,1,…` above its row numbers."""
    cells = rows[line]
    below = (row for k, row in rows.items() if k > line)
    if not cells[0] and cells[1:] == [str(k) for k in range(len(cells) - 1)]:
        left = [row[0] for _, row in zip(range(3), below, strict=False)]
        return left == ["0", "1", "2"][: len(left)]
    if delimiter == "," and any(re.fullmatch(r"[+-]?\d+,\d+(e.*)?", cell, re.I) for cell in cells):
        return False  # the quotes only protect a decimal comma
    return _all_quoted(cells) and not any(map(_all_quoted, below))


def _is_heading(cells: list[str], width: int, has_logical: bool) -> bool:
    """A title or a header: words, and not a row of data with a typo or a label in it."""
    numeric = [
        has_logical
        if cell.lower() in LOGICAL
        else cell_value(cell) is not None or bool(_STANDS_FOR_A_NUMBER.fullmatch(cell))
        for cell in cells
        if cell
    ]
    if not any(numeric):
        return True
    return len(numeric) != width and not numeric[0] and sum(numeric) <= len(numeric) / 2


def _could_be_data(cells: list[str], width: int) -> bool:
    if _all_quoted(cells):
        return False
    filled = [cell for cell in cells if cell]
    if width == len(filled) == 1:
        return not _VECTOR_NAMES.fullmatch(filled[0])
    numbers = [bool(re.match(r"[+−-]?[.,]?\d", cell)) for cell in filled]
    if width not in (len(cells), len(filled)):
        return 2 * sum(numbers) >= width
    placeholders = [MISSING.fullmatch(cell) or cell.lower() in LOGICAL for cell in filled]
    return any(numbers) or all(placeholders) or (len(filled) > 1 and len(set(filled)) == 1)


def has_row_labels(rows: Rows, header: list[str], guesses: list[str]) -> bool:
    """Whether the file marks its first column as labels, in one of R's or pandas' ways."""
    first, left = min(rows), [cells[0] for cells in rows.values()]
    width = len(rows[first])
    if width == 1:
        return False
    if len(header) == width and not header[0] and all(header[1:]):
        if any(_FRACTION.match(cell) for cell in left if not isinstance(cell, Quoted)):
            guesses.append(
                f"line {first}: the first column is dropped as row labels, since it has no name. "
                "If it is data, name it in the header"
            )
        return True
    # Quotes may only protect a decimal comma from a comma delimiter.
    protected = any("," in cell and cell_value(cell) is not None for cell in left)
    quoted = (
        all(left)
        and _all_quoted(left)
        and not protected
        and not any(map(_all_quoted, rows.values()))
    )
    if quoted and len(header) < width - 1 and not any(map(_FRACTION.match, left)):
        guesses.append(
            f"line {first}: the first column is dropped as row labels, since it is quoted. If it "
            "is data, remove the quotes"
        )
        return True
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


def _counts_up_from(cells: list[str], start: int) -> bool:
    return len(cells) > 1 and all(cell == str(k) for k, cell in enumerate(cells, start))


def _all_decimals(cells: Iterable[str]) -> bool:
    return all("." in cell or "," in cell for cell in cells)


def _all_quoted(cells: Iterable[str]) -> bool:
    return all(isinstance(cell, Quoted) for cell in cells if cell)
