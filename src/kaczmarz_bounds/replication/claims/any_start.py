"""The claim that the corrected bounds hold from a start outside range(Aᵀ) too."""

from dataclasses import replace

import numpy as np

from ..._util.arrays import Floats
from ...systems.random import random_system
from ...theory.bound_check import RTOL
from ...theory.expectation import expected_error
from ...theory.facts import describe
from ...theory.transcribed import TRANSCRIBED
from ..streams import stream
from .base import FROM_RANDOM_STARTS, Claim, Finding, Run, within_rounding

_STEPS = 30
_RECIPES = {  # m, n, rank and σ₁
    "6×4, rank 3, inconsistent": (6, 4, 3, 2),
    "4×6, rank 3, inconsistent": (4, 6, 3, 1.2),
    "4×6, rank 3, inconsistent, equal singular values": (4, 6, 3, 1),
}


def _ratio_to_bound(A: Floats, b: Floats, method: str, rng: np.random.Generator) -> Floats:
    """The curve comes from the printed step, so nothing assumes that the null space is kept."""
    facts, k = describe(A, b), np.arange(_STEPS + 1)
    first, other = rng.standard_normal((2, A.shape[1]))  # the first estimate, and the other start
    kept = first - np.linalg.pinv(A) @ A @ first
    if method == "regs-e":
        algorithm = TRANSCRIBED[method](A, b, x0=other, z0=first)
        algorithm = replace(algorithm, estimate=lambda x, z: z - kept)
    else:
        algorithm = TRANSCRIBED[method](A, b, x0=first, z0=b - A @ other)
        algorithm = replace(algorithm, estimate=lambda x, z: x - kept)
    E0 = np.sum((first - kept - facts.solution) ** 2)
    G0 = np.sum((A @ (other - facts.solution)) ** 2)
    lag = method == "rek-zf"
    bound = facts.rho**k * E0 + k * facts.rho ** (k - lag) * G0 / facts.frobenius2
    return np.asarray(expected_error(A, b, algorithm, _STEPS) / bound)


def _decide(run: Run) -> Finding:
    deviations = {}
    for name, (m, n, rank, sigma_max) in _RECIPES.items():
        rng = stream(run.seed, "any start", name)
        A, b = random_system(m, n, rank=rank, sigma_max=sigma_max, consistent=False, rng=rng)
        excess = np.array(
            [_ratio_to_bound(A, b, key, rng) for key in ("rek-zf", "rek-s", "regs-e")]
        )
        excess -= 1
        deviations[name] = float(np.abs(excess).max() if sigma_max == 1 else max(excess.max(), 0))
    verdict, evidence = within_rounding(deviations, RTOL)
    return verdict, evidence | FROM_RANDOM_STARTS


ANY_START = Claim(
    "corrected-bounds-any-start",
    "The corrected bounds hold from any first estimate, for the distance to its own limit.",
    "The author's later slides",
    f"For REK-ZF, REK-S and REGS-E, from a random start with a component in null(A), exact error ÷ "
    f"bound is at most 1 + {RTOL:g} up to k = {_STEPS}. With equal singular values it is within "
    f"{RTOL:g} of 1.",
    _decide,
    "ours",
)
