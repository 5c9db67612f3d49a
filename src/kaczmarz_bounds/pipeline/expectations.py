"""The workflow's exact curves for one case, and their comparison with the bounds."""

import numpy as np

from ..replication import layout
from ..replication.measuring import measure, points_to_check
from ..replication.storage import read_problem, write_curves, write_record
from ..systems.checking import recorded_points
from ..systems.problem import check_system
from ..systems.threads import single_threaded_blas


def store_expectations(case: str, iterations: int, every: int, group: str) -> None:
    """A curve that is out of reach is stored empty, with the reason."""
    A, b, problem = read_problem(layout.PROBLEM.format(case=case))
    methods = layout.METHOD_GROUPS[group]
    with single_threaded_blas():
        result = measure(case, check_system(A, b), methods, points_to_check(iterations, every))
    recorded = np.isin(result.k, recorded_points(iterations, every))
    metadata = {key: problem[key] for key in ("case", "seed", "source")}
    metadata |= {"iterations": iterations, "every": every, "unavailable": result.unavailable}
    for method in methods:
        kept = recorded & (method in result.exact)
        curve = result.exact.get(method, np.zeros(len(kept)))[kept]
        path = layout.EXPECTED.format(case=case, method=method)
        write_curves(path, result.k[kept], curve, metadata | {"method": method})
    record = {"facts": result.facts, "checks": result.checks, "rhs_drawn": problem["rhs_drawn"]}
    write_record(layout.CHECKS.format(case=case, group=group), metadata | record)
