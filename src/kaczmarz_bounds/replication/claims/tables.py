"""A claim's evidence as a table.

The verdicts, grouped and counted.
"""

from collections import Counter
from collections.abc import Iterable

from ...storage.versioned import Record
from ..layout import system_name
from ..markup import escape, listed, number, table


def systems_table(systems: list[Record]) -> str:
    """Checks of a bound are merged to the closest one for each system."""
    if not systems:
        return ""
    if "worst_ratio" not in systems[0]:
        header = [key.replace("_", " ").capitalize() for key in systems[0]]
        return table(header, ([_cell(*item) for item in entry.items()] for entry in systems))
    closest: dict[str, Record] = {}
    for check in systems:
        if closeness(check) > closeness(closest.setdefault(check["system"], check)):
            closest[check["system"]] = check
    header = [
        "System",
        "Last k compared",
        "Largest ratio for k ≥ 1",
        "Later peak",
        "First violation",
    ]
    return table(header, map(_check_row, closest.values()))


def closeness(check: Record) -> float:
    """Rounded, so that the processor does not decide between checks that attain their bound."""
    return float(f"{check['peak_ratio']:.7g}")


def peak(check: Record) -> str:
    """The largest ratio after the start. One that is still rising only shows where a run ended."""
    if not check["holds"] and check["peak_k"] == check["last_compared"]:
        return "above 1, and still rising"
    if number(check["peak_ratio"]) == number(check["least_ratio"]) == "1":
        return "1, at every k"
    return f"{number(check['peak_ratio'])} at k = {check['peak_k']:,}"


def _check_row(check: Record) -> list[str]:
    later = "–"
    if check["rebound_k"] not in (None, check["peak_k"]):
        later = f"{number(check['rebound_ratio'])} at k = {check['rebound_k']:,}"
    first = "none" if check["holds"] else f"k = {check['first_violation']:,}"
    return [system_name(check["system"]), f"{check['last_compared']:,}", peak(check), later, first]


def _cell(key: str, value: object) -> str:
    if key == "system":
        return escape(system_name(str(value)))
    if key == "method":
        return str(value).upper()
    return number(value) if isinstance(value, float) else escape("–" if value is None else value)


# The claims that fail because the proofs of the two main theorems unroll a recurrence wrongly.
REFUTED_BY_THE_WRONG_SUM = (
    "rek-s-preprint-bound",
    "regs-e-preprint-bound",
    "preprint-bounds-attained",
)

_VERBS = {  # for one claim, and for several
    "holds": ("holds", "hold"),
    "fails": ("fails", "fail"),
    "undecided": ("is undecided", "are undecided"),
}


def group_of(claim: Record) -> str:
    return "extension" if claim["extension"] else str(claim["owner"])


def tally(claims: Iterable[Record], whose: str) -> str:
    """``whose`` describes the claims, and has ``{}`` for their number."""
    counts = Counter(claim["verdict"] for claim in claims)
    parts = [f"{n} {verbs[n > 1]}" for key, verbs in _VERBS.items() if (n := counts[key])]
    return f"Of {whose.format(counts.total())}, {listed(parts)}."
