"""These kernels take one iteration of regs-cg towards the u that minimizes ‖c − Bu‖.

It is conjugate gradients, preconditioned by a forward and a backward sweep of column steps. The
idea is Björck and Elfving's (BIT 19, 1979). Let bⱼ be the non-zero columns of B, and dⱼ = 1/‖bⱼ‖.
Starting from u = 0, r = c and p = 0, each iteration is

    h = r;  for j forwards:    sⱼ = dⱼ bⱼᵀh;          h ← h − dⱼ sⱼ bⱼ
    γ = ‖s‖²;  p ← s + (γ/γ_old) p
    q = 0;  for j backwards:   tⱼ = dⱼpⱼ − dⱼ² bⱼᵀq;  q ← q + tⱼ bⱼ
    α = γ/‖q‖²;  u ← u + αt;  r ← r − αq

`forward_sweep` is the first half, and `backward_sweep` the second. The iteration does not depend on
the norms of the columns, which the diagonal matrix D holds below. With B = Aᵀ, the steps are
Kaczmarz's on the rows of A. `regs_cg.sweeps` drives these kernels.
"""

from math import sqrt
from typing import NamedTuple

from ..._util.arrays import Floats
from .compiling import inlined
from .storage import LOOKAHEAD, Indices, Lines, add, add_then_dot, dot


class SweepVectors(NamedTuple):
    """The sweeps update these vectors in place. Their names are those of the formulas above."""

    u: Floats
    s: Floats
    p: Floats
    t: Floats
    r: Floats
    fit: Floats  # This is Bu.
    work: Floats  # This is h during a forward sweep, and q during a backward one.


class Preconditioner(NamedTuple):
    """A preconditioner adapts the sweeps to columns that share a few directions.

    `regs_cg.preconditioner` builds it, and defines E, G, W, C and ω. Entry or row j of ``scales``,
    ``shared`` and ``damping`` belongs to column j of B.
    """

    scales: Floats  # Each is 1 over the norm of a column of E, or 0 for an unused column.
    shared: Floats  # This is G.
    directions: Floats  # This is Wᵀ.
    relaxation: float  # This is ω.
    # This is Z, where the inverse of CCᵀ + GGᵀ is C⁻ᵀ(I − ZZᵀ)C⁻¹. `ConjugateSweeps` fills it in.
    damping: Floats
    work: Floats  # This scratch space has an entry for each direction.


def forward_sweep(
    columns: Lines,
    order: Indices,
    d: Floats,
    preconditioner: Preconditioner | None,
    v: SweepVectors,
    old_gamma: float,
) -> tuple[float, float]:
    """Compute s and the new direction p, from h = r. Return γ, and ‖s‖ for unit columns."""
    h, gradient2 = v.work, 0.0
    if preconditioner is not None:  # Plain sweeps are compiled without these branches.
        scales, shared, _, relaxation, damping, along_shared = preconditioner
        _clear(along_shared)  # It holds Wᵀ(h − r), which turns a product with B into one with E.
    column_h = dot(columns, order, 0, h)
    for k in range(len(order) - LOOKAHEAD):
        j = order[k]
        if preconditioner is None:
            v.s[j], step = d[j] * column_h, -column_h * columns.inverse_norms2[j]
        else:
            column_h -= _dot_row(shared, j, along_shared)
            v.s[j], step = scales[j] * column_h, -column_h * (relaxation * scales[j] ** 2)
            _add_row(shared, j, step, along_shared)
        gradient2 += (d[j] * column_h) ** 2
        column_h = add_then_dot(columns, order, k, step, h)
    gamma, damped = gradient2, v.s
    if preconditioner is not None:
        damped = v.t  # t is free until the backward sweep.
        gamma = _damp(damping, v.s, damped, along_shared)
    beta = gamma / old_gamma
    for j in range(len(d)):
        v.p[j] = damped[j] + beta * v.p[j]
    return gamma, sqrt(gradient2)


