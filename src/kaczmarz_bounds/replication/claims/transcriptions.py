"""Two claims rest on exact curves that are derived from the paper's printed steps alone.

One says that those curves equal the ones from our recurrence. The other says that the corrected
bounds also hold from a start outside range(Aᵀ).
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._util.arrays import Floats
from ...systems.methods import METHODS
from ...systems.random import random_system
from ...theory.bound_check import RTOL
from ...theory.expectation import expected_error
from ...theory.facts import describe
from ...theory.transcribed import TRANSCRIBED
from ..experiments.survey import random_starts
from ..streams import stream
from .base import FROM_RANDOM_STARTS, Claim, Finding, Run, within_rounding

# The curves are compared for this many steps. Many more would bring the errors down to where
# rounding spoils their ratios.
_STEPS = 30
# Each recipe gives m, n, the rank, and whether the system is consistent.
_DERIVATION_RECIPES = {
    "5×3, full rank, consistent": (5, 3, 3, True),
    "6×4, rank 3, inconsistent": (6, 4, 3, False),
    "4×6, rank 3, inconsistent": (4, 6, 3, False),
}


# Each recipe gives m, n, the rank and σ₁.
_ANY_START_RECIPES = {
    "6×4, rank 3, inconsistent": (6, 4, 3, 2),
    "4×6, rank 3, inconsistent": (4, 6, 3, 1.2),
    "4×6, rank 3, inconsistent, equal singular values": (4, 6, 3, 1),
}


def _decide_derivation(run: Run) -> Finding:
    deviations = {}
    for name, (m, n, rank, consistent) in _DERIVATION_RECIPES.items():
        rng = stream(run.seed, "derivation", name)
        A, b = random_system(m, n, rank=rank, consistent=consistent, rng=rng)
        starts, quotients = random_starts(A, b, rng), []
        for method in METHODS:
            # From the default start, REGS is compared with the curve of REK-S, which it shares.
            shared = "rek-s" if method.startswith("regs") else method
            for built_in, start in ((shared, {}), (method, starts[method])):
                probed = expected_error(A, b, partial(TRANSCRIBED[method], **start), _STEPS)
                quotients.append(probed / expected_error(A, b, built_in, _STEPS, **start))
        deviations[name] = float(np.abs(np.array(quotients) - 1).max())
    verdict, evidence = within_rounding(deviations, RTOL)
    return verdict, evidence | FROM_RANDOM_STARTS


def _decide_any_start(run: Run) -> Finding:
    deviations = {}
    for name, (m, n, rank, sigma_max) in _ANY_START_RECIPES.items():
        rng = stream(run.seed, "any start", name)
        A, b = random_system(m, n, rank=rank, sigma_max=sigma_max, consistent=False, rng=rng)
        excess = np.array(
            [_ratio_to_bound(A, b, key, rng) for key in ("rek-zf", "rek-s", "regs-e")]
        )
        excess -= 1
        deviations[name] = float(np.abs(excess).max() if sigma_max == 1 else max(excess.max(), 0))
    verdict, evidence = within_rounding(deviations, RTOL)
    return verdict, evidence | FROM_RANDOM_STARTS


def _ratio_to_bound(A: Floats, b: Floats, method: str, rng: np.random.Generator) -> Floats:
    """Return exact error ÷ corrected bound, from a random start with a component in null(A).

    The error is the distance to A†b plus that component. The curve comes from the printed step, so
    nothing assumes that the steps preserve the component.
    """
    facts, k = describe(A, b), np.arange(_STEPS + 1)
    first, other = rng.standard_normal((2, A.shape[1]))  # `other` sets the auxiliary vector.
    null_part = first - np.linalg.pinv(A) @ A @ first
    if method == "regs-e":
        algorithm = TRANSCRIBED[method](A, b, x0=other, z0=first)
        algorithm = replace(algorithm, estimate=lambda x, z: z - null_part)
    else:
        algorithm = TRANSCRIBED[method](A, b, x0=first, z0=b - A @ other)
        algorithm = replace(algorithm, estimate=lambda x, z: x - null_part)
    E0 = np.sum((first - null_part - facts.solution) ** 2)
    G0 = np.sum((A @ (other - facts.solution)) ** 2)
    lag = method == "rek-zf"
    bound = facts.rho**k * E0 + k * facts.rho ** (k - lag) * G0 / facts.frobenius2
    return np.asarray(expected_error(A, b, algorithm, _STEPS) / bound)


DERIVATION = Claim(
    "exact-curves-derived-twice",
    "Each algorithm's printed step gives the same exact curve as our recurrence.",
    "A check on the exact expectation",
    f"For all six methods, from the default and from a random start, the two curves agree to a "
    f"relative {RTOL:g} up to k = {_STEPS}.",
    _decide_derivation,
    "ours",
)


ANY_START = Claim(
    "corrected-bounds-any-start",
    "The corrected bounds hold from any first estimate, for the distance to its own limit.",
    "The author's later slides",
    f"For REK-ZF, REK-S and REGS-E, from a random start with a component in null(A), exact error ÷ "
    f"bound is at most 1 + {RTOL:g} up to k = {_STEPS}. With equal singular values it is within "
    f"{RTOL:g} of 1.",
    _decide_any_start,
    "ours",
)
