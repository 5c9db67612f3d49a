"""This module draws small systems of every kind, and perturbs one without changing its kind.

The probabilities and ranges are judgements, which give each kind a fair share. The planted slips in
tests/theorems.py guard them.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..._util.arrays import Floats
from ..fast_curves import Candidate, TrialSystem

Pair = tuple[Floats, Floats]

# The numbers of rows and columns are drawn from this list. Most false statements already fail at
# 2×2 or 3×3, and the cost of a curve grows like the sixth power of the rank.
SMALL_SIZE = 8
_SMALL_SIZES = np.array(
    [1] * 2 + [2] * 12 + [3] * 12 + [4] * 7 + [5] * 3 + [6] * 2 + [7, SMALL_SIZE]
)
# No array may have more rows or columns than this, at which a search judges only a few systems.
MAX_SEARCHED_SIZE = 200
# A singular value below this share of the largest is the rounding of a zero one. The search passes
# over condition numbers above 1e6, so any cut that is far from both that and ε would do.
_RANK_CUT = 1e-12


def is_nonzero(sigma: Floats) -> NDArray[np.bool_]:
    """Mark those of a matrix's singular values, in falling order, that count for its rank."""
    return np.asarray(sigma > _RANK_CUT * sigma[0])


def draw_shape(rng: Generator, max_shape: tuple[int, int]) -> tuple[int, int]:
    m, n = (draw_size(rng, most) for most in max_shape)
    return m, n


def draw_size(rng: Generator, most: int) -> int:
    """Return a number of rows or columns. At least half are small, however large ``most`` is."""
    small = int(_SMALL_SIZES[rng.integers(len(_SMALL_SIZES))])
    if small > most:
        return int(rng.integers(1, most + 1))
    if most > SMALL_SIZE and (choice := rng.random()) < 0.5:
        # The limit itself is favoured, since a user sets it to what the hypotheses need.
        return most if choice < 0.2 else int(rng.integers(SMALL_SIZE + 1, most + 1))
    return small


def draw_system(rng: Generator, shape: tuple[int, int]) -> Pair:
    """Return a random A of this shape, and a b."""
    m, n = shape
    if rng.random() < 0.15:
        return _integer_system(rng, m, n)
    A = _real_matrix(rng, m, n)
    b = _right_hand_side(rng, A)
    if rng.random() < 0.25:  # A slip in a power of σ shows only in other units.
        return A * 10 ** rng.uniform(-2, 2), b * 10 ** rng.uniform(-2, 2)
    return A, b


def draw_matrix(rng: Generator, m: int, n: int) -> Floats:
    """Return a matrix of any kind that A may be."""
    if rng.random() < 0.15:
        return _integer_system(rng, m, n)[0]
    return _real_matrix(rng, m, n) * (10 ** rng.uniform(-2, 2) if rng.random() < 0.25 else 1)


def _real_matrix(rng: Generator, m: int, n: int) -> Floats:
    rank = min(m, n) if rng.random() < 0.7 else int(rng.integers(1, min(m, n) + 1))
    return _rescaled(rng, _matrix_of_rank(rng, m, n, rank))


def _integer_system(rng: Generator, m: int, n: int) -> Pair:
    top = rng.integers(1, 4)
    A = rng.integers(-top, top + 1, (m, n)).astype(float)
    if rng.random() < 0.5:
        return A, A @ rng.integers(-top, top + 1, n)
    return A, rng.integers(-top, top + 1, m).astype(float)


def perturb(rng: Generator, system: TrialSystem) -> Pair:
    """Return a nearby system with the same rank, which is consistent if this one is."""
    A, x, spectrum = system.A, system.solution, system.spectrum
    residual = 0 * system.b if system.start.consistent else system.b - A @ x
    size = 10 ** rng.uniform(-1.7, 0.2)

    def noise(*shape: int) -> Floats:
        return size * rng.standard_normal(shape)

    match rng.integers(10):
        case 0:
            A = A + noise(*A.shape) * np.abs(A).mean()
        case 1:
            A = A * np.exp(noise(*A.shape))
        case 2:
            A = A * np.exp(noise(len(A), 1))
        case 3:
            A = A * np.exp(noise(A.shape[1]))
        case 4:
            A = A @ (spectrum.V * np.exp(noise(spectrum.rank))) @ spectrum.V.T
        case 5:
            x = x + noise(len(x)) * np.abs(x).max()
        case 6:
            x = spectrum.V @ (x @ spectrum.V * np.exp(2 * noise(spectrum.rank)))
        case 7:  # Many bounds are at their tightest for equal singular values.
            evening = (spectrum.sigma[0] / spectrum.sigma) ** min(1, 2 * size)
            A = A @ (spectrum.V * evening) @ spectrum.V.T
        case 8 if residual.any():
            residual = residual + noise(len(A)) * np.abs(residual).max()
        case _:
            A, residual = A * np.exp(noise(1)), residual * np.exp(2 * noise(1))
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    if spectrum.rank < len(sigma):
        pattern = np.outer(A.any(axis=1), A.any(axis=0))
        A = (U * sigma)[:, : spectrum.rank] @ Vt[: spectrum.rank] * pattern
    for axis in (0, 1):  # Unit rows or columns are a common hypothesis.
        if np.abs(np.sum(system.A**2, axis) - 1).max() < 1e-14 and rng.random() < 0.5:
            A = _normalized(A, axis)
    U = np.linalg.svd(A)[0][:, spectrum.rank :]
    return A, A @ x + U @ (residual @ U)


