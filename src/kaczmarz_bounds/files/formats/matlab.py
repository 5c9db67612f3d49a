"""This module reads MATLAB's .mat files, with SciPy up to v7 and with h5py for v7.3."""

import re
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ...systems.validation import MAX_DENSE_ENTRIES, TooLargeError, check_shape
from ..contents import Contents
from ..input_file import InputFile
from ..selection import Selection
from ..variables import TEXT, Variable, select_variables

_NUMERIC_CLASS = re.compile(r"double|single|logical|u?int\d+")


def is_mat(file: InputFile) -> bool:
    return bool(re.match(rb"MATLAB \d\.\d MAT-file", file.head))


def is_mat_version_4(file: InputFile) -> bool:
    """Go by the suffix, since version 4 has no signature."""
    return file.name.endswith(".mat") and not file.is_text


def read_mat(file: InputFile, selection: Selection) -> Contents:
    if file.head[512:516] == b"\x89HDF":
        return _read_hdf5(file, selection)
    from scipy.io import loadmat, whosmat  # It is slow to import.

    try:
        for name, shape, kind in whosmat(file.at(0)):
            if min(shape, default=0):
                check_shape(shape, name, 0 if kind in ("sparse", "logical") else None)
        values = loadmat(file.at(0))
    except TooLargeError:
        raise
    except Exception as error:  # SciPy's reader raises errors of many kinds.
        raise ValueError(f"this is not a MATLAB file, or it is truncated ({error})") from None
    problem = values.get("Problem")  # SuiteSparse keeps A and b in this struct.
    if isinstance(problem, np.ndarray) and problem.dtype.names and problem.size == 1:
        values = {name: problem[name].item() for name in problem.dtype.names}
    return select_variables(
        {name: _variable(v) for name, v in values.items() if not name.startswith("__")}, selection
    )


def _variable(value: Any) -> Variable:
    kind = value.dtype.kind if hasattr(value, "dtype") else "O"
    if kind in "biufc":
        return lambda: value
    return TEXT if kind in "SU" else "a cell, a struct or an object"


def _read_hdf5(file: InputFile, selection: Selection) -> Contents:
    """Read a v7.3 file, which is HDF5 behind a header of 512 bytes."""
    import h5py  # It is slow to import.

    def members(group: Any) -> dict[str, Any]:
        # MATLAB's own tables start with #. It writes no links, which could lead to other files.
        stored = [
            name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)
        ]
        return {name: group[name] for name in stored if not name.startswith("#")}

    try:
        with h5py.File(file.at(0), "r") as root:
            nodes = members(root)
            if "Problem" in nodes and _class(nodes["Problem"]) == "struct":
                nodes = members(nodes["Problem"])
            return select_variables(
                {name: _hdf5_variable(name, node) for name, node in nodes.items()}, selection
            )
    except (AttributeError, KeyError, RuntimeError, TypeError) as error:
        raise ValueError(f"this v7.3 file is damaged ({error})") from None


def _class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "unknown")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _hdf5_variable(name: str, node: Any) -> Variable:
    if not _NUMERIC_CLASS.fullmatch(_class(node)):
        return TEXT if _class(node) == "char" else f"of the class {_class(node)}"
    if node.attrs.get("MATLAB_empty"):  # Its data is then its shape.
        return partial(np.empty, (0, 0))
    return partial(_sparse if "MATLAB_sparse" in node.attrs else _dense, name, node)


def _dense(name: str, dataset: Any) -> np.ndarray:
    """Load a dataset and transpose it, since HDF5 lists MATLAB's axes in reverse."""
    if dataset.dtype.names:
        raise ValueError(f"`{name}` is complex; only real systems are supported")
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"`{name}` is stored in another file, which is not read")
    if dataset.size > MAX_DENSE_ENTRIES:
        raise TooLargeError(f"`{name}` has over {MAX_DENSE_ENTRIES:,} entries, which is the limit")
    return np.asarray(dataset[()]).T


def _sparse(name: str, group: Any) -> sparse.csc_array:
    shape = int(group.attrs["MATLAB_sparse"]), group["jc"].size - 1
    check_shape(shape, name, stored=0)
    starts = _dense(name, group["jc"]).astype(np.int64)
    if not starts.any():  # MATLAB then leaves out the rows and the values.
        return sparse.csc_array(shape)
    rows = _dense(name, group["ir"]).astype(np.int64)
    return sparse.csc_array((_dense(name, group["data"]), rows, starts), shape)
