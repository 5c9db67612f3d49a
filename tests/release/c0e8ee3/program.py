"""A user's program for what release c0e8ee3 added. It prints what each name gives, as JSON.

`numbers.json` is its output under that release.
"""

import io
import json
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

import kaczmarz_bounds as kb
from kaczmarz_bounds.cli import main

TABLE = "y,u,note,v\n7,1.5,a,2\n8,3,b,4.25\n6,2,c,1\n9,5,d,3\n"


def solving(A, b):
    result = kb.solve(A, b, "regs-cg", rtol=1e-12)
    yield "regs-cg", [*result.x, result.converged, result.residual_norm]
    made = kb.SolveResult(result.x, True, "a reason", 3, 0.5, 0.25)
    yield "SolveResult", [made.iterations, made.residual_norm, made.normal_residual_norm]
    for rule in ("norm", "uniform", "cyclic", "shuffle", "greedy", "greedy-random"):
        options = {"sampling": rule, "relaxation": 1.25}
        yield f"run_trials {rule}", kb.run_trials(A, b, "rk", 20, 2, 7, 3, **options)
    yield "solve", kb.solve(A, b, rtol=1e-12, rng=0, sampling="shuffle", relaxation=0.75).x
    yield "replay", kb.replay(A, b, "rek-s", [3, 0, 7], [1, 4, 1], relaxation=1.5)


def by_residual(A, b):
    def step(x, i, *, k):
        return x + (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i] / (k + 1)

    def weights(x):
        return (b - A @ x) ** 2

    def error(x):
        return np.abs(b - A @ x).sum()

    return kb.Algorithm((np.zeros(A.shape[1]),), (weights,), step, error=error)


def relaxed(A, b, alpha):
    def step(x, i):
        return x + alpha * (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]

    return kb.Algorithm((np.zeros(A.shape[1]),), ((A**2).sum(1),), step)


def too_good(A, b, k, alpha):
    facts = kb.describe(A, b)
    return (1 - alpha * (1 - facts.rho)) ** k * np.sum(facts.solution**2)


def own_theorems(A, b):
    yield "expected_error, own", kb.expected_error(A, b, by_residual, 3)
    yield "run_trials, own", kb.run_trials(A, b, by_residual, 20, 2, 7, 3)
    yield "check_bound, own", [kb.check_bound(A, b, by_residual, [99, 99, 0]).first_violation]
    summaries = []
    found = kb.find_counterexample(
        relaxed,
        too_good,
        lambda A, b: kb.describe(A, b).consistent,
        parameters={"alpha": (1, 2)},
        report=summaries.append,
    )
    yield "find_counterexample", [found.ratio > 1, 1 < found.parameters["alpha"] < 2]
    made = kb.SearchSummary(5, 4, 3, 2, 1, "a reason")
    counts = made.systems, made.median_k, made.greatest_k, made.unconfirmed, made.skipped
    yield "SearchSummary", [*counts, isinstance(*summaries, kb.SearchSummary)]


def reading():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fit.csv")
        path.write_text(TABLE, encoding="utf-8")
        system = kb.read_system(path, rhs_column="y", columns=["v", "u"], intercept=True)
        yield "columns", np.column_stack(system)
        options = "--rhs-column y --columns v,u --intercept --method regs-cg --rtol 1e-12"
        with redirect_stdout(io.StringIO()) as printed:
            status = main(["solve", str(path), *options.split(), "--names", "--json"])
        answer = json.loads(printed.getvalue())
        yield "the command solve", [status, *answer["x"], answer["names"][1:] == ["v", "u"]]


if __name__ == "__main__":
    A, b = kb.random_system(8, 5, rank=4, sigma_max=3, sigma_min=1, consistent=False, rng=0)
    found = [*solving(A, b), *own_theorems(A, b), *reading()]
    lines = (f"{json.dumps(k)}: {json.dumps(np.asarray(v, float).tolist())}" for k, v in found)
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
