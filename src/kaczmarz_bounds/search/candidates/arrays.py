"""This module draws and perturbs the further vectors and matrices that a search varies.

Hypotheses often tie a vector to A, as x⁰ ∈ range(Aᵀ) and z⁰ ∈ b + range(A) do. No Gaussian vector
meets them, so a vector of length m or n is often drawn from such a subspace, and is kept in it when
it or the system is perturbed. The probabilities are judgements, as in `systems`.
"""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

from ..._util.arrays import Floats
from .parameters import check_name
from .systems import MAX_SEARCHED_SIZE, Pair, draw_matrix, draw_size, is_nonzero

# A size is "m", "n", a whole number, or another letter, which stands for a searched size.
Size: TypeAlias = str | int
ArrayValues: TypeAlias = dict[str, Floats]

# A vector within this relative distance of a subspace lies in it. That covers the rounding of the
# singular vectors, which is about ε times the largest condition number that the search admits.
IN_SUBSPACE = 1e-9


class Subspace(NamedTuple):
    """This affine subspace holds ``anchor`` plus the span of the orthonormal ``basis``."""

    anchor: Floats
    basis: Floats

    def project(self, vector: Floats) -> Floats:
        if self.basis.shape[1] == len(vector):  # This keeps exact zeros and whole numbers.
            return vector
        return self.anchor + self.basis @ ((vector - self.anchor) @ self.basis)

    def relative_distance(self, vector: Floats) -> float:
        norm = np.linalg.norm
        return float(norm(vector - self.project(vector)) / (norm(vector) + norm(self.anchor) or 1))


class Arrays:
    """The arrays are a shape for each name. With none, no random number is used."""

    def __init__(self, shapes: Any = None) -> None:
        if not isinstance(shapes, Mapping | None):
            raise ValueError('arrays must map names to shapes, as in {"x0": "n", "B": ("n", "p")}')
        self.shapes = {name: _as_shape(name, shape) for name, shape in (shapes or {}).items()}
        sizes = (size for shape in self.shapes.values() for size in shape)
        self.letters = sorted({size for size in sizes if isinstance(size, str)} - {"m", "n"})

    def sizes(self, A: Floats, values: ArrayValues) -> dict[Size, int]:
        """Return the number that each size stands for, with this A and these arrays."""
        sizes: dict[Size, int] = {}
        for name, shape in self.shapes.items():
            sizes |= zip(shape, values[name].shape, strict=True)
        return sizes | {"m": A.shape[0], "n": A.shape[1]}

    def draw(self, rng: Generator, A: Floats, b: Floats, largest_size: int) -> ArrayValues:
        """Draw every array for this system. No searched size passes ``largest_size``."""
        sizes: dict[Size, int] = {"m": A.shape[0], "n": A.shape[1]}
        sizes |= {letter: draw_size(rng, largest_size) for letter in self.letters}
        values = {}
        for name, shape in self.shapes.items():
            lengths = [size if isinstance(size, int) else sizes[size] for size in shape]
            if len(shape) == 1:
                values[name] = _draw_vector(rng, A, b, shape[0], lengths[0])
            elif shape == ("m", "n") and rng.random() < 0.3:  # An inexact A is a common operand.
                values[name] = A + 10 ** rng.uniform(-2, 0) * _peak(A) * rng.normal(size=A.shape)
            else:
                values[name] = draw_matrix(rng, lengths[0], lengths[1])
        return values

    def perturb(self, rng: Generator, A: Floats, b: Floats, values: ArrayValues) -> ArrayValues:
        """Return the values with one array perturbed. A matrix keeps its rank."""
        name = list(values)[rng.integers(len(values))]
        array, size = values[name], 10 ** rng.uniform(-1.7, 0.2)
        if array.ndim == 2:
            return values | {name: _perturb_matrix(rng, array, size)}
        vector = _perturb_vector(rng, array, _natural_vector(A, b, self.shapes[name][0]), size)
        for subspace in subspaces(A, b, self.shapes[name][0]):
            if array.any() and subspace.relative_distance(array) < IN_SUBSPACE:
                vector = subspace.project(vector)
        return values | {name: vector}

    def carry_over(self, values: ArrayValues, old: Pair, new: Pair) -> ArrayValues:
        """Move each vector from any subspace of the old system into that of the new one."""
        carried = dict(values)
        for name, (size, *second_size) in self.shapes.items():
            if second_size or not values[name].any():
                continue
            for before, after in zip(subspaces(*old, size), subspaces(*new, size), strict=True):
                if before.relative_distance(values[name]) < IN_SUBSPACE:
                    carried[name] = after.project(carried[name])
        return carried


