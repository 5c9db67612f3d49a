"""An error that is quadratic in the state, whose mean follows from the first two moments."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from ...systems.checking import Floats
from .measure import Measure
from .probing import TOLERANCE, NotAffineError, artificial_states


def check_quadratic(
    measure: Measure, k: int, state: Floats, generator: np.random.Generator, reach: float = 1
) -> None:
    """The third difference must vanish, on a random line through the state."""
    direction = reach * measure.sizes(state) * generator.standard_normal(len(state))
    with artificial_states():
        e = [measure.process.error(state + t * direction, k) for t in (-1, 0, 1, 2)]
        if is_overflowing(state, e):
            return
        if not abs(e[3] - 3 * e[2] + 3 * e[1] - e[0]) <= TOLERANCE * max(map(abs, e)) < np.inf:
            raise NotAffineError


def is_overflowing(states: Floats, errors: list[float]) -> bool:
    return np.abs(states).max() > 1e100 and not all(abs(error) < 1e300 for error in errors)


def check_quadratic_along(
    measure: Measure, visited: Iterable[tuple[int, Floats]], generator: np.random.Generator
) -> None:
    """Near the start and far from it, and then at each (k, state) that the method has visited."""
    for reach in (1, 10, 1e6):
        check_quadratic(measure, 0, measure.algorithm.start, generator, reach)
    for k, state in visited:
        check_quadratic(measure, k, state, generator)


def matching_states(factor: Floats) -> tuple[Floats, Floats]:
    """Equally likely states with the mean and covariance that the factor holds, and their chances.

    The user's formula is evaluated at these. A matrix fitted to it would lose all digits once the
    error has fallen by 1e-16.
    """
    mean = factor[1:] @ factor[0] / (factor[0] @ factor[0])
    spread = np.sqrt(factor.shape[1]) * (factor[1:].T - np.outer(factor[0], mean))
    return np.vstack([mean + spread, mean - spread]), np.full(2 * len(spread), 0.5 / len(spread))


def quadratic_form(measure: Measure, sizes: Floats) -> Floats:
    """The symmetric Q for which the error is (1, state)ᵀ Q (1, state)."""
    axes = np.diag(sizes)
    with artificial_states():
        centre = measure.process.error(0 * sizes, 0)
        ahead, behind = np.array([[measure.process.error(s * a, 0) for a in axes] for s in (1, -1)])
        form = np.diag(np.append(centre, (ahead + behind) / 2 - centre))
        form[0, 1:] = form[1:, 0] = (ahead - behind) / 4
        for i, j in combinations(range(len(sizes)), 2):
            both = measure.process.error(axes[i] + axes[j], 0)
            form[i + 1, j + 1] = form[j + 1, i + 1] = (both - ahead[i] - ahead[j] + centre) / 2
    units = np.append(1, sizes)
    return np.asarray(form / np.outer(units, units))
