"""Put each claim about a bound to the search for a counterexample."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..._util.arrays import Floats
from ...search.engine import Curves, Specimens, search
from ...search.fast_curves import Sketch, Specimen
from ...search.theorem import column_curves, error_curves
from ...storage.versioned import Record
from ...theory.bounds import bound_curves
from ..measuring import COLUMN_STEPS, has_equal_singular_values
from ..streams import stream

EFFORT = 0.02  # of `find_counterexample`'s default, for each search

Pair = tuple[Sketch, Floats] | None
# The bound, the method, whether attainment is in question, and the curves to compare.
Question = tuple[str, str, bool, Curves]

# REGS-MNR has the curve and the bounds of REGS-E, and both attain what REK-S attains.
_PUBLISHED = {
    "classical": ("rk",),
    COLUMN_STEPS: ("rek-zf", "rgs"),
    "zouzias-freris": ("rek-zf", "rek-s"),
    "ma-needell-ramdas": ("regs-e",),
    "preprint": ("rek-s", "regs-e"),
    "corrected": ("rek-zf", "rek-s", "regs-e"),
}
_ATTAINABLE = (COLUMN_STEPS, "preprint", "corrected")


def search_all(seed: int, questions: Iterable[Question], effort: float = EFFORT) -> list[Record]:
    """One record for each search. ``equal`` marks those that test attainment."""
    shared: Specimens = {}
    records = []
    for bound, method, equal, curves in questions:
        outcome = search(curves, effort, stream(seed, "search"), shared)
        found = outcome.found and {
            "A": outcome.found.A.tolist(),
            "b": outcome.found.b.tolist(),
            "k": outcome.found.k,
        }
        label = {"bound": bound, "method": method, "equal": equal}
        records.append(label | {"tried": outcome.tried, "found": found})
    return records


def published_questions() -> Iterator[Question]:
    for bound, methods in _PUBLISHED.items():
        for method in methods:
            curves = column_curves(method) if bound == COLUMN_STEPS else error_curves(method, bound)
            yield bound, method, False, curves
            # An attained bound may lie neither below the error nor above it.
            if bound in _ATTAINABLE and method != "regs-e":
                yield bound, method, True, _with_equal_singular_values(curves)
                yield bound, method, True, reversed_roles(_with_equal_singular_values(curves))
    for method, earlier in (("rek-s", "zouzias-freris"), ("regs-e", "ma-needell-ramdas")):
        for new in ("preprint", "corrected"):
            yield f"{new} under {earlier}", method, False, _between_formulas(method, new, earlier)


def _as_sketch(values: Floats, like: Sketch) -> Sketch:
    """A formula in the place of the exact curve."""
    return replace(like, values=values, careful=lambda k: (values[: k + 1], np.zeros(k + 1)))


def reversed_roles(curves: Curves) -> Curves:
    """Looks for the bound above the error."""

    def pair(specimen: Specimen) -> Pair:
        found = curves(specimen)
        return found and (_as_sketch(found[1], found[0]), found[0].values)

    return pair


def _with_equal_singular_values(curves: Curves) -> Curves:
    return lambda specimen: (
        curves(specimen) if has_equal_singular_values(specimen.spectrum) else None
    )


def _between_formulas(method: str, new: str, earlier: str) -> Curves:
    def pair(specimen: Specimen) -> Pair:
        sketch = specimen.error(method)
        k = np.arange(len(sketch.values))
        bounds = bound_curves(specimen.problem(method), specimen.spectrum, k)
        return _as_sketch(bounds[new], sketch), bounds[earlier]

    return pair
