"""The workflow's installation: where its files are, its commit, and how to start quickly."""

import atexit
import gc
import subprocess
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the workflow inside the package. A checkout has it at the root.
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]


def checkout_state() -> str:
    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(PROJECT), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    if not (PROJECT / ".git").exists():
        return "not run from a git checkout"
    try:
        dirty = git("status", "--porcelain", "--untracked-files=no")
        return f"{git('rev-parse', 'HEAD')[:12]} ({'dirty' if dirty else 'clean'})"
    except (OSError, subprocess.CalledProcessError):
        return "a checkout that git could not read"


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
