"""The claims that a bound holds, is attained, or beats another."""

from collections.abc import Callable

from ...theory.checking import FLOOR, RTOL
from ..counterexample import counterexample
from ..measuring import COLUMN_STEPS
from ..prose import is_attained, number
from ..storage import Record
from .base import Claim, Finding, Run

_REK, _REGS = ("rek-zf", "rek-s"), ("regs-mnr", "regs-e")
_HOLDS = (
    f"At every k, the exact expectation is at most 1 + {RTOL:g} times the bound. "
    f"Points below {FLOOR:g} of the largest error are left out."
)
_ATTAINED = f"With equal singular values, exact error ÷ bound is within {RTOL:g} of 1 at every k."


def _judge(checks: list[Record], passes: Callable[[Record], bool], failure: str) -> Finding:
    if not checks:
        return "undecided", {"summary": "This run has no system to try it on.", "systems": []}
    tried = {check["system"] for check in checks}
    failed = {check["system"] for check in checks if not passes(check)}
    worst, least = max(c["worst_ratio"] for c in checks), min(c["least_ratio"] for c in checks)
    summary = (
        f"{failure} on {len(failed)} of {len(tried)} systems. The largest ratio is {number(worst)}"
    )
    summary += f", and the least {number(least)}." if passes is is_attained else "."
    evidence = {"summary": summary, "tried": len(tried), "failed": len(failed)}
    return "fails" if failed else "holds", evidence | {"worst_ratio": worst, "systems": checks}


def _select(run: Run, bound: str, methods: tuple[str, ...]) -> list[Record]:
    return [check for check in run.checks if check["bound"] == bound and check["method"] in methods]


def _holds(bound: str, *methods: str) -> Callable[[Run], Finding]:
    return lambda run: _judge(_select(run, bound, methods), lambda c: c["holds"], "Violated")


def _holds_as_printed(method: str) -> Callable[[Run], Finding]:
    def decide(run: Run) -> Finding:
        verdict, evidence = _holds("preprint", method)(run)
        curves = counterexample()
        evidence["counterexample"] = {
            key: list(map(str, curves[key])) for key in (method, "preprint")
        }
        refuted = any(e > b for e, b in zip(curves[method], curves["preprint"], strict=True))
        return "fails" if refuted else verdict, evidence

    return decide


def _attained(bound: str) -> Callable[[Run], Finding]:
    def decide(run: Run) -> Finding:
        checks = [check for check in _select(run, bound, _REK + _REGS) if check["equal"]]
        return _judge(checks, is_attained, "Not attained")

    return decide


def _beats_earlier(run: Run) -> Finding:
    checks = [c for case in run.cases for c in case.checks if " under " in c["bound"]]
    verdict, evidence = _judge(checks, lambda c: c["holds"], "Above the earlier bound")
    if checks:
        last = max(check["last_ratio"] for check in checks)
        evidence["summary"] += f" At the end of the run it is at most {number(last)}."
    return verdict, evidence


BOUNDS = (
    Claim(
        "rk-bound",
        "On a consistent system, RK's expected error falls at least like ρᵏ.",
        "Section 2, after Algorithm 1",
        _HOLDS,
        _holds("classical", "rk"),
    ),
    Claim(
        "rk-nullspace-bound",
        "RK on Aᵀz = 0 approaches (I − AA†)b at least like ρᵏ.",
        "Section 2, first theorem",
        _HOLDS,
        _holds(COLUMN_STEPS, "rek-zf"),
    ),
    Claim(
        "rgs-residual-bound",
        "For RGS, Ax approaches AA†b at least like ρᵏ.",
        "Section 3, first theorem",
        _HOLDS,
        _holds(COLUMN_STEPS, "rgs"),
    ),
    Claim(
        "zouzias-freris-bound",
        "The earlier bound for REK holds.",
        "Section 2, before Algorithm 2",
        _HOLDS,
        _holds("zouzias-freris", *_REK),
    ),
    Claim(
        "ma-needell-ramdas-bound",
        "The earlier bound for REGS holds.",
        "Section 3, after Algorithm 5",
        _HOLDS,
        _holds("ma-needell-ramdas", *_REGS),
    ),
    Claim(
        "rek-s-preprint-bound",
        "The main bound for REK-S holds as printed.",
        "Section 2, second theorem",
        _HOLDS + " It must also survive the 2×2 example in fractions.",
        _holds_as_printed("rek-s"),
    ),
    Claim(
        "regs-e-preprint-bound",
        "The main bound for REGS-E holds as printed.",
        "Section 3, second theorem",
        _HOLDS + " It must also survive the 2×2 example in fractions.",
        _holds_as_printed("regs-e"),
    ),
    Claim(
        "preprint-bounds-attained",
        "The printed bounds are equalities for equal singular values.",
        "Closing remarks of sections 2 and 3",
        _ATTAINED,
        _attained("preprint"),
    ),
    Claim(
        "rek-s-corrected-bound",
        "The corrected bound for REK-S holds.",
        "Section 2, second theorem, corrected",
        _HOLDS,
        _holds("corrected", "rek-s"),
    ),
    Claim(
        "regs-e-corrected-bound",
        "The corrected bound for REGS-E holds.",
        "Section 3, second theorem, corrected",
        _HOLDS,
        _holds("corrected", *_REGS),
    ),
    Claim(
        "rek-zf-corrected-bound",
        "The same argument gives a bound for REK-ZF.",
        "Section 2, after Algorithm 3 (no formula is given)",
        _HOLDS,
        _holds("corrected", "rek-zf"),
    ),
    Claim(
        "corrected-bounds-attained",
        "The corrected bounds are equalities for equal singular values.",
        "Closing remarks of sections 2 and 3, corrected",
        _ATTAINED,
        _attained("corrected"),
    ),
    Claim(
        "new-bounds-beat-old",
        "On the four cases the new bounds, printed or corrected, lie below the earlier ones.",
        "Section 4, Figures 1–4",
        "At every k of the run, each new bound divided by the earlier one is at most 1.",
        _beats_earlier,
    ),
)
