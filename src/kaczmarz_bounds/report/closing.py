"""The last lines of a run: what it found, and where to look."""

from pathlib import Path

from ..pipeline.config import Config
from ..pipeline.job import AT_START
from ..replication import layout
from ..replication.claims.tables import REFUTED_BY_THE_WRONG_SUM, tally
from ..storage.versioned import Record, read_metadata, read_record
from .reference import compare_with_reference


def closing_lines(config: Config) -> list[str]:
    """Verdicts are given only if this run wrote them or their report, since older may be stale."""

    def is_new(path: str) -> bool:
        return Path(path).exists() and Path(path).stat().st_mtime >= AT_START.stat().st_mtime

    problems = [Path(layout.PROBLEM.format(case=case)) for case in config.cases]
    problems = list(filter(Path.exists, problems))
    lines = [f"Warning: {text}" for path in problems for text in read_metadata(path)["warnings"]]
    if is_new(layout.CLAIMS) or is_new(layout.NUMBERS):
        lines += _verdict(read_record(layout.CLAIMS)["claims"])
    if is_new(layout.NUMBERS):
        lines.append(compare_with_reference(read_record(layout.NUMBERS))[1])
        lines.append(f"Report:  {Path(layout.REPORTS[0]).absolute()}")
    if any(Path("figures").glob("*.png")):
        lines.append(f"Figures: {Path('figures').absolute()}")
    if problems:
        lines.append(f"Data:    {Path('data').absolute()}")
    return lines


def _verdict(claims: list[Record]) -> list[str]:
    failed = {claim["id"] for claim in claims if claim["verdict"] == "fails"}
    if failed == set(REFUTED_BY_THE_WRONG_SUM):
        finding = "The preprint's two main bounds are false as printed, and so is their attainment."
    else:
        finding = f"These claims fail: {', '.join(sorted(failed)) or 'none'}."
    others = [claim for claim in claims if claim["id"] not in failed]
    return [finding, tally(others, "the other {} claims, the preprint's and ours")]
