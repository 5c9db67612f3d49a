"""The survey tries the bounds on small systems of kinds that the paper's experiments leave out."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from ..._util.arrays import Floats
from ...storage.versioned import Record
from ...systems.methods import METHODS
from ...systems.problem import check_system
from ...systems.random import random_system
from ...theory.spectrum import decompose
from ..measuring import measure
from ..streams import stream

# Each recipe gives m, n, the rank, σ₁, and whether the system is consistent. σ_r is 1.
_RECIPES = {
    "underdetermined": (12, 30, 12, 2, True),
    "underdetermined, rank-deficient, inconsistent": (12, 30, 8, 2, False),
    "square, σ₁ = 4σ_r": (10, 10, 10, 4, True),
    "equal singular values": (30, 12, 12, 1, True),
    "equal singular values, underdetermined": (12, 30, 12, 1, True),
    "equal singular values, rank-deficient, inconsistent": (30, 12, 8, 1, False),
    "rank one": (6, 4, 1, 1, False),
}
# Each exact curve runs until ρᵏ has fallen by this many powers of ten. Fewer could miss a late
# violation, and more would mostly add errors that are too small to judge.
_DECADES = 15


def survey_checks(seed: int) -> list[Record]:
    """Check every bound on every system, from the default start and from a random one."""
    checks = []
    for name, A, b in survey_systems(seed):
        system, spectrum = check_system(A, b), decompose(A)
        k = np.arange(ceil(_DECADES * np.log(10) / spectrum.shares[-1]))
        starts = random_starts(A, b, stream(seed, "start", name))
        checks += measure(name, system, METHODS, k, spectrum=spectrum).checks
        checks += measure(f"{name}, random start", system, METHODS, k, starts).checks
    return checks


def survey_systems(seed: int) -> Iterator[tuple[str, Floats, Floats]]:
    for name, (m, n, rank, sigma_max, consistent) in _RECIPES.items():
        rng = stream(seed, "survey", name)
        A, b = random_system(
            m, n, rank=rank, sigma_max=sigma_max, sigma_min=1, consistent=consistent, rng=rng
        )
        yield f"{m}×{n}, {name}", A, b


def random_starts(A: Floats, b: Floats, rng: np.random.Generator) -> dict[str, Record]:
    """Return a random x0 and z0 for each method, as general as its algorithm allows."""
    m, n = A.shape
    anywhere, in_row_space = rng.standard_normal(n), A.T @ rng.standard_normal(m)
    rek = {"x0": in_row_space, "z0": b + A @ rng.standard_normal(n)}
    return {
        "rk": {"x0": in_row_space},
        "rgs": {"x0": anywhere},
        "rek-zf": rek,
        "rek-s": rek,
        "regs-mnr": {"x0": anywhere, "z0": anywhere + in_row_space},
        "regs-e": {"x0": anywhere, "z0": in_row_space},
    }
