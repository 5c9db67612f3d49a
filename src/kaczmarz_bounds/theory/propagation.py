"""`propagate` advances a recurrence by many steps at once, through Chebyshev polynomials.

On the interval that holds the eigenvalues, (1 − ℓ)ᵏ equals a polynomial of degree about √k to
working precision. So a window of k steps needs that many applications of the operator. Unlike
Arnoldi's method, this stores no basis and cannot break down, and its cost is known beforehand. The
rounding error is relative to the slowest possible decay. A window in which the curve falls far
below that is shortened and done again.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, log, sqrt

import numpy as np

from .._util.arrays import Floats, Integers
from .moments import Blocks, Recurrence

# The Chebyshev sum is cut where the omitted coefficients are 1e-17 of the whole, below rounding.
_TRUNCATION = log(1e17)
# A window is planned to lose four digits of relative accuracy, and is done again if it loses over
# six, which leaves two to spare for `bound_check.RTOL`. Longer windows cost less for each step.
_PLANNED_LOSS = log(1e4)
_GREATEST_LOSS = log(1e6)
# A state below this counts as zero, before it turns subnormal and loses its digits.
_NEGLIGIBLE = 1e-290
# After this many time scales 1/(1 − ρ), the factor ρᵏ is below 1e-304.
_SETTLED = 700
# Python's overhead for one application takes roughly as long as this many operations.
_OVERHEAD_FLOPS = 2e6
# One term of a sum of exponentials takes roughly as long as this many operations.
_EXPONENTIAL_FLOPS = 200
# The curve is evaluated in chunks of this many exponentials, so that no array passes about 8 MB.
_CHUNK_VALUES = 2**20


def propagate(recurrence: Recurrence, points: Integers) -> Floats:
    """Return the observation at ``points``, which rise from 0."""
    curve = np.zeros(len(points))
    state, done, last = recurrence.start, 0, int(points[-1])
    curve[0] = recurrence.observe(state)
    window = _first_window(recurrence)
    while done < last and any(np.abs(block).max() > _NEGLIGIBLE for block in state.values()):
        window = min(window, last - done)
        inside = slice(*np.searchsorted(points, [done, done + window], side="right"))
        current, offsets = replace(recurrence, start=state), points[inside] - done
        if _degree(recurrence, window) >= window or recurrence.rates[0] == recurrence.rates[1]:
            values, reached, loss = *_step_plainly(current, window, offsets), 0.0
        else:
            values, reached, loss = _leap(current, window, offsets)
        if loss <= _GREATEST_LOSS:
            curve[inside], state, done = values, reached, done + window
            if recurrence.rates[0] == 0 and done > _SETTLED * recurrence.time_scale:
                curve[inside.stop :] = recurrence.observe(state)  # The curve has levelled off.
                break
            window = ceil(window * _PLANNED_LOSS / max(loss, _PLANNED_LOSS / 4))
        else:
            window = ceil(window / 4)
    return np.maximum(curve, 0)


def estimate_flops(recurrence: Recurrence, iterations: int) -> float:
    """Estimate the work that `propagate` needs, to within a small factor."""
    steps = min(iterations, ceil(_SETTLED * recurrence.time_scale))
    window = max(1, min(_first_window(recurrence), steps))
    applications = steps / window * min(window, _degree(recurrence, window))
    return applications * (recurrence.flops + _OVERHEAD_FLOPS)


def estimate_output_flops(recurrence: Recurrence, points: Integers) -> float:
    """Estimate the further work of evaluating each window's sum of exponentials at ``points``."""
    steps = min(int(points[-1]), ceil(_SETTLED * recurrence.time_scale))
    terms = _degree(recurrence, min(_first_window(recurrence), steps))
    return float(np.searchsorted(points, steps)) * terms * _EXPONENTIAL_FLOPS


def _first_window(recurrence: Recurrence) -> int:
    """Choose a window that loses the planned accuracy if the error falls twice as fast as ρᵏ.

    The slowest mode decays at between one and two times the rate of ρᵏ.
    """
    return ceil(_PLANNED_LOSS * recurrence.time_scale)


