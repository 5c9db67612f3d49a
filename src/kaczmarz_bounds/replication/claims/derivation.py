"""The claim that the exact curves come out the same when derived from the printed steps alone."""

from functools import partial

import numpy as np

from ...systems.methods import METHODS
from ...systems.random import random_system
from ...theory.bound_check import RTOL
from ...theory.expectation import expected_error
from ...theory.transcribed import TRANSCRIBED
from ..experiments.survey import random_starts
from ..streams import stream
from .base import FROM_RANDOM_STARTS, Claim, Finding, Run, within_rounding

_STEPS = 30
_RECIPES = {  # m, n, rank and consistency
    "5×3, full rank, consistent": (5, 3, 3, True),
    "6×4, rank 3, inconsistent": (6, 4, 3, False),
    "4×6, rank 3, inconsistent": (4, 6, 3, False),
}


def _decide(run: Run) -> Finding:
    deviations = {}
    for name, (m, n, rank, consistent) in _RECIPES.items():
        rng = stream(run.seed, "derivation", name)
        A, b = random_system(m, n, rank=rank, consistent=consistent, rng=rng)
        starts, quotients = random_starts(A, b, rng), []
        for method in METHODS:
            # From the default start, REGS is held against the very curve that it shares.
            shared = "rek-s" if method.startswith("regs") else method
            for built_in, start in ((shared, {}), (method, starts[method])):
                probed = expected_error(A, b, partial(TRANSCRIBED[method], **start), _STEPS)
                quotients.append(probed / expected_error(A, b, built_in, _STEPS, **start))
        deviations[name] = float(np.abs(np.array(quotients) - 1).max())
    verdict, evidence = within_rounding(deviations, RTOL)
    return verdict, evidence | FROM_RANDOM_STARTS


DERIVATION = Claim(
    "exact-curves-derived-twice",
    "Each algorithm's printed step gives the same exact curve as our recurrence.",
    "A check on the exact expectation",
    f"For all six methods, from the default and from a random start, the two curves agree to a "
    f"relative {RTOL:g} up to k = {_STEPS}.",
    _decide,
    "ours",
)
