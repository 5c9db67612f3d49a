"""A data file records the software and the processor that made it, as described here."""

import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

import numpy as np

from .. import __version__


def environment(libraries: Iterable[str]) -> dict[str, str]:
    """Return the versions of this package, Python, ``libraries`` and BLAS, and the CPU's model."""
    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    return {
        "kaczmarz-bounds": __version__,
        "Python": platform.python_version(),
        **{name: version(name) for name in libraries},
        "BLAS": f"{blas.get('name')} {blas.get('version')}",
        "CPU": f"{_processor()} ({platform.machine()}, {platform.system()})",
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text("utf-8")) if info.exists() else None
    return model[1] if model else platform.processor() or "unknown"
