"""The second moments of the error obey linear recurrences, which this module sets up.

They work in r = rank(A) dimensions. With e = Vᵀ(estimate − x*) and y = Σ⁻¹Uᵀ(z − b⊥), the moments
are M = E[eeᵀ], X = E[eyᵀ] and W = E[yyᵀ], and S = Σ²/‖A‖_F². docs/method.md has the formulas of
REK-S. The other methods are variations:

- REGS is REK-S with z = b − Ax.
- REK-ZF has X and W in place of Y and W' in M', and X' = ((I − S)X − SW)(I − S).
- RK has y = 0. An inconsistent b shifts each row's hyperplane, which adds the mean of e and a
  constant to the state. A z⁰ outside b + range(A) does the same to REK.
- For RGS the error is trace W, plus one number that sums what the steps leak into null(A).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Floats
from .spectrum import Spectrum, Start

Blocks = dict[str, Floats]

# From this many operations on, products use their symmetry to save arithmetic. Below it, the extra
# NumPy calls are likely to cost more than they save.
_WORTH_SPLITTING = 1e6
# ‖(I − VVᵀ)eⱼ‖² is first taken as 1 − ‖Vᵀeⱼ‖². Below this value that has lost three digits, and it
# is computed again, at the cost of a product with V.
_CANCELLED = 1e-3


@dataclass(frozen=True)
class Recurrence:
    """A `Recurrence` takes its state v to v − decrease(v) in a step, and reports observe(v).

    Both functions are linear. Those of this module also take a stack of states, along a leading
    axis. The eigenvalues of ``decrease`` lie between the slowest and the fastest of ``rates``.
    """

    start: Blocks
    decrease: Callable[[Blocks], Blocks]
    observe: Callable[[Blocks], Floats]
    rates: tuple[float, float]
    time_scale: float  # In this many steps, such as 1/(1 − ρ), a decaying error falls by e.
    flops: float  # One step takes this many operations.


def error_recurrence(method: str, spectrum: Spectrum, start: Start) -> Recurrence:
    """Return the recurrence that observes the expected error, less ``start.null_error2``."""
    if method == "rgs":
        return _gauss_seidel(spectrum, start)
    return _row_steps(method, spectrum, start)


def column_recurrence(spectrum: Spectrum, start: Start) -> Recurrence:
    """Return the recurrence for trace(ΣWΣ): E‖z − b⊥‖² for REK, and E‖Ax − AA†b‖² for RGS."""
    columns = _ColumnSteps(spectrum)
    return _recurrence(
        spectrum,
        {"W": np.outer(start.column_error, start.column_error)},
        lambda v: {"W": columns.decrease(v["W"])},
        lambda v: np.linalg.diagonal(v["W"]) @ spectrum.sigma**2,
        columns.projections.flops,
        levels_off=False,
    )


def _row_steps(method: str, spectrum: Spectrum, start: Start) -> Recurrence:
    """Return the recurrence of any method that takes row steps.

    REGS is REK-S with z = b − Ax, and RK is REK with y = 0.
    """
    s = spectrum.shares
    left, right = s[:, None], s[None, :]  # Then left * N is SN, and right * N is NS.
    both_sides = left + right
    rows = _Projections(spectrum, spectrum.A @ spectrum.V)
    columns = None if method == "rk" else _ColumnSteps(spectrum)
    uses_new_z = method != "rek-zf"

    e, y = start.error, start.column_error
    blocks: Blocks = {"M": np.outer(e, e)}
    if columns:
        blocks |= {"X": np.outer(e, y), "W": np.outer(y, y)}
    # An offset g moves the hyperplane of row i by gᵢ/‖ãᵢ‖. That brings in the means, and a
    # constant term, which the block "one" carries.
    shifts = start.offset[rows.drawn] / rows.norms
    levels_off = bool(shifts.any())
    if levels_off:
        blocks |= {"mean e": e, "mean y": y, "one": np.ones(1)}

    def decrease(v: Blocks) -> Blocks:
        change = {}
        # The row step removes the projection of h = e + y, with the y that it sees.
        # Y = E[eyᵀ] and H = E[hhᵀ] are taken with that y.
        H = v["M"]
        change["M"] = both_sides * v["M"]
        if columns:
            change["W"] = columns.decrease(v["W"])
            X_after_column = v["X"] - right * v["X"]
            if uses_new_z:
                Y, W = X_after_column, v["W"] - change["W"]
                change["X"] = right * v["X"] + left * (X_after_column + W)
            else:
                Y, W = v["X"], v["W"]
                change["X"] = right * v["X"] + left * (X_after_column + W - right * W)
            YS = right * Y
            change["M"] += YS + YS.mT
            H = H + Y + Y.mT + W
        change["M"] -= rows.sandwich(H) if not levels_off else sandwich_shifted(H, v, change)
        return change

    def sandwich_shifted(H: Floats, v: Blocks, change: Blocks) -> Floats:
        """Return Q(H) for shifted hyperplanes, and enter the means' decrease in ``change``."""
        change["mean y"], change["one"] = s * v["mean y"], np.zeros_like(v["one"])
        mean_h = v["mean e"] + v["mean y"] - (change["mean y"] if uses_new_z else 0)
        change["mean e"] = s * mean_h
        moved = shifts * (shifts * v["one"] - 2 * (mean_h @ rows.directions.T))
        return rows.spread(rows.probabilities * (rows.along(H) + moved))

    flops = rows.flops + (columns.projections.flops if columns else 0)
    return _recurrence(
        spectrum, blocks, decrease, lambda v: np.linalg.trace(v["M"]), flops, levels_off
    )


