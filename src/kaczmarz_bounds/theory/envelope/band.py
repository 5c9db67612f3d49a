"""`envelope` bounds the expected squared error from below and above, and brackets its rate.

These are the supplement's Theorem S1 and Propositions S1 and S2. `forms` runs the theorem's
recursion, and this module applies the result to a start, with an allowance for rounding.

The theorem stays true if a maximum q is replaced by any larger number, so `forms` takes a window of
many rounds in one pass over U and V. There are about 200 windows up to k = 100,000, and a few more
for each further 1/(1 − ρ) iterations. The work ends where the error underflows.

Where the corrected or classical bound is below the upper bound, it is returned instead, with its
own rounding. That cap is ignored where it has underflowed while the upper bound is still above
1e-290, as can happen with a huge b.
"""

from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np

from ..._util.arrays import Floats, Integers
from ..._util.threads import single_threaded_blas
from ...systems.problem import Problem, check_system, pose_problem
from ...systems.validation import recorded_points
from ..bounds import bound_curves
from ..spectrum import Spectrum, Start, best_decay, decompose, locate_start
from .forms import Forms, unroll

_TINY = float(np.finfo(float).tiny)
# An upper bound below this may be capped by a corrected bound that has underflowed to zero.
_NEGLIGIBLE = 1e-290
# After this many time scales 1/(1 − ρ), even kρᵏ is below every float, so the recursion can stop.
_VANISHED = 800
# The bounds are evaluated at this many iterations at a time, which limits the temporary arrays.
_CHUNK_POINTS = 2**18
# A rate lies between s_r and 2s_r, so this many bisections find all the bits of a float.
_BISECTIONS = 52


@dataclass(frozen=True)
class Envelope:
    """An `Envelope` holds the bounds that `envelope` gives on the expected error and on its rate.

    Attributes
    ----------
    lower : ndarray, shape (points,)
        A lower bound on the expected squared error at each requested k. It is never negative.
    upper : ndarray, shape (points,)
        An upper bound on the expected squared error at each requested k.
    rate : tuple of float
        The pair (fastest, slowest). Each is a factor on the squared error for one iteration, like
        ρ = 1 − σ_r²/‖A‖_F², and fastest ≤ slowest ≤ ρ up to rounding. From every start that meets
        the hypotheses, the error for k ≥ 2 is at most a constant times k·slowestᵏ. From the worst
        start it is at least a positive constant times fastestᵏ; the given start may do better.
        Up to rounding, ``fastest`` is the ``best_rho`` of `describe`.
    """

    lower: Floats
    upper: Floats
    rate: tuple[float, float]


class HypothesisError(ValueError):
    """This error says which hypothesis of the theorem the system or the start does not meet."""


