"""NumPy's and MATLAB's files. Nothing is unpickled."""

import io
import math
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from ..systems.checking import MAX_DENSE_ENTRIES, check_shape
from ..systems.errors import TooLargeError

Content = bytes | bytearray


def read_npy(content: Content) -> np.ndarray:
    """The header is checked first, since NumPy allocates whatever it claims."""
    stream = io.BytesIO(content)
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    except Exception as error:  # the header's parser raises errors of many kinds
        raise ValueError(f"this is not an .npy array, or it is truncated ({error})") from None
    if dtype.hasobject:
        raise ValueError("the array holds pickled objects, which are never loaded")
    if math.prod(shape) > MAX_DENSE_ENTRIES:
        raise TooLargeError(f"the shape is {shape}; the limit is {MAX_DENSE_ENTRIES:,} entries")
    if math.prod(shape) * dtype.itemsize > len(content) - stream.tell():
        raise ValueError(f"the file is truncated: it is too short for an array of shape {shape}")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def read_npz(content: Content) -> tuple[Any, Any]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise ValueError("this archive holds no NumPy array; save a spreadsheet as CSV")
        if sum(member.file_size for member in archive.infolist()) > 16 * MAX_DENSE_ENTRIES:
            raise TooLargeError(f"it unpacks past the limit of {16 * MAX_DENSE_ENTRIES:,} bytes")
        arrays = {name.removesuffix(".npy"): read_npy(archive.read(name)) for name in names}
    if not {"format", "shape", "data"} <= set(arrays):
        return _choose(arrays)
    check_shape(tuple(arrays["shape"].tolist()), "the matrix", arrays["data"].size)
    try:
        return sparse.load_npz(io.BytesIO(content)), arrays.get("b")
    except (KeyError, NotImplementedError) as error:
        raise ValueError(f"this is not a whole SciPy sparse file ({error})") from None


def read_mat(content: Content) -> tuple[Any, Any]:
    from scipy.io import loadmat, whosmat  # slow to import

    if content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise ValueError("v7.3 files are not supported; in MATLAB, load it and save it with '-v7'")
    try:
        for name, shape, kind in whosmat(io.BytesIO(content)):
            if min(shape, default=0):
                check_shape(shape, name, 0 if kind in ("sparse", "logical") else None)
        variables = loadmat(io.BytesIO(content))
    except TooLargeError:
        raise
    except Exception as error:  # SciPy's reader raises errors of many kinds
        raise ValueError(f"this is not a MATLAB file, or it is truncated ({error})") from None
    problem = variables.get("Problem")
    if isinstance(problem, np.ndarray) and problem.dtype.names and problem.size == 1:
        variables = {name: problem[name].item() for name in problem.dtype.names}
    return _choose(variables)


def _choose(variables: dict[str, Any]) -> tuple[Any, Any]:
    """``A`` and ``b`` by name, or else the only array."""
    arrays = {
        name: value
        for name, value in variables.items()
        if hasattr(value, "dtype") and value.dtype.kind in "biufc" and not name.startswith("__")
    }
    others = [name for name in arrays if name != "b"] or list(arrays)
    if "A" not in arrays and len(others) != 1:
        found = ", ".join(arrays) or "none"
        raise ValueError(f"name the matrix `A`, and any right-hand side `b` (arrays here: {found})")
    name = "A" if "A" in arrays else others[0]
    return arrays[name], None if name == "b" else variables.get("b")
