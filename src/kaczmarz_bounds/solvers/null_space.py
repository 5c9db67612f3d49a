"""Find a basis of null(A) by column sweeps, which do not mind the columns' norms D.

A probe solves Au = Av for a random v. With full column rank u tends to v, and otherwise v − u is a
null vector.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..systems.checking import Floats, Matrix
from .budget import Budget
from .column_stage import ColumnStage
from .rank_cut import RANK_CUT
from .stopping import norm
from .sweeps import ConjugateSweeps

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