def break_ties(rng: Generator, candidate: Candidate) -> Candidate:
    """Change everything in the twelfth digit, which breaks a tie. Each matrix keeps its rank."""
    A, b, parameters, arrays = candidate

    def factors(size: int) -> Floats:
        return rng.normal(1, 1e-12, size)

    def rescaled(array: Floats) -> Floats:
        columns = array * factors(array.shape[-1])
        return columns * factors(len(array))[:, None] if array.ndim == 2 else columns

    rows, columns, entries = (factors(size) for size in (*A.shape, len(b)))
    arrays = {name: rescaled(array) for name, array in arrays.items()}
    return Candidate(A * rows[:, None] * columns, b * rows * entries, parameters, arrays)


def _matrix_of_rank(rng: Generator, m: int, n: int, rank: int) -> Floats:
    sigma = _spectrum(rng, rank)
    left, right = (np.linalg.qr(rng.standard_normal((side, rank)))[0] for side in (m, n))
    match rng.integers(8):
        case 0:  # It is diagonal, with zero rows or columns.
            left, right = np.eye(m, rank), np.eye(n, rank)
        case 1:  # It is diagonal, with repeated rows or columns.
            left, right = (_normalized(np.eye(rank)[np.arange(side) % rank], 0) for side in (m, n))
        case 2:  # Its rows or its columns are orthogonal.
            left, right = (np.eye(m, rank), right) if m < n else (left, np.eye(n, rank))
        case 3:  # It is coherent: all rows point nearly one way.
            return 1 + 10 ** rng.uniform(-2, 0) * (left * sigma) @ right.T
        case 4 if m == n:  # It is symmetric and positive semidefinite.
            right = left
    return (left * sigma) @ right.T


def _spectrum(rng: Generator, rank: int) -> Floats:
    """Return singular values that are equal, clustered, graded, or have one outlier."""
    sigma, spread = np.ones(rank), 10 ** (rng.uniform(0, 1.4) ** 2)
    match rng.integers(6):  # Case 0 leaves them equal.
        case 1:
            sigma += 10 ** rng.uniform(-2, 0) * rng.random(rank)
        case 2:
            sigma = spread ** np.linspace(1, 0, rank)
        case 3:
            sigma[0] = spread
        case 4:
            sigma[:-1] = spread
        case 5:
            sigma[-1] = 10 ** rng.uniform(-5.5, -1)
    return sigma


def _rescaled(rng: Generator, A: Floats) -> Floats:
    """Sometimes scale the rows or the columns, badly or to unit norm."""
    match rng.integers(10):
        case 0:
            return A * 10 ** rng.uniform(-3, 0, (len(A), 1))
        case 1:
            return A * 10 ** rng.uniform(-3, 0, A.shape[1])
        case 2:
            return _normalized(A, 0)
        case 3:
            return _normalized(A, 1)
    return A


def _right_hand_side(rng: Generator, A: Floats) -> Floats:
    """Return a b that is generic or along an extreme singular vector, and consistent or not."""
    U, sigma, _ = np.linalg.svd(A)
    rank = int(is_nonzero(sigma).sum())
    inside = rng.standard_normal(rank)
    match rng.integers(5):  # Case 0 makes b Gaussian.
        case 1:
            inside = np.eye(rank)[0]
        case 2:
            inside = np.eye(rank)[-1]
        case 3 | 4:  # These make x* Gaussian.
            inside *= sigma[:rank]
    b = U[:, :rank] @ inside
    if rng.random() < 0.5:
        size = np.linalg.norm(b) * 10 ** rng.uniform(-1.5, 1.5)
        b += size * U[:, rank:] @ rng.standard_normal(len(A) - rank)
    return b


def _normalized(A: Floats, axis: int) -> Floats:
    norms = np.linalg.norm(A, axis=axis, keepdims=True)
    return A / np.where(norms, norms, 1)
