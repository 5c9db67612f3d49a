"""Estimate REK-S's expected error from trials, even where rare slow trials carry it.

The errors e = x − x* and w = z − b⊥ take the method's own steps with b = 0, so a multiple of a
trial is again a trial. Many trials run side by side. At intervals, each is copied s times on
average, where its score s is large for a slow trial, and each copy is divided by √s. That leaves
the mean of ‖e‖² unbiased, for any positive scores. The exact curve's recurrence is not used.
"""

from math import ceil

import numpy as np

from ..solvers.iteration import Stepper
from ..solvers.kernels import State
from ..solvers.recording import idle_recorder
from ..storage.versioned import Record
from ..systems.checking import Floats, Integers, recorded_points
from ..systems.problem import check_system, pose_problem
from ..systems.solution import minimum_norm_solution
from ..theory.expectation import check_exact_size, exact_curve
from ..theory.spectrum import Spectrum, decompose

TRIALS_PER_BATCH = 50
LEAST_RANK = 20  # below this, a mean of trials is too skewed to test
# In multiples of ‖A‖_F²/σ_r². The batches' scatter grows with k, so there has to be an end.
INTERVAL, LONGEST = 1.5, 50
COLUMN_WEIGHT = 10  # of ‖w‖²/σ_r² in the score, since w feeds e over the steps to come


def resample_case(
    A: Floats, b: Floats, iterations: int, batches: int, rng: np.random.Generator
) -> Record:
    """The batches' estimates beside the exact curve, from the default start."""
    problem = pose_problem(check_system(A, b), "rek-s")
    check_exact_size(problem.A)
    spectrum = decompose(problem.A)
    time_scale = 1 / spectrum.shares[-1]
    k = recorded_points(min(iterations, ceil(LONGEST * time_scale)), ceil(INTERVAL * time_scale))
    solution = minimum_norm_solution(problem.A, problem.b)
    means = [resampled_mean(spectrum, solution, k, TRIALS_PER_BATCH, rng) for _ in range(batches)]
    return {
        "k": k.tolist(),
        "means": problem.unscale_squared_error(np.array(means)).tolist(),
        "exact": exact_curve(problem, spectrum, k).tolist(),
    }


def resampled_mean(
    spectrum: Spectrum, solution: Floats, k: Integers, trials: int, rng: np.random.Generator
) -> Floats:
    """One batch's estimate at the points ``k``, at each of which its trials are resampled."""
    A, U, V, (m, n) = spectrum.A, spectrum.U, spectrum.V, spectrum.A.shape
    stepper, log = Stepper(pose_problem(check_system(A, np.zeros(m)), "rek-s")), idle_recorder()
    zero = stepper.start()  # its vectors are padded for the kernel
    source = stepper.source(rng)
    padded_e, padded_w = np.tile(zero.x, (trials, 1)), np.tile(zero.z, (trials, 1))
    e, w = padded_e[:, :n], padded_w[:, :m]
    e[:], w[:] = -solution, A @ solution
    means = [solution @ solution]
    for steps in np.diff(k).tolist():
        for x, z in zip(padded_e, padded_w, strict=True):
            list(stepper.wander(State(x, z, zero.r), steps, source, log))
        errors = np.vecdot(e, e)
        means.append(errors.mean())
        scores = errors + COLUMN_WEIGHT * np.vecdot(w, w) / spectrum.sigma[-1] ** 2
        scores /= scores.mean()
        # Systematic resampling: evenly spaced points, with one random shift, pick the survivors.
        kept = np.searchsorted(np.cumsum(scores)[:-1], rng.random() + np.arange(trials), "right")
        scale = 1 / np.sqrt(scores[kept, None])
        # The projections remove only rounding, which would never decay in the null spaces.
        e[:], w[:] = scale * e[kept] @ V @ V.T, scale * w[kept] @ U @ U.T
    return np.array(means)
