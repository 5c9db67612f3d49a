"""The two-sided bound gives a study a band, a rate, a range of iterations and more verdicts."""

import numpy as np

from ..._util.arrays import Floats, Integers
from ...storage.versioned import Record
from ...systems.problem import System, pose_problem
from ...theory.bound_check import FLOOR, RTOL
from ...theory.bounds import bound_curves
from ...theory.envelope.band import Band, Envelope, HypothesisError
from ...theory.spectrum import Spectrum
from .budget import band_iterations

# This maps each method to its lower and its upper bound.
Bands = dict[str, tuple[Floats, Floats]]


def study_envelope(
    system: System,
    spectrum: Spectrum | None,
    methods: tuple[str, ...],
    k: Integers,
    checked: Integers,
    reach: int | None,
    last: int,
    rtol: float,
) -> tuple[Bands, Record]:
    """Return the two-sided bound at the iterations ``k``, and its record for study.json.

    The ``methods`` must be one random process. The other bounds are judged at the points
    ``checked`` beyond the exact curve's ``reach``. The tolerance is looked for up to ``last``.
    """
    if spectrum is None:
        return {}, {"unavailable": "A is past the limit for an SVD"}
    try:
        band = Band(pose_problem(system, methods[0]), spectrum, last)
    except HypothesisError as error:
        return {}, {"unavailable": str(error)}
    drawn, judging = band.at(k), band.at(checked)
    judged = judging.upper > FLOOR * judging.upper.max()
    if reach is not None:
        judged &= checked > reach
    checks = [
        {"method": method, "bound": key, **_judge(bound, judging, checked, judged)}
        for method in methods
        for key, bound in bound_curves(pose_problem(system, method), spectrum, checked).items()
        if judged.any()
    ]
    return dict.fromkeys(methods, (drawn.lower, drawn.upper)), {
        "unavailable": None,
        "rate": drawn.rate,
        "time_scales": [1 / decay for decay in band.decays],
        "iterations_needed": band_iterations(system, spectrum, band, rtol),
        "checks": checks,
    }


def _judge(bound: Floats, band: Envelope, k: Integers, judged: np.ndarray) -> Record:
    """Judge a bound, which fails if it is ever below the band, and holds if always above it."""
    violated = k[judged & (band.lower > bound * (1 + RTOL))]
    unproved = k[judged & (band.upper > bound * (1 + RTOL))]
    return {
        "verdict": "fails" if violated.size else "undecided" if unproved.size else "holds",
        "first_k": int(k[judged][0]),
        "last_k": int(k[judged][-1]),
        "below_upper_at": int(unproved[0]) if unproved.size else None,
        "below_lower_at": int(violated[0]) if violated.size else None,
    }
