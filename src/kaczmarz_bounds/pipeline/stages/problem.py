"""Draw or read one case's system."""

import sys
import warnings

from ...replication import layout
from ...replication.problems import make_system
from ...replication.storage import Record, write_problem


def run(case: str, seed: int, source: Record) -> None:
    try:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            A, b, rhs_drawn = make_system(case, seed, source)
    except ValueError as error:
        sys.exit(f"Error: {error}")
    metadata = {"case": case, "seed": seed, "source": source, "rhs_drawn": rhs_drawn}
    # Nobody reads the log of a job that succeeds, so the report and the run's end repeat these.
    metadata["warnings"] = [str(warning.message) for warning in caught]
    write_problem(layout.PROBLEM.format(case=case), A, b, metadata)
