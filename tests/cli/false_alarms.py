"""This program measures how often the trials of a study contradict the prediction.

Run it as ``python tests/cli/false_alarms.py``. It takes about a minute, and docs/study.md quotes
its results. Each simulated study is of REK-S and has no exact curve, so that its trials are tested
at every recorded k.
"""

from math import ceil

import numpy as np
from scipy.linalg import hadamard

import kaczmarz_bounds as kb
from kaczmarz_bounds.cli.study.prediction import trials_contradict
from kaczmarz_bounds.replication.results import summarize

POOL, SIZES = 4000, (5, 20, 100)


def matrices(rng):
    """Yield matrices for which the prediction is exact or close, and then some where it is poor."""
    for order, kappa in ((2, 3), (8, 1), (8, 5), (64, 3)):
        H = hadamard(order)
        yield f"Hadamard, order {order}, κ = {kappa}", H * np.linspace(kappa, 1, order) @ H
    yield "Identity, order 50", np.eye(50)
    yield "The paper's recipe, 200×100", kb.random_system(200, 100, rng=rng)[0]
    yield "Gaussian, 100×20", rng.standard_normal((100, 20))
    yield "Diagonal, order 80", np.diag(np.linspace(2, 1, 80))
    yield "Diagonal, order 400", np.diag(np.linspace(2, 1, 400))
    sparse = np.zeros((200, 80))
    for row in sparse:
        row[rng.choice(len(row), 2, replace=False)] = 1
    yield "Two ones in each row, 200×80", sparse


def main():
    rng = np.random.default_rng(0)
    print("Matrix; largest exact ÷ prediction; alarms for", *SIZES, "trials")
    for name, A in matrices(rng):
        b = rng.standard_normal(len(A))
        iterations = ceil(40 / (1 - kb.describe(A, b).best_rho))  # to a relative error near 1e-8
        arguments = A, b, "rek-s", iterations
        every = ceil(iterations / 500)
        predicted = kb.predicted_error(*arguments, every)
        ratio = np.max(kb.expected_error(*arguments, every) / predicted)
        pool = kb.run_trials(*arguments, trials=POOL, every=every, rng=rng)
        counts = []
        for size in SIZES:
            studies = np.split(pool, POOL // size)
            alarms = sum(trials_contradict(summarize(each), predicted).any() for each in studies)
            counts.append(f"{alarms} of {len(studies)}")
        print(name, f"{ratio:.3g}", *counts, sep="; ", flush=True)


if __name__ == "__main__":
    main()
