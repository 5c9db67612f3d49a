"""The second stage of regs-cg removes the part in null(A) that the column steps added to x⁰.

There are two ways to find that part. Row steps work for any A, but they slow down and lose digits
where the columns differ in norm. Probes by column steps do not depend on those norms, but each
finds only one null vector. So the probes come first if the norms differ by a factor of over 100 and
A is not wide, and otherwise only where the row steps fail. With over 32 null vectors, as with
nested fixed effects, the row steps run on just the dependent columns.

Below, the diagonal matrix D holds the columns' norms. The row steps end once their estimate z of
the null part has ‖z‖ ≤ rtol·‖x‖, or once it has settled with ‖Az‖ ≤ 1e-12·‖Dz‖ + rtol²·‖b‖.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Floats, Matrix
from ...systems.problem import Problem, significant_norms, squared_row_norms
from ..kernels.storage import store_lines
from ..stopping import HIDDEN_ERROR, Assessment, norm, ratio
from .column_stage import ColumnStage
from .rank_cut import RANK_CUT
from .sweeps import SWEEP_ROUNDING, ConjugateSweeps, IterationBudget

# A probe has found a new null vector if its new part is longer than this. Its component along any
# null vector is standard normal, so the chance that it misses one is under 1e-3.
_PROBE_GAP = 1e-3

# The search ends once this many probes have found nothing new. Each costs a solve, and makes a
# missed null vector a thousand times less likely.
_IDLE_PROBES = 2

# A column takes part in a dependence if its share of the basis is this many times the basis's
# error. A lower margin would admit rounding, and a higher one would more often need a second
# search.
_ERROR_MARGIN = 10

# Probing ends past this many null vectors. Each costs a solve, whereas row sweeps remove any number
# at once.
_MOST_NULL_VECTORS = 32


@dataclass
class MinimumNorm:
    """This stage turns a least-squares solution x into the one that is nearest to x⁰."""

    problem: Problem
    rtol: float
    budget: IterationBudget
    stage: ColumnStage
    x: Floats  # This is the least-squares solution of the first stage.
    assessment: Assessment  # This is the assessment of x.

    def find(self) -> tuple[Floats, Assessment] | None:
        """Return that solution and its assessment, or None if it cannot be confirmed."""
        if self.stage.uneven:
            return self._by_probes() or self._by_row_steps()
        return self._by_row_steps() or self._by_probes()

    def _by_row_steps(
        self, dependent: NDArray[np.bool_] | None = None
    ) -> tuple[Floats, Assessment] | None:
        """Fit x − x⁰ by the rows of A, so that the residual z of that fit tends to the null part.

        ‖z‖ is never below the norm of that part, so a negligible z confirms x as it is. If the
        ``dependent`` columns are known, the others are left out, since z is 0 for them.
        """
        used = slice(None) if dependent is None else np.flatnonzero(dependent)
        A, norms2 = self.problem.A, self.problem.row_norms2
        if dependent is not None:
            A = A[:, used]
            norms2 = squared_row_norms(A)
        rows = store_lines(A, norms2 * significant_norms(norms2, A.shape))
        change, typical_row = (self.x - self.problem.x0)[used], np.sqrt(norms2.mean())
        # These weights make the rank cut that of A with unit columns, as in the column steps.
        sweeps = ConjugateSweeps(rows, change, weights=typical_row * self.stage.inverse_norms[used])
        negligible = self.rtol * norm(self.x) + sys.float_info.epsilon * sweeps.residual_norm
        z, norms = sweeps.residual, self.stage.norms[used]

        def tolerance_ratio() -> float:
            # ‖s‖ gives an estimate of ‖Az‖, which itself takes a pass over A.
            misfit = typical_row * sweeps.gradient_norm
            null_ratio = ratio(misfit, self._allowed_misfit(norms * z, SWEEP_ROUNDING))
            if null_ratio <= 1:
                null_ratio = ratio(norm(A @ z), self._allowed_misfit(norms * z, RANK_CUT))
            return min(null_ratio, ratio(sweeps.residual_norm, negligible))

        self.budget.run(sweeps, tolerance_ratio, lambda: self.x)
        if sweeps.residual_norm <= negligible:
            return self.x, self.assessment
        shorter, null_part = self.x.copy(), np.zeros_like(self.x)
        shorter[used], null_part[used] = self.problem.x0[used] + sweeps.fit, z
        return self._confirmed(shorter, null_part, sys.float_info.epsilon)

    def _by_probes(self) -> tuple[Floats, Assessment] | None:
        """Project x − x⁰ on a basis of null(A)."""
        probes = NullSpaceProbes(self.problem.A, self.stage, self.budget, lambda: self.x)
        basis = probes.null_basis()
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
        """Refit ``shorter``, which is x − z, and return it if it is accurate and fits as well.

        With δ = max(rtol, `HIDDEN_ERROR`), its estimated error must be below about δ‖x − z‖, it
        must pass a stopping test, and its ‖r‖ may exceed that of x by about δ‖b‖ plus rounding.
        ``error`` is that of the entries of Dz, relative to ‖Dz‖.
        """
        if self.budget.ran_out:
            return None
        stage, tolerance = self.stage, max(self.rtol, HIDDEN_ERROR)
        # Column steps restore any part of z that was not null. They may also add a new null part,
        # so all that they change counts as error.
        is_null = norm(self.problem.A @ z) <= self._allowed_misfit(stage.norms * z, RANK_CUT)
        repaired, found = stage.refine(shorter) if is_null else stage.fit(shorter)
        sensitivity = self._sensitivity(z, shorter - self.problem.x0)
        error_estimate = norm(repaired - shorter) + error * sensitivity
        allowed_error = tolerance * norm(repaired) + RANK_CUT * norm(self.problem.x0)
        rounding = SWEEP_ROUNDING * min(norm(stage.norms * self.x), norm(stage.norms * repaired))
        worst = self.assessment.residual_norm + tolerance * stage.rule.residual_scale + rounding
        fits = found.passed and found.residual_norm <= worst and not self.budget.ran_out
        return (repaired, found) if error_estimate <= allowed_error and fits else None

    def _sensitivity(self, z: Floats, rest: Floats) -> float:
        """Estimate how far z moves to stay orthogonal to the rest, if each zⱼ errs by ‖Dz‖/Dⱼ.

        An entry of z that is exactly 0 is taken to be right.
        """
        errors = ratio(norm(self.stage.norms * z), norm(z)) * (z != 0)
        return norm(errors * self.stage.inverse_norms * rest)

    def _allowed_misfit(self, scaled_z: Floats, cut: float) -> float:
        """Return the greatest ‖Az‖ at which z counts as a null vector, given Dz.

        A limit relative to ‖A‖‖z‖ would take the direction of any small column for a null vector.
        """
        return cut * norm(scaled_z) + self.rtol * self.rtol * self.stage.rule.residual_scale


class NullBasis(NamedTuple):
    """A null basis holds the null vectors that the probes have found, for columns of norm 1."""

    vectors: Floats  # Its rows are orthonormal vectors in null(AD⁻¹).
    # This estimates the error of their entries, which nearly parallel columns raise far above ε.
    error: float
    # If the basis is incomplete, its vectors are random ones, so they still involve every dependent
    # column.
    is_complete: bool


@dataclass
class NullSpaceProbes:
    """The probes find a basis of null(A) by column sweeps.

    A probe solves Au = Av for a random v. With full column rank, u tends to v. Otherwise, v − u
    tends to a null vector.
    """

    A: Matrix
    stage: ColumnStage
    budget: IterationBudget
    estimate: Callable[[], Floats]  # It gives the x for the user's callback.

    def null_basis(self) -> NullBasis | None:
        """Return the basis, or None if A is wide or the iterations run out.

        Rounding must not draw a small column into a dependence, since its large xⱼ would magnify
        that. So the entries of the columns that take no part are exactly 0.
        """
        non_zero = self.stage.norms > 0
        is_wide = np.count_nonzero(non_zero) > self.A.shape[0]
        if is_wide or not (basis := self._basis_among(non_zero)):
            return None
        shares = np.linalg.norm(basis.vectors, axis=0)
        clear = shares > max(_ERROR_MARGIN * basis.error, RANK_CUT)
        if (shares[~clear] > RANK_CUT).any():  # They are too large to drop, so probe without them.
            again = self._basis_among(clear)
            if again and len(again.vectors) == len(basis.vectors):
                basis, shares = again, np.linalg.norm(again.vectors, axis=0)
        return basis._replace(vectors=basis.vectors * (shares > RANK_CUT))

    def _basis_among(self, used: NDArray[np.bool_]) -> NullBasis | None:
        """Find the null vectors that involve only the ``used`` columns."""
        generator, vectors = np.random.default_rng(0), np.zeros((0, len(used)))
        left_over: list[float] = []  # These are the norms of the probes that found nothing new.
        while len(left_over) < _IDLE_PROBES and len(vectors) <= _MOST_NULL_VECTORS:
            found = self._probe(np.where(used, generator.standard_normal(len(used)), 0.0), used)
            for _ in range(2):  # Two passes of Gram-Schmidt are enough.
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
        """Solve Au = Av, where ``scaled_v`` is Dv, and return D(v − u)."""
        stage = self.stage
        columns = stage.columns._replace(inverse_norms2=stage.columns.inverse_norms2 * used)
        sweeps = ConjugateSweeps(columns, self.A @ (stage.inverse_norms * scaled_v))

        def tolerance_ratio() -> float:
            gap_ratio = norm(scaled_v - stage.norms * sweeps.u) / _PROBE_GAP
            return min(sweeps.tolerance_ratio(), gap_ratio)

        self.budget.run(sweeps, tolerance_ratio, self.estimate)
        return scaled_v - stage.norms * sweeps.u
