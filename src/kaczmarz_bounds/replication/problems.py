"""The workflow's first stage: draw or read each case's system."""

from pathlib import Path

from ..systems.checking import Floats, Matrix
from ..systems.problem import check_system
from ..systems.random import random_system
from . import layout
from .storage import Record, write_problem
from .streams import stream


def store_problem(case: str, seed: int, source: Record) -> None:
    A, b, rhs_drawn = make_system(case, seed, source)
    metadata = {"case": case, "seed": seed, "source": source, "rhs_drawn": rhs_drawn}
    write_problem(layout.PROBLEM.format(case=case), A, b, metadata)


def make_system(case: str, seed: int, source: Record) -> tuple[Matrix, Floats, bool]:
    """A, b, and whether b was drawn because a file had none."""
    generator = stream(seed, case, "problem")
    if "file" not in source:
        return *random_system(**source, rng=generator), False
    from ..systems.files.reading import read_system  # slow to import

    A, b = read_system(Path(source["file"]), source.get("rhs"))
    rhs = generator.standard_normal(size=(int(A.shape[0]),)) if b is None else b
    check_system(A, rhs)
    return A, rhs, b is None
