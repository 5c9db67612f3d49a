"""The notebooks, the report and ``study`` take their sentences and tables about a run from here.

The functions describe one case, then the paper's cases together, and then the evidence on the
mistake in its bound. Released notebooks call them as `prose.<name>`, so they stay in this module.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import inf

import numpy as np

from ..storage.versioned import Record
from ..theory.bound_check import FLOOR, ratios
from .layout import FIGURE1_CASE, PAPER_CASES, figure_name, system_name
from .markup import counted, interval, listed, number, rounded_down, rounded_up, table
from .results import CaseResults, is_attained, is_vacuous

_UNDERFLOW = np.finfo(float).tiny

BOUND_NAMES = {
    "zouzias-freris": "The bound of Zouzias and Freris",
    "ma-needell-ramdas": "The bound of Ma, Needell and Ramdas",
    "preprint": "The preprint's bound",
    "corrected": "The corrected bound",
    "classical": "The classical bound",
}


# These functions describe one case.


def default_title(case: CaseResults) -> str:
    """Return the kind of system for a case of the preprint, and the name of any other."""
    facts = case.facts
    if case.name not in PAPER_CASES or "rank" not in facts:
        return case.name
    rank = "full column rank" if facts["rank"] == facts["n"] else "rank-deficient"
    return f"{'Consistent' if facts['consistent'] else 'Inconsistent'}, {rank}"


def parameters(case: CaseResults) -> str:
    """Describe the system's size and spectrum, and the number and length of the trials."""
    facts = case.facts
    text = f"m = {facts['m']:,}, n = {facts['n']:,}"
    if "rank" in facts:
        text += (
            f", rank {facts['rank']:,}, σ₁ = {facts['sigma_max']:.4g}, smallest non-zero singular "
            f"value {facts['sigma_min']:.4g}, ρ = 1 − 1/{number(facts['time_scale'])}, "
            f"{'consistent' if facts['consistent'] else 'inconsistent'}"
        )
    trials = next(iter(case.trials.values())).count
    text += f"; {counted(trials, 'trial')} of {counted(case.k[-1], 'iteration')}."
    return (
        text + " The file has no right-hand side, so b is a seeded normal vector." * case.rhs_drawn
    )


def case_findings(case: CaseResults) -> str:
    """Say how near the error comes to the printed bound, and which other bounds fail."""
    printed = case.check("rek-s", "preprint")
    if printed is None:
        return f"There is no exact curve, and so no verdict: {case.unavailable}."
    others = [("rek-s", "corrected"), ("rek-s", "zouzias-freris"), ("regs-e", "ma-needell-ramdas")]
    failed = [c for pair in others if (c := case.check(*pair)) and not c["holds"]]
    if failed or is_vacuous(printed):
        return " ".join(map(check_sentence, [printed, *failed]))
    compared = f"up to k = {printed['last_compared']:,}{_why_it_ends(printed)}"
    if not printed["holds"]:
        return f"{check_sentence(printed)[:-1]}, while the other bounds hold {compared}."
    if printed["rebound_k"]:
        rise = "peaks at" if later_peak(printed) else "is still rising when it reaches"
        return (
            f"All bounds hold {compared}. The ratio of the exact error to the printed bound "
            f"first falls, and then {rise} {number(printed['rebound_ratio'])}, "
            f"at k = {printed['rebound_k']:,}."
        )
    return (
        f"All bounds hold {compared}, and by then the printed bound is "
        f"{number(1 / printed['last_ratio'])} times the exact error."
    )


def check_sentence(check: Record) -> str:
    """Say whether one bound is violated, untested, attained, or merely holds."""
    name, last = BOUND_NAMES[check["bound"]], check["last_compared"]
    if not check["holds"]:
        return (
            f"{name} is violated from k = {check['first_violation']:,}: the exact error reaches "
            f"{number(check['worst_ratio'])} times the bound, at k = {check['worst_k']:,}."
        )
    if is_vacuous(check):
        return f"{name} is not tested: the exact error is negligible from k = 1 on."
    verdict = "holds and is attained," if is_attained(check) else "holds"
    return f"{name} {verdict} up to k = {last:,}{_why_it_ends(check)}."


def later_peak(check: Record) -> float | None:
    """Return how high the ratio to the bound rises after a fall, or None if it has no such peak."""
    has_peak = check["rebound_k"] not in (None, check["last_compared"])
    return float(check["rebound_ratio"]) if has_peak else None


