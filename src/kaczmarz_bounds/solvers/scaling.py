"""This module measures how unevenly A is scaled, and whether x depends on its small parts."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from ..systems.problem import Problem, significant_norms, with_entries

# Rows or columns are uneven if one norm is this many times smaller than their root mean square. A
# lower limit would run the further checks on more systems, and a higher one would let small rows or
# columns hide a larger error.
EVEN_SPREAD = 100

# One row in this many is read to show that no column is small, which saves a pass over a tall A. A
# sparser sample is cheaper, but shows it less often.
_SAMPLE_STRIDE = 64

# A row's size is estimated from this many random vectors, as it may be nearly orthogonal to one.
_PROBES = 3

# LSQR gets this many iterations to project a random vector. If it ends too soon, small rows seem to
# be outside the span of the others, and x must pass checks that it could have been spared.
_PROBE_STEPS = 10_000

# A smaller relative part outside the span is taken for rounding. This is about ε times the largest
# condition number that the randomized methods can cope with.
_PROBE_ROUNDING = 1e-11


class Scaling:
    """This class says whether the rows and the columns of A are uneven.

    ``rows`` and ``columns`` are each a `NormProfile`, or None if they are even. Each is measured on
    first use.
    """

    def __init__(self, problem: Problem) -> None:
        self._A, self._row_norms2 = problem.A, problem.row_norms2

    @cached_property
    def rows(self) -> NormProfile | None:
        return _if_uneven(self._row_profile)

    @cached_property
    def columns(self) -> NormProfile | None:
        return self._column_profile and _if_uneven(self._column_profile)

    def needed_but_negligible(self, fits_b: bool) -> str | None:
        """Return "columns" or "rows" if some count as zero although x may depend on them.

        If x already fits b, the negligible columns cannot matter.
        """
        if not fits_b and self._column_profile and self._column_profile.needs_negligible():
            return "columns"
        return "rows" if self._row_profile.needs_negligible() else None

    @cached_property
    def _row_profile(self) -> NormProfile:
        return NormProfile(self._A, self._row_norms2)

    @cached_property
    def _column_profile(self) -> NormProfile | None:
        """This is None if a sample of the rows already shows that no column is small."""
        at_least = _squared_column_norms(self._A[::_SAMPLE_STRIDE]).min()
        if at_least * EVEN_SPREAD**2 >= self._row_norms2.sum() / self._A.shape[1]:
            return None
        return NormProfile(self._A.T, _squared_column_norms(self._A))


class NormProfile:
    """A profile describes the norms of the rows of ``matrix``, which is A or Aᵀ.

    A row is counted if it is more than rounding noise, and otherwise negligible. Some rows are
    needed if they are not all in the span of the larger ones. ``typical`` is the root mean square
    of the counted norms, and ``smallest`` their minimum.
    """

    def __init__(self, matrix: Any, norms2: Floats) -> None:
        self._matrix = matrix
        self.counted = significant_norms(norms2, matrix.shape)
        self.count = np.count_nonzero(self.counted)
        self.norms = np.sqrt(norms2)
        self.typical = float(np.sqrt(norms2.sum() / self.count))
        self.smallest = float(self.norms.min(where=self.counted, initial=np.inf))
        self._needed: dict[int, bool] = {}

    @cached_property
    def to_unit(self) -> Floats:
        """These factors give each counted row the norm 1, and the others 0."""
        return np.divide(1, self.norms, out=np.zeros_like(self.norms), where=self.counted)

    def needs_norms_below(self, norm: float) -> bool:
        """Return whether the counted rows below this norm are needed."""
        small = self.counted & (self.norms < norm)
        count = int(np.count_nonzero(small))
        if count not in self._needed:
            self._needed[count] = count > 0 and self._extends_span(small)
        return self._needed[count]

    def needs_share_below(self, share: float) -> bool:
        """Return whether the smallest rows that hold at most this share of ‖A‖_F² are needed."""
        rising = np.sort(self.norms)
        sums = np.cumsum(rising**2)
        return self.needs_norms_below(rising[np.searchsorted(sums, share * sums[-1])])

    def needs_negligible(self) -> bool:
        """Return whether the rows that are negligible, but not exactly zero, are needed."""
        if self.counted.all() or not (self._matrix @ self._probes[:, 0])[~self.counted].any():
            return False
        sizes, outside = self._probe_outside_span(self.counted)
        return bool((np.abs(outside) > _PROBE_ROUNDING * sizes)[~self.counted].any())

    def _extends_span(self, small: NDArray[np.bool_]) -> bool:
        """Return whether these rows have more than rounding outside the span of the others."""
        weights = self.to_unit * small
        sizes, products = self._probe_outside_span(~small)
        size, outside = np.linalg.norm(weights * sizes), np.linalg.norm(weights * products)
        return bool(outside > _PROBE_ROUNDING * size)

    @cached_property
    def _probes(self) -> Floats:
        return np.random.default_rng(0).standard_normal((_PROBES, self._matrix.shape[1])).T

    def _probe_outside_span(self, large: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """Return each row's rough size, and its product with a probe orthogonal to the large rows.

        The probe is a random vector. The work is done on the equilibrated matrix, without forming
        it.
        """
        from scipy.sparse.linalg import LinearOperator, lsqr  # It is slow to import.

        matrix, probe, weights = self._matrix, self._probes[:, 0], self.to_unit * large
        norms = np.sqrt(_squared_column_norms(matrix, self.to_unit**2))
        column_scales = np.divide(1, norms, out=np.ones_like(norms), where=norms > 0)
        large_rows = LinearOperator(
            matrix.shape,
            matvec=lambda v: weights * (matrix @ (column_scales * v)),
            rmatvec=lambda v: column_scales * (matrix.T @ (weights * v)),
            dtype=float,
        )
        seen = lsqr(large_rows, large_rows @ probe, atol=0, btol=0, iter_lim=_PROBE_STEPS)[0]
        sizes = np.abs(matrix @ (column_scales[:, None] * self._probes)).max(axis=1)
        return sizes, matrix @ (column_scales * (probe - seen))


def _if_uneven(profile: NormProfile) -> NormProfile | None:
    return profile if profile.typical > EVEN_SPREAD * profile.smallest else None


def _squared_column_norms(matrix: Any, row_weights: Floats | None = None) -> Floats:
    """Return Σᵢ weightᵢ · aᵢⱼ² for each j. A dense matrix is not copied."""
    weights = np.ones(matrix.shape[0]) if row_weights is None else row_weights
    if isinstance(matrix, np.ndarray):
        return np.einsum("ij,ij,i->j", matrix, matrix, weights)
    return with_entries(matrix, matrix.data**2).T @ weights
