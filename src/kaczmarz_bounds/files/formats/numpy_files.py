"""This module reads NumPy's .npy and .npz files, and never unpickles anything."""

import math
import zipfile
from functools import partial
from typing import IO, NamedTuple

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from ...systems.validation import MAX_DENSE_ENTRIES, TooLargeError, check_shape
from ..contents import Contents
from ..input_file import InputFile
from ..selection import Selection
from ..variables import TEXT, Variable, select_variables

NPY_MAGIC = b"\x93NUMPY"
# This allows 16 bytes an entry, the size of a long double.
_MAX_MEMBER_BYTES = 16 * MAX_DENSE_ENTRIES
_SPARSE_PARTS = {"format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets"}


class NpyHeader(NamedTuple):
    """The header of an .npy file declares the array's type, and implies the file's size."""

    dtype: np.dtype
    size: int  # The whole file should have this many bytes.


def is_npy(file: InputFile) -> bool:
    return file.head.startswith(NPY_MAGIC)


def read_npy(file: InputFile, selection: Selection) -> Contents:
    return Contents(_read_array(file.at(0), file.size))


def read_npz(file: InputFile, selection: Selection) -> Contents:
    """Read a zip of named arrays, which may be the parts of one of SciPy's sparse matrices."""
    with zipfile.ZipFile(file.at(0)) as archive:
        variables = {
            member.filename.removesuffix(".npy"): _variable(archive, member)
            for member in archive.infolist()
            if member.filename.endswith(".npy") and not member.filename.startswith("__")
        }
        if not {"format", "shape", "data"} <= set(variables):
            return select_variables(variables, selection)
        parts = {
            name: _load(archive, archive.getinfo(f"{name}.npy"))  # SciPy checks no header.
            for name in _SPARSE_PARTS & set(variables)
        }
        check_shape(tuple(parts["shape"].tolist()), "the matrix", parts["data"].size)
        del parts
        others = {name: v for name, v in variables.items() if name not in _SPARSE_PARTS}
        try:
            return select_variables(others | {"A": partial(sparse.load_npz, file.at(0))}, selection)
        except (KeyError, NotImplementedError) as error:
            raise ValueError(f"this is not a whole SciPy sparse file ({error})") from None


def read_npy_header(stream: IO[bytes]) -> NpyHeader:
    """Read and check the header alone, since NumPy would allocate whatever size it declares."""
    shape, dtype = _shape_and_type(stream)
    if math.prod(shape) > MAX_DENSE_ENTRIES:
        raise TooLargeError(f"the shape is {shape}; the limit is {MAX_DENSE_ENTRIES:,} entries")
    return NpyHeader(dtype, stream.tell() + math.prod(shape) * dtype.itemsize)


def _read_array(stream: IO[bytes], size: int) -> np.ndarray:
    header = read_npy_header(stream)
    if header.dtype.hasobject:
        raise ValueError("the array holds pickled objects, which are never loaded")
    if header.size > size:
        raise ValueError(f"the file is truncated: it has {size:,} bytes of {header.size:,}")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _shape_and_type(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except Exception as error:  # The header's parser raises errors of many kinds.
        raise ValueError(f"this is not an .npy array, or it is truncated ({error})") from None
    return shape, dtype


def _variable(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Variable:
    with archive.open(member) as stream:
        _, dtype = _shape_and_type(stream)
    if dtype.kind in "biufc":
        return partial(_load, archive, member)
    if dtype.hasobject:
        return "a pickled object"
    return TEXT if dtype.kind in "SU" else f"of type {dtype}"


def _load(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    if member.file_size > _MAX_MEMBER_BYTES:
        raise TooLargeError(f"it unpacks past the limit of {_MAX_MEMBER_BYTES:,} bytes")
    with archive.open(member) as stream:
        return _read_array(stream, member.file_size)
