"""This module compares the two-sided bound with exact curves."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from .._util.arrays import Floats, Integers
from ..replication import layout
from ..replication.experiments.survey import random_starts, survey_systems
from ..replication.measuring import check_curve
from ..replication.streams import stream
from ..storage.versioned import Record, read_curves, read_problem
from ..systems.methods import METHODS
from ..systems.problem import Problem, check_system, pose_problem
from ..systems.validation import recorded_points
from ..theory.bound_check import FLOOR
from ..theory.bounds import bound_curves
from ..theory.envelope.band import Envelope, HypothesisError, envelope_curves
from ..theory.expectation import exact_curve
from ..theory.spectrum import Spectrum, decompose

# Stored checks and searches name the two bounds by these strings.
UPPER, LOWER = "exact under the upper side", "lower side under exact"
# The hard matrices run for this many time scales 1/(1 − ρ). Their error then falls by about e⁻²⁰
# to e⁻⁴⁰, which keeps it above the floor of 1e-20.
_HARD_TIME_SCALES = 20
# The survey runs long enough for `envelope` to take several iterations at once, so that this path
# is checked too.
_SURVEY_STEPS = 100


def on_a_case(run: Path, case: str) -> Record | None:
    """Compare the bounds with a case's exact curve of REK-S, or return None if it has none."""
    k, curves, _ = read_curves(run / layout.EXPECTED.format(case=case, method="rek-s"))
    if not k.size:
        return None
    A, b, _ = read_problem(run / layout.PROBLEM.format(case=case))
    problem = pose_problem(check_system(A, b), "rek-s")
    return _compare(layout.system_name(case), problem, decompose(problem.A), k, curves[0])


def on_hard_matrices(seed: int) -> Iterator[Record]:
    """Make the comparison on a sparse and on a diagonal matrix."""
    return (_compare(*posed) for posed in hard_problems(seed))


def hard_problems(seed: int) -> Iterator[tuple[str, Problem, Spectrum, Integers, Floats]]:
    """Pose REK-S on matrices whose rows mix few singular directions, or only one.

    Yield each one's name, problem and SVD, with some iterations k and the exact error there.
    """
    rng = stream(seed, "two-sided bound")
    sparse = np.zeros((200, 80))
    for row in sparse:
        row[rng.choice(len(row), 2, replace=False)] = 1
    matrices = {"Sparse, 200×80": sparse, "Diagonal, 80×80": np.diag(np.linspace(2, 1, 80))}
    for name, A in matrices.items():
        problem = pose_problem(check_system(A, rng.standard_normal(len(A))), "rek-s")
        spectrum = decompose(A)
        iterations = round(_HARD_TIME_SCALES / spectrum.shares[-1])
        k = recorded_points(iterations, iterations // 200)
        yield name, problem, spectrum, k, exact_curve(problem, spectrum, k)


def on_the_survey(seed: int) -> list[Record]:
    """Check the bounds from random starts, for each method whose hypotheses a system meets."""
    checks, k = [], np.arange(_SURVEY_STEPS + 1)
    for name, A, b in survey_systems(seed):
        system, spectrum = check_system(A, b), decompose(A)
        starts = random_starts(A, b, stream(seed, "start", name))
        for method in METHODS:
            problem = pose_problem(system, method, **starts[method])
            with suppress(HypothesisError):
                band = envelope_curves(problem, spectrum, k)
                exact = exact_curve(problem, spectrum, k)
                checks += _checks(f"{name}, random start", method, k, exact, band, True)
    return checks


def _compare(name: str, problem: Problem, spectrum: Spectrum, k: Integers, exact: Floats) -> Record:
    """Record the bounds divided by ``exact``, their rates, and the checks that they hold."""
    band = envelope_curves(problem, spectrum, k)
    curves = {"lower": band.lower, "upper": band.upper}
    curves["corrected"] = bound_curves(problem, spectrum, k)["corrected"]
    judged = exact > FLOOR * exact.max()
    steps, falls = np.diff(k[judged]), exact[judged][1:] / exact[judged][:-1]
    rates = dict(zip(("fastest", "slowest"), band.rate, strict=True))
    rates["rho"] = float(1 - spectrum.shares[-1])
    return {
        "name": name,
        "k": k[judged].tolist(),
        **{key: (curve[judged] / exact[judged]).tolist() for key, curve in curves.items()},
        "rates": rates | {"exact": float(falls[-1] ** (1 / steps[-1])) if steps.size else None},
        "checks": _checks(name, problem.method.name, k, exact, band, False),
    }


def _checks(
    name: str, method: str, k: Integers, exact: Floats, band: Envelope, random_start: bool
) -> list[Record]:
    label = {"system": name, "method": method, "random_start": random_start, "copied_curve": False}
    pairs = {UPPER: (exact, band.upper), LOWER: (band.lower, exact)}
    return [label | check_curve(key, *pair, k) for key, pair in pairs.items()]
