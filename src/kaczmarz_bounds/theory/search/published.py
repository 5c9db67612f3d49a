"""The published bounds, in the form that `climbing.search` takes."""

import numpy as np

from ...systems.checking import Floats
from ..formulas import bound_curves, column_step_bound
from .judging import Curves
from .sketching import Sketch, Specimen


def error_curves(method: str, key: str) -> Curves:
    """The error against this key of `bounds`, wherever that applies."""

    def curves(specimen: Specimen) -> tuple[Sketch, Floats] | None:
        sketch = specimen.error(method)
        k = np.arange(len(sketch.values))
        bounds = bound_curves(specimen.problem(method), specimen.spectrum, k)
        return (sketch, bounds[key]) if key in bounds else None

    return curves


def column_curves(method: str) -> Curves:
    """The column steps' error against the bound of the two auxiliary theorems."""

    def curves(specimen: Specimen) -> tuple[Sketch, Floats]:
        sketch = specimen.column_error(method)
        k = np.arange(len(sketch.values))
        return sketch, column_step_bound(specimen.problem(method), specimen.spectrum, k)

    return curves
