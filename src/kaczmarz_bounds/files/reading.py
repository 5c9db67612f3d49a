"""This module takes a path to A and b, and puts the file's name on every error and warning."""

import lzma
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from .._util.arrays import Floats, Matrix
from ..systems.validation import TooLargeError, as_vector, check_finite
from .archives import Members, choose_members, decompress, in_memory, is_npz, list_members
from .contents import Contents, right_hand_side, split_columns, with_intercept
from .formats import read_any_format
from .formats.numpy_files import read_npz
from .input_file import InputFile
from .selection import RHS_COLUMN, RHS_FILE, Selection, check_selection

# A .tar.gz of compressed files has three layers. The limit stops an archive that contains itself.
_MAX_NESTING = 5
_DAMAGED_FILE_ERRORS = (
    *(OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError),
    *(zipfile.BadZipFile, NotImplementedError),  # zipfile raises this for an unknown flag.
)


def read_system(
    path: str | PathLike[str],
    rhs: str | PathLike[str] | None = None,
    rhs_column: str | int | None = None,
    triplets: bool = False,
    *,
    columns: Sequence[str | int] | None = None,
    intercept: bool = False,
) -> tuple[Matrix, Floats | None]:
    r"""Read a matrix A from a file, and a right-hand side b if there is one.

    The formats are delimited text such as CSV, Matrix Market, Harwell-Boeing, Rutherford-Boeing,
    LIBSVM, Octave's text, .mat, .npy, .npz and Parquet. The file may be compressed with gzip, bzip2
    or xz, or be in a zip or tar archive. The format is recognized by the content, except that a
    version 4 .mat file needs its suffix.

    Parameters
    ----------
    path : str or path-like
        The file with A, and perhaps b. A lone vector is read as one column. In a file of variables
        (Octave's text, .mat or .npz), A is by default the variable ``A``, or else the only numeric
        array besides the right-hand side.
    rhs : str or path-like, optional
        A second file, which holds b and replaces any b in ``path``. It cannot be given with
        ``rhs_column``. The options below apply only to ``path``.
    rhs_column : str or int, optional
        The column of ``path`` that is b. By default, A is then all the other columns. Give its
        name, or its number counting from 0, with -1 for the last. Row labels are not counted. A
        string such as ``"2"`` is a number unless a column has that name. In a file of variables, a
        name is that of a variable.
    triplets : bool, default False
        Read the three columns of ``path`` as the row, column and value of each entry of a sparse
        matrix. Indices count from 1, or from 0 if any is 0. It cannot be combined with
        ``rhs_column`` or ``columns``. Without those two, a header such as ``row,col,value`` has the
        same effect.
    columns : list of str or int, optional
        The columns that make up A, in this order. Each is a name, or a number counting from 0, with
        -1 for the last and without row labels. In a file of variables, names are those of
        variables, which are put side by side. A table's columns that are in neither A nor b may
        hold text or empty cells.
    intercept : bool, default False
        Put a column of ones before the other columns of A.

    Returns
    -------
    A : ndarray or scipy.sparse.csr_array, shape (m, n)
        The matrix, in float64. It is sparse if the file stores it so, or lists triplets. Duplicate
        entries are summed.
    b : ndarray of shape (m,), or None
        The right-hand side, from ``rhs`` or ``rhs_column``, or else the file's own: its variable
        ``b``, a Harwell-Boeing right-hand side, LIBSVM's labels, or an archive's file ``b`` or
        ``NAME_b``. It is None if there is none.

    Raises
    ------
    ValueError
        If a file is missing, unreadable, damaged or in an unsupported format, if an entry of A or b
        is not a real and finite number, if b does not have one entry for each row of A, or if the
        options are invalid or do not go together.
    TooLargeError
        If a file has over 4e9 bytes, before or after unpacking, or if A has over 1e8 rows or
        columns, or over 1e9 stored entries.

    Warns
    -----
    UserWarning
        For each guess about a file that can be read in two ways. The message names the file, and
        says which way was chosen.

    Examples
    --------
    Set up the regression of the column y on an intercept and the column x:

    >>> import tempfile
    >>> from pathlib import Path
    >>> import kaczmarz_bounds as kb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "fit.csv")
    ...     _ = path.write_text("town,x,y\nNorth,4,1.5\nSouth,7,2.5\n", encoding="utf-8")
    ...     A, b = kb.read_system(path, rhs_column="y", columns=["x"], intercept=True)
    >>> A.tolist(), b.tolist()
    ([[1.0, 4.0], [1.0, 7.0]], [1.5, 2.5])
    """
    A, b, _ = read_named_system(
        path, rhs, rhs_column, triplets, columns=columns, intercept=intercept
    )
    return A, b


