"""The supplement shows each claim's evidence as a table with one row for each system."""

from ...storage.versioned import Record
from ..layout import system_name
from ..markup import escape, number, table


def systems_table(systems: list[Record]) -> str:
    """Tabulate the evidence. Of a system's checks of a bound, only the closest is shown."""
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
    """Return the peak ratio, rounded so that no processor decides between attained bounds."""
    return float(f"{check['peak_ratio']:.7g}")


def peak(check: Record) -> str:
    """Describe the largest ratio for k ≥ 1.

    A violation that is still growing gets no number, which would only show where the run ended.
    """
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
