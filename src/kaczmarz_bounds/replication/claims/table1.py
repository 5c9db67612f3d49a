"""Table 1 says which method converges to A†b in mean square on which kind of system."""

from collections.abc import Sequence

import numpy as np

from ...storage.versioned import Record
from ...systems.methods import METHODS, find_method
from ..markup import number, table
from ..results import CaseResults
from .base import Claim, Finding, Run, Verdict

_FAMILIES = ("rk", "rgs", "rek", "regs")
# These are the paper's entries, by consistency and full column rank.
_PRINTED = {
    (True, True): "YYYY",
    (True, False): "YNYY",
    (False, True): "NYYY",
    (False, False): "NNYY",
}
# `CRITERION` says how these thresholds are used. Stricter ones leave more entries undecided in a
# short run, and looser ones could mistake slow convergence for a plateau, or the reverse.
CONVERGED, TRANSIENT, PLATEAU, NOISE = 1e-6, 1e-3, 0.01, 1e-20

CRITERION = (
    f"Y: the exact error ends below {CONVERGED:g} of its start, and has at least halved over "
    f"the second half of the run (or is below {NOISE:g} of its start). N: ρᵏ is below "
    f"{TRANSIENT:g} by mid-run, and the error then changes by less than {PLATEAU:.0%}. "
    "Otherwise the run is too short to tell (?). Both variants of REK, and of REGS, must agree."
)


def measure_entries(cases: Sequence[CaseResults]) -> list[Record]:
    """Return an entry for each kind of system and family of methods.

    A case's kind is measured from its system, whatever its name says.
    """
    entries = []
    for (consistent, full_rank), printed in _PRINTED.items():
        kind = f"{'' if consistent else 'in'}consistent, rank {'=' if full_rank else '<'} n"
        matching = [
            case
            for case in cases
            if len(case.exact) == len(METHODS)
            and case.facts["consistent"] == consistent
            and (case.facts["rank"] == case.facts["n"]) == full_rank
        ]
        for family, letter in zip(_FAMILIES, printed, strict=True):
            methods = [method for method in METHODS if find_method(method).family == family]
            letters = {classify(case, method) for case in matching for method in methods}
            contrary = letters - {letter, "?"}
            measured = contrary.pop() if contrary else letter if letters == {letter} else "?"
            ends = [float(case.exact[method][-1]) for case in matching for method in methods]
            entry = {"system": kind, "method": family, "printed": letter, "measured": measured}
            entries.append(entry | {"final_error": max(ends, default=None)})
    return entries


def classify(case: CaseResults, method: str) -> str:
    """Return "Y" if the exact error converges to 0, "N" if it levels off, and "?" if unclear."""
    middle = int(np.searchsorted(case.k, case.k[-1] // 2, side="right")) - 1
    start, halfway, end = case.exact[method][[0, middle, -1]]
    if end <= NOISE * start or end <= min(CONVERGED * start, halfway / 2):
        return "Y"
    settled = case.facts["rho"] ** case.k[middle] <= TRANSIENT
    return "N" if settled and abs(end - halfway) < PLATEAU * halfway else "?"


def as_markdown(entries: list[Record]) -> str:
    def cell(entry: Record) -> str:
        level = f" ({number(entry['final_error'])})" if entry["measured"] == "N" else ""
        differs = f", printed {entry['printed']}" * (entry["measured"] != entry["printed"])
        return entry["measured"] + level + differs

    rows = [
        entries[first : first + len(_FAMILIES)] for first in range(0, len(entries), len(_FAMILIES))
    ]
    header = ["System", *map(str.upper, _FAMILIES)]
    return table(header, ([row[0]["system"], *map(cell, row)] for row in rows))


def summary(entries: list[Record]) -> str:
    agreeing, unknown, contrary = _tally(entries)
    return (
        f"Of the {len(entries)} printed entries, {agreeing} {'is' if agreeing == 1 else 'are'} "
        f"confirmed, {contrary} contradicted and {unknown} undecided. A number after an N is the "
        "squared error at which it levels off."
    ) + " A question mark stands where this run cannot tell." * bool(unknown)


def _tally(entries: list[Record]) -> tuple[int, int, int]:
    """Count the entries that are confirmed, undecided and contradicted."""
    agreeing = sum(entry["measured"] == entry["printed"] for entry in entries)
    unknown = sum(entry["measured"] == "?" for entry in entries)
    return agreeing, unknown, len(entries) - agreeing - unknown


def _decide(run: Run) -> Finding:
    entries = measure_entries(run.cases)
    _, unknown, contrary = _tally(entries)
    verdict: Verdict = "fails" if contrary else "undecided" if unknown else "holds"
    return verdict, {"summary": summary(entries), "systems": entries}


TABLE1 = Claim(
    "table1",
    "To converge in mean square, RK needs a consistent system, RGS full column rank, and REK and "
    "REGS neither.",
    "Table 1",
    CRITERION,
    _decide,
)
