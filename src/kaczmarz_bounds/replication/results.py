"""Load a run's stored results. Trials are summarized one part at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..systems.checking import Floats, Integers
from ..systems.problem import check_system, pose_problem
from ..theory.formulas import bound_curves
from ..theory.spectrum import decompose
from . import layout
from .storage import Record, StoredFileError, read_curves, read_problem, read_record

_RUN_KEYS = ("seed", "source", "iterations", "every")


@dataclass(frozen=True)
class TrialSummary:
    count: int
    mean: Floats
    standard_error: Floats
    least: Floats
    greatest: Floats


@dataclass(frozen=True)
class CaseResults:
    name: str
    facts: Record
    k: Integers
    trials: dict[str, TrialSummary]
    exact: dict[str, Floats]
    bounds: dict[str, dict[str, Floats]]
    checks: list[Record]
    unavailable: str | None
    rhs_drawn: bool

    def check(self, method: str, bound: str) -> Record | None:
        return next((c for c in self.checks if (c["method"], c["bound"]) == (method, bound)), None)


def summarize(curves: Iterable[Floats]) -> TrialSummary:
    """Trial by trial (Welford), so that not even rounding depends on the split into parts."""
    remaining = iter(curves)
    mean = least = greatest = next(remaining)
    scale = mean.max() or 1.0  # keeps the squares in range
    count, spread = 1, np.zeros_like(mean)
    for curve in remaining:
        count += 1
        deviation = curve - mean
        mean = mean + deviation / count
        spread += (deviation / scale) * ((curve - mean) / scale)
        least, greatest = np.minimum(least, curve), np.maximum(greatest, curve)
    standard_error = scale * np.sqrt(np.abs(spread) / (count * max(count - 1, 1)))
    return TrialSummary(count, mean, standard_error, least, greatest)


def load_case(run: Path, case: str, groups: Iterable[str] = layout.METHOD_GROUPS) -> CaseResults:
    methods = [method for group in groups for method in layout.METHOD_GROUPS[group]]
    records = [read_record(run / layout.CHECKS.format(case=case, group=group)) for group in groups]
    settings = {key: records[0][key] for key in _RUN_KEYS}

    def read(path: Path, expected: Record) -> tuple[Integers, Floats, Record]:
        k, curves, metadata = read_curves(path)
        if any(metadata[key] != value for key, value in expected.items()):
            raise StoredFileError(f"{path} is from another run. Delete it and run the workflow.")
        return k, curves, metadata

    def part_path(method: str, part: int) -> Path:
        return run / layout.TRIALS.format(case=case, method=method, part=layout.part_name(part))

    k, _, first = read(part_path(methods[0], 0), settings)
    split = settings | {key: first[key] for key in ("trials", "parts")}

    def trial_curves(method: str) -> Iterator[Floats]:
        for part in range(split["parts"]):
            yield from read(part_path(method, part), split)[1]

    exact = {
        method: curve
        for method in methods
        for curve in read(run / layout.EXPECTED.format(case=case, method=method), settings)[1]
    }
    bounds = {}
    if "rank" in records[0]["facts"]:  # the SVD is within reach
        system = check_system(*read_problem(run / layout.PROBLEM.format(case=case))[:2])
        spectrum = decompose(system.A)
        bounds = {key: bound_curves(pose_problem(system, key), spectrum, k) for key in methods}
    return CaseResults(
        name=case,
        facts=records[0]["facts"],
        k=k,
        trials={method: summarize(trial_curves(method)) for method in methods},
        exact=exact,
        bounds=bounds,
        checks=[check for record in records for check in record["checks"]],
        unavailable=next((r["unavailable"] for r in records if r["unavailable"]), None),
        rhs_drawn=records[0]["rhs_drawn"],
    )


def load_evidence(run: Path, name: str) -> Record:
    return read_record(run / layout.EVIDENCE.format(name=name))


def stored_paper_cases(run: Path) -> list[str]:
    return [c for c in layout.PAPER_CASES if (run / layout.PROBLEM.format(case=c)).exists()]
