"""Choose the preconditioner that the sweeps of `ConjugateSweeps` apply.

With the columns of B scaled to norm 1, plain sweeps precondition BᵀB by CCᵀ, where C = I + L and L
is the strict lower triangle of BᵀB. If the columns share a direction, as data with a mean do, BᵀB
has a large eigenvalue, and L smears it over many. So with the shared directions as the orthonormal
columns of W, we split

    BᵀB = EᵀE + GGᵀ,   where G = BᵀW and E = B − WGᵀ,

and precondition by CCᵀ + GGᵀ, where C now comes from E, as if the data were centred. E is never
formed. If a large eigenvalue remains in EᵀE, its L is multiplied by a relaxation factor ω < 1.
"""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ..kernels.compiling import compiled
from ..kernels.storage import LOOKAHEAD, Draws, Lines, add, dot, padded
from ..stopping import norm

# Eigenvalues count in units of the least that the largest can be for a matrix of that shape. Below
# the first limit, removing a direction saves no more iterations than it costs. Below the second,
# relaxation does not pay: it added a fifth to the iterations on tomography, which has about 20.
_HARMLESS_EIGENVALUE, _SMEARED_EIGENVALUE = 16, 48

# Each direction costs two iterations to set up, and a few operations for each column in each sweep.
_MOST_DIRECTIONS = 8

# Removing directions pays only if it divides the largest eigenvalue by this much.
_LEAST_GAIN = 4

# ω times the largest eigenvalue that remains. Values from 2 to 8 did about equally well.
_RELAXED_EIGENVALUE = 4

# The share of a column's squared norm that remains is found by subtraction, to about ε. It counts
# as at least this, so that it keeps half of its digits.
_LEAST_REMAINING_SHARE = 1e-8

_POWER_STEPS = 3  # each costs half an iteration, and a rough eigenvalue is enough


class Preconditioner(NamedTuple):
    """Entry or row j of ``scales``, ``shared`` and ``damping`` is for column j of B."""

    scales: Floats  # 1 over the norm of that column of E, or 0 if it is not used
    shared: Floats  # G
    directions: Floats  # Wᵀ
    relaxation: float  # ω
    damping: Floats  # Z, where the inverse of CCᵀ + GGᵀ is C⁻ᵀ(I − ZZᵀ)C⁻¹. The sweeps fill it in
    work: Floats  # one entry for each direction


def for_shared_directions(columns: Lines, order: Draws, length: int) -> Preconditioner | None:
    """None if plain sweeps do as well. ``order`` lists the columns, which have this length."""
    count = len(order) - LOOKAHEAD
    unit = max(1, count / length)  # the trace over the greatest possible rank
    if count <= _HARMLESS_EIGENVALUE * unit:
        return None
    directions, shared = np.zeros((0, length)), np.zeros((len(columns.inverse_norms2), 0))
    first, w, products = _largest_eigenvalue(columns, order, directions)
    largest, inverse_norms2 = first, columns.inverse_norms2
    while largest > _HARMLESS_EIGENVALUE * unit and len(directions) < _MOST_DIRECTIONS:
        directions, shared = np.vstack([directions, w]), np.column_stack([shared, products])
        remaining = 1 - np.vecdot(shared, shared) * columns.inverse_norms2
        inverse_norms2 = columns.inverse_norms2 / np.maximum(remaining, _LEAST_REMAINING_SHARE)
        shortened = columns._replace(inverse_norms2=inverse_norms2)
        largest, w, products = _largest_eigenvalue(shortened, order, directions)
    is_smeared = largest > _SMEARED_EIGENVALUE * unit
    if not is_smeared and first <= _LEAST_GAIN * largest:
        return None
    relaxation = _RELAXED_EIGENVALUE * unit / largest if is_smeared else 1.0
    damping, work = np.zeros_like(shared), np.zeros(len(directions))
    return Preconditioner(np.sqrt(inverse_norms2), shared, directions, relaxation, damping, work)


def _largest_eigenvalue(
    columns: Lines, order: Draws, excluded: Floats
) -> tuple[float, Floats, Floats]:
    """The power method on Σ bⱼbⱼᵀ/‖bⱼ‖², orthogonally to the orthonormal rows of ``excluded``.

    Returns an estimate of the eigenvalue from below, its unit vector w, and each wᵀbⱼ.
    """
    multiply = compiled(_multiply, type(columns).__name__)
    count, length = map(int, excluded.shape)
    padded_image = padded(np.random.default_rng(count).standard_normal(length))
    padded_w, products = padded(padded_image), np.zeros_like(columns.inverse_norms2)
    image, w = padded_image[:length], padded_w[:length]
    image -= (excluded @ image) @ excluded
    for _ in range(_POWER_STEPS):
        w[:], image[:] = image / (norm(image) or 1), 0
        multiply(columns, order, padded_w, products, padded_image)
        image -= (excluded @ image) @ excluded
    return norm(image), w, products


def _multiply(columns: Lines, order: Draws, w: Floats, products: Floats, total: Floats) -> None:
    """Add Σ bⱼbⱼᵀw/‖bⱼ‖² to ``total``, and store each wᵀbⱼ in ``products``."""
    for k in range(len(order) - LOOKAHEAD):
        j = order[k]
        products[j] = dot(columns, order, k, w)
        add(columns, j, products[j] * columns.inverse_norms2[j], total)
