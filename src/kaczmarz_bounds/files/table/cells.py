"""This module turns a table's cells into numbers, or says why a cell holds none.

Only the selected columns must hold numbers. A point or a comma may mark decimals or group
thousands, so the marks are also checked across the whole table.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._util.arrays import Floats
from ..selection import Selection, advice_on_column, used_columns
from ..text import BARE_EXPONENT, parse_number

Rows: TypeAlias = dict[int, list[str]]  # Each row's cells are keyed by its line number.

LOGICAL = {"true": 1.0, "false": 0.0}
MISSING = re.compile(r"#?n/?a|nan|null|none|missing|unknown|error|[-–—.?*]+|#.+[!?]|#+", re.I)
TRAILING_COMMENT = re.compile(r"(.*\s)?#(\s.*|[a-z]*)", re.I)
COMMENT_ADVICE = "A comment must stand on a line of its own"
LABELS_ADVICE = "Remove it, or mark it as labels with an empty first cell in the header"
# The refusal of a cell gives the hint of the first pattern that matches it.
_HINTS = {
    TRAILING_COMMENT.pattern: COMMENT_ADVICE,
    MISSING.pattern: "A missing value must be filled in, or its row removed",
    r"\(?[-+\d.e ]*\d[-+ ]*[ij]m?\)?": "It is complex; only real systems are supported",
    r"[-+\d.,]+\s*%": "Write a percentage as a plain number, such as 0.1 for 10%",
    r".*[$€£¥].*": "Remove the currency sign",
    r".*[\[\]].*": "Remove the brackets, and put each row on a line of its own",
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}.*|\d\d?:\d\d.*": "Convert dates and times to numbers",
    r"[-+]?\d{1,3}([,.'’_\s]\d{3})+([.,]\d+)?": "Remove the marks that group thousands",
    r"\([\d.,]+\)|[\d.,]+-": "Write a negative number with a minus in front",
    r".*[０-９].*": "Write it with plain digits, not full-width ones",
    r"[-+]?\d+/\d+": "Write a fraction as a decimal",
    r"[-+\d.e]+([,;\s]+[-+\d.e]+)+;?": "Use one delimiter throughout, and a line for each row",
}
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Quoted(str):
    """A cell of this type stood in quotes, which is how R marks names."""


class _Cell(NamedTuple):
    """A cell keeps its place in the file, so that a message can point to it."""

    line: int
    column: int  # This counts from 1 and includes any row labels, as an editor does.
    text: str

    @property
    def place(self) -> str:
        return f"line {self.line}, column {self.column}"


class Table(NamedTuple):
    """A table holds the rows of data, from which headings and row labels have been removed."""

    rows: Rows
    names: list[str]
    delimiter: str | None
    has_labels: bool

    def cells_with(self, mark: str, positions: list[int]) -> list[_Cell]:
        """Return the cells of these columns that contain the character ``mark``."""
        return [
            _Cell(line, k + 1 + self.has_labels, cells[k])
            for line, cells in self.rows.items()
            for k in positions
            if mark in cells[k]
        ]


def parse_table(table: Table, selection: Selection, text: str, guesses: list[str]) -> Floats:
    """Return all columns as a matrix, with NaN for an unselected cell that holds no number."""
    matrix = np.array([list(map(cell_value, cells)) for cells in table.rows.values()], float)
    width = matrix.shape[1]
    used = used_columns(selection, table.names, width)
    if not (finite := np.isfinite(matrix)[:, used]).all():
        row, k = divmod(int(finite.argmin()), len(used))
        raise ValueError(_refusal(table, selection, list(table.rows)[row], used[k]))
    _check_decimal_commas(table, used, guesses)
    if table.delimiter != ",":
        _check_other_columns_marks(table, used, sorted(set(range(width)) - set(used)), guesses)
    if table.delimiter == ";" and not guesses:
        _check_points_among_whole_numbers(table, used, guesses)
    _check_bare_exponents(table, used, text, guesses)
    return matrix


def shows_decimal_points(table: Table, selection: Selection, width: int) -> bool:
    """Tell whether some selected cell has a point that cannot group thousands."""
    used = used_columns(selection, table.names, width)
    return not _could_be_thousands(table.cells_with(".", used))


def cell_value(cell: str) -> float | None:
    """Return the cell's number, or None. The decimal mark may be a point or a comma."""
    value = parse_number(cell.replace(",", "."))
    return LOGICAL.get(cell.lower()) if value is None else value


