"""How unevenly the rows and the columns of A are scaled, and whether the small ones matter."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats
from ..systems.problem import Problem, counted_lines, with_entries

# Lines are uneven if one is this many times smaller than their root mean square.
EVEN_SPREAD = 100

_SAMPLE_STRIDE = 64
_PROBES, _PROBE_STEPS = 3, 10_000
_PROBE_ROUNDING = 1e-11  # ε times any condition number that these methods can work through


class LineSizes:
    """The norms of the rows of ``matrix``, which is A or its transpose."""

    def __init__(self, matrix: Any, norms2: Floats) -> None:
        self._matrix = matrix
        self.counted = counted_lines(norms2, matrix.shape)
        self.count = np.count_nonzero(self.counted)
        self.norms = np.sqrt(norms2)
        self.typical = float(np.sqrt(norms2.sum() / self.count))
        self.smallest = float(self.norms.min(where=self.counted, initial=np.inf))
        self._needed: dict[int, bool] = {}

    @cached_property
    def to_unit(self) -> Floats:
        """The factors that give each counted line the norm 1, and the others 0."""
        return np.divide(1, self.norms, out=np.zeros_like(self.norms), where=self.counted)

    def needs_lines_below(self, norm: float) -> bool:
        """Whether the lines below this norm reach outside the span of the others."""
        small = self.counted & (self.norms < norm)
        count = int(np.count_nonzero(small))
        if count not in self._needed:
            self._needed[count] = count > 0 and self._reach_outside(small)
        return self._needed[count]

    def needs_share_below(self, share: float) -> bool:
        """The same, for the smallest lines that together hold at most this share of ‖A‖_F²."""
        rising = np.sort(self.norms)
        sums = np.cumsum(rising**2)
        return self.needs_lines_below(rising[np.searchsorted(sums, share * sums[-1])])

    def needs_uncounted_lines(self) -> bool:
        """The same, for the lines that count as zero but are not."""
        if self.counted.all() or not (self._matrix @ self._probes[:, 0])[~self.counted].any():
            return False
        sizes, outside = self._look_past(self.counted)
        return bool((np.abs(outside) > _PROBE_ROUNDING * sizes)[~self.counted].any())

    def _reach_outside(self, small: NDArray[np.bool_]) -> bool:
        weights = self.to_unit * small
        size, outside = (np.linalg.norm(weights * each) for each in self._look_past(~small))
        return bool(outside > _PROBE_ROUNDING * size)

    @cached_property
    def _probes(self) -> Floats:
        """Several, since a line may be nearly orthogonal to one."""
        return np.random.default_rng(0).standard_normal((_PROBES, self._matrix.shape[1])).T

    def _look_past(self, large: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """Each line's rough size, and its product with a probe orthogonal to the large ones.

        This is done on the equilibrated matrix, without forming it.
        """
        from scipy.sparse.linalg import LinearOperator, lsqr  # slow to import, and rarely needed

        matrix, probe, weights = self._matrix, self._probes[:, 0], self.to_unit * large
        across = np.sqrt(_squared_column_norms(matrix, self.to_unit**2))
        across = np.divide(1, across, out=np.ones_like(across), where=across > 0)
        large_lines = LinearOperator(
            matrix.shape,
            matvec=lambda v: weights * (matrix @ (across * v)),
            rmatvec=lambda v: across * (matrix.T @ (weights * v)),
            dtype=float,
        )
        seen = lsqr(large_lines, large_lines @ probe, atol=0, btol=0, iter_lim=_PROBE_STEPS)[0]
        sizes = np.abs(matrix @ (across[:, None] * self._probes)).max(axis=1)
        return sizes, matrix @ (across * (probe - seen))


class Scaling:
    """``rows`` and ``columns`` are None where they are even. Each is measured on first use."""

    def __init__(self, problem: Problem) -> None:
        self._A, self._row_norms2 = problem.A, problem.row_norms2

    @cached_property
    def rows(self) -> LineSizes | None:
        return _if_uneven(self._row_sizes)

    @cached_property
    def columns(self) -> LineSizes | None:
        return self._column_sizes and _if_uneven(self._column_sizes)

    def neglected(self, fits_b: bool) -> str | None:
        """The lines, "columns" or "rows", that count as zero although x may depend on them."""
        if not fits_b and self._column_sizes and self._column_sizes.needs_uncounted_lines():
            return "columns"
        return "rows" if self._row_sizes.needs_uncounted_lines() else None

    @cached_property
    def _row_sizes(self) -> LineSizes:
        return LineSizes(self._A, self._row_norms2)

    @cached_property
    def _column_sizes(self) -> LineSizes | None:
        # On a tall A, a few rows show that no column is small, which saves a pass.
        at_least = _squared_column_norms(self._A[::_SAMPLE_STRIDE]).min()
        if at_least * EVEN_SPREAD**2 >= self._row_norms2.sum() / self._A.shape[1]:
            return None
        return LineSizes(self._A.T, _squared_column_norms(self._A))


def _if_uneven(sizes: LineSizes) -> LineSizes | None:
    return sizes if sizes.typical > EVEN_SPREAD * sizes.smallest else None


def _squared_column_norms(matrix: Any, row_weights: Floats | None = None) -> Floats:
    """Σᵢ weightᵢ · aᵢⱼ². A dense matrix is not copied."""
    weights = np.ones(matrix.shape[0]) if row_weights is None else row_weights
    if isinstance(matrix, np.ndarray):
        return np.einsum("ij,ij,i->j", matrix, matrix, weights)
    return with_entries(matrix, matrix.data**2).T @ weights