def floor_sentence(
    cases: Sequence[CaseResults], methods: Sequence[str] = ("rek-s", "regs-e")
) -> str:
    """Explain a figure's grey band, if some trial of these methods reaches the rounding floor."""
    if not any(case.reaches_floor(methods) for case in cases):
        return ""
    return (
        "The grey band estimates the level at which rounding errors halt the trials. The bounds "
        "and the expectation assume exact arithmetic, so they do not apply there."
    )


# These functions describe the paper's cases together.


def figures_of(cases: Sequence[str]) -> str:
    """Name the figures of these cases of the preprint, such as "Figure 4" or "Figures 1–3"."""
    numbers = [int(figure_name(case)[-1]) for case in cases]
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"Figures {numbers[0]}–{numbers[-1]}"
    return f"Figure{'s' * (len(numbers) > 1)} {listed(numbers)}"


def systems_of(cases: Sequence[str]) -> str:
    return f"the system{'s' * (len(cases) > 1)} of {figures_of(cases)}"


def verdicts_sentence(cases: Sequence[CaseResults]) -> str:
    """Say on which of the figures' systems the printed bound holds, among those that test it."""
    checks = {case.name: case.check("rek-s", "preprint") for case in cases}
    verdicts = {name: c["holds"] for name, c in checks.items() if c and not is_vacuous(c)}
    parts = [
        f"{verb} on {systems_of(names)}"
        for verb, holds in (("is violated", False), ("holds", True))
        if (names := [name for name in verdicts if verdicts[name] == holds])
    ]
    return f"Over the iterations compared, the printed bound {', and '.join(parts)}." * bool(parts)


def lagging_sentence(cases: Sequence[CaseResults]) -> str:
    """Name the trial mean that ends furthest below its expectation, if one is under half of it."""
    gaps = []
    for case in cases:
        for method, exact in case.exact.items():
            mean, trials = case.trials[method].mean, case.trials[method].count
            clear = (exact > FLOOR * exact.max()) & (mean > case.floor)
            for last in np.flatnonzero(clear)[-1:]:
                gaps.append((exact[last] / mean[last], method, case.name, case.k[last], trials))
    factor, method, name, k, trials = max(gaps, default=(0, "", "", 0, 0))
    if factor < 2:
        return ""
    return (
        f"For {method.upper()} on {system_name(name)}, the expectation is {number(factor, 2)} "
        f"times the mean of {counted(trials, 'trial')} at k = {k:,}."
    )


def factors_table(cases: Sequence[CaseResults]) -> str:
    """Tabulate the smaller earlier bound divided by each new one, for each case with bounds."""

    def factors(case: CaseResults, new: str) -> list[str]:
        least, last = [], []
        for method, earlier in (("rek-s", "zouzias-freris"), ("regs-e", "ma-needell-ramdas")):
            check = case.check(method, f"{new} under {earlier}")
            if not check or is_vacuous(check) or not check["peak_ratio"]:
                return ["–", "–"]
            least.append(1 / check["peak_ratio"])
            final = {key: float(curve[-1]) for key, curve in case.bounds[method].items()}
            last.append(final[earlier] / final[new] if final[new] > _UNDERFLOW else inf)
        return [rounded_down(min(least), 2), rounded_down(min(last), 2) if min(last) < inf else "–"]

    header = [
        "System",
        "Printed, least",
        "Printed, last k",
        "Corrected, least",
        "Corrected, last k",
    ]
    rows = [
        [system_name(case.name), *factors(case, "preprint"), *factors(case, "corrected")]
        for case in cases
        if case.bounds
    ]
    return table(header, rows) if rows else ""


# These functions describe the evidence on the mistake in the preprint's bound.


def counterexample_table(curves: dict[str, list[Fraction]]) -> str:
    """Tabulate the 2×2 example, with a bound in bold where it lies below the true error."""
    truth = curves["rek-s"]
    rows = [[f"{method.upper()}, true", *curves[method]] for method in ("rek-s", "regs-e")]
    for key, label in (("preprint", "printed bound"), ("corrected", "corrected bound")):
        pairs = zip(curves[key], truth, strict=True)
        rows.append([label, *(f"**{v}**" if v < true else v for v, true in pairs)])
    return table(["k", *map(str, range(len(truth)))], rows)


