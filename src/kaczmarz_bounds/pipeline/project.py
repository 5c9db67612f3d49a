"""The workflow's installation: where its files are, and how to start quickly."""

import atexit
import gc
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the workflow inside the package. A checkout has it at the root.
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]


def start_quickly() -> None:
    """Spare a process of the workflow some start-up time, which is much of a job's.

    Where JupyterLab is installed, jsonschema spends over a second on a grammar for IRIs. Where
    black is, papermill loads it to restyle the parameters. A kernel would load a debugger. And the
    garbage collector would scan each library many times while it loads.
    """
    for name in ("rfc3987_syntax", "black", "debugpy"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # no last scan either