def subspaces(A: Floats, b: Floats, size: Size) -> list[Subspace]:
    """Return range(Aᵀ) and null(A) for the size n, and range(A), b + range(A), null(Aᵀ) for m.

    The bases of the ranges are singular vectors, in the order of the singular values.
    """
    if size not in ("m", "n"):
        return []
    U, sigma, Vt = np.linalg.svd(A)
    basis, rank = U if size == "m" else Vt.T, int(is_nonzero(sigma).sum())
    zero, inside, outside = np.zeros(len(basis)), basis[:, :rank], basis[:, rank:]
    shifted = [Subspace(b, inside)] if size == "m" else []
    return [Subspace(zero, inside), *shifted, Subspace(zero, outside)]


def _natural_vector(A: Floats, b: Floats, size: Size) -> Floats | None:
    """Return A†b for the size n and b for m, to which a start or a noise is compared."""
    if size == "n":
        return np.asarray(np.linalg.lstsq(A, b)[0], float)
    return b if size == "m" else None


def _peak(array: Floats | None) -> float:
    return 1.0 if array is None else float(np.abs(array).max()) or 1.0


def _draw_vector(rng: Generator, A: Floats, b: Floats, size: Size, length: int) -> Floats:
    """Return a vector that is zero, whole, sparse, Gaussian, or in a subspace that A defines."""
    natural = _natural_vector(A, b, size)
    scale = _peak(natural) * 10 ** rng.uniform(-1.5, 1.5)
    vector, kind = scale * rng.standard_normal(length), rng.random()
    if kind < 0.05:
        return np.zeros(length)
    if kind < 0.2:
        return rng.integers(-2, 3, length).astype(float)
    if kind < 0.35:  # Corrupted data differ from the true ones in only a few entries.
        count = min(rng.geometric(0.4), 1 + length // 4)
        return vector * (rng.permutation(length) < count)
    if kind < 0.75 and (choices := [s for s in subspaces(A, b, size) if s.basis.size]):
        anchor, basis = choices[rng.integers(len(choices))]
        # Most bounds are at their tightest along an extreme singular vector.
        extreme = scale * rng.choice([-1, 1]) * basis[:, rng.choice([0, -1])]
        vector = anchor + (extreme if rng.random() < 0.5 else basis @ (vector @ basis))
    if size == "n" and natural is not None and rng.random() < 0.5:
        return natural + vector  # It is then the start's error that has this form.
    return vector


def _perturb_vector(rng: Generator, vector: Floats, natural: Floats | None, size: float) -> Floats:
    centre = 0 if natural is None or rng.random() < 0.5 else natural
    offset, noise = vector - centre, size * rng.standard_normal(len(vector))
    match rng.integers(3):
        case 0:
            return centre + offset * np.exp(noise)
        case 1:
            return centre + offset * np.exp(2 * noise[0])
    return vector + noise * _peak(offset if offset.any() else natural)


def _perturb_matrix(rng: Generator, matrix: Floats, size: float) -> Floats:
    """Even out the singular values, or multiply by a matrix near I. Symmetry is kept too."""
    if rng.random() < 0.2:
        U, sigma, Vt = np.linalg.svd(matrix, full_matrices=False)
        evened = sigma[0] * (sigma / sigma[0]) ** (1 - min(1, 2 * size))
        return np.asarray(U * (evened * is_nonzero(sigma)) @ Vt)
    from_the_right = rng.random() < 0.5
    order = matrix.shape[int(from_the_right)]
    noise = size * rng.standard_normal((order, order))
    factor = np.diag(np.exp(noise[0])) if rng.random() < 0.5 else np.eye(order) + noise
    if matrix.shape == matrix.T.shape and np.allclose(matrix, matrix.T, 0, 1e-12 * _peak(matrix)):
        return factor @ matrix @ factor.T
    return matrix @ factor if from_the_right else factor @ matrix


def _as_shape(name: Any, shape: Any) -> tuple[Size, ...]:
    check_name(name, "an array")
    sizes = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if len(sizes) in (1, 2) and all(map(_is_size, sizes)):
        return tuple(size if isinstance(size, str) else int(size) for size in sizes)
    raise ValueError(
        f'the shape of {name} must be one size or two, as in "n" or ("n", "p"), not {shape!r}. A '
        f"size is a single letter, or a whole number from 1 to {MAX_SEARCHED_SIZE}"
    )


def _is_size(size: Any) -> bool:
    if isinstance(size, str):
        return len(size) == 1 and size.isalpha()
    whole = isinstance(size, Integral) and not isinstance(size, bool)
    return whole and 1 <= size <= MAX_SEARCHED_SIZE