def envelope(
    A: Any, b: Any, method: str, iterations: int, every: int = 1, *, x0: Any = None, z0: Any = None
) -> Envelope:
    """Bound the expected squared error E‖estimate − A†b‖² from both sides, and bracket its rate.

    The corrected and classical bounds of `bounds` take their rate from ‖A‖_F and the smallest
    non-zero singular value alone. These bounds also use how each row and column of A is spread over
    the singular vectors. They are for rows and columns that are drawn in proportion to their
    squared norms. Iterations are taken many at a time, so a very large k is within reach.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
        The matrix. Its entries must be real and finite, and not all zero.
    b : array_like, shape (m,) or (m, 1)
        The right-hand side, real and finite.
    method : str
        One of ``"rk"``, ``"rgs"``, ``"rek-zf"``, ``"rek-s"``, ``"regs-mnr"`` and ``"regs-e"``,
        which are the six methods of [1]_. The estimate is x − z for ``"regs-mnr"``, z for
        ``"regs-e"``, and x for the others.
    iterations : int
        The last iteration, at least 0. For REK and REGS, an iteration is a column step and then a
        row step.
    every : int, default 1
        Values are given at k = 0, every, 2·every, … and at the last iteration. That makes
        ``points`` = ⌈iterations/every⌉ + 1 values of k.
    x0 : array_like, shape (n,), optional
        The starting value of x. The default is zero.
    z0 : array_like, shape (m,) for REK or (n,) for REGS, optional
        The starting value of the second vector, z. The default is b for REK and zero for REGS,
        whatever ``x0`` is. ``"rk"`` and ``"rgs"`` have no z, and refuse it.

    Returns
    -------
    Envelope
        The curves ``lower`` and ``upper``, each of shape (points,), and ``rate``, a pair of factors
        between which the worst start's rate of convergence lies. ``upper`` is never above the
        corrected or classical bound, except where that has underflowed.

    Raises
    ------
    ValueError
        If an argument is invalid, or if a hypothesis is not met. The first estimate must be in
        range(Aᵀ), and the z⁰ of REK in b + range(A); the default start meets both conditions. RK
        also needs a consistent system, and RGS a matrix of full column rank. It is raised too if
        the corrected or classical bound is outside the range of float64.
    TooLargeError
        If min(m, n) > 5,000 or m·n > 5e7, or if a curve would hold over 2.5e8 values.

    Warns
    -----
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    See Also
    --------
    predicted_error : Estimate the error, with a curve that lies between these two bounds.

    Notes
    -----
    The two bounds assume the best and the worst row and column at every step. They can be far apart
    if the rows or columns differ much in their weight on the slow directions, as in a diagonal
    matrix.

    Taking many iterations at once widens the band, by under 1% on the paper's four cases. Each
    bound is also widened for rounding, by a relative 16·max(m, n)·ε·κ·(1 + k(1 − ρ)) or so, with
    κ = σ₁/σ_r. That is a generous first-order allowance, tested against 80-digit arithmetic up to
    k = 2⁵⁹, and not interval arithmetic. ``upper`` may underflow to 0 once the error is below
    1e-290. A is cut at its numerical rank, and the methods are taken to run in exact arithmetic.

    The theorem is not in [1]_: this project's report states and proves it. For related work, see
    [2]_ on the exact error of RK, and [3]_ on the asymptotic rates of RK and Gauss-Seidel.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.
    .. [2] A. Agaskar, C. Wang and Y. M. Lu, "Randomized Kaczmarz algorithms: exact MSE analysis
       and optimal sampling probabilities", GlobalSIP 2014.
    .. [3] Entezari and Banerjee, "Global asymptotic rates under randomization: Gauss-Seidel and
       Kaczmarz", preprint, 2025, arXiv:2503.09469.

    Examples
    --------
    The two bounds at k = 0, 5 and 10, and the exact expectation between them:

    >>> import kaczmarz_bounds as kb
    >>> A, b = [[1, 0], [0, 2], [1, 1]], [1, 2, 4]
    >>> band = kb.envelope(A, b, "rek-s", 10, every=5)
    >>> band.lower.round(2), band.upper.round(2)
    (array([5.06, 0.82, 0.12]), array([5.06, 2.7 , 1.06]))
    >>> kb.expected_error(A, b, "rek-s", 10, every=5).round(2)
    array([5.06, 1.5 , 0.46])
    """
    problem = pose_problem(check_system(A, b), method, x0, z0)
    points = recorded_points(iterations, every)
    return envelope_curves(problem, decompose(problem.A), points)


def envelope_curves(problem: Problem, spectrum: Spectrum, k: Integers) -> Envelope:
    return Band(problem, spectrum, int(k.max())).at(k)


