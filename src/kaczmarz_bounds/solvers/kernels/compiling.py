"""This module compiles the kernels with Numba, and does so again after any edit to this folder."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

from numba import config, njit

# Compiled code allocates nothing, so it needs no reference counts (`_nrt`), which would cost
# more than a sparse step does.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}

# A helper that is decorated with `inlined` is compiled into each kernel that calls it.
INLINED_OPTIONS = {**_OPTIONS, "forceinline": True}
inlined = njit(**INLINED_OPTIONS)


@cache
def compiled(function: Callable[..., Any], variant: str = "") -> Callable[..., Any]:
    """Return ``function`` as cached machine code. Use a ``variant`` for each set of argument types.

    Numba names its cache files after the function, and looks for edits only in the function's own
    file. So the name here carries a digest of every file in this folder. It carries the variant
    because processes that add different signatures to one cache entry can race.
    """
    if function.__module__.rpartition(".")[0] != __package__:
        raise ValueError(
            f"move {function.__module__}.{function.__name__} into {__package__} to compile it; "
            "the cache does not notice edits outside that folder"
        )
    renamed = FunctionType(function.__code__, function.__globals__, function.__name__)
    renamed.__qualname__ = f"{function.__name__}_{variant}_{_source_digest()}"
    try:
        return njit(cache=True, **_OPTIONS)(renamed)
    except RuntimeError:  # No cache folder is writable.
        return njit(**_OPTIONS)(renamed)


def default_thread_count() -> int:
    """Return ``NUMBA_NUM_THREADS`` if that variable is set, or else the number of usable cores."""
    return config.NUMBA_NUM_THREADS


@cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
