"""Student's t-test of a mean of squared errors against its exact value, on a logarithmic scale."""

import numpy as np
from scipy.special import stdtrit

from ..._util.arrays import Floats, Integers
from ...storage.versioned import Record
from ..results import TrialSummary
from .base import ROUNDING

LEAST_SAMPLE = 10  # below this, a mean is too skewed to test


def t_test(sample: TrialSummary, exact: Floats, at: Integers, level: float) -> Record:
    """The largest gap at the positions ``at``, and the limit that the nominal level puts on it."""
    gaps = gap_in_standard_errors(sample.mean[at], sample.standard_error[at], exact[at])
    return {"standard_errors": float(gaps.max()), "limit": gap_limit(sample.count, level)}


def rejects(test: Record) -> bool:
    return not test["standard_errors"] <= test["limit"]


def gap_in_standard_errors(mean: Floats, standard_error: Floats, exact: Floats) -> Floats:
    """The gap is the logarithm of mean ÷ exact, which is less skewed than the difference."""
    mean = np.maximum(mean, np.finfo(float).tiny)
    return np.asarray(np.abs(np.log(mean / exact)) / (standard_error / mean + ROUNDING))


def gap_limit(sample_size: int, level: float) -> float:
    return float(stdtrit(sample_size - 1, 1 - level / 2))
