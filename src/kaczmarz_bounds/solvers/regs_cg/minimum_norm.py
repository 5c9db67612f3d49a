"""Find a basis of null(A) by column sweeps, which do not mind the columns' norms D.

A probe solves Au = Av for a random v. With full column rank u tends to v, and otherwise v − u is a
null vector.

Remove from a least-squares solution the part in null(A) that the column steps added to x⁰.

Row steps do that for any A, but they slow down and lose digits where the columns differ in norm.
Probes by column steps do not mind those norms, which D holds, but each finds one null vector.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Matrix
from ...systems.problem import Problem, counted_lines, squared_row_norms
from ..kernels.storage import store_lines
from ..stopping import HIDDEN_ERROR, Assessment, norm, ratio
from .column_stage import ColumnStage
from .rank_cut import RANK_CUT
from .sweeps import SWEEP_ROUNDING, Budget, ConjugateSweeps

# A probe has a standard normal component along any null vector. The chance that it is below the
# gap is under 1e-3, and the search ends only after two probes have found nothing new.
_PROBE_GAP, _IDLE_PROBES = 1e-3, 2
_MOST_NULL_VECTORS = 32  # each costs a solve, whereas row sweeps remove any number at once


class NullBasis(NamedTuple):
    vectors: Floats  # orthonormal rows in null(AD⁻¹)
    error: float  # of their entries. Nearly parallel columns raise it far above ε
    is_complete: bool  # if not, the vectors are random ones, and still use every dependent column


@dataclass
class Probes:
    A: Matrix
    stage: ColumnStage
    budget: Budget
    estimate: Callable[[], Floats]  # for the callback

    def null_basis(self) -> NullBasis | None:
        """None if A is wide, or the iterations run out.

        Rounding must not draw a small column into a dependence, since its large xⱼ would magnify
        that. So the entries of the columns that take no part are exactly 0.
        """
        non_zero = self.stage.norms > 0
        if np.count_nonzero(non_zero) > self.A.shape[0] or not (basis := self._among(non_zero)):
            return None
        shares = np.linalg.norm(basis.vectors, axis=0)
        clear = shares > max(10 * basis.error, RANK_CUT)
        if (shares[~clear] > RANK_CUT).any():  # too large to drop, so look again without them
            again = self._among(clear)
            if again and len(again.vectors) == len(basis.vectors):
                basis, shares = again, np.linalg.norm(again.vectors, axis=0)
        return basis._replace(vectors=basis.vectors * (shares > RANK_CUT))

    def _among(self, used: NDArray[np.bool_]) -> NullBasis | None:
        """The dependences among these columns."""
        generator, vectors = np.random.default_rng(0), np.zeros((0, len(used)))
        left_over: list[float] = []  # by the probes that found nothing new
        while len(left_over) < _IDLE_PROBES and len(vectors) <= _MOST_NULL_VECTORS:
            found = self._probe(np.where(used, generator.standard_normal(len(used)), 0.0), used)
            for _ in range(2):  # twice is enough for Gram-Schmidt
                found -= (vectors @ found) @ vectors
            if norm(found) <= _PROBE_GAP:
                left_over.append(norm(found))
            elif self.budget.ran_out:
                return None
            else:
                vectors = np.vstack([vectors, found / norm(found)])
        error = max([sys.float_info.epsilon, *left_over])
        return NullBasis(vectors, error, is_complete=len(left_over) == _IDLE_PROBES)

    def _probe(self, scaled_v: Floats, used: NDArray[np.bool_]) -> Floats:
        """D(v − u)."""
        stage = self.stage
        columns = stage.columns._replace(inverse_norms2=stage.columns.inverse_norms2 * used)
        sweeps = ConjugateSweeps(columns, self.A @ (stage.inverse_norms * scaled_v))

        def shortfall() -> float:
            return min(sweeps.shortfall(), norm(scaled_v - stage.norms * sweeps.u) / _PROBE_GAP)

        self.budget.run(sweeps, shortfall, self.estimate)
        return scaled_v - stage.norms * sweeps.u


@dataclass
class MinimumNorm:
    problem: Problem
    rtol: float
    budget: Budget
    stage: ColumnStage
    x: Floats  # a least-squares solution
    assessment: Assessment  # of x

    def find(self) -> tuple[Floats, Assessment] | None:
        """x without its null part, or None if that cannot be confirmed."""
        if self.stage.uneven:
            return self._by_probes() or self._by_row_steps()
        return self._by_row_steps() or self._by_probes()

    def _by_row_steps(
        self, dependent: NDArray[np.bool_] | None = None
    ) -> tuple[Floats, Assessment] | None:
        """Fit x − x⁰ by the rows of A. The residual z tends to the null part, and is never less.

        If the ``dependent`` columns are known, the others are left out, since z is 0 for them.
        """
        used = slice(None) if dependent is None else np.flatnonzero(dependent)
        A, norms2 = self.problem.A, self.problem.row_norms2
        if dependent is not None:
            A = A[:, used]
            norms2 = squared_row_norms(A)
        rows = store_lines(A, norms2 * counted_lines(norms2, A.shape))
        change, typical_row = (self.x - self.problem.x0)[used], np.sqrt(norms2.mean())
        # These weights make the rank cut that of A with unit columns, as in the column steps.
        sweeps = ConjugateSweeps(rows, change, weights=typical_row * self.stage.inverse_norms[used])
        negligible = self.rtol * norm(self.x) + sys.float_info.epsilon * sweeps.residual_norm
        z, norms = sweeps.residual, self.stage.norms[used]

        def shortfall() -> float:
            # ‖s‖ gives an estimate of ‖Az‖, which itself takes a pass over A.
            misfit = typical_row * sweeps.gradient_norm
            to_null = ratio(misfit, self._allowed_misfit(norms * z, SWEEP_ROUNDING))
            if to_null <= 1:
                to_null = ratio(norm(A @ z), self._allowed_misfit(norms * z, RANK_CUT))
            return min(to_null, ratio(sweeps.residual_norm, negligible))

        self.budget.run(sweeps, shortfall, lambda: self.x)
        if sweeps.residual_norm <= negligible:
            return self.x, self.assessment
        shorter, null_part = self.x.copy(), np.zeros_like(self.x)
        shorter[used], null_part[used] = self.problem.x0[used] + sweeps.fit, z
        return self._confirmed(shorter, null_part, sys.float_info.epsilon)

    def _by_probes(self) -> tuple[Floats, Assessment] | None:
        """Project x − x⁰ on a basis of null(A)."""
        basis = Probes(self.problem.A, self.stage, self.budget, lambda: self.x).null_basis()
        if basis is None:
            return None
        if not len(basis.vectors):
            return self.x, self.assessment
        if not basis.is_complete:
            return self._by_row_steps(dependent=np.count_nonzero(basis.vectors, axis=0) > 0)
        null_vectors = (basis.vectors * self.stage.inverse_norms).T
        Q, R = np.linalg.qr(null_vectors)
        # Unlike QQᵀ(x − x⁰), this stays null however much the norms of the columns differ.
        z = null_vectors @ np.linalg.lstsq(R, Q.T @ (self.x - self.problem.x0), rcond=1e-300)[0]
        cancels = sys.float_info.epsilon * norm(z) > HIDDEN_ERROR * norm(self.x - z)
        return None if cancels else self._confirmed(self.x - z, z, basis.error)

    def _confirmed(
        self, shorter: Floats, z: Floats, error: float
    ) -> tuple[Floats, Assessment] | None:
        """``shorter``, which is x − z, if z is sure of its digits and its removal spares the fit.

        ``error`` is that of the entries of Dz, relative to ‖Dz‖.
        """
        if self.budget.ran_out:
            return None
        stage, tolerance = self.stage, max(self.rtol, HIDDEN_ERROR)
        # Column steps put back what was not null, but what they change may be in null(A).
        is_null = norm(self.problem.A @ z) <= self._allowed_misfit(stage.norms * z, RANK_CUT)
        mended, found = stage.refine(shorter) if is_null else stage.fit(shorter)
        doubt = norm(mended - shorter) + error * self._sensitivity(z, shorter - self.problem.x0)
        rounding = SWEEP_ROUNDING * min(norm(stage.norms * self.x), norm(stage.norms * mended))
        worst = self.assessment.residual_norm + tolerance * stage.rule.residual_scale + rounding
        sure = doubt <= tolerance * norm(mended) + RANK_CUT * norm(self.problem.x0)
        fits = found.passed and found.residual_norm <= worst and not self.budget.ran_out
        return (mended, found) if sure and fits else None

    def _sensitivity(self, z: Floats, rest: Floats) -> float:
        """How far z moves to stay orthogonal to the rest, if each non-zero zⱼ errs by ‖Dz‖/Dⱼ."""
        errors = ratio(norm(self.stage.norms * z), norm(z)) * (z != 0)
        return norm(errors * self.stage.inverse_norms * rest)

    def _allowed_misfit(self, scaled_z: Floats, cut: float) -> float:
        """The limit on ‖Az‖, from Dz. Against ‖A‖‖z‖, a small column's direction would be null."""
        return cut * norm(scaled_z) + self.rtol * self.rtol * self.stage.rule.residual_scale
