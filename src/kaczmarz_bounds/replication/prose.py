"""Sentences and tables made from a run's data, for the notebooks, the report and ``study``."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ..theory.checking import RTOL, ratios
from .results import CaseResults
from .storage import Record

BOUND_NAMES = {
    "zouzias-freris": "The bound of Zouzias and Freris",
    "ma-needell-ramdas": "The bound of Ma, Needell and Ramdas",
    "preprint": "The preprint's bound",
    "corrected": "The corrected bound",
    "classical": "The classical bound",
}


def escape(text: object) -> str:
    """Any text as literal Markdown on one line. Entities are inert in every dialect."""
    one_line = " ".join(str(text).split())
    return re.sub(r"[\\`*_{}\[\]<>#!|$&~^@\"]", lambda match: f"&#{ord(match[0])};", one_line)


def number(value: float) -> str:
    """Three significant digits, or as many as show that a value is not 1."""
    digits = 3
    while f"{value:.{digits}g}" == "1" and abs(value - 1) > RTOL:
        digits += 1
    return f"{value:,.0f}" if 1e3 <= value < 1e7 else f"{value:.{digits}g}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def is_attained(check: Record) -> bool:
    return bool(check["holds"] and check["least_ratio"] >= 1 - RTOL)


def check_sentence(check: Record) -> str:
    name = BOUND_NAMES[check["bound"]]
    if not check["holds"]:
        return (
            f"{name} is violated from k = {check['first_violation']:,}: the exact error reaches "
            f"{number(check['worst_ratio'])} times the bound, at k = {check['worst_k']:,}."
        )
    if is_attained(check):
        return f"{name} holds and is attained, up to k = {check['last_k']:,}."
    return f"{name} holds up to k = {check['last_k']:,}."


def parameters(case: CaseResults) -> str:
    facts = case.facts
    text = f"m = {facts['m']:,}, n = {facts['n']:,}"
    if "rank" in facts:
        text += (
            f", rank {facts['rank']:,}, σ₁ = {facts['sigma_max']:.4g}, smallest non-zero singular "
            f"value {facts['sigma_min']:.4g}, ρ = 1 − 1/{number(facts['time_scale'])}, "
            f"{'consistent' if facts['consistent'] else 'inconsistent'}"
        )
    trials = next(iter(case.trials.values())).count
    text += f"; {trials:,} trial{'s' * (trials > 1)} of {case.k[-1]:,} iterations."
    return (
        text + " The file has no right-hand side, so b is a seeded normal vector." * case.rhs_drawn
    )


def case_findings(case: CaseResults) -> str:
    if "rek-s" not in case.exact:
        return f"There is no exact curve, and so no verdict: {case.unavailable}."
    wanted = [("rek-s", key) for key in ("preprint", "corrected", "zouzias-freris")]
    checks = [case.check(*pair) for pair in (*wanted, ("regs-e", "ma-needell-ramdas"))]
    return " ".join(check_sentence(check) for check in checks if check)


def counterexample_table(curves: dict[str, list[Fraction]]) -> str:
    truth = curves["rek-s"]
    rows = [[f"{method.upper()}, true", *curves[method]] for method in ("rek-s", "regs-e")]
    for key in ("preprint", "corrected"):
        pairs = zip(curves[key], truth, strict=True)
        rows.append([f"{key} bound", *(f"**{v}**" if v < true else v for v, true in pairs)])
    return table(["k", *map(str, range(len(truth)))], rows)


def printed_bound_checks(record: Record) -> list[Record]:
    return [c for c in record["checks"] if (c["method"], c["bound"]) == ("rek-s", "preprint")]


def draws_sentence(draws: Record) -> str:
    checks = printed_bound_checks(draws)
    failed = [check["worst_ratio"] for check in checks if not check["holds"]]
    text = (
        f"Within {checks[0]['last_k']:,} iterations, the printed bound fails in {len(failed)} of "
        f"{len(checks)} fresh draws of Figure 1's recipe"
    )
    return text + (f", by a factor of at most {number(max(failed))}." if failed else ".")


def equal_sentence(survey: Record) -> str:
    check = printed_bound_checks(survey)[-1]
    facts = survey["equal"]["facts"]
    return f"With equal singular values at {facts['m']}×{facts['n']}: {check_sentence(check)}"


def repeats_sentence(repeats: Record) -> str:
    k, means, exact, bound = (np.array(repeats[key]) for key in ("k", "means", "exact", "preprint"))
    judged, ratio = ratios(exact, bound, k)
    if len(judged) < 2:
        return "The error vanishes at once on this system, so there is no scatter to show."
    nearest = 1 + int(np.argmax(ratio[1:]))
    relative = means[:, np.isin(k, judged)] / exact[np.isin(k, judged)]
    scatter = relative[:, nearest] * ratio[nearest]
    return (
        f"On Figure 1's system the exact error is {number(ratio[nearest])} times the printed bound "
        f"at k = {judged[nearest]:,}, its highest among the plotted points after the start. There, "
        f"{len(means)} repeats of the 20-trial mean range from {number(scatter.min())} to "
        f"{number(scatter.max())} times the bound. At k = {judged[-1]:,} their median is "
        f"{number(np.median(relative[:, -1]))} times the exact expectation."
    )


def systems_table(systems: list[Record]) -> str:
    """A claim's evidence. Checks of a bound are merged to the worst one for each system."""
    if not systems:
        return ""
    if "worst_ratio" not in systems[0]:
        header = [key.replace("_", " ").capitalize() for key in systems[0]]
        rows = ([number(v) if isinstance(v, float) else v for v in s.values()] for s in systems)
        return table(header, ([escape("–" if v is None else v) for v in row] for row in rows))
    worst: dict[str, Record] = {}
    for check in systems:
        if check["worst_ratio"] > worst.setdefault(check["system"], check)["worst_ratio"]:
            worst[check["system"]] = check
    return table(
        ["System", "Last k", "Largest ratio", "First violation"],
        (
            [
                name,
                f"{c['last_k']:,}",
                number(c["worst_ratio"]),
                "none" if c["holds"] else c["first_violation"],
            ]
            for name, c in worst.items()
        ),
    )
