"""Numba's settings, and a cache that cannot go stale."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

from numba import njit

# Compiled code allocates nothing, so it needs no reference counts (`_nrt`), which would cost
# more than a sparse step does.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}

# For helpers, which are compiled into their callers.
INLINED_OPTIONS = {**_OPTIONS, "forceinline": True}
inlined = njit(**INLINED_OPTIONS)


@cache
def compiled(function: Callable[..., Any], variant: str = "") -> Callable[..., Any]:
    """``function`` as cached machine code. Use one ``variant`` for each set of argument types.

    Numba names its cache files after the function, and looks for edits only in the function's
    own file. So the name here carries a digest of every file that holds compiled code. It carries
    the variant because processes that add different signatures to one cache entry can race.
    """
    renamed = FunctionType(function.__code__, function.__globals__, function.__name__)
    renamed.__qualname__ = f"{function.__name__}_{variant}_{_source_digest()}"
    try:
        return njit(cache=True, **_OPTIONS)(renamed)
    except RuntimeError:  # no cache folder is writable
        return njit(**_OPTIONS)(renamed)


@cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