def equal_sentence(survey: Record) -> str:
    """Give the printed bound's verdict for equal singular values, for a released notebook."""
    check, facts = _printed_bound_checks(survey)[-1], survey["equal"]["facts"]
    sentence = check_sentence(check)
    return f"With equal singular values at {facts['m']}×{facts['n']}, t{sentence[1:]}"


def draws_sentence(draws: Record) -> str:
    """Say on how many random systems the printed bound fails, and by what factor."""
    checks = _printed_bound_checks(draws)
    failed = [check["worst_ratio"] for check in checks if not check["holds"]]
    iterations = draws.get("iterations") or checks[0]["last_k"]  # Version 1 stored only last_k.
    systems = f"{counted(len(checks), 'random system')} drawn as for Figure 1"
    if recipe := draws.get("recipe"):  # Earlier releases did not store it.
        systems = counted(len(checks), f"random {recipe['m']}×{recipe['n']} system")
        systems += f" with condition number {draws['condition_number']:.4g}"
    text = (
        f"Within {counted(iterations, 'iteration')}, the printed bound fails on {len(failed)} of "
        f"{systems}"
    )
    return text + (f", by a factor of at most {rounded_up(max(failed))}." if failed else ".")


def interval_sentence(draws: Record) -> str:
    low, high = draws["interval"]
    return (
        "A 95% confidence interval (Clopper–Pearson) for the share of such systems on which it "
        f"fails is {rounded_down(100 * low, 2)}% to {rounded_up(100 * high, 2)}%."
    )


def typical_sentence(cases: Sequence[CaseResults], draws: Record) -> str:
    """Give Figure 1's verdict, and say whether the random systems show it to be the usual one."""
    own = next((c.check("rek-s", "preprint") for c in cases if c.name == FIGURE1_CASE), None)
    if not own or is_vacuous(own):
        return ""
    holds = own["holds"] or own["first_violation"] > draws["iterations"]
    text = f"On Figure 1's own system, the bound {'holds' if holds else 'fails'} in that range of k"
    low, high = draws["interval"]
    if low <= 0.5 <= high:  # The sample does not tell which outcome is the more common.
        return text + "."
    return f"{text}, which is the {'more' if holds == (high < 0.5) else 'less'} common outcome."


def repeats_sentence(repeats: Record) -> str:
    """Describe the scatter of the means where the exact error ÷ printed bound is largest."""
    k, means, exact, bound = (np.array(repeats[key]) for key in ("k", "means", "exact", "preprint"))
    judged, ratio = ratios(exact, bound, k)
    if len(judged) < 2:
        return "The error vanishes at once on this system, so there is no scatter to show."
    # At first the ratio is near 1 on any system, and the trials have had no time to spread. So only
    # the k at which the root-mean-square error has at least halved are candidates.
    later = exact[np.isin(k, judged)] <= exact[0] / 4
    nearest = int(np.argmax(ratio * later)) if later.any() else -1
    scatter = (means / np.where(bound > 0, bound, np.inf))[:, k == judged[nearest]]
    return (
        f"At k = {judged[nearest]:,}, where the exact error is {number(ratio[nearest])} times the "
        f"printed bound, the mean of 20 trials is {interval(scatter.ravel())} times that bound "
        f"in {counted(len(means), 'repeat')}."
    )


def skew_table(repeats: Record) -> str:
    """Tabulate the single trials behind the repeats: early, midway and last above the floor."""
    k, exact, median, greatest = (
        np.array(repeats[c]) for c in ("k", "exact", "median", "greatest")
    )
    mean, trials = np.mean(repeats["means"], axis=0), repeats["trials"]
    last = np.flatnonzero(exact > FLOOR * exact.max())[-1]
    rows = (
        [
            f"{k[at]:,}",
            *(number(values[at] / exact[at]) for values in (median, mean, greatest)),
            f"{greatest[at] / (trials * mean[at]):.1%}",
        ]
        for at in np.unique(np.ceil(last * np.array([0.1, 0.5, 1])).astype(int))
    )
    header = ["k", "Median ÷ exact", "Mean ÷ exact", "Largest ÷ exact", "Largest trial's share"]
    return table(header, rows)


def _why_it_ends(check: Record) -> str:
    return " (later errors are too small to judge)" * (check["last_compared"] < check["last_k"])


def _printed_bound_checks(record: Record) -> list[Record]:
    return [c for c in record["checks"] if (c["method"], c["bound"]) == ("rek-s", "preprint")]
