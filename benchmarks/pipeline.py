"""The workflow from nothing, beside that of release eed9d12."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .timing import ROOT, best_times, compare, note, released


def against_the_release() -> Iterator[str]:
    with released() as release:
        if release is None:
            yield note("The workflow", "skipped: git does not have the release")
            return
        for work, target, most in (("`figures`", "figures", 0.85), ("Whole run", "all", 1.1)):
            calls = (partial(_workflow, project, target) for project in (ROOT, release))
            yield compare(f"{work} ÷ eed9d12's", *best_times(*calls, repeats=2), most=most)


def _workflow(project: Path, target: str) -> None:
    command = [sys.executable, "-m", "snakemake", target, "-s", project / "Snakefile", "-c", "8"]
    environment = os.environ | {"PYTHONPATH": str(project / "src")}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
