"""Resampled trials estimate the expected error of REK-S or RGS, even where rare runs dominate it.

The errors e = x − x* and w = z − b⊥ (for RGS, w = −Ae) take the method's own steps with b = 0, so
a multiple of a trial is again a trial. Many trials run side by side. At intervals, each is copied
s times on average, where its score s is large for a slow trial, and each copy is divided by √s.
That leaves the mean of ‖e‖² unbiased, for any positive scores. The exact curve's recurrence is not
used.
"""

from math import ceil

import numpy as np

from ..._util.arrays import Floats, Integers
from ...solvers.kernels.paper import State
from ...solvers.kernels.recording import idle_recorder
from ...solvers.kernels.storage import padded
from ...solvers.randomized.stepper import Stepper
from ...storage.versioned import Record
from ...systems.problem import check_system, pose_problem
from ...systems.solution import minimum_norm_solution
from ...systems.validation import recorded_points
from ...theory.expectation import check_exact_size, exact_curve
from ...theory.spectrum import Spectrum, decompose
from ..streams import stream

# This many trials are resampled among themselves. Larger batches scatter less, but cost more.
TRIALS_PER_BATCH = 50

# Below this rank, a mean of trials is too skewed to test.
LEAST_RANK = 20

# Trials are resampled at these intervals, in multiples of ‖A‖_F²/σ_r² iterations. A slow trial of
# RGS can lose its error in a single step, so RGS is resampled more often.
INTERVALS = {"rek-s": 1.5, "rgs": 0.5}

# A batch ends after this many times ‖A‖_F²/σ_r² iterations, since the batches' scatter grows with
# k.
LONGEST = 50

# A trial's score counts ‖w‖²/σ_r² this many times, since w feeds e over the steps to come. The
# weight affects the scatter of the estimate, and not its mean.
COLUMN_WEIGHT = 10


class Batches:
    """This class runs batches of one method's trials on one system, from the default start."""

    def __init__(self, A: Floats, b: Floats, method: str, iterations: int) -> None:
        self._problem = pose_problem(check_system(A, b), method)
        check_exact_size(self._problem.A)
        self._spectrum = decompose(self._problem.A)
        self._solution = minimum_norm_solution(self._problem.A, self._problem.b)
        time_scale = 1 / self._spectrum.shares[-1]
        self.k = recorded_points(
            min(iterations, ceil(LONGEST * time_scale)), ceil(INTERVALS[method] * time_scale)
        )

    def exact(self) -> Floats:
        return exact_curve(self._problem, self._spectrum, self.k)

    def means(self, batches: int, rng: np.random.Generator, resample: bool = True) -> Floats:
        """Return a row for each batch, with its mean squared error at the points ``k``."""
        trials = (self._spectrum, self._solution, self._problem.method.name, self.k)
        means = [batch_mean(*trials, TRIALS_PER_BATCH, rng, resample) for _ in range(batches)]
        return self._problem.unscale_squared_error(np.array(means))


def resample_case(A: Floats, b: Floats, stored: Record, iterations: int, batches: int) -> Record:
    """Return the curves of REK-S, with those of RGS under ``rgs`` if A has full column rank.

    ``stored`` is the metadata of the case's problem.
    """

    def curves(method: str, *names: str) -> Record:
        sample = Batches(A, b, method, iterations)
        resampled, plain = (
            stream(stored["seed"], stored["case"], kind, *names) for kind in ("resampled", "plain")
        )
        return {
            "k": sample.k.tolist(),
            "means": sample.means(batches, resampled).tolist(),
            "plain_means": sample.means(batches, plain, resample=False).tolist(),
            "exact": sample.exact().tolist(),
        }

    full_column_rank = stored["source"]["rank"] == stored["source"]["n"]
    return curves("rek-s") | ({"rgs": curves("rgs", "rgs")} if full_column_rank else {})


def resampled_curves(cases: dict[str, Record]) -> list[tuple[str, str, Record]]:
    """List the case, the method and the curves of each experiment that `resample_case` recorded."""
    of_rgs = [(name, "rgs", record["rgs"]) for name, record in cases.items() if "rgs" in record]
    return of_rgs + [(name, "rek-s", record) for name, record in cases.items()]


def batch_mean(
    spectrum: Spectrum,
    solution: Floats,
    method: str,
    k: Integers,
    trials: int,
    rng: np.random.Generator,
    resample: bool = True,
) -> Floats:
    """Return one batch's estimate at the points ``k``, at each of which it may be resampled."""
    A, U, V, (m, n) = spectrum.A, spectrum.U, spectrum.V, spectrum.A.shape
    stepper, recorder = Stepper(pose_problem(check_system(A, np.zeros(m)), method)), idle_recorder()
    indices = stepper.index_stream(rng)
    padded_e, padded_w = (np.tile(padded(np.zeros(size)), (trials, 1)) for size in (n, m))
    e, w = padded_e[:, :n], padded_w[:, :m]
    e[:], w[:] = -solution, A @ solution
    # REK-S keeps w as its z, and RGS keeps it as its residual r.
    states = [State(x=x, z=z, r=z) for x, z in zip(padded_e, padded_w, strict=True)]
    means = [solution @ solution]
    for steps in np.diff(k).tolist():
        for state in states:
            list(stepper.run_on_random_indices(state, steps, indices, recorder))
        errors = np.vecdot(e, e)
        means.append(errors.mean())
        scores = errors + COLUMN_WEIGHT * np.vecdot(w, w) / spectrum.sigma[-1] ** 2
        if resample and scores.mean() > 0:  # A mean of 0 leaves no error to resample.
            scores /= scores.mean()
            # Systematic resampling: evenly spaced points, with one random shift, pick survivors.
            points = rng.random() + np.arange(trials)
            kept = np.searchsorted(np.cumsum(scores)[:-1], points, "right")
            scale = 1 / np.sqrt(scores[kept, None])
            e[:], w[:] = scale * e[kept], scale * w[kept]
        # This removes only rounding errors, of kinds that the steps would never reduce.
        e[:], w[:] = (e, -e @ A.T) if method == "rgs" else (e @ V @ V.T, w @ U @ U.T)
    return np.array(means)
