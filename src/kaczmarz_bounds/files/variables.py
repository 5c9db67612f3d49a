"""This module picks A and b from a file of named variables: .mat, .npz or Octave's text.

It calls the loaders of only those variables that are needed.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from .._util.arrays import Matrix
from ..systems.validation import as_matrix
from .contents import Contents
from .selection import COLUMNS, RHS_COLUMN, Selection, check_distinct, is_number, list_names

# A numeric variable is given as a function that loads it. Any other is given as a description,
# which completes the sentence "`name` is …".
Variable: TypeAlias = Callable[[], Any] | str
Variables: TypeAlias = Mapping[str, Variable]
# This description marks a string. Unlike other unread variables, it is skipped without a warning.
TEXT = "text"


def select_variables(variables: Variables, selection: Selection) -> Contents:
    """Load A and b from the variables that the selection names, or from the default ones.

    ``variables`` maps each name to a function that loads a NumPy or SciPy array, or else to a
    description such as `TEXT`. A loader takes no arguments, and raises ValueError for bad data.

    If the selection holds only numbers, they count the columns of the default matrix, and are left
    for `contents.split_columns` to apply.
    """
    entries = selection.entries()
    by_name = any(column in variables or not is_number(column) for _, column in entries)
    rhs, columns = "b", []
    if by_name:
        for option, column in entries:
            if column not in variables:
                raise ValueError(
                    f"{option}: {column!r} is no variable's name. The variables are "
                    f"{list_names(list(variables))}"
                )
        check_distinct(selection, [column for _, column in entries])
        columns = list(map(str, selection.columns))
        rhs = "b" if selection.rhs_column is None else str(selection.rhs_column)

    if columns:
        sources, contents = columns, _side_by_side(variables, columns)
    else:
        name, guesses = _default_matrix(variables, rhs, selection)
        if by_name and name == rhs:
            raise ValueError(f"{RHS_COLUMN} takes `{rhs}` as b; name A's variables in {COLUMNS}")
        sources, contents = [name], Contents(_load(variables, name), guesses=guesses)
    contents.is_selected = by_name
    if rhs in variables and rhs not in sources:
        try:
            contents.b = _load(variables, rhs)
        except ValueError as error:
            contents.b = error
    return contents


def _default_matrix(variables: Variables, rhs: str, selection: Selection) -> tuple[str, list[str]]:
    """Choose `A`, or else the only array besides b. Return its name and any warning."""
    if "A" in variables:
        return "A", []
    arrays = [name for name, variable in variables.items() if callable(variable)]
    unread = {name: f"`{name}` is {v}" for name, v in variables.items() if isinstance(v, str)}
    candidates = [name for name in arrays if name != rhs] or arrays
    if len(candidates) != 1:
        here = "; ".join([f"arrays here: {', '.join(arrays) or 'none'}", *unread.values()])
        options = f", or name other variables in {COLUMNS} and {RHS_COLUMN}"
        raise ValueError(
            "name a numeric matrix `A`, and any right-hand side `b`"
            f"{'' if selection.is_rhs_file else options} ({here})"
        )
    name = candidates[0]
    others = "; ".join(words for other, words in unread.items() if variables[other] != TEXT)
    return name, [f"`{name}` is taken, as the only readable array ({others})"] if others else []


def _side_by_side(variables: Variables, columns: list[str]) -> Contents:
    """Join the variables into one matrix. The columns of X are named X1, X2, …, as in R's lm."""
    blocks = [_as_columns(_load(variables, name), name) for name in columns]
    names = []
    for name, block in zip(columns, blocks, strict=True):
        rows, width = block.shape
        if rows != blocks[0].shape[0]:
            raise ValueError(
                f"{COLUMNS}: `{name}` has {rows} rows, but `{columns[0]}` has {blocks[0].shape[0]}"
            )
        names += [name] if width == 1 else [f"{name}{k + 1}" for k in range(width)]
    if any(map(sparse.issparse, blocks)):
        return Contents(sparse.hstack(list(map(sparse.csr_array, blocks))), names=names)
    return Contents(np.hstack(blocks), names=names)


def _as_columns(value: Any, name: str) -> Matrix:
    """Return a variable as a matrix. A vector is one column, even if it is stored as a row."""
    is_vector = value.ndim < 2 or (value.ndim == 2 and value.shape[0] == 1)
    return as_matrix(value.reshape((-1, 1)) if is_vector else value, f"`{name}`")


def _load(variables: Variables, name: str) -> Any:
    variable = variables[name]
    if isinstance(variable, str):
        raise ValueError(f"`{name}` is {variable}, which is not read; save it as a real matrix")
    return variable()
