"""What a claim is, and what it is decided from."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...storage.versioned import Record
from ..results import CaseResults

Verdict = Literal["holds", "fails", "undecided"]
Finding = tuple[Verdict, Record]  # the record always has a `summary` sentence

# Identities and inequalities between computed vectors may be off by this much, relatively.
ROUNDING = 1e-10

# Marks the evidence of a claim that was tried from starts other than the default.
FROM_RANDOM_STARTS = {"random_starts": True}


@dataclass(frozen=True)
class Run:
    seed: int
    cases: list[CaseResults]  # the paper's
    checks: list[Record]  # of the cases, the survey and the draws
    searches: list[Record]
    resampled: dict[str, Record]  # by case
    folder: Path


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    location: str
    criterion: str
    decide: Callable[[Run], Finding]
    owner: Literal["paper", "ours"] = "paper"  # whether the preprint states it
    extension: bool = False  # whether it is outside the replication


def within_rounding(deviations: dict[str, float], limit: float = ROUNDING) -> Finding:
    """The finding for the largest relative deviation on each system."""
    # The deviations are rounding, which differs between processors, so the summary has none.
    beyond = sum(not value <= limit for value in deviations.values())
    summary = f"The relative deviation exceeds {limit:g} on {beyond} of {len(deviations)} systems."
    systems = [{"system": name, "deviation": f"{value:.1e}"} for name, value in deviations.items()]
    return "fails" if beyond else "holds", {"summary": summary, "systems": systems}
