"""This module works out which columns of a file the caller wants, by name or by number."""

import re
from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

Column: TypeAlias = str | int

# Messages name each option as both Python and the command line spell it.
COLUMNS = "columns (--columns)"
RHS_COLUMN = "rhs_column (--rhs-column)"
TRIPLETS = "triplets (--triplets)"
# Rdatasets, and R's merge, DBI and tibble, give the column of row labels such a name.
_ROW_NAMES = re.compile(r"row[._]?names?", re.I)


class Selection(NamedTuple):
    """A selection holds the options of ``read_system`` that a reader may need."""

    rhs_column: Column | None = None
    columns: tuple[Column, ...] = ()  # If this is empty, A has all columns but b.
    triplets: bool = False
    is_rhs_file: bool = False  # The options do not apply to a second file, which holds b.

    def entries(self) -> list[tuple[str, Column]]:
        """List each requested column as (option, column), with A's columns before b's."""
        rhs = [] if self.rhs_column is None else [(RHS_COLUMN, self.rhs_column)]
        return [(COLUMNS, column) for column in self.columns] + rhs

    def names(self, width: int) -> set[str]:
        """Return the requests that must be names, since they cannot number ``width`` columns."""
        strings = {column for _, column in self.entries() if isinstance(column, str)}
        return {name for name in strings if not is_number(name) or abs(int(name)) > width}


RHS_FILE = Selection(is_rhs_file=True)


def check_selection(rhs_column: Any, columns: Any, triplets: Any) -> Selection:
    """Check the caller's options, before any file is opened."""
    if triplets not in (True, False):
        raise ValueError(f"{TRIPLETS} must be True or False, not {triplets!r}")
    is_list = isinstance(columns, Iterable) and not isinstance(columns, str | bytes | Set | Mapping)
    listed = tuple(columns) if is_list else ()
    if columns is not None and not listed:
        raise ValueError(f"{COLUMNS} must list one or more names or numbers, not {columns!r}")
    selection = Selection(rhs_column, listed, triplets)
    for option, column in selection.entries():
        if isinstance(column, bool) or not isinstance(column, str | Integral):
            raise ValueError(f"{option}: {column!r} is not a name or a whole number")
    if triplets and rhs_column is not None:
        raise ValueError(f"{TRIPLETS} have no column for b; give a second file, not {RHS_COLUMN}")
    if triplets and listed:
        raise ValueError(f"{COLUMNS} does not go with {TRIPLETS}; give only one of them")
    return selection


def find_columns(
    selection: Selection, names: list[str], width: int
) -> tuple[list[int], int | None]:
    """Return the positions of A's columns and of b's. ``names`` is empty without a header."""
    numbered = range(1 if has_row_names(names) else 0, width)
    positions = [_find(option, column, names, numbered) for option, column in selection.entries()]
    check_distinct(selection, positions)
    of_b = None if selection.rhs_column is None else positions.pop()
    of_A = positions or [k for k in numbered if k != of_b]
    if not of_A:
        raise ValueError(f"{RHS_COLUMN} would leave no column for A, since the table has only one")
    return of_A, of_b


def used_columns(selection: Selection, names: list[str], width: int) -> list[int]:
    """Return the positions of the columns in A or b, which are those that must hold numbers."""
    of_A, of_b = find_columns(selection, names, width)
    return sorted(of_A if of_b is None else [*of_A, of_b])


def check_distinct(selection: Selection, resolved: list[Any]) -> None:
    """Refuse a column that is requested twice. ``resolved`` has what each request refers to."""
    seen = set()
    for (option, column), item in zip(selection.entries(), resolved, strict=True):
        if item in seen:
            raise ValueError(f"{option}: {column!r} is already listed in {COLUMNS}")
        seen.add(item)


def advice_on_column(selection: Selection, names: list[str], width: int, position: int) -> str:
    """Return a sentence to append to the refusal of a cell, if an option bears on its column."""
    if selection.is_rhs_file or selection.triplets or width == 1:
        return ""
    column = f"the column {names[position]!r}" if names else "this column"
    if position == find_columns(selection, names, width)[1]:
        return f". {RHS_COLUMN} takes b from {column}"
    if selection.columns:
        return f". To do without {column}, leave it out of {COLUMNS}"
    return f". To do without {column}, list the ones that you want in {COLUMNS}"


def is_number(column: Column) -> bool:
    return bool(re.fullmatch(r"\s*[+-]?\d+\s*", str(column)))


def has_row_names(names: list[str]) -> bool:
    return len(names) > 1 and bool(_ROW_NAMES.fullmatch(names[0]))


def list_names(names: list[str]) -> str:
    return ", ".join(map(repr, names[:20])) + ", …" * (len(names) > 20)


def _find(option: str, column: Column, names: list[str], numbered: range) -> int:
    """Return a column's position. ``numbered`` has the positions that are not row labels."""
    if isinstance(column, str) and names.count(column) == 1:
        return names.index(column)
    if column in names:
        cause = "names several columns"
    elif not is_number(column):
        cause = "is no column's name"
    elif -len(numbered) <= int(column) < len(numbered):
        return numbered[int(column)]
    else:
        cause = "is out of range"
    raise ValueError(
        f"{option}: {column!r} {cause}. Numbers count from 0, without any row labels: the first "
        f"column is 0, and the last is {len(numbered) - 1} or -1. "
        + (f"The names are {list_names(names)}" if names else "The columns have no names")
    )
