"""These claims say that a bound holds, is attained, or lies below an earlier one.

They are decided from the stored checks of `measuring`, and from the stored searches.
"""

from collections.abc import Callable

import numpy as np

from ...storage.versioned import Record
from ...theory.bound_check import FLOOR, RTOL
from ..counterexample import counterexample
from ..layout import system_name
from ..markup import counted, interval, rounded_down
from ..measuring import COLUMN_STEPS, EARLIER_BOUNDS
from ..results import is_attained, is_vacuous
from .base import FROM_RANDOM_STARTS, Claim, Finding, Run
from .tables import closeness, peak

_REK, _REGS = ("rek-zf", "rek-s"), ("regs-mnr", "regs-e")
_UNDER_EARLIER = tuple(f" under {earlier}" for earlier in EARLIER_BOUNDS)
HOLDS = (
    f"At every k compared, the exact expectation is at most 1 + {RTOL:g} times the bound. "
    f"Points below {FLOOR:g} of the largest error are left out. The search for a "
    "counterexample finds none."
)
_ATTAINED = (
    f"With equal singular values, exact error ÷ bound is within {RTOL:g} of 1 at every k compared."
)
_BELOW = "At every k compared, each new bound divided by the earlier one is at most 1."
# The report states these criteria once, and then refers to them by name.
COMMON_CRITERIA = {"A bound holds": HOLDS, "A bound is attained": _ATTAINED}


def judge_checks(checks: list[Record], passes: Callable[[Record], bool], failure: str) -> Finding:
    """Decide whether all checks pass, leaving out those that compare nothing after k = 0.

    ``failure`` is the word with which the summary begins, such as "Violated".
    """
    offered = {check["system"] for check in checks}
    checks = [check for check in checks if not is_vacuous(check)]
    if not checks:
        return "undecided", {"summary": "This run has no system to try it on.", "systems": []}
    tried = {check["system"] for check in checks}
    failed = {check["system"] for check in checks if not passes(check)}
    summary = f"{failure} on {len(failed)} of {counted(len(tried), 'system')}."
    closest = max(checks, key=closeness)
    where = system_name(closest["system"])
    summary += f" For k ≥ 1, the largest ratio of the two quantities is {peak(closest)} ({where})."
    if vacuous := len(offered - tried):
        summary += f" Not counted: {counted(vacuous, 'system')} whose error vanishes in one step."
    if copied := {check["system"] for check in checks if check["copied_curve"]}:
        summary += f" On {len(copied)} of the {len(tried)}, REGS shares its exact curve with REK-S."
    evidence = {"summary": summary, "tried": len(tried), "failed": len(failed), "systems": checks}
    evidence["worst_ratio"] = max(check["worst_ratio"] for check in checks)
    if any(check["random_start"] for check in checks):
        evidence |= FROM_RANDOM_STARTS
    return "fails" if failed else "holds", evidence


def add_searches(finding: Finding, searches: list[Record]) -> Finding:
    """Add the searches to a finding, which fails if one of them found a counterexample."""
    verdict, evidence = finding
    found = [search["found"] for search in searches if search["found"]]
    if found:
        verdict, smallest = "fails", min(found, key=lambda system: np.size(system["A"]))
        m, n = np.shape(smallest["A"])
        sentence = f" The search finds a {m}×{n} counterexample, at k = {smallest['k']}."
    else:
        fewest = min(search["tried"] for search in searches)
        # The count is not printed. The search builds b from singular vectors that are not unique,
        # so another processor's LAPACK leads it to other systems.
        sentence = " The search finds no counterexample."
        verdict = verdict if fewest or verdict == "fails" else "undecided"
    return verdict, evidence | {"summary": evidence["summary"] + sentence, "searches": searches}


def _select(records: list[Record], bound: str, methods: tuple[str, ...]) -> list[Record]:
    return [check for check in records if check["bound"] == bound and check["method"] in methods]


def _holds(bound: str, *methods: str) -> Callable[[Run], Finding]:
    def decide(run: Run) -> Finding:
        finding = judge_checks(
            _select(run.checks, bound, methods), lambda c: c["holds"], "Violated"
        )
        return add_searches(
            finding, [s for s in _select(run.searches, bound, methods) if not s["equal"]]
        )

    return decide


def _holds_as_printed(method: str) -> Callable[[Run], Finding]:
    """Decide as `_holds` does, and also try the 2×2 example in rational arithmetic."""

    def decide(run: Run) -> Finding:
        verdict, evidence = _holds("preprint", method)(run)
        curves = counterexample()
        evidence["counterexample"] = {
            key: list(map(str, curves[key])) for key in (method, "preprint")
        }
        refuted = any(e > b for e, b in zip(curves[method], curves["preprint"], strict=True))
        return "fails" if refuted else verdict, evidence

    return decide


def _attained(bound: str, *methods: str) -> Callable[[Run], Finding]:
    def decide(run: Run) -> Finding:
        checks = [check for check in _select(run.checks, bound, methods) if check["equal"]]
        finding = judge_checks(checks, is_attained, "Unequal")
        return add_searches(
            finding, [s for s in _select(run.searches, bound, methods) if s["equal"]]
        )

    return decide


