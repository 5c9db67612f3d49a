"""This module calls Zouzias's REK-C, from a shared library that REK_C_LIBRARY names."""

import ctypes
import os
from collections.abc import Callable
from typing import Any

import numpy as np

LIBRARY = os.environ.get("REK_C_LIBRARY")


def stepping(A: Any, b: Any, steps: int) -> Callable[[], object]:
    """Return a call that takes ``steps`` steps. It passes two sizes and column-major arrays."""
    library = ctypes.CDLL(LIBRARY)
    if isinstance(A, np.ndarray):
        solver, arrays = library.denseREKBLAS, [np.asfortranarray(A)]
    else:
        A = A.tocsc()
        solver = library.sparseREK
        arrays = [A.indices.astype(np.intc), A.indptr.astype(np.intc), A.data]

    def call() -> None:
        ctypes.c_uint.in_dll(library, "MAXITERS").value = steps
        layout = f"intc,intc{',uintp' * len(arrays)}"
        matrix = np.array((*A.shape, *(array.ctypes.data for array in arrays)), dtype=layout)
        x = np.zeros(A.shape[1])
        solver(matrix.ctypes, x.ctypes, b.ctypes, ctypes.c_double(0))

    return call
