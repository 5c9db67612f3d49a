"""The numbers in a table's cells. Only the selected columns must hold any."""

import re
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ..selection import Selection, advice_on_column, used_columns
from ..text import BARE_EXPONENT
from .cells import Rows, cell_value, is_word, why_not_a_number
from .labels import LABELS_ADVICE

_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class _Cell(NamedTuple):
    line: int
    column: int  # from 1, with any row labels, as an editor shows it
    text: str

    @property
    def place(self) -> str:
        return f"line {self.line}, column {self.column}"


class Table(NamedTuple):
    rows: Rows  # without headings and row labels
    names: list[str]
    delimiter: str | None
    has_labels: bool

    def cells_with(self, mark: str, positions: list[int]) -> list[_Cell]:
        """The cells of these columns that contain this character."""
        return [
            _Cell(line, k + 1 + self.has_labels, cells[k])
            for line, cells in self.rows.items()
            for k in positions
            if mark in cells[k]
        ]


def parse_table(table: Table, selection: Selection, text: str, guesses: list[str]) -> Floats:
    """Every column, with NaN for a cell that holds no number."""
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


def _refusal(table: Table, selection: Selection, line: int, position: int) -> str:
    cells = table.rows[line]
    column = position + 1 + table.has_labels
    message = f"line {line}, column {column}: {why_not_a_number(cells[position])}"
    if column == 1 and len(cells) > 1 and all(is_word(row[0]) for row in table.rows.values()):
        message += f". This column looks like row labels. {LABELS_ADVICE}"
    return message + advice_on_column(selection, table.names, len(cells), position)


def _check_decimal_commas(table: Table, used: list[int], guesses: list[str]) -> None:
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
    """1.234 may be a thousand if a column that is not selected has 2,5, and conversely."""
    for mark, other_mark in (".", ","), (",", "."):
        others = [c for c in table.cells_with(other_mark, unused) if cell_value(c.text) is not None]
        if others and (cells := table.cells_with(mark, used)) and _could_be_thousands(cells):
            guesses.append(
                f"{cells[0].place}: the mark in {cells[0].text!r} is taken as decimal, although "
                f"{others[0].place} has {others[0].text!r}. If it groups thousands, remove it"
            )


def _check_points_among_whole_numbers(table: Table, used: list[int], guesses: list[str]) -> None:
    """Where semicolons are the delimiter, a column of 820 and 1.150 may well group thousands."""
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
    """1.5-200 could be a range, unless Fortran's other exponents stand beside it."""
    if re.search(r"\d[+-][123]\d\d", text) and not re.search(r"\d[DEde][+-]\d\d", text):
        for line, _, cell in table.cells_with(".", used):
            if BARE_EXPONENT.fullmatch(cell):
                guesses.append(f"line {line}: {cell!r} is read as Fortran's exponent without its E")
                return


def shows_decimal_points(table: Table, selection: Selection, width: int) -> bool:
    """Whether a selected cell has a point that cannot group thousands, whatever rows may follow."""
    used = used_columns(selection, table.names, width)
    return not _could_be_thousands(table.cells_with(".", used))


def _could_be_thousands(cells: list[_Cell]) -> bool:
    return all(_COULD_BE_THOUSANDS.fullmatch(cell.text) for cell in cells)
