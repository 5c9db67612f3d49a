"""The workflow from nothing, and `solve`, beside those of release eed9d12."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from kaczmarz_bounds.replication.layout import PAPER_CASES

from .timing import ROOT, best_times, compare

_TIME_SOLVE = """
import json, sys, timeit, numpy as np, kaczmarz_bounds as kb
A, b = kb.random_system(**json.loads(sys.argv[1]), rng=0)
np.testing.assert_allclose(kb.solve(A, b, rng=0).x, np.linalg.lstsq(A, b)[0], atol=1e-5)
print(min(timeit.repeat(lambda: kb.solve(A, b, rng=0), number=1, repeat=50)))
"""


def solving() -> Iterator[str]:
    with _released() as release:
        for name, recipe in PAPER_CASES.items():
            rounds = [
                [_solve_seconds(project, recipe) for project in (ROOT, release)] for _ in range(3)
            ]
            yield compare(
                f"`solve` ÷ eed9d12's, {name}", *map(min, zip(*rounds, strict=True)), most=0.67
            )


def workflow() -> Iterator[str]:
    with _released() as release:
        for work, target, most in (("`figures`", "figures", 0.85), ("Whole run", "all", 1.1)):
            calls = (partial(_workflow, project, target) for project in (ROOT, release))
            yield compare(f"{work} ÷ eed9d12's", *best_times(*calls, repeats=3), most=most)


@contextmanager
def _released() -> Iterator[Path]:
    """A folder with the release's sources, which git must have."""
    archive = subprocess.check_output(["git", "archive", "eed9d12"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def _using(project: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(project / "src")}


def _solve_seconds(project: Path, recipe: dict[str, object]) -> float:
    command = [sys.executable, "-c", _TIME_SOLVE, json.dumps(recipe)]
    return float(subprocess.check_output(command, env=_using(project)))


def _workflow(project: Path, target: str) -> None:
    command = [sys.executable, "-m", "snakemake", target, "-s", project / "Snakefile", "-c", "8"]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(command, cwd=folder, env=_using(project), check=True, capture_output=True)