def read_named_system(
    path: str | PathLike[str],
    rhs: str | PathLike[str] | None = None,
    rhs_column: str | int | None = None,
    triplets: bool = False,
    *,
    columns: Sequence[str | int] | None = None,
    intercept: bool = False,
) -> tuple[Matrix, Floats | None, list[str | None] | None]:
    """Do as `read_system` does, and also return the names of A's columns.

    A column without a name has None. If the file names no column and there is no intercept, the
    whole list is None.
    """
    selection = check_selection(rhs_column, columns, triplets)
    if rhs is not None and rhs_column is not None:
        raise ValueError(f"b comes from {RHS_COLUMN} or from a second file; give only one of them")
    if intercept not in (True, False):
        raise ValueError(f"intercept (--intercept) must be True or False, not {intercept!r}")
    with _reading(path, selection) as contents:
        A, b, in_file = split_columns(contents, selection)
        names = [name or None for name in in_file] if in_file else None
        if intercept:
            names = ["(Intercept)", *(names or [None] * A.shape[1])]
            A = with_intercept(A)
        check_finite(A, "A")
        if rhs is None:
            return A, None if b is None else _as_rhs(b, A), names
    with _reading(rhs, RHS_FILE) as contents:
        return A, _as_rhs(right_hand_side(contents), A), names


@contextmanager
def _reading(path: str | PathLike[str], selection: Selection) -> Iterator[Contents]:
    """Yield a file's contents, and put its name on any error that the block raises.

    The reader's guesses become warnings even after an error, since a wrong guess may be its cause.
    """
    guesses: list[str] = []
    try:
        with Path(path).open("rb") as stream:
            opener = InputFile if Path(path).is_file() else in_memory  # A pipe cannot seek.
            contents = _read_file(opener(Path(path).name, stream), selection)
        guesses = contents.guesses
        yield contents
    except ValueError as error:
        raise _with_file_name(path, error) from None
    except _DAMAGED_FILE_ERRORS as error:
        cause = getattr(error, "strerror", None) or f"the file is truncated or damaged ({error})"
        raise ValueError(f"{path}: {cause}") from None
    finally:
        for guess in guesses:
            warnings.warn(f"{path}: {guess}", stacklevel=5)  # This is read_system's caller.


def _read_file(file: InputFile, selection: Selection, depth: int = 0) -> Contents:
    """Unpack the file as often as needed, and read what is inside. ``depth`` counts the layers."""
    if depth > _MAX_NESTING:
        raise ValueError(f"it is packed more than {_MAX_NESTING} times over")
    if unpacked := decompress(file):
        return _read_file(unpacked, selection, depth + 1)
    if (members := list_members(file)) is not None:
        if is_npz(file, members):
            return read_npz(file, selection)
        return _read_archive(members, selection, depth + 1)
    return read_any_format(file, selection)


def _read_archive(members: Members, selection: Selection, depth: int) -> Contents:
    """Read A from one member of an archive, and b from another if there is one."""

    def read(name: str, selection: Selection) -> Contents:
        try:
            contents = _read_file(members[name](), selection, depth)
        except ValueError as error:
            raise _with_file_name(name, error) from None
        contents.guesses = [f"{name}: {guess}" for guess in contents.guesses]
        return contents

    matrix, rhs = choose_members(members)
    contents = read(matrix, selection)
    if rhs and selection.rhs_column is None:
        try:
            second = read(rhs, RHS_FILE)
            contents.b = right_hand_side(second)
            contents.guesses += second.guesses
        except ValueError as error:
            contents.b = error
    return contents


def _as_rhs(b: Any, A: Matrix) -> Floats:
    """Check b against A. If reading b failed, raise the error that was kept in its place."""
    if isinstance(b, ValueError):
        raise b
    return as_vector(b, A.shape[0], "b", "rows")


def _with_file_name(name: object, error: ValueError) -> ValueError:
    """Return the same kind of error, with the file's name in front of its message."""
    return (TooLargeError if isinstance(error, TooLargeError) else ValueError)(f"{name}: {error}")
