"""This module compares the error predicted from the singular values with exact curves."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .._util.arrays import Floats, Integers
from ..replication import layout
from ..storage.versioned import Record, read_curves, read_problem
from ..systems.methods import METHODS
from ..systems.problem import Problem, check_system, pose_problem
from ..theory.envelope.band import HypothesisError
from ..theory.prediction import predicted_curve
from ..theory.spectrum import Spectrum, decompose
from .two_sided import hard_problems

# The comparison ends where the default figures do. The prediction's rate is slightly too fast, so
# it would leave any fixed factor in a long enough run.
LAST_K = 10_000
# A curve is compared until it has fallen to this fraction of its start. The default systems stay
# far above that, while the error of a small system could underflow.
_LOWEST = 1e-50


def compare_on_case(run: Path, case: str) -> Record | None:
    """Compare with each exact curve of a paper's case, or return None if REK-S has none.

    A curve that starts at zero counts as none, since there is nothing to predict.
    """
    stored = {
        method: read_curves(run / layout.EXPECTED.format(case=case, method=method))[:2]
        for method in METHODS
    }
    if not stored["rek-s"][1][:, :1].any():
        return None
    A, b, metadata = read_problem(run / layout.PROBLEM.format(case=case))
    system = check_system(A, b)
    spectrum, ratios, curves = decompose(system.A), {}, {}
    for method, (k, exact) in stored.items():
        if k.size:
            with suppress(HypothesisError):
                problem, early = pose_problem(system, method), k <= LAST_K
                curves[method] = _compare(problem, spectrum, k[early], exact[0][early])
                ratios[method] = curves[method]["ratios"]
    default = metadata["source"] == layout.PAPER_CASES[case]
    return {"name": case, "default": default, **curves["rek-s"], "ratios_by_method": ratios}


def compare_on_hard_matrices(seed: int) -> Iterator[Record]:
    """Compare with the exact curve of REK-S on a sparse and on a diagonal matrix."""
    for name, problem, spectrum, k, exact in hard_problems(seed):
        yield {"name": name, **_compare(problem, spectrum, k, exact)}


def _compare(problem: Problem, spectrum: Spectrum, k: Integers, exact: Floats) -> Record:
    """Record the curves, and the least and the greatest ratio of the prediction to ``exact``."""
    kept = exact > _LOWEST * exact[0]
    k, exact = k[kept], exact[kept]
    predicted = predicted_curve(problem, spectrum, k)
    ratio = predicted / exact
    return {
        "k": k.tolist(),
        "exact": exact.tolist(),
        "predicted": predicted.tolist(),
        # Eight digits keep rounding from deciding whether a ratio of 1 is reported as above 1.
        "ratios": [float(f"{value:.8g}") for value in (ratio.min(), ratio.max())],
    }
