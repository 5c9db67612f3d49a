"""The last lines of a run: what it found, and where to look."""

from pathlib import Path

from ..pipeline.ownership import read_stamp
from ..pipeline.plan import Plan
from ..replication import layout
from ..replication.claims.tally import FAIL_BY_THE_SLIP, tally
from ..replication.storage import Record, read_metadata, read_record
from .reference import compare_with_reference


def closing_lines(plan: Plan) -> list[str]:
    """Only files that are current for this plan are spoken of."""

    def is_current(path: str) -> bool:
        return read_stamp(Path(), path) == plan.stamp(path)

    problems = filter(is_current, plan.outputs("problem"))
    lines = [f"Warning: {text}" for path in problems for text in read_metadata(path)["warnings"]]
    if is_current(layout.CLAIMS):
        lines += _verdict(read_record(layout.CLAIMS)["claims"])
    if is_current(layout.NUMBERS):
        lines.append(compare_with_reference(read_record(layout.NUMBERS))[1])
    places = {
        "Report": layout.REPORTS[0],
        "Figures": plan.outputs("case_figure")[0],
        "Data": plan.outputs("problem")[0],
    }
    for name, path in places.items():
        if is_current(path):
            shown = Path(path if name == "Report" else Path(path).parts[0])
            lines.append(f"{name + ':':9}{shown.absolute()}")
    return lines


def _verdict(claims: list[Record]) -> list[str]:
    failed = {claim["id"] for claim in claims if claim["verdict"] == "fails"}
    if failed == set(FAIL_BY_THE_SLIP):
        finding = "The preprint's two main bounds are false as printed, and so is their attainment."
    else:
        finding = f"These claims fail: {', '.join(sorted(failed)) or 'none'}."
    return [finding, tally(claims)]