def _under_earlier(checks: list[Record]) -> Finding:
    # These compare two formulas, so no exact curve enters.
    pairs = [
        check | {"copied_curve": False}
        for check in checks
        if check["bound"].endswith(_UNDER_EARLIER)
    ]
    return judge_checks(pairs, lambda check: check["holds"], "Above the earlier bound")


def _beats_earlier_in_general(run: Run) -> Finding:
    searches = [search for search in run.searches if search["bound"].endswith(_UNDER_EARLIER)]
    return add_searches(_under_earlier(run.checks), searches)


def _beats_earlier_on_the_cases(run: Run) -> Finding:
    verdict, evidence = _under_earlier([check for case in run.cases for check in case.checks])
    if evidence["systems"]:
        least = 1 / max(check["peak_ratio"] for check in evidence["systems"])
        last = [1 / check["last_ratio"] for check in evidence["systems"] if check["last_ratio"]]
        evidence["summary"] += (
            f" So the earlier bounds are at least {rounded_down(least, 2)} times the new"
        )
        evidence["summary"] += (
            f", and by the last k compared {interval(last, 2)} times." if last else "."
        )
    return verdict, evidence


BOUNDS = (
    Claim(
        "rk-bound",
        "On a consistent system, RK's expected error falls at least like ρᵏ.",
        "Before Theorem 3",
        HOLDS,
        _holds("classical", "rk"),
    ),
    Claim(
        "rk-nullspace-bound",
        "RK on Aᵀz = 0 approaches (I − AA†)b at least like ρᵏ.",
        "Theorem 3",
        HOLDS,
        _holds(COLUMN_STEPS, "rek-zf"),
    ),
    Claim(
        "rgs-residual-bound",
        "For RGS, Ax approaches AA†b at least like ρᵏ.",
        "Theorem 8",
        HOLDS,
        _holds(COLUMN_STEPS, "rgs"),
    ),
    Claim(
        "auxiliary-bounds-attained",
        "Theorems 3 and 8 are equalities for equal singular values.",
        "Remarks 7 and 12",
        _ATTAINED,
        _attained(COLUMN_STEPS, "rek-zf", "rgs"),
    ),
    Claim(
        "zouzias-freris-bound",
        "The earlier bound for REK holds.",
        "Equation (2)",
        HOLDS,
        _holds("zouzias-freris", *_REK),
    ),
    Claim(
        "ma-needell-ramdas-bound",
        "The earlier bound for REGS holds.",
        "Equation (7)",
        HOLDS,
        _holds("ma-needell-ramdas", *_REGS),
    ),
    Claim(
        "rek-s-preprint-bound",
        "The main bound for REK-S holds as printed.",
        "Theorem 5, (3)",
        HOLDS + " It must also survive the 2×2 example in rational arithmetic.",
        _holds_as_printed("rek-s"),
    ),
    Claim(
        "regs-e-preprint-bound",
        "The main bound for REGS-E holds as printed.",
        "Theorem 11, (8)",
        HOLDS + " It must also survive the 2×2 example in rational arithmetic.",
        _holds_as_printed("regs-e"),
    ),
    Claim(
        "preprint-bounds-attained",
        "The printed main bounds are equalities for equal singular values.",
        "Remarks 7 and 12",
        _ATTAINED,
        _attained("preprint", *_REK, *_REGS),
    ),
    Claim(
        "new-bounds-beat-old",
        "On the figures' cases the new bounds, printed or corrected, are “much better” than the "
        "earlier ones.",
        "Figures 1–4",
        _BELOW + " The preprint does not say how much is “much”, so we give the factors.",
        _beats_earlier_on_the_cases,
    ),
    Claim(
        "new-bounds-beat-old-in-general",
        "On any system, the new bounds are “obviously better”: they lie below the earlier ones.",
        "Before Theorems 5 and 11",
        _BELOW,
        _beats_earlier_in_general,
    ),
    Claim(
        "rek-s-corrected-bound",
        "The corrected bound for REK-S holds.",
        "Theorem 5, corrected",
        HOLDS,
        _holds("corrected", "rek-s"),
        "ours",
    ),
    Claim(
        "regs-e-corrected-bound",
        "The corrected bound for REGS holds.",
        "Theorem 11, corrected",
        HOLDS,
        _holds("corrected", *_REGS),
        "ours",
    ),
    Claim(
        "rek-zf-corrected-bound",
        "The bound for REK-ZF from the same argument holds.",
        "Promised before Theorem 5, with no formula",
        HOLDS,
        _holds("corrected", "rek-zf"),
        "ours",
    ),
    Claim(
        "corrected-bounds-attained",
        "The corrected bounds are equalities for equal singular values.",
        "Remarks 7 and 12, corrected",
        _ATTAINED,
        _attained("corrected", *_REK, *_REGS),
        "ours",
    ),
)
