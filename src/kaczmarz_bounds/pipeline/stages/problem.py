"""Draw or read one case's system."""

from ...replication import layout
from ...replication.problems import make_system
from ...replication.storage import Record, write_problem


def run(case: str, seed: int, source: Record) -> None:
    A, b, rhs_drawn = make_system(case, seed, source)
    metadata = {"case": case, "seed": seed, "source": source, "rhs_drawn": rhs_drawn}
    write_problem(layout.PROBLEM.format(case=case), A, b, metadata)
