"""This benchmark times a whole run of the workflow beside that of an earlier release."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .timing import ROOT, best_times, compare

_RELEASE = "248bd4b"  # The clone must contain this commit.


def workflow() -> Iterator[str]:
    archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as release, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(release, filter="data")
        times = best_times(partial(_run, ROOT), partial(_run, Path(release)), repeats=2)
    yield compare(f"Whole run ÷ {_RELEASE}'s", *times, most=1.5)


def _run(project: Path) -> None:
    command = [sys.executable, "-m", "snakemake", "-s", project / "Snakefile", "--cores", "8"]
    environment = os.environ | {"PYTHONPATH": str(project / "src")}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
