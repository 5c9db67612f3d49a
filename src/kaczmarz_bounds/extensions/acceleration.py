"""`sweep` measures how many iterations momentum saves as the condition number grows."""

import numpy as np
from scipy.sparse.linalg import lsqr

from .._util.arrays import Floats
from ..replication.streams import stream
from ..solvers.solve import solve
from ..storage.versioned import Record
from ..systems.random import random_system

# Plain REK-S needs a number of iterations that grows like κ², so larger systems, more of them for
# each κ, or a larger κ would lengthen every run of the workflow.
_SHAPE, _SYSTEMS, _RTOL = (100, 50), 3, 1e-8
_CONDITION_NUMBERS = (1, 2, 3, 5, 10, 20, 50, 100)


def sweep(seed: int) -> Record:
    """Return each solver's median iterations, and the largest relative error against LAPACK."""
    runs = np.array(
        [
            [_solve_three_ways(seed, kappa, index) for index in range(_SYSTEMS)]
            for kappa in _CONDITION_NUMBERS
        ]
    )
    medians = np.median(runs[..., 0], axis=1).T.tolist()
    return {
        "shape": _SHAPE,
        "draws": _SYSTEMS,
        "rtol": _RTOL,
        "kappa": _CONDITION_NUMBERS,
        **dict(zip(("plain", "momentum", "lsqr"), medians, strict=True)),
        "largest_error": float(runs[..., 1].max()),
    }


def _solve_three_ways(seed: int, kappa: float, index: int) -> list[tuple[float, float]]:
    """Return the iterations and the error of REK-S, of REK-S with momentum, and of LSQR."""
    rng = stream(seed, "momentum", f"{kappa}", index)
    A, b = random_system(*_SHAPE, sigma_max=kappa, sigma_min=1, consistent=False, rng=rng)
    solution = np.linalg.lstsq(A, b)[0]

    def error(x: Floats) -> float:
        return float(np.linalg.norm(x - solution) / np.linalg.norm(solution))

    results = [solve(A, b, rtol=_RTOL, rng=rng, momentum=tau) for tau in (None, "auto")]
    x, _, steps, *_ = lsqr(A, b, atol=_RTOL, btol=_RTOL, iter_lim=10**4)
    # A step of LSQR reads A twice, and one of REK-S reads a row and a column.
    as_rek_steps = steps * 2 * A.size / sum(A.shape)
    return [*((result.iterations, error(result.x)) for result in results), (as_rek_steps, error(x))]