class Band:
    """A `Band` holds the lower and the upper bound for every k up to ``last``.

    ``knots`` has the first and last k of each window. Within a window, each bound is a linear
    function of k times a power. ``decays`` has 1 − rate for the fastest and the slowest rate, which
    keeps its digits where ρ rounds to 1.
    """

    def __init__(self, problem: Problem, spectrum: Spectrum, last: int) -> None:
        start = locate_start(problem, spectrum)
        check_hypotheses(problem, spectrum, start, "the two-sided bound")
        self._problem, self._spectrum, self._last = problem, spectrum, last
        self._size = start.squared_error + float(start.column_error @ start.column_error)
        A, s, method = spectrum.A, spectrum.shares, problem.method
        rounding = spectrum.rounding
        # Rounding in σ_r can change a decay by this fraction of itself. One factor 2 is for the
        # square in σ_r², and the other is a margin.
        rate_error = 4 * rounding * spectrum.sigma[0] / spectrum.sigma[-1]
        unit = 2 * problem.solution_exponent
        last = min(last, int((max(log(self._size or 1) + unit * log(2), 0) + _VANISHED) / s[-1]))

        with single_threaded_blas():
            rows = _mixing_weights(A @ spectrum.V) if method.draws_rows else None
            columns = _mixing_weights(A.T @ spectrum.U) if method.draws_columns else None
            brackets = [_decay_bracket(w, s) for w in (rows, columns) if w is not None]
            least, most = np.min(brackets, axis=0)  # The slower kind of step sets the rate.
            # These only scale the windows. The cap of 0.5 keeps their divisor 1 − λ away from 0.
            self._decay = np.minimum([least, most], min(s[-1] * (2 - s[-1]), 0.5))
            weights, pieces = _start_weights(problem, spectrum, start, rounding), []
            for forms in unroll(s, rows, columns, self._decay, rounding):
                values = _evaluate(forms, weights, np.expm1(rate_error * (1 + forms.last * s[-1])))
                pieces.append(((forms.first, forms.last), forms.exponent + unit, values))
                if forms.last >= last:
                    break
        self.knots, self._exponents, self._values = map(np.array, zip(*pieces, strict=True))
        self.decays = (
            float(min(best_decay(s) * (1 + rate_error), 1)),
            float(max(least * (1 - rate_error), s[-1])),
        )

    def at(self, k: Integers) -> Envelope:
        assert k.max() <= max(self._last, self.knots[-1, 1])
        chunks = np.array_split(k, 1 + len(k) // _CHUNK_POINTS)
        upper, lower = np.concatenate([self._upper_and_lower(chunk) for chunk in chunks], axis=1)
        upper = self._capped(np.maximum(upper, _TINY), k)
        lower = np.where(lower < _TINY, 0, np.minimum(lower, upper))
        fastest = np.nextafter(1 - self.decays[0], 0)
        slowest = min(np.nextafter(1 - self.decays[1], 1), 1 - self._spectrum.shares[-1])
        return Envelope(lower, upper, (float(fastest), float(slowest)))

    def _upper_and_lower(self, k: Integers) -> Floats:
        piece = np.searchsorted(self.knots[:, 0], k, side="right") - 1
        first, last = self.knots[piece].T
        reached = np.minimum(k, last)
        along = ((reached - first) / np.maximum(last - first, 1))[:, None]
        values = (1 - along) * self._values[piece, 0] + along * self._values[piece, 1]
        fraction, whole = np.modf(np.outer(reached, np.log1p(-self._decay) / log(2)))
        exponents = (self._exponents[piece] + whole).astype(np.int32)
        with np.errstate(over="ignore"):
            both = np.ldexp(values * [1, -1] * np.exp2(fraction), exponents)
        return np.where(k > last, 0, both.T)  # Past the last window, the error has vanished.

    def _capped(self, upper: Floats, k: Integers) -> Floats:
        """Cap ``upper`` at the corrected or classical bound, unless that underflows too early."""
        spectrum = self._spectrum
        curves = bound_curves(self._problem, spectrum, np.append(0, k))
        cap = curves["corrected" if "corrected" in curves else "classical"][1:]
        if self._size and spectrum.rank > 1:  # Otherwise its zeros are true ones.
            cap[(min(self._size, 1) * spectrum.rho_to(k) < _TINY) & (upper > _NEGLIGIBLE)] = np.inf
        return np.minimum(upper, cap)


def check_hypotheses(problem: Problem, spectrum: Spectrum, start: Start, result: str) -> None:
    """Raise `HypothesisError` if a hypothesis of Theorem S1 fails, and name the ``result``."""
    method, columns = problem.method, spectrum.A.shape[1]
    estimate = {"regs-mnr": "x0 − z0", "regs-e": "z0"}.get(method.name, "x0")
    if method.name == "rgs" and spectrum.rank < columns:
        unmet = f"full column rank, but A has rank {spectrum.rank:,} and {columns:,} columns"
    elif method.name == "rk" and start.offset.any():
        unmet = "a consistent system, but b is outside range(A)"
    elif start.offset.any():
        unmet = "z0 in b + range(A), but z0 − b has a component in null(Aᵀ)"
    elif start.null_error2:
        unmet = f"{estimate} in range(Aᵀ), but it has a component in null(A)"
    else:
        return
    raise HypothesisError(f"{result} for {method.label} needs {unmet}")


def _start_weights(
    problem: Problem, spectrum: Spectrum, start: Start, rounding: float
) -> dict[str, tuple[Floats, Floats]]:
    """Return what multiplies each coefficient at the start, and the rounding error in that."""
    sigma, s, b, norm = spectrum.sigma, spectrum.shares, problem.b, np.linalg.norm
    e, y = start.error, start.column_error
    # The noise is the first-order error of a least-squares solution, along each singular vector.
    sizes = norm(start.solution) + norm(problem.x0) + norm(e) + norm(y)
    residual = 0 if start.consistent else norm(b - spectrum.A @ start.solution)
    noise = rounding * ((norm(b) + sigma[0] * sizes) / sigma + sigma[0] * residual / sigma**2)

    def product(factor: Floats | float, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        return factor * u * v, np.abs(factor) * noise * (abs(u) + abs(v) + noise)

    if problem.method.name in ("rk", "rgs", "rek-zf"):
        return {"D": product(1, e, e), "C": product(2, e, y), "H": product(s, y, y)}
    return {  # The row step sees the new z, so the column rule is applied once more.
        "D": product(1, e, e),
        "C": product(2 * (1 - s), e, y),
        "H": product(s * (1 - 2 * s), y, y),
        "p": product(s * s, y, y),
    }


def _evaluate(forms: Forms, weights: dict[str, tuple[Floats, Floats]], allowance: float) -> Floats:
    """Evaluate both bounds' forms at the start, for the two ends of a window.

    The values are raised by a relative ``allowance``, and the lower bound's are negated.
    """
    total = np.zeros((2, 2))
    for name, (low, high) in forms.coefficients.items():
        if name in weights:
            weight, noise = weights[name]
            total += high @ np.maximum(weight, 0) + low @ np.minimum(weight, 0)
            total += np.maximum(high, -low) @ (noise + allowance * (abs(weight) + noise))
    return total


def _mixing_weights(vectors: Floats) -> Floats:
    """Return uᵢₗ², where the uᵢ are the non-zero ``vectors``, scaled to length 1.

    The theorem's q(d) is then the largest entry of ``weights @ d``.
    """
    squares = vectors**2
    norms2 = squares.sum(axis=1)
    drawn = norms2 > _TINY
    return squares[drawn] / norms2[drawn, None]


def _decay_bracket(weights: Floats, shares: Floats) -> tuple[float, float]:
    """Return the λ for which the upper bound, and the lower, falls like (1 − λ)ᵏ in the long run.

    With d = s/(2s − λ), the first is the largest λ at which every entry of ``weights @ d`` is at
    most 1. The second is the least at which every entry is at least 1, and only scales the lower
    bound's windows. The entries rise with λ.
    """
    return _bisect(weights, shares, guaranteed=True), _bisect(weights, shares, guaranteed=False)


def _bisect(weights: Floats, shares: Floats, guaranteed: bool) -> float:
    low, high = float(shares[-1]), 2 * float(shares[-1])
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if middle == high:
            break
        means = weights @ (shares / (2 * shares - middle))
        failing = means > 1 if guaranteed else means < 1
        if failing.any() and not failing.all():
            weights = weights[failing]  # The others pass throughout the half that remains.
        low, high = (low, middle) if failing.any() == guaranteed else (middle, high)
    return low if guaranteed else high
