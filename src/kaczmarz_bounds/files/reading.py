"""Recognize a file by its content, and check what its reader finds."""

import bz2
import gzip
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

from ..systems.checking import Floats, Matrix, as_matrix, as_vector, check_finite
from ..systems.errors import TooLargeError
from . import binary
from .delimited import read_delimited
from .market import is_market, read_market
from .text import decode

MAX_FILE_BYTES = 4 * 10**9


def read_system(
    path: str | PathLike[str], rhs: str | PathLike[str] | None = None
) -> tuple[Matrix, Floats | None]:
    """Read A, and b if there is one, from Matrix Market, .npy, .npz, .mat or delimited text.

    Parameters
    ----------
    path : path-like
        A file with A. An .npz or .mat file may hold b too. A lone vector is one column.
    rhs : path-like, optional
        A file with b, which then replaces any b in ``path``.

    Returns
    -------
    A : ndarray or scipy.sparse.csr_array, shape (m, n)
        Sparse if the file is, with duplicate entries summed.
    b : ndarray of shape (m,), or None
    """
    source = path
    try:
        A, b = _read(Path(path))
        A = as_matrix(A.reshape((-1, 1)) if A.ndim == 1 else A)
        check_finite(A, "A")
        if rhs is not None:
            source = rhs
            only, named = _read(Path(rhs))
            b = only if named is None else named
        return A, None if b is None else as_vector(b, A.shape[0], "b", "rows")
    except ValueError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise kind(f"{source}: {error}") from None
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        cause = getattr(error, "strerror", None) or f"the file is truncated or damaged ({error})"
        raise ValueError(f"{source}: {cause}") from None


def _read(path: Path) -> tuple[Any, Any]:
    with path.open("rb") as file:
        magic = file.read(3)
    opener: Any = gzip.open if magic[:2] == b"\x1f\x8b" else bz2.open if magic == b"BZh" else open
    content = bytearray()
    with opener(path, "rb") as file:
        while chunk := file.read(2**24):
            content += chunk
            if len(content) > MAX_FILE_BYTES:
                raise TooLargeError(f"the file passes the limit of {MAX_FILE_BYTES:,} bytes")
    suffix = path.suffix.lower()
    if content.startswith(b"\x93NUMPY") or suffix == ".npy":
        return binary.read_npy(content), None
    if content.startswith(b"PK") or suffix == ".npz":
        return binary.read_npz(content)
    if content.startswith(b"MATLAB ") or suffix == ".mat":
        return binary.read_mat(content)
    text = decode(content)
    del content
    if is_market(text) or ".mtx" in path.name.lower():
        return read_market(text), None
    return read_delimited(text), None
