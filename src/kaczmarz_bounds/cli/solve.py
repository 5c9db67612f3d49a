"""The `solve` command reads a system from files, solves it, and prints or writes the result."""

import json
import math
import os
import re
import sys
from dataclasses import asdict
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from scipy.io import mmwrite
from tqdm import tqdm

from .._util.arrays import Floats
from .._util.atomic import replacing
from ..files.reading import read_named_system
from ..solvers.messages import TRY_REGS_CG
from ..solvers.solve import solve_system
from ..systems.methods import REGS_CG
from ..systems.problem import check_system

# These suffixes name formats that x is not written in. Any other but .npy and .mtx gets plain text.
# The list must not grow, since a released command line may write text under any other suffix.
_OTHER_FORMATS = re.compile(r"\.(npz|mat|parquet|gz|bz2|xz|zip|tar|rb|hb|[rip][surz]a)")

# Progress is judged over windows of this length, so advice comes after two of them at the soonest.
# A shorter window would also warn of solves that are about to end.
_WINDOW_SECONDS = 2.5


def solve_file(
    matrix: Path,
    rhs: Path | None,
    method: str,
    rtol: float,
    maxiter: int | None,
    seed: int | None,
    momentum: float | str | None,
    sampling: str | None,
    relaxation: float,
    output: Path | None,
    as_json: bool,
    with_names: bool,
    **reading: Any,
) -> int:
    """Run the command, and return its exit status. ``reading`` has options for `read_system`."""
    A, b, names = read_named_system(matrix, rhs, **reading)
    if b is None:
        raise ValueError(f"{matrix} holds no right-hand side; give a second file, or --rhs-column")
    if output:
        _check_output(output, [path for path in (matrix, rhs) if path])
    system, watch = check_system(A, b, allow_zero=True), _ProgressWatch()
    with tqdm(unit=" steps", unit_scale=True, disable=None, leave=False, delay=0.3) as bar:

        def show(done: int, tolerance_ratio: float) -> None:
            if method != REGS_CG and watch.is_too_slow(tolerance_ratio):
                advice = f"{method} has no end in sight after {done:,} iterations. {TRY_REGS_CG}"
                bar.write(f"kaczmarz-bounds: warning: {advice}", file=sys.stderr)
            if not bar.disable:
                bar.set_postfix_str(f"{tolerance_ratio:.1e} × the tolerance", refresh=False)
                bar.update(done - bar.n)

        result = solve_system(
            system,
            method,
            rtol=rtol,
            maxiter=maxiter,
            rng=seed,
            momentum=momentum,
            sampling=sampling,
            relaxation=relaxation,
            progress=show,
        )
    if output:
        _write_solution(output, result.x)
    if result.status != "converged":
        print(f"kaczmarz-bounds: warning: {result.reason}", file=sys.stderr)
    fields = asdict(result) | {"x": result.x.tolist()}
    names = names or [None] * len(result.x)
    if as_json:  # JSON has no infinity, so an infinite norm becomes null.
        fields |= {"status": result.status} | ({"names": names} if with_names else {})
        print(json.dumps({key: None if v == math.inf else v for key, v in fields.items()}))
    else:
        print(*(f"# {key}: {value}" for key, value in fields.items() if key != "x"), sep="\n")
        if with_names:
            print(*_named_lines(names, fields["x"]), sep="\n")
        elif not output:
            print(*fields["x"], sep="\n")
    return 0 if result.converged else 1


def _named_lines(names: list[str | None], x: list[float]) -> list[str]:
    labels = [" ".join((name or f"x[{j}]").split()) for j, name in enumerate(names)]
    width = max(map(len, labels))
    return [f"{label:{width}} {value: }" for label, value in zip(labels, x, strict=True)]


class _ProgressWatch:
    """The watch notices a slow solve, so that the command can give advice. It stops nothing.

    It judges the progress in each window of time but the first.
    """

    def __init__(self) -> None:
        self._window_end: float | None = None  # The clock starts once the kernels are compiled.
        self._last_ratio: float | None = None

    def is_too_slow(self, tolerance_ratio: float) -> bool:
        """Return True, once only, when another window like the last would not end the run."""
        now = monotonic()
        if self._window_end is None:
            self._window_end = now + _WINDOW_SECONDS
        if now < self._window_end:
            return False
        last, self._last_ratio = self._last_ratio, tolerance_ratio
        too_slow = last is not None and tolerance_ratio >= math.sqrt(last)
        self._window_end = math.inf if too_slow else now + _WINDOW_SECONDS
        return too_slow


def _check_output(output: Path, inputs: list[Path]) -> None:
    """Refuse an unusable output path before the solve, so that a long solve is not lost."""
    if output.exists() and not output.is_file():
        raise ValueError(f"the output {output} is not a regular file")
    if output.exists() and any(output.samefile(path) for path in inputs):
        raise ValueError(f"the output {output} is an input; choose another name")
    if _OTHER_FORMATS.fullmatch(output.suffix.lower()):
        raise ValueError(f"x cannot be written as {output.suffix}; use .npy, .mtx or .txt")
    folder = next(path for path in output.absolute().parents if path.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ValueError(f"the output {output} cannot be written")


def _write_solution(output: Path, x: Floats) -> None:
    with replacing(output) as temporary, temporary.open("wb") as file:
        if output.suffix.lower() == ".npy":
            np.save(file, x)
        elif output.suffix.lower() == ".mtx":
            mmwrite(file, x[:, None], precision=17, symmetry="general")
        else:
            np.savetxt(file, x, "%.17g")
