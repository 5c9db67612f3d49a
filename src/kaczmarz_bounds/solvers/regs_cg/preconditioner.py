"""This module adapts the preconditioner of `ConjugateSweeps` to columns that share directions.

With the columns of B scaled to norm 1, plain sweeps precondition BᵀB by CCᵀ, where C = I + L and L
is the strict lower triangle of BᵀB. If the columns share a direction, as data with a mean do, BᵀB
has a large eigenvalue, and L smears it over many. So with the shared directions as the orthonormal
columns of W, we split

    BᵀB = EᵀE + GGᵀ,   where G = BᵀW and E = B − WGᵀ,

and precondition by CCᵀ + GGᵀ, where C now comes from E, as if the data were centred. E is never
formed. If a large eigenvalue remains in EᵀE, its L is multiplied by a relaxation factor ω < 1.
"""

import numpy as np

from ..._util.arrays import Floats
from ..kernels.compiling import compiled
from ..kernels.storage import LOOKAHEAD, Indices, Lines, padded
from ..kernels.sweeps import Preconditioner, power_step
from ..stopping import norm

# Eigenvalues are measured against the least value that the largest can have, given the matrix's
# shape. Below this limit, removing a direction saves no more iterations than it costs.
_HARMLESS_EIGENVALUE = 16

# Below this limit, relaxation does not pay. It added a fifth to the iterations on tomography, whose
# largest eigenvalue is about 20.
_SMEARED_EIGENVALUE = 48

# Each direction costs two iterations to set up, and a few operations for each column in each sweep.
_MOST_DIRECTIONS = 8

# Removing directions pays only if it divides the largest eigenvalue by this much.
_LEAST_GAIN = 4

# ω is this over the largest eigenvalue that remains. Values from 2 to 8 did about equally well.
_RELAXED_EIGENVALUE = 4

# The share of a column's squared norm that remains is found by subtraction, to about ε. It counts
# as at least this, so that it keeps half of its digits.
_LEAST_REMAINING_SHARE = 1e-8

# A step of the power method costs half an iteration, and a rough eigenvalue is enough.
_POWER_STEPS = 3


def for_shared_directions(columns: Lines, order: Indices, length: int) -> Preconditioner | None:
    """Return a preconditioner for these columns, or None if plain sweeps would do as well.

    ``order`` lists the columns in use, and each has ``length`` entries.
    """
    count = len(order) - LOOKAHEAD
    unit = max(1, count / length)  # This is the trace over the greatest possible rank.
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
    columns: Lines, order: Indices, excluded: Floats
) -> tuple[float, Floats, Floats]:
    """Run the power method on Σ bⱼbⱼᵀ/‖bⱼ‖², orthogonally to the orthonormal rows of ``excluded``.

    Return an estimate of the eigenvalue from below, its unit vector w, and each wᵀbⱼ.
    """
    multiply = compiled(power_step, type(columns).__name__)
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