def backward_sweep(
    columns: Lines,
    order: Indices,
    d: Floats,
    preconditioner: Preconditioner | None,
    v: SweepVectors,
    gamma: float,
    weights: Floats,
    cut: float,
) -> tuple[bool, float, float, float]:
    """Compute t and q, step along them, and set h = r for the next forward sweep.

    Return whether u moved, ‖q‖/‖Dt‖, ‖r‖ and ‖Du‖. There is no step if rounding has spoilt the
    direction, or if ‖q‖/‖Dt‖ ≤ cut. Any ``weights`` multiply the entries of q in that quotient.
    """
    q = v.work
    _clear(q)
    if preconditioner is not None:
        scales, shared, _, relaxation, _, along_shared = preconditioner
        _clear(along_shared)  # It holds Wᵀq.
    column_q = scaled_t2 = q2 = weighted_q2 = r_q = 0.0
    for k in range(len(order) - LOOKAHEAD):
        j = order[k]
        if preconditioner is None:
            v.t[j] = d[j] * v.p[j] - columns.inverse_norms2[j] * column_q
        else:
            column_q -= _dot_row(shared, j, along_shared)
            v.t[j] = scales[j] * v.p[j] - relaxation * scales[j] ** 2 * column_q
            _add_row(shared, j, v.t[j], along_shared)
        scaled_t2 += (v.t[j] / d[j]) ** 2
        column_q = add_then_dot(columns, order, k, v.t[j], q)
    for i in range(len(q)):
        q2 += q[i] ** 2
        r_q += v.r[i] * q[i]
    for i in range(len(weights)):
        weighted_q2 += (weights[i] * q[i]) ** 2
    singular_value = sqrt((weighted_q2 if len(weights) else q2) / scaled_t2)
    # Without rounding rᵀq = γ, and the step lowers ‖r‖ only if rᵀq > γ/2.
    if not (abs(r_q - gamma) < gamma / 2 and singular_value > cut):
        return False, singular_value, 0.0, 0.0
    alpha, scaled_u2, r2 = gamma / q2, 0.0, 0.0
    for k in range(len(order) - LOOKAHEAD):
        j = order[k]
        v.u[j] += alpha * v.t[j]
        scaled_u2 += (v.u[j] / d[j]) ** 2
    for i in range(len(q)):
        v.fit[i] += alpha * q[i]
        v.r[i] -= alpha * q[i]
        r2 += v.r[i] ** 2
        v.work[i] = v.r[i]
    return True, singular_value, sqrt(r2), sqrt(scaled_u2)


def power_step(columns: Lines, order: Indices, w: Floats, products: Floats, total: Floats) -> None:
    """Add Σ bⱼbⱼᵀw/‖bⱼ‖² to ``total``, and store each wᵀbⱼ in ``products``."""
    for k in range(len(order) - LOOKAHEAD):
        j = order[k]
        products[j] = dot(columns, order, k, w)
        add(columns, j, products[j] * columns.inverse_norms2[j], total)


@inlined
def _clear(vector: Floats) -> None:
    for i in range(len(vector)):
        vector[i] = 0.0


@inlined
def _dot_row(matrix: Floats, j: int, vector: Floats) -> float:
    result = 0.0
    for i in range(len(vector)):
        result += matrix[j, i] * vector[i]
    return result


@inlined
def _add_row(matrix: Floats, j: int, scale: float, vector: Floats) -> None:
    for i in range(len(vector)):
        vector[i] += scale * matrix[j, i]


@inlined
def _damp(Z: Floats, s: Floats, damped: Floats, work: Floats) -> float:
    """Store (I − ZZᵀ)s in ``damped``, and return its product with s."""
    _clear(work)
    for j in range(len(s)):
        _add_row(Z, j, s[j], work)
    product = 0.0
    for j in range(len(s)):
        damped[j] = s[j] - _dot_row(Z, j, work)
        product += s[j] * damped[j]
    return product
