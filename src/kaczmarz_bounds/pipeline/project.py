"""The workflow's installation: where its files are, its commit, and what it need not import."""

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


def skip_slow_extras() -> None:
    """Keep two optional imports out of a process of the workflow.

    Where JupyterLab is installed, jsonschema spends over a second on a grammar for IRIs. Where
    black is, papermill loads it to restyle the parameters.
    """
    for name in ("rfc3987_syntax", "black"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
