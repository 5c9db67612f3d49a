"""Measure how often the two statistical claims fail on correct code, by bootstrapping.

    python tests/replication/false_alarms.py POOLS [SETTINGS.yaml]

The settings override config/config.yaml. The simulated pools are kept in the folder POOLS, so
give each configuration its own. A sample is tested against the exact curve, and not against its
pool's mean. A claim's rate is the sum over its curves. The two samples of R9 are independent, so
their rates multiply. The smallest estimates rest on a few rejections, so they give only the order
of magnitude. The default configuration takes several minutes.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import yaml

import kaczmarz_bounds as kb
from kaczmarz_bounds._util.threads import single_threaded_blas
from kaczmarz_bounds.pipeline.config import load_config
from kaczmarz_bounds.pipeline.project import PROJECT
from kaczmarz_bounds.replication.claims import trial_means
from kaczmarz_bounds.replication.claims.trial_means import gap_in_standard_errors, gap_limit
from kaczmarz_bounds.replication.experiments.resampling import Batches
from kaczmarz_bounds.replication.problems import make_system
from kaczmarz_bounds.replication.streams import stream
from kaczmarz_bounds.systems.validation import recorded_points

POOL_BATCHES, POOL_TRIALS, POOL_TINY_TRIALS = 400, 5_000, 40_000


def rejection_rate(ratios, size, level, samples):
    """``ratios`` has a row for each member of the pool, divided by the exact curve."""
    rng, rejected, block = np.random.default_rng(0), 0, 500
    for _ in range(samples // block):
        drawn = ratios[rng.integers(len(ratios), size=(size, block))]
        error = drawn.std(axis=0, ddof=1) / np.sqrt(size)
        gaps = gap_in_standard_errors(drawn.mean(axis=0), error, 1)
        rejected += np.count_nonzero(gaps.max(axis=1) > gap_limit(size, level))
    return rejected / samples


def resampled_rates(ratios, batches, samples):
    """How often the first sample is rejected, and how often the independent second one is too."""
    first = rejection_rate(ratios, batches, trial_means.FIRST_LEVEL, samples)
    larger = trial_means.SECOND_SAMPLE_FACTOR * batches
    return first, first * rejection_rate(ratios, larger, trial_means.SECOND_LEVEL, samples)


def pool_of_batches(A, b, method, iterations, rng, size=POOL_BATCHES):
    batches = Batches(A, b, method, iterations)
    return (batches.means(size, rng) / batches.exact())[:, 1:]


def pool_of_trials(A, b, method, k, size, rng):
    every = int(np.gcd.reduce(k))
    errors = kb.run_trials(A, b, method, k[-1], size, every, rng, workers=1)
    return (errors / kb.expected_error(A, b, method, k[-1], every))[:, k // every]


def main(folder, *overrides):
    settings = {}
    for path in (PROJECT / "config/config.yaml", *map(Path, overrides)):
        settings |= yaml.safe_load(path.read_text(encoding="utf-8"))
    config = load_config(settings)
    Path(folder).mkdir(parents=True, exist_ok=True)

    def pool(name, simulate):
        path = Path(folder, f"{name}.npy")
        if not path.exists():
            np.save(path, simulate(stream(config.seed, "pool", name)))
        return np.load(path)

    early, late = 0, np.zeros(2)
    for name in config.paper_cases:
        case = config.cases[name]
        A, b, _ = make_system(name, config.seed, case.source)
        for method in ("rek-s", "rgs")[: 1 + (case.source["rank"] == case.source["n"])]:
            simulate = partial(pool_of_batches, A, b, method, case.iterations)
            ratios = pool(f"late-{name}-{method}", simulate)
            late += (rates := resampled_rates(ratios, config.batches, 20_000))
            print(f"resampled, {name}, {method}: {rates[0]:.2g}, confirmed {rates[1]:.2g}")
        k = recorded_points(case.iterations, case.every)
        k = k[trial_means.early_points(k, case.source["rank"])]
        for method in kb.METHODS:
            simulate = partial(pool_of_trials, A, b, method, k, POOL_TRIALS)
            ratios = pool(f"early-{name}-{method}", simulate)
            early += (
                rate := rejection_rate(ratios, config.trials, trial_means.EARLY_LEVEL, 200_000)
            )
            print(f"early, {name}, {method}: {rate:.2g}")
    A, b = trial_means.TINY_A, trial_means.TINY_B
    k = np.arange(1, trial_means.TINY_STEPS + 1)
    for method in kb.METHODS:
        simulate = partial(pool_of_trials, A, b, method, k, POOL_TINY_TRIALS)
        ratios = pool(f"early-tiny-{method}", simulate)
        early += (
            rate := rejection_rate(ratios, trial_means.TINY_TRIALS, trial_means.EARLY_LEVEL, 10_000)
        )
        print(f"early, tiny system, {method}: {rate:.2g}")
    print(f"{trial_means.AGREEMENT.id}: {early:.2g}")
    print(f"{trial_means.RESAMPLED.id}: {late[1]:.2g} ({late[0]:.2g} without a second sample)")


if __name__ == "__main__":
    with single_threaded_blas():
        main(*sys.argv[1:])
