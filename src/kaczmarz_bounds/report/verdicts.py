"""The verdicts are grouped and counted here, for the report and for a run's last lines."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ..pipeline.config import Config
from ..pipeline.job import AT_START
from ..replication import layout
from ..replication.markup import listed
from ..storage.versioned import Record, read_metadata, read_record
from .reference import compare_with_reference

# These claims fail because the proofs of the two main theorems unroll a recurrence wrongly.
REFUTED_BY_THE_WRONG_SUM = (
    "rek-s-preprint-bound",
    "regs-e-preprint-bound",
    "preprint-bounds-attained",
)

# Each verdict has a singular and a plural form.
_VERBS = {
    "holds": ("holds", "hold"),
    "fails": ("fails", "fail"),
    "undecided": ("is undecided", "are undecided"),
}


def closing_lines(config: Config) -> list[str]:
    """Say what the run found, and where its results are.

    Verdicts are given only if this run wrote them or their report, since older ones may be stale.
    """

    def is_new(path: str) -> bool:
        return Path(path).exists() and Path(path).stat().st_mtime >= AT_START.stat().st_mtime

    problems = [Path(layout.PROBLEM.format(case=case)) for case in config.cases]
    problems = list(filter(Path.exists, problems))
    lines = [f"Warning: {text}" for path in problems for text in read_metadata(path)["warnings"]]
    if is_new(layout.CLAIMS) or is_new(layout.NUMBERS):
        lines += _verdict_lines(read_record(layout.CLAIMS)["claims"])
    if is_new(layout.NUMBERS):
        lines.append(compare_with_reference(read_record(layout.NUMBERS))[1])
        lines.append(f"Report:  {Path(layout.REPORTS[0]).absolute()}")
    if any(Path("figures").glob("*.png")):
        lines.append(f"Figures: {Path('figures').absolute()}")
    if problems:
        lines.append(f"Data:    {Path('data').absolute()}")
    return lines


def tally(claims: Iterable[Record], whose: str) -> str:
    """Count the verdicts in a sentence. ``whose`` names the claims, with ``{}`` for the total."""
    counts = Counter(claim["verdict"] for claim in claims)
    parts = [f"{n} {verbs[n > 1]}" for key, verbs in _VERBS.items() if (n := counts[key])]
    return f"Of {whose.format(counts.total())}, {listed(parts)}."


def group_of(claim: Record) -> str:
    """Return "paper", "ours" or "extension"."""
    return "extension" if claim["extension"] else str(claim["owner"])


def _verdict_lines(claims: list[Record]) -> list[str]:
    failed = {claim["id"] for claim in claims if claim["verdict"] == "fails"}
    if failed == set(REFUTED_BY_THE_WRONG_SUM):
        finding = "The preprint's two main bounds are false as printed, and so is their attainment."
    else:
        finding = f"These claims fail: {', '.join(sorted(failed)) or 'none'}."
    others = [claim for claim in claims if claim["id"] not in failed]
    return [finding, tally(others, "the other {} claims, the preprint's and ours")]