def _gauss_seidel(spectrum: Spectrum, start: Start) -> Recurrence:
    """Return the recurrence of RGS.

    Within range(Aᵀ), its error is −y. Its steps also leak into null(A), where they add up.
    """
    columns = _ColumnSteps(spectrum)
    projections = columns.projections
    leaks = _null_space_shares(spectrum.V)[projections.drawn]
    if spectrum.rank == np.count_nonzero(projections.drawn):
        leaks[:] = 0
    levels_off = bool(leaks.any())

    def decrease(v: Blocks) -> Blocks:
        change = {"W": columns.decrease(v["W"]), "leaked": np.zeros_like(v["leaked"])}
        if levels_off:
            squared_steps = projections.along(columns.sigma_sigma * v["W"]) / spectrum.frobenius2
            change["leaked"][..., 0] -= squared_steps @ leaks
        return change

    return _recurrence(
        spectrum,
        {"W": np.outer(start.error, start.error), "leaked": np.zeros(1)},
        decrease,
        lambda v: np.linalg.trace(v["W"]) + v["leaked"][..., 0],
        1.5 * projections.flops,
        levels_off,
    )


class _Projections:
    """This class averages over the projections onto the rows, or the columns, of A."""

    def __init__(self, spectrum: Spectrum, coordinates: Floats) -> None:
        norms2 = np.einsum("ij,ij->i", coordinates, coordinates)
        self.drawn = norms2 > np.finfo(float).tiny
        self.norms = np.sqrt(norms2[self.drawn])
        self.directions = coordinates[self.drawn] / self.norms[:, None]
        self.probabilities = norms2[self.drawn] / spectrum.frobenius2
        self.flops = 4.0 * self.directions.size * spectrum.rank

    def sandwich(self, N: Floats) -> Floats:
        """Return Q(N) = E[PNP], where P projects onto the row or column that is drawn."""
        if N.shape[-1] == 1:  # At rank one P = 1, and the error must vanish without rounding.
            return N
        return self.spread(self.probabilities * self.along(N))

    def along(self, N: Floats) -> Floats:
        """Return uᵀNu for each direction u."""
        u, half = self.directions, N.shape[-1] // 2
        if N.ndim > 2 or self.flops < _WORTH_SPLITTING:
            return np.vecdot(u @ N, u)
        # N's upper right block counts the same if it is added, transposed, to the lower left one.
        left = np.vstack([N[:half, :half], N[half:, :half] + N[:half, half:].T])
        front, back = u[:, :half], u[:, half:]
        return np.vecdot(u @ left, front) + np.vecdot(back @ N[half:, half:], back)

    def spread(self, weights: Floats) -> Floats:
        """Return the sum of weight · uuᵀ over the directions u."""
        if weights.ndim > 1 or self.flops < _WORTH_SPLITTING:
            return (self.directions.T * weights[..., None, :]) @ self.directions
        # NumPy takes a product of the form XᵀX in half the operations.
        scaled = self.directions * np.sqrt(np.abs(weights))[:, None]
        positive, negative = scaled[weights >= 0], scaled[~(weights >= 0)]
        return positive.T @ positive - negative.T @ negative


class _ColumnSteps:
    """This class holds the recurrence of W, which the row steps do not affect."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.projections = _Projections(spectrum, spectrum.A.T @ spectrum.U)
        self.sigma_sigma = np.outer(spectrum.sigma, spectrum.sigma)
        self._both_sides = np.add.outer(spectrum.shares, spectrum.shares)

    def decrease(self, W: Floats) -> Floats:
        """Return W − W' = SW + WS − Σ⁻¹ Q(ΣWΣ) Σ⁻¹."""
        if W.shape[-1] == 1:
            return W
        spread = self.projections.sandwich(self.sigma_sigma * W)
        return self._both_sides * W - spread / self.sigma_sigma


def _null_space_shares(V: Floats) -> Floats:
    """Return ‖(I − VVᵀ)eⱼ‖² for each j."""
    shares = 1 - np.vecdot(V, V)
    cancelled = np.flatnonzero(shares < _CANCELLED)
    complement = -V[cancelled] @ V.T
    complement[np.arange(len(cancelled)), cancelled] += 1
    shares[cancelled] = np.vecdot(complement, complement)
    return shares


def _recurrence(
    spectrum: Spectrum,
    start: Blocks,
    decrease: Callable[[Blocks], Blocks],
    observe: Callable[[Blocks], Floats],
    flops: float,
    levels_off: bool,
) -> Recurrence:
    # The step is block triangular. Each diagonal block is symmetric, with eigenvalues from
    # max(0, 1 − 2σ₁²/F) to ρ, or is the identity on a block that levels off.
    slowest, fastest = float(spectrum.shares[-1]), min(1.0, 2 * float(spectrum.shares[0]))
    rates = (0.0 if levels_off else slowest, fastest)
    return Recurrence(start, decrease, observe, rates, 1 / slowest, flops)