def is_word(cell: str) -> bool:
    """Tell whether the cell starts with a letter, and is not a value like TRUE, inf or NA."""
    return cell[:1].isalpha() and cell_value(cell) is None and not MISSING.fullmatch(cell)


def all_quoted(cells: Iterable[str]) -> bool:
    return all(isinstance(cell, Quoted) for cell in cells if cell)


def _why_not_a_number(cell: str) -> str:
    if not cell:
        return "the cell is empty"
    cause = f"{cell[:40]!r} is not a finite real number"
    if cell_value(cell) is not None and not MISSING.fullmatch(cell):
        return cause
    hints = (hint for pattern, hint in _HINTS.items() if re.fullmatch(pattern, cell[:80], re.I))
    return f"{cause}. {hint}" if (hint := next(hints, None)) else cause


def _refusal(table: Table, selection: Selection, line: int, position: int) -> str:
    """Write the error message for a selected cell that holds no finite number."""
    cells = table.rows[line]
    column = position + 1 + table.has_labels
    message = f"line {line}, column {column}: {_why_not_a_number(cells[position])}"
    if column == 1 and len(cells) > 1 and all(is_word(row[0]) for row in table.rows.values()):
        message += f". This column looks like row labels. {LABELS_ADVICE}"
    return message + advice_on_column(selection, table.names, len(cells), position)


def _check_decimal_commas(table: Table, used: list[int], guesses: list[str]) -> None:
    """Refuse commas that could group thousands, or that are mixed with decimal points."""
    if not (commas := table.cells_with(",", used)):
        return
    first = commas[0]
    if table.delimiter != ";" and _could_be_thousands(commas):
        raise ValueError(
            f"{first.place}: the comma in {first.text!r} could mark decimals or thousands. "
            "Save the table with decimal points and no grouping"
        )
    if points := table.cells_with(".", used):
        # The mark that could group thousands is to blame, or else the rarer one.
        odd, usual = sorted((commas, points), key=lambda c: (not _could_be_thousands(c), len(c)))
        raise ValueError(
            f"{odd[0].place}: {odd[0].text!r} has another mark than {usual[0].text!r} in "
            f"{usual[0].place}. Write all numbers with one decimal mark, and do not group thousands"
        )
    if table.delimiter == ";" and len(table.rows) == 1 and len(commas) > 1 and not table.names:
        guesses.append(
            f"line {first.line}: the comma in {first.text!r} is taken as decimal, which gives one "
            "row. If semicolons end the rows, as in MATLAB, put each row on a line of its own"
        )


def _check_other_columns_marks(
    table: Table, used: list[int], unused: list[int], guesses: list[str]
) -> None:
    """Warn that 1.234 may group thousands if an unselected column has 2,5, and conversely."""
    for mark, other_mark in (".", ","), (",", "."):
        others = [c for c in table.cells_with(other_mark, unused) if cell_value(c.text) is not None]
        if others and (cells := table.cells_with(mark, used)) and _could_be_thousands(cells):
            guesses.append(
                f"{cells[0].place}: the mark in {cells[0].text!r} is taken as decimal, although "
                f"{others[0].place} has {others[0].text!r}. If it groups thousands, remove it"
            )


def _check_points_among_whole_numbers(table: Table, used: list[int], guesses: list[str]) -> None:
    """Warn that the point may group thousands in a column that has both 820 and 1.150."""
    if not _could_be_thousands(table.cells_with(".", used)):
        return
    for position in used:
        if 0 < len(points := table.cells_with(".", [position])) < len(table.rows):
            guesses.append(
                f"{points[0].place}: the point in {points[0].text!r} is taken as decimal, although "
                "the column also has whole numbers. If it groups thousands, remove it"
            )
            return


def _check_bare_exponents(table: Table, used: list[int], text: str, guesses: list[str]) -> None:
    """Warn that 1.5-200 could be a range, unless the file has ordinary exponents as well."""
    if re.search(r"\d[+-][123]\d\d", text) and not re.search(r"\d[DEde][+-]\d\d", text):
        for line, _, cell in table.cells_with(".", used):
            if BARE_EXPONENT.fullmatch(cell):
                guesses.append(f"line {line}: {cell!r} is read as Fortran's exponent without its E")
                return


def _could_be_thousands(cells: list[_Cell]) -> bool:
    return all(_COULD_BE_THOUSANDS.fullmatch(cell.text) for cell in cells)
