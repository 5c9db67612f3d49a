"""This section times the two-sided bound and the prediction, past the exact curve's limit."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kaczmarz_bounds._util.threads import single_threaded_blas
from kaczmarz_bounds.theory.envelope.band import envelope
from kaczmarz_bounds.theory.prediction import predicted_error

from .timing import best_times, compare


def against_the_svd() -> Iterator[str]:
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((4200, 2100)), rng.standard_normal(4200)
    with single_threaded_blas():  # as both functions run
        bound, prediction, svd = best_times(
            partial(envelope, A, b, "rek-s", 100_000),
            partial(predicted_error, A, b, "rek-s", 100_000),
            partial(np.linalg.svd, A, full_matrices=False),
            repeats=3,
        )
    yield compare("`envelope`, 100,000 iterations ÷ the SVD alone, 4200×2100", bound, svd, most=3)
    yield compare("`predicted_error`, likewise", prediction, svd, most=1.5)
