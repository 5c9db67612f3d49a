"""Print the benchmark table: ``python -m benchmarks [SECTION ...]``."""

import os
import sys
import warnings

import kaczmarz_bounds as kb
from kaczmarz_bounds.storage.environment import environment

from . import envelope, momentum, prediction, reading, regs_cg, release, sampling, solutions, steps

SECTIONS = {
    "dense": steps.dense,
    "sparse": steps.well1033,
    "trials": steps.trials,
    "solutions": solutions.against_peers,
    "regs-cg": regs_cg.rows,
    "regs-cg-means": regs_cg.shared_directions,
    "scale": solutions.scale,
    "exact": solutions.exact,
    "envelope": envelope.against_the_svd,
    "prediction": prediction.against_the_exact_error,
    "momentum": momentum.rows,
    "sampling": sampling.plain_steps,
    "greedy": sampling.greedy,
    "reading": reading.reading,
    "pipeline": release.workflow,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(SECTIONS)
    if not set(names) <= set(SECTIONS):
        sys.exit(f"The sections are {', '.join(SECTIONS)}.")
    warnings.simplefilter("ignore", kb.ConvergenceWarning)
    software = environment(["numpy", "scipy", "numba"]).items()
    print(f"{os.cpu_count()} cores; {'; '.join(map(' '.join, software))}\n")
    print("| Work | Measured | Ratio | Target |\n|---|---|---|---|")
    for name in names:
        for row in SECTIONS[name]():
            print(row, flush=True)
