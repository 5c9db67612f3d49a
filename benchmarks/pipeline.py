"""The workflow from nothing, beside a literal NumPy script that only runs the figures' trials."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np

import kaczmarz_bounds as kb
from kaczmarz_bounds.replication.layout import PAPER_CASES

from .timing import ROOT, compare, seconds


def against_plain_script() -> Iterator[str]:
    _workflow("data", "--config", "iterations=1", "trials=1")  # fills the kernels' cache
    plain = seconds(_plain_script)
    yield compare(
        "`figures` ÷ plain script", seconds(lambda: _workflow("figures")), plain, most=0.6
    )
    yield compare("Whole run ÷ plain script", seconds(_workflow), plain, most=1.5)


def _workflow(*options: str) -> None:
    command = [sys.executable, "-m", "snakemake", "-s", str(ROOT / "Snakefile"), "--cores", "8"]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*command, *options], cwd=folder, check=True, capture_output=True)


def _plain_script() -> list[float]:
    """Indices are drawn in advance and norms are kept, which favours the script."""
    rng, errors = np.random.default_rng(0), []
    for recipe in PAPER_CASES.values():
        A, b = kb.random_system(**recipe, rng=rng)
        solution, row2, column2 = np.linalg.pinv(A) @ b, np.sum(A**2, 1), np.sum(A**2, 0)
        for method in 20 * ("rek-s", "regs-e"):
            ii, jj = (rng.choice(len(w), 10_000, p=w / w.sum()) for w in (row2, column2))
            x = np.zeros(A.shape[1])
            z = b.copy() if method == "rek-s" else x.copy()
            for k, (i, j) in enumerate(zip(ii, jj, strict=True)):
                if method == "rek-s":
                    z = z - A[:, j] @ z / column2[j] * A[:, j]
                    x = x - (A[i] @ x - b[i] + z[i]) / row2[i] * A[i]
                else:
                    x[j] -= A[:, j] @ (A @ x - b) / column2[j]
                    z = z - A[i] @ (z - x) / row2[i] * A[i]
                if k % 10 == 9:
                    errors.append(np.sum(((x if method == "rek-s" else z) - solution) ** 2))
    return errors
