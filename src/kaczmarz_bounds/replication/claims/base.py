"""A claim is a statement together with a function that decides it from a run's results."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...storage.versioned import Record
from ..results import CaseResults

Verdict = Literal["holds", "fails", "undecided"]
# A finding is a verdict and its evidence, which always has a `summary` and a list of `systems`.
Finding = tuple[Verdict, Record]

# Identities and inequalities between computed vectors may be off by this much, relatively. A
# smaller allowance risks failing on rounding errors, and a larger one could pass a slightly wrong
# step.
ROUNDING = 1e-10

# This marks the evidence of a claim that was tried from starts other than the default.
FROM_RANDOM_STARTS = {"random_starts": True}


@dataclass(frozen=True)
class Run:
    """A run holds the stored results from which the claims are decided."""

    seed: int
    cases: list[CaseResults]  # Only the paper's cases count.
    checks: list[Record]  # These come from the cases, the survey and the random systems.
    searches: list[Record]
    resampled: dict[str, Record]  # The keys are the cases' names.
    folder: Path


@dataclass(frozen=True)
class Claim:
    """A claim has a statement, its place in the paper, and a criterion that `decide` applies."""

    id: str
    statement: str
    location: str
    criterion: str
    decide: Callable[[Run], Finding]
    owner: Literal["paper", "ours"] = "paper"  # It is "paper" if the preprint states it.
    extension: bool = False  # An extension lies outside the replication.


def within_rounding(deviations: dict[str, float], limit: float = ROUNDING) -> Finding:
    """Decide a claim from its largest relative deviation on each system."""
    # The deviations are rounding, which differs between processors, so the summary has none.
    beyond = sum(not value <= limit for value in deviations.values())
    summary = f"The relative deviation exceeds {limit:g} on {beyond} of {len(deviations)} systems."
    systems = [{"system": name, "deviation": f"{value:.1e}"} for name, value in deviations.items()]
    return "fails" if beyond else "holds", {"summary": summary, "systems": systems}
