"""`momentum_curve` gives the exact error of RK, RGS and REK-S with Liu and Wright's momentum.

It writes each method as an affine `Algorithm`, whose moments `custom` advances. Each vector u has a
companion v that starts equal to it. The non-zero rows and columns are drawn uniformly.
"""

from itertools import repeat
from typing import Any

import numpy as np

from .._util.arrays import Floats, Integers
from .._util.threads import single_threaded_blas
from ..algorithm.definition import Algorithm
from ..algorithm.flat import FlatAlgorithm
from ..systems.methods import as_momentum
from ..systems.problem import Problem, significant_norms
from ..systems.solution import as_factorable
from .custom.affine_fit import probe
from .custom.affine_moments import carry, check_cost
from .spectrum import decompose, locate_start


def momentum_curve(problem: Problem, momentum: Any, points: Integers) -> Floats:
    """Return the expected squared error at ``points``, for the parameter τ = ``momentum``."""
    name = problem.method.name
    as_momentum(momentum, problem.method)
    if float(momentum) < 1e-50:
        raise ValueError(f"momentum is {momentum}; below 1e-50 the companion's moments overflow")
    A = as_factorable(problem.A)
    stages = _stages(name, A, problem.b, problem.x0, problem.z0, float(momentum))
    flat, iterations = [FlatAlgorithm(stage, A.shape[1]) for stage in stages], int(points[-1])
    check_cost(flat, iterations)
    solution = locate_start(problem, decompose(problem.A)).solution
    curve = np.full(iterations + 1, np.inf)
    with single_threaded_blas(), np.errstate(all="ignore"):
        # These steps are known to be affine, however much 1/τ magnifies their rounding.
        maps = [probe(stage, A, problem.b, tolerance=np.inf)[0] for stage in flat]
        deviation = maps[0].deviation(solution)
        assert deviation is not None
        for k, moments in enumerate(carry(maps[0], repeat(maps, iterations))):
            curve[k] = np.sum((deviation @ moments.factor) ** 2)
    return problem.unscale_squared_error(curve[points])


def _stages(name: str, A: Floats, b: Floats, x0: Floats, z0: Floats, tau: float) -> list[Algorithm]:
    """Return the stages of one iteration, each as an `Algorithm`.

    REK-S is split into its two steps, which have m + n choices of index where one stage has mn.
    """
    rows, columns = (significant_norms(np.vecdot(M, M), A.shape) for M in (A, A.T))

    def mix(u: Floats, v: Floats) -> tuple[Floats, Floats]:
        return (u + tau * v) / (1 + tau), (v + tau * u) / (1 + tau)

    def project(u: Floats, v: Floats, a: Floats, level: float, count: int) -> tuple[Floats, Floats]:
        u, v = mix(u, v)
        g = (a @ u - level) / (a @ a) * a
        return u - g, v - g / (tau * count)

    def rk(x: Floats, v: Floats, i: int) -> tuple[Floats, ...]:
        return project(x, v, A[i], b[i], rows.sum())

    def rgs(x: Floats, v: Floats, j: int) -> tuple[Floats, ...]:
        x, v = mix(x, v)
        g = A[:, j] @ (A @ x - b) / (A[:, j] @ A[:, j])
        x[j] -= g
        v[j] -= g / (tau * columns.sum())
        return x, v

    def column_step(x: Floats, v: Floats, z: Floats, w: Floats, j: int) -> tuple[Floats, ...]:
        return x, v, *project(z, w, A[:, j], 0, columns.sum())

    def row_step(x: Floats, v: Floats, z: Floats, w: Floats, i: int) -> tuple[Floats, ...]:
        return *project(x, v, A[i], b[i] - z[i], rows.sum()), z, w

    if name == "rk":
        return [Algorithm((x0, x0), (rows,), rk)]
    if name == "rgs":
        return [Algorithm((x0, x0), (columns,), rgs)]
    start = (x0, x0, z0, z0)
    return [Algorithm(start, (columns,), column_step), Algorithm(start, (rows,), row_step)]
