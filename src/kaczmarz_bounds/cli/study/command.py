"""`run_study` makes the paper's figure and verdicts for a matrix in a file."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ..._util.arrays import Floats, Integers
from ..._util.atomic import write_text
from ...replication import prose
from ...replication.measuring import measure, points_to_check
from ...replication.plots.convergence import convergence_plot
from ...replication.problems import make_system
from ...replication.results import CaseResults, summarize, trial_floor
from ...replication.streams import stream
from ...solvers.trials import simulate
from ...storage.versioned import Record, write_record
from ...systems.methods import find_method
from ...systems.problem import Problem, check_system, pose_problem
from ...systems.solution import can_factor, minimum_norm_solution
from ...systems.validation import as_count, as_tolerance, recorded_points
from ...theory.bounds import bound_curves
from ...theory.spectrum import decompose
from .budget import bound_iterations, choose_iterations, exact_reach, first_below
from .envelope import study_envelope
from .findings import as_csv, findings
from .prediction import study_prediction

_OUTPUTS = ("study.png", "study.pdf", "study.json", "curves.csv")
# The curves are recorded at about this many iterations, which is as fine as the figure can show.
_POINTS = 500
# On a terminal the trials run in this many batches. More would move the bar more smoothly, but the
# cores wait for each other at the end of every batch.
_BATCHES = 10
# The exact curve stops after this many operations, which take about a minute.
_MAX_EXACT_FLOPS = 1e12
# The progress display shows whole seconds, so it is redrawn once a second.
_TICK_SECONDS = 1.0


def run_study(
    matrix: Path,
    rhs: Path | None,
    method: str | None,
    iterations: int | None,
    trials: int,
    seed: int,
    rtol: float,
    output: Path,
    **reading: Any,
) -> str:
    """Write the figure and its numbers into ``output``, and return the findings as text.

    ``reading`` has options for `read_system`.
    """
    methods = ("rek-s", "regs-e") if method is None else (find_method(method).name,)
    trials, seed = as_count(trials, "trials", 1), as_count(seed, "seed")
    if not 1e-10 <= as_tolerance(rtol, "rtol") < 1:
        raise ValueError(f"rtol must be from 1e-10 to below 1, not {rtol}")
    if iterations is not None:
        iterations = as_count(iterations, "iterations", 1)
    _check_output(output, [path for path in (matrix, rhs) if path])
    source = {"file": matrix, "rhs": rhs, **reading}
    A, b, rhs_drawn = make_system("study", seed, source)
    system = check_system(A, b)
    problems = {key: pose_problem(system, key) for key in methods}
    first = problems[methods[0]]  # The default methods are one random process.
    with stage("Solving the system"):
        spectrum = decompose(system.A) if can_factor(system.A) else None
        solution = minimum_norm_solution(system.A, first.b)

    by_bound = {key: bound_iterations(system, spectrum, key, rtol) for key in methods}
    if iterations is None:
        iterations = choose_iterations(
            system, spectrum, methods, by_bound[methods[0]], trials, rtol
        )
    every = ceil(iterations / _POINTS)
    k = recorded_points(iterations, every, curves=trials)
    checked = points_to_check(iterations, every)
    afforded = checked[: exact_reach(first, spectrum, checked, _MAX_EXACT_FLOPS)]
    with stage("Exact curve"):
        found = measure("study", system, methods, afforded, spectrum=spectrum)
    reach = int(afforded[-1]) if found.exact else None
    last = max(iterations, by_bound[methods[0]] or 0)
    with stage("Two-sided bound"):
        bands, envelope = study_envelope(system, spectrum, methods, k, checked, reach, last, rtol)
    results = CaseResults(
        name=matrix.name,
        facts=found.facts,
        k=k,
        trials={
            key: summarize(_trial_curves(problem, solution, k, trials, seed))
            for key, problem in problems.items()
        },
        exact={key: curve[np.isin(afforded, k)] for key, curve in found.exact.items()},
        bounds={key: bound_curves(problems[key], spectrum, k) for key in methods if spectrum},
        checks=[check for check in found.checks if check["bound"] in prose.BOUND_NAMES],
        unavailable=found.unavailable,
        rhs_drawn=rhs_drawn,
        floor=trial_floor(system, spectrum, iterations) if spectrum else 0.0,
    )
    with stage("Prediction"):
        predictions, prediction = study_prediction(first, spectrum, results, envelope, last, rtol)
    needed = {
        key: {"bound": by_bound[key], "exact": first_below(checked, found.exact.get(key), rtol)}
        for key in methods
    }
    record: Record = {"seed": seed, "trials": trials, "iterations": iterations, "rtol": rtol}
    kept = {key: getattr(results, key) for key in ("facts", "checks", "unavailable", "rhs_drawn")}
    record |= kept | {"iterations_needed": needed, "exact_iterations": reach, "envelope": envelope}
    record["prediction"] = prediction
    convergence_plot(results, matrix.name, methods, bands, predictions).save(output / "study")
    write_text(output / "curves.csv", as_csv(results, bands, predictions))
    write_record(output / "study.json", record)
    return findings(results, record) + f"\nWrote {', '.join(_OUTPUTS)} to {output}"


def _check_output(output: Path, inputs: list[Path]) -> None:
    if output.exists() and not output.is_dir():
        raise ValueError(f"the output folder {output} is a file")
    for path in (output / name for name in _OUTPUTS):
        if path.resolve() in [source.resolve() for source in inputs]:
            raise ValueError(f"{path} is an input; choose another output folder")


def _trial_curves(
    problem: Problem, solution: Floats, k: Integers, trials: int, seed: int
) -> Iterator[Floats]:
    """Yield each trial's error at the iterations ``k``.

    The trials run in batches if a bar shows them. A trial's curve does not depend on its batch.
    """
    with stage(f"{problem.method.label}, {k[-1]:,} iterations", trials) as bar:
        cores = os.cpu_count() or 1
        size = trials if bar.disable else cores * ceil(trials / (cores * _BATCHES))
        for done in range(0, trials, size):
            batch = range(trials)[done : done + size]
            yield from simulate(
                problem, solution, k, batch, stream(seed, problem.method.name), None
            )
            bar.update(len(batch))


@contextmanager
def stage(name: str, total: int | None = None) -> Iterator[tqdm]:
    """On a terminal, show a bar if there is a ``total`` of trials, or else the time so far."""
    layout = "{desc}: {elapsed}" if total is None else None
    with tqdm(
        desc=name, total=total, unit="trial", bar_format=layout, disable=None, leave=False
    ) as bar:
        finished = threading.Event()

        def tick() -> None:  # One call to LAPACK can take a minute.
            while not finished.wait(_TICK_SECONDS):
                bar.refresh()

        clock = threading.Thread(target=tick)
        clock.start()
        try:
            yield bar
        finally:
            finished.set()
            clock.join()
