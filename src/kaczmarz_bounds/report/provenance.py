"""What made a report: the commit, the software and the processor."""

import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

from ..pipeline.project import PROJECT

_PACKAGES = ("kaczmarz-bounds", "numpy", "scipy", "numba", "snakemake", "papermill", "matplotlib")
_NO_CHECKOUT = "not run from a git checkout"


def checkout_state() -> str:
    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(PROJECT), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    if not (PROJECT / ".git").exists():
        return _NO_CHECKOUT
    try:
        dirty = git("status", "--porcelain", "--untracked-files=no")
        return f"{git('rev-parse', 'HEAD')[:12]} ({'dirty' if dirty else 'clean'})"
    except (OSError, subprocess.CalledProcessError):
        return "a checkout that git could not read"


def environment() -> dict[str, str]:
    import numpy as np

    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    return {
        "Python": platform.python_version(),
        "Packages": ", ".join(f"{name} {version(name)}" for name in _PACKAGES),
        "BLAS": f"{blas.get('name')} {blas.get('version')}",
        "CPU": f"{_processor()} ({platform.machine()}, {platform.system()})",
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.processor() or "unknown"
