"""This section measures how close the prediction is to the exact error, late in a run of REK-S."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import kaczmarz_bounds as kb

from .timing import MATRICES, note

# Each curve runs for this many time scales 1/(1 − best_rho), in which the prediction falls by
# some 16 orders of magnitude.
_TIME_SCALES = 40
_SEEDS = range(5)


def against_the_exact_error() -> Iterator[str]:
    """Yield the range of the ratio over the seeds, for each kind of matrix."""
    ends: dict[str, list[tuple[float, float]]] = {}
    for seed in _SEEDS:
        for name, A, b in _systems(np.random.default_rng(seed)):
            k = round(_TIME_SCALES / (1 - kb.describe(A, b).best_rho))
            start, exact = kb.expected_error(A, b, "rek-s", k, every=k)
            predicted = kb.predicted_error(A, b, "rek-s", k, every=k)[-1]
            ends.setdefault(name, []).append((exact / start, predicted / exact))
    for name, values in ends.items():
        falls, ratios = (f"{each.min():.2g} to {each.max():.2g}" for each in np.transpose(values))
        yield note(f"Prediction ÷ exact, {name}", f"{ratios}, at {falls} of the starting error")
    if not MATRICES.exists():
        yield note("The prediction on real matrices", "skipped: ../shared is absent")


def _systems(rng: np.random.Generator) -> Iterator[tuple[str, Any, Any]]:
    for m in (500, 200, 100, 20):
        shape = {"m": m, "n": m // 2, "rank": 3 * m // 10}
        A, b = kb.random_system(**shape, sigma_max=2, sigma_min=1, consistent=False, rng=rng)
        yield f"Figure 4's recipe at {m}×{m // 2}", A, b
    gaussian = rng.standard_normal((400, 200))
    matrices = {
        "Gaussian, 400×200": gaussian,
        "the same, with one column divided by 5": gaussian / np.append(5, np.ones(199)),
        "diagonal, 80×80, from 2 to 1": np.diag(np.linspace(2, 1, 80)),
    }
    if MATRICES.exists():
        for name in ("WorldCities.mat", "ash958.mtx", "ash219.mtx"):
            matrices[name] = kb.read_system(MATRICES / name)[0]
    for name, A in matrices.items():
        yield name, A, rng.standard_normal(A.shape[0])
    U, V = (np.linalg.qr(rng.standard_normal((side, 100)))[0] for side in (200, 100))
    dominated = U * np.append(10, np.ones(99)) @ V.T
    yield "random singular vectors, 200×100, σ = 10, 1, …, 1", dominated, rng.standard_normal(200)
