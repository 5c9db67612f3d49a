"""A run's verdicts and key numbers are compared here with those of the committed reference run."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..pipeline.config import Config
from ..pipeline.project import PROJECT
from ..replication.results import CaseResults
from ..storage.versioned import Record, read_record

REFERENCE = PROJECT / "docs/reference-run"
# Key numbers must agree to this relative tolerance. A tighter one risks reporting another
# processor's rounding, and a looser one hides small changes in the results.
TOLERANCE = 1e-6
# A trial mean below this fraction of its start is left out, since it shows the processor's
# rounding.
_TRIALS_ABOVE = 1e-12


def key_numbers(config: Config, claims: list[Record], cases: Sequence[CaseResults]) -> Record:
    """Collect the settings, the verdicts, the claims' figures, and three points of each curve."""
    numbers = {}
    for claim in claims:
        for key in ("tried", "failed", "worst_ratio"):
            if key in claim["evidence"]:
                numbers[f"{claim['id']}: {key}"] = claim["evidence"][key]
        for entry in claim["evidence"]["systems"]:
            if entry.get("measured") == "N":
                numbers[f"table1: {entry['system']}, {entry['method']}"] = entry["final_error"]
    for case in cases:
        for method, exact in case.exact.items():
            mean = case.trials[method].mean
            for point in np.array([1, 3, 10]) * (len(case.k) - 1) // 10:
                place = f"{case.name}: {method}, k = {case.k[point]}"
                numbers[f"{place}, exact"] = float(exact[point])
                if mean[point] > _TRIALS_ABOVE * mean[0]:
                    numbers[f"{place}, mean"] = float(mean[point])
    # How trials are split into parts changes no result.
    settings = {key: value for key, value in config.settings.items() if key != "trials_per_part"}
    verdicts = {claim["id"]: claim["verdict"] for claim in claims}
    return {"settings": settings, "verdicts": verdicts, "numbers": numbers}


def compare_with_reference(current: Record, folder: Path = REFERENCE) -> tuple[bool, str]:
    """Return whether the run matches the reference run, and a sentence that says so."""
    if not (folder / "numbers.json").exists():
        return False, "There is no reference run to compare with."
    reference = read_record(folder / "numbers.json")
    if current["settings"] != reference["settings"]:
        return False, "The configuration is not the reference run's, so the two are not compared."
    ours, theirs = ({**run["verdicts"], **run["numbers"]} for run in (current, reference))
    differing = sorted(key for key in ours | theirs if not _agree(ours.get(key), theirs.get(key)))
    scope = (
        f"{len(current['verdicts'])} verdicts and {len(current['numbers'])} key numbers "
        f"(to a relative {TOLERANCE:g})"
    )
    if not differing:
        return True, f"This run matches the reference run in all {scope}."
    listed = "; ".join(f"{key} is {ours.get(key)}, not {theirs.get(key)}" for key in differing[:3])
    return (
        False,
        f"This run differs from the reference run in {len(differing)} of {scope}: {listed}.",
    )


def _agree(ours: object, theirs: object) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float):
        return math.isclose(ours, theirs, rel_tol=TOLERANCE)
    return ours == theirs
