"""A run's stored results are loaded here, with the trials summarized one part at a time."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from .._util.arrays import Floats, Integers
from ..storage.versioned import (
    Record,
    StoredFileError,
    read_curves,
    read_metadata,
    read_problem,
    read_record,
)
from ..systems.problem import System, check_system, pose_problem
from ..theory.bound_check import RTOL
from ..theory.bounds import bound_curves
from ..theory.spectrum import Spectrum, decompose
from . import layout

# All files of a case must agree in these settings, or else they come from different runs.
_RUN_KEYS = ("seed", "source", "iterations", "every")


@dataclass(frozen=True)
class TrialSummary:
    """A summary holds the statistics of the trials' squared errors at each recorded point."""

    count: int
    mean: Floats
    standard_error: Floats
    least: Floats
    greatest: Floats


@dataclass(frozen=True)
class CaseResults:
    """These are one case's trials, exact curves and bounds by method, and their checks."""

    name: str
    facts: Record
    k: Integers
    trials: dict[str, TrialSummary]
    exact: dict[str, Floats]
    bounds: dict[str, dict[str, Floats]]
    checks: list[Record]
    unavailable: str | None  # This says why an exact curve is missing.
    rhs_drawn: bool  # If the case's file has no right-hand side, b is random.
    floor: float = 0.0  # This is the `trial_floor`, or 0 where that is not known.

    def check(self, method: str, bound: str) -> Record | None:
        return next((c for c in self.checks if (c["method"], c["bound"]) == (method, bound)), None)

    def reaches_floor(self, methods: Iterable[str]) -> bool:
        return any(self.trials[method].least.min() < self.floor for method in methods)


def load_case(run: Path, case: str, groups: Iterable[str] = layout.METHOD_GROUPS) -> CaseResults:
    """Load a case's results for the methods in ``groups``, and compute their bounds afresh."""
    _check_that_the_run_has(run, case)
    methods = [method for group in groups for method in layout.METHOD_GROUPS[group]]
    records = [read_record(run / layout.CHECKS.format(case=case, group=group)) for group in groups]
    settings = {key: records[0][key] for key in _RUN_KEYS}

    def read(path: Path) -> tuple[Integers, Floats]:
        k, curves, metadata = read_curves(path)
        if any(metadata[key] != value for key, value in settings.items()):
            raise StoredFileError(f"{path} is from another run. Delete it and run the workflow.")
        return k, curves

    parts = {method: trial_files(run, case, method) for method in methods}
    k = read(parts[methods[0]][0])[0]
    trials = {
        method: summarize(curve for path in paths for curve in read(path)[1])
        for method, paths in parts.items()
    }
    if len({summary.count for summary in trials.values()}) > 1:
        raise StoredFileError(f"The methods of {case} differ in their trials. Run the workflow.")
    exact = {
        method: curve
        for method in methods
        for curve in read(run / layout.EXPECTED.format(case=case, method=method))[1]
    }
    bounds, floor = {}, 0.0
    if "rank" in records[0]["facts"]:  # Otherwise A is too large for an SVD.
        system = check_system(*read_problem(run / layout.PROBLEM.format(case=case))[:2])
        spectrum = decompose(system.A)
        bounds = {key: bound_curves(pose_problem(system, key), spectrum, k) for key in methods}
        floor = trial_floor(system, spectrum, int(k[-1]))
    return CaseResults(
        name=case,
        facts=records[0]["facts"],
        k=k,
        trials=trials,
        exact=exact,
        bounds=bounds,
        checks=[check for record in records for check in record["checks"]],
        unavailable=next((r["unavailable"] for r in records if r["unavailable"]), None),
        rhs_drawn=records[0]["rhs_drawn"],
        floor=floor,
    )


def load_evidence(run: Path, name: str) -> Record:
    return read_record(run / layout.EVIDENCE.format(name=name))


def stored_paper_cases(run: Path) -> list[str]:
    return [c for c in layout.PAPER_CASES if (run / layout.PROBLEM.format(case=c)).exists()]


def trial_files(run: Path, case: str, method: str) -> list[Path]:
    """List the parts of one method's trials in order, without any copy that lies among them."""
    paths: list[Path] = []
    trials = 0
    for part in count():
        path = run / layout.TRIALS.format(case=case, method=method, part=layout.part_name(part))
        if paths and not path.exists():
            break
        metadata = read_metadata(path)
        if [metadata.get(key) for key in ("case", "method", "part")] != [case, method, part]:
            break
        if metadata["first_trial"] != trials:
            raise StoredFileError(f"{path} is from another run. Delete it and run the workflow.")
        paths.append(path)
        trials += metadata["trial_count"]
    # `path` is where the parts end. That must not be a gap.
    later = [other for other in path.parent.glob("part-*.parquet") if other.name > path.name]
    if not paths or trials < metadata.get("trials", 0) or any(map(_is_own_part, later)):
        raise StoredFileError(f"{path} is missing, or is not the workflow's. Run the workflow.")
    return paths


def summarize(curves: Iterable[Floats]) -> TrialSummary:
    """Summarize trial by trial (Welford), so that no rounding depends on the split into parts."""
    remaining = iter(curves)
    mean = least = greatest = next(remaining)
    scale = mean.max() or 1.0  # This keeps the squares from overflowing or underflowing.
    seen, spread = 1, np.zeros_like(mean)
    for curve in remaining:
        seen += 1
        deviation = curve - mean
        mean = mean + deviation / seen
        spread += (deviation / scale) * ((curve - mean) / scale)
        least, greatest = np.minimum(least, curve), np.maximum(greatest, curve)
    standard_error = scale * np.sqrt(np.abs(spread) / (seen * max(seen - 1, 1)))
    return TrialSummary(seen, mean, standard_error, least, greatest)


def trial_floor(system: System, spectrum: Spectrum, iterations: int) -> float:
    """Estimate the squared error below which rounding takes over a simulated run.

    A step errs by about ε‖b‖/σ_r. Such errors add up over ‖A‖_F²/σ_r² steps, and over all steps
    in null(A), where nothing decays. The factor 10 is a margin.
    """
    problem = pose_problem(system, "rk")
    step_error = np.finfo(float).eps * np.linalg.norm(problem.b) / spectrum.sigma[-1]
    steps = 10 / spectrum.shares[-1] + iterations
    return float(np.ldexp(steps * step_error**2, 2 * problem.solution_exponent))


def is_attained(check: Record) -> bool:
    """Tell whether the error equals the bound at every k compared."""
    return bool(check["holds"] and check["least_ratio"] >= 1 - RTOL)


def is_vacuous(check: Record) -> bool:
    """Tell whether nothing was compared after k = 0, where a bound only restates the start."""
    return bool(check["holds"] and check["last_compared"] < 1)


def _is_own_part(path: Path) -> bool:
    number = path.stem.removeprefix("part-")
    return number.isdecimal() and read_metadata(path).get("part") == int(number)


def _check_that_the_run_has(run: Path, case: str) -> None:
    problem = run / layout.PROBLEM.format(case=case)
    if not problem.exists():
        stored = ", ".join(sorted(path.stem for path in problem.parent.glob("*.npz")))
        raise StoredFileError(
            f"{problem} is missing: this run has no case {case!r}. Its cases are: "
            f"{stored or 'none'}. Choose one that it has, or list {case!r} in config/config.yaml "
            "and run `make` or `snakemake --cores 8`."
        )
