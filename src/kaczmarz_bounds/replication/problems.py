"""A case's system is generated from its recipe, or read from its file."""

from pathlib import Path

from .._util.arrays import Floats, Matrix
from ..storage.versioned import Record
from ..systems.problem import check_system
from ..systems.random import random_system
from .streams import stream


def make_system(case: str, seed: int, source: Record) -> tuple[Matrix, Floats, bool]:
    """Return A, b, and whether b is random because the file had none."""
    generator = stream(seed, case, "problem")
    if "file" not in source:
        return *random_system(**source, rng=generator), False
    # Only this branch imports the readers, so that an edit to them reruns no random system's job.
    from ..files.reading import read_system

    options = {key: value for key, value in source.items() if key != "file"}
    A, b = read_system(Path(source["file"]), **options)
    rhs = generator.standard_normal(size=(int(A.shape[0]),)) if b is None else b
    check_system(A, rhs)
    return A, rhs, b is None