def _degree(recurrence: Recurrence, window: int) -> int:
    """Return a degree of the Chebyshev sum that is enough for ``window`` steps.

    The coefficients are the probabilities of a lazy random walk, so Bernstein's inequality bounds
    those that are omitted.
    """
    slowest, fastest = recurrence.rates
    variance = window * (fastest - slowest) / (2 * (1 - slowest)) if slowest < 1 else 0
    return ceil(_TRUNCATION / 3 + sqrt(_TRUNCATION**2 / 9 + 2 * _TRUNCATION * variance))


def _step_plainly(recurrence: Recurrence, window: int, offsets: Integers) -> tuple[Floats, Blocks]:
    state, values = recurrence.start, np.empty(window)
    for k in range(window):
        change = recurrence.decrease(state)
        state = {name: block - change[name] for name, block in state.items()}
        values[k] = recurrence.observe(state)
    return values[offsets - 1], state


def _leap(recurrence: Recurrence, window: int, offsets: Integers) -> tuple[Floats, Blocks, float]:
    """Take ``window`` steps at once.

    Return the observations at ``offsets``, the state at the end, and the logarithm of the factor by
    which cancellation has magnified the rounding error.
    """
    slowest, fastest = recurrence.rates
    count = _degree(recurrence, window) + 1
    angles = np.pi * (np.arange(count) + 0.5) / count
    # This is log((1 − ℓ)/(1 − slowest)) at the Chebyshev nodes ℓ.
    decay = np.log1p(-(fastest - slowest) / (1 - slowest) * np.sin(angles / 2) ** 2)
    slowest_decay = np.log1p(-slowest)
    # Cosine sums Σ·cos(j·angle), over the nodes here and over j below, come from one FFT each.
    # They are the discrete cosine transform and its inverse.
    shifts = np.exp(-0.5j * np.pi * np.arange(count) / count)
    coefficients = (shifts * np.fft.rfft(np.exp(window * decay), 2 * count)[:count]).real
    coefficients *= 2 * np.exp(window * slowest_decay) / count
    coefficients[0] /= 2

    moments = np.empty(count)
    reached = {name: np.zeros_like(block) for name, block in recurrence.start.items()}
    for j, term in zip(range(count), _chebyshev_terms(recurrence), strict=False):
        moments[j] = recurrence.observe(term)
        for name, block in term.items():
            reached[name] += coefficients[j] * block

    # The curve is a sum of decaying exponentials, one for each node.
    weights = (2 * np.fft.fft(shifts * moments, 2 * count)[:count].real - moments[0]) / count

    def relative_curve(k: Floats | Integers) -> Floats:
        chunks = np.array_split(k, 1 + len(k) * count // _CHUNK_VALUES)
        return np.concatenate([np.vecdot(np.exp(np.outer(c, decay)), weights) for c in chunks])

    lowest = relative_curve(np.geomspace(1, window, 64).round()).min()
    largest = np.abs(moments).max()
    loss = log(largest / lowest) if lowest > 0 else (np.inf if largest else 0.0)
    return relative_curve(offsets) * np.exp(offsets * slowest_decay), reached, loss


def _chebyshev_terms(recurrence: Recurrence) -> Iterator[Blocks]:
    """Yield Tⱼ(t)·start for j = 0, 1, …, where t maps the slowest rate to 1 and the fastest to −1.

    This is Reinsch's form of the three-term recurrence, which is accurate near t = 1.
    """
    slowest, fastest = recurrence.rates
    term = {name: block.copy() for name, block in recurrence.start.items()}
    difference = {name: np.zeros_like(block) for name, block in term.items()}
    factor = 2 / (fastest - slowest)  # The Chebyshev recurrence doubles this after T₁.
    while True:
        yield term
        change = recurrence.decrease(term)
        for name, block in term.items():
            difference[name] -= factor * (change[name] - slowest * block)
            block += difference[name]
        factor = 4 / (fastest - slowest)
