"""This module writes a study's results as text, and as a table of curves."""

import io
from collections.abc import Iterator
from itertools import product

import numpy as np

from ..._util.arrays import Floats
from ...replication import prose
from ...replication.markup import number
from ...replication.results import CaseResults
from ...storage.versioned import Record
from .envelope import Bands

# Below this time scale a rate is under 0.6, and is easier to read as a number than as 1 − 1/t.
_READABLE_TIME_SCALE = 2.5


def findings(results: CaseResults, record: Record) -> str:
    """Return the text that a study prints. ``record`` is the content of study.json."""
    reach, envelope = record["exact_iterations"], record["envelope"]
    lines = [f"{results.name}: {prose.parameters(results)}"]
    if results.facts.get("rho", 1) < 1 - 1e-14:  # A larger ρ could print as 1.
        lines.append(f"ρ = {results.facts['rho']:.15g}")
    if not envelope["unavailable"]:
        fastest, slowest = map(_factor, envelope["time_scales"])
        lines.append(
            "In the long run, from the worst start, a step multiplies the squared error by "
            f"{_span(fastest, slowest)}."
        )
    if reach is None:
        lost = ", and so no verdict on the bounds" * bool(envelope["unavailable"])
        lines.append(f"No exact curve{lost}: {results.unavailable}.")
    elif reach < record["iterations"]:
        lines.append(f"The exact curve stops at k = {reach:,}, as far as a study can afford.")
    if envelope["unavailable"]:
        lines.append(f"No band: {envelope['unavailable']}.")
    if record["prediction"]["unavailable"]:
        lines.append(f"No prediction: {record['prediction']['unavailable']}.")
    for method in results.trials:
        lines += ["", method.upper(), f"  Iterations for a relative error of {record['rtol']:g}:"]
        lines += [f"    {line}" for line in _iterations_needed(method, record)]
        lines += [f"  {line}" for line in _contradictions(method, record["prediction"])]
        lines += [f"  {line}" for line in _verdicts(method, results, envelope.get("checks", []))]
    return "\n".join(lines) + "\n"


def as_csv(results: CaseResults, bands: Bands, predictions: dict[str, Floats]) -> str:
    columns: dict[str, Floats] = {}
    for method, trials in results.trials.items():
        curves = {"mean": trials.mean, "least": trials.least, "greatest": trials.greatest}
        if method in results.exact:
            exact = results.exact[method]
            curves["exact"] = np.append(exact, np.full(len(results.k) - len(exact), np.nan))
        curves |= results.bounds.get(method, {})
        columns |= {f"{method} {name}": curve for name, curve in curves.items()}
    for method, (lower, upper) in bands.items():
        columns |= {f"{method} lower": lower, f"{method} upper": upper}
    columns |= {f"{method} predicted": curve for method, curve in predictions.items()}
    text = io.StringIO()
    rows = np.column_stack([results.k, *columns.values()])
    np.savetxt(text, rows, "%.17g", ",", header=",".join(["k", *columns]), comments="")
    return text.getvalue()


def _factor(time_scale: float) -> str:
    """Write the rate with this time scale. Adding 0.0 turns a rounded −0 into 0."""
    if time_scale < _READABLE_TIME_SCALE:
        return f"{round(1 - 1 / time_scale, 12) + 0.0:.3g}"
    return f"1 − 1/{time_scale:{',.0f' if 100 <= time_scale < 1e7 else '.3g'}}"


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def _iterations_needed(method: str, record: Record) -> list[str]:
    def count(value: int | None, otherwise: str) -> str:
        return otherwise if value is None else f"{value:,}"

    needed, reach = record["iterations_needed"][method], record["exact_iterations"]
    kind = "classical" if method in ("rk", "rgs") else "corrected"
    lines = [f"{kind} bound: {count(needed['bound'], 'none for this system')}"]
    if not record["envelope"]["unavailable"]:
        least, most = record["envelope"]["iterations_needed"]
        span = f"more than {record['iterations']:,}"
        if least is not None:
            span = f"at least {least:,}" if most is None else _span(f"{least:,}", f"{most:,}")
        lines.append(f"two-sided bound: {span}")
    if not record["prediction"]["unavailable"]:
        lines.append(f"prediction from the singular values: {_predicted_count(method, record)}")
    missing = "not available" if reach is None else f"more than {reach:,}"
    return [*lines, f"exact curve: {count(needed['exact'], missing)}"]


def _predicted_count(method: str, record: Record) -> str:
    needed, too_few = (record["prediction"][key] for key in ("iterations_needed", "more_than"))
    if needed is None:
        is_the_bands = record["envelope"]["iterations_needed"][0] == too_few + 1
        return "too costly to compute" if is_the_bands else f"more than {too_few:,}"
    has_exact_count = record["iterations_needed"][method]["exact"] is not None
    is_checked = has_exact_count or needed <= (record["exact_iterations"] or 0)
    return f"about {needed:,} (not a bound{'' if is_checked else ', and not checked that far'})"


def _contradictions(method: str, prediction: Record) -> Iterator[str]:
    """Say where the exact curve, and beyond it the trials, contradict the prediction."""
    checks = [check for check in prediction.get("contradictions", []) if check["method"] == method]
    subjects = {
        "exact": ("The exact curve contradicts", "the exact error"),
        "trials": ("The trials contradict", "their mean"),
    }
    for check, (key, (subject, value)) in product(checks, subjects.items()):
        if not (found := check[key]):
            continue
        error, predicted, floor = found["error"], found["predicted"], found["floor"]
        smaller, larger = sorted((error, predicted))
        factor = f"{'over ' * (smaller < floor)}{number(larger / max(smaller, floor), 2)}"
        yield (
            f"{subject} the prediction from k = {found['first_k']:,}. At k = {found['worst_k']:,} "
            f"the prediction is too {'low' if predicted < error else 'high'} by a factor of "
            f"{factor}: it is {_error_text(predicted, floor)}, and {value} is "
            f"{_error_text(error, floor)}."
        )
        if key == "exact" and predicted < error:
            yield "The trials may still follow the prediction, as their mean misses rare slow runs."


def _error_text(error: float, floor: float) -> str:
    """Write an error, but give no digits to one that is too small to judge."""
    return f"{error:.2g}" if error >= floor else f"below {floor:.2g}"


def _verdicts(method: str, results: CaseResults, later: list[Record]) -> list[str]:
    """List the exact curve's verdicts, and then the band's on the bounds that are not refuted."""
    exact = [check for check in results.checks if check["method"] == method]
    refuted = {check["bound"] for check in exact if not check["holds"]}
    later = [c for c in later if c["method"] == method and c["bound"] not in refuted]
    lines = [prose.check_sentence(check) for check in exact]
    if later:
        lines.append(
            f"By the two-sided bound, from k = {later[0]['first_k']:,} to {later[0]['last_k']:,}:"
        )
    for check in later:
        verdict = "holds"
        if check["verdict"] == "fails":
            verdict = f"fails: it is below the lower bound at k = {check['below_lower_at']:,}"
        elif check["verdict"] == "undecided":
            verdict = f"is undecided: it is inside the band at k = {check['below_upper_at']:,}"
        lines.append(f"  {prose.BOUND_NAMES[check['bound']]} {verdict}.")
    return lines
