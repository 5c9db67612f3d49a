"""This benchmark compares read_system with NumPy's and SciPy's readers, which check less."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse
from scipy.io import mmread, mmwrite

import kaczmarz_bounds as kb

from .timing import best_times, compare, note

ENTRIES = 2 * 10**6
# Each reader gets a fresh process, since Arrow's and SciPy's memory is not Python's. The peak is
# counted from after the imports.
_PEAK = """
import re, sys
import pyarrow.csv
from numpy import loadtxt
from scipy.io import mmread
from kaczmarz_bounds import read_system
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status", "rb").read().decode())[1])
path = sys.argv[1]
before = peak()
{call}
print(peak() - before)
"""


def reading() -> Iterator[str]:
    rng = np.random.default_rng(0)
    dense = rng.standard_normal((ENTRIES // 100, 100))
    scattered = sparse.random_array((100_000, 2000), density=ENTRIES / 2e8, rng=rng).tocsc()
    with TemporaryDirectory() as folder:
        path = Path(folder, "input")
        for digits in (17, 6):
            np.savetxt(path, dense, f"%.{digits}g", ",")
            work = f"CSV of 2e6 entries with {digits} digits, read_system ÷ loadtxt"
            peer = partial(np.loadtxt, path, delimiter=",")
            yield compare(f"{work}, time", *best_times(partial(kb.read_system, path), peer), most=2)
            yield _memory(work, path, "loadtxt(path, delimiter=',')")
        for name, matrix in (("Sparse", scattered), ("Dense", dense)):
            with path.open("wb") as file:
                mmwrite(file, matrix)
            work = f"{name} Matrix Market of 2e6 entries, read_system ÷ mmread"
            times = best_times(partial(kb.read_system, path), partial(mmread, path))
            yield compare(f"{work}, time", *times, most=2)
            yield _memory(work, path, "mmread(path)")


def _memory(work: str, path: Path, peer: str) -> str:
    work = f"{work}, memory"
    if sys.platform != "linux":
        return note(work, "skipped: it is measured on Linux")
    ours, theirs = (
        min(_peak_megabytes(call, path) for _ in range(3)) for call in ("read_system(path)", peer)
    )
    verdict = "met" if ours <= 3 * theirs else "**missed**"
    return f"| {work} | {ours:.3g} MB ÷ {theirs:.3g} MB | {ours / theirs:.3g} | ≤ 3: {verdict} |"


def _peak_megabytes(call: str, path: Path) -> float:
    program = [sys.executable, "-c", _PEAK.format(call=call), str(path)]
    return int(subprocess.check_output(program)) * 1024 / 1e6
