"""`predicted_error` estimates the expected squared error from the singular values and the start.

The estimate is the exact error for a matrix with the same singular values, whose rows and columns
all have the weight s = σ²/‖A‖_F² on each singular direction. For such a matrix, the diagonals of
the second moments in `moments` obey a recurrence of their own, which costs O(r) for a step. It
takes the l-th diagonal entry of both Q_R(N) and Q_C(N), in docs/method.md, to be sₗ Σⱼ sⱼNⱼⱼ.

`propagation` takes many steps at once. The tests compare the result with the plain recurrence in 60
digits, to 1e-8 over more than 30 orders of magnitude.
"""

from typing import Any

from .._util.arrays import Floats, Integers
from .._util.threads import single_threaded_blas
from ..systems.problem import Problem, check_system, pose_problem
from ..systems.validation import TooLargeError, recorded_points
from .envelope.band import check_hypotheses
from .moments import Blocks, Recurrence
from .propagation import estimate_flops, estimate_output_flops, propagate
from .spectrum import Spectrum, best_decay, decompose, locate_start

# A prediction counts as accurate within this factor of the exact error. It was fixed beforehand,
# as the criterion of the workflow's claim, and `study` judges by it too.
ACCURATE_WITHIN = 1.5
# This many operations take about a minute. The work to follow a curve until it has fallen by 1e-16
# grows like σ₁/σ_r, and this allows for a ratio of about 1e4.
MAX_PREDICTION_FLOPS = 2e12
# A step makes some thirty passes over vectors of length r. For each entry, they take roughly as
# long as this many operations of a matrix product, which is the unit of `estimate_flops`.
_FLOPS_PER_DIRECTION = 400


def predicted_error(
    A: Any, b: Any, method: str, iterations: int, every: int = 1, *, x0: Any = None, z0: Any = None
) -> Floats:
    """Estimate the expected squared error E‖estimate − A†b‖² from the singular values of A.

    The prediction uses only the singular values, and the start's error along each singular vector.
    It is an estimate and not a bound. It is close if every row and column mixes many singular
    directions, as in a large Gaussian matrix. It can be wrong by orders of magnitude, in either
    direction, for a sparse or a diagonal matrix. The same goes for a small one, for a dense one
    whose columns differ in scale, and for some with one dominant singular value. Rows and columns
    are drawn in proportion to their squared norms.

    For a well-conditioned matrix it costs little more than the SVD, and so reaches larger systems
    than `expected_error`. The work to follow the error a long way down grows like σ₁/σ_r, so
    `envelope` is much faster for such a run on an ill-conditioned matrix.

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
    ndarray, shape (points,)
        The predicted squared error at each k. Up to rounding, it lies between the two bounds of
        `envelope`, as the exact error does.

    Raises
    ------
    ValueError
        If an argument is invalid, or if a hypothesis is not met. The first estimate must be in
        range(Aᵀ), and the z⁰ of REK in b + range(A); the default start meets both conditions. RK
        also needs a consistent system, and RGS a matrix of full column rank. It is raised too if
        the error is outside the range of float64.
    TooLargeError
        If min(m, n) > 5,000 or m·n > 5e7, if the result would hold over 2.5e8 values, or if the
        curve would need over 2e12 operations, which is about a minute. That takes an
        ill-conditioned matrix and a great many iterations, and is found out right after the SVD.

    Warns
    -----
    UserWarning
        If A and b are pandas objects whose indexes put a label at different positions. Rows are
        matched by position.

    See Also
    --------
    envelope : Bound the error from below and above, at the same sizes.
    expected_error : Compute the error exactly, for a smaller system.

    Notes
    -----
    Let sₗ = σₗ²/‖A‖_F², and let fₗ be the mean square of the error along the l-th right singular
    vector. For RK, the prediction is Σ fₗ after k steps of

        fₗ ← (1 − 2sₗ) fₗ + sₗ Σⱼ sⱼfⱼ.

    The other methods have similar recurrences. They are exact if the non-zero singular values are
    equal, or if all entries of the singular vectors of each side have the same magnitude. In the
    long run, the prediction falls by the factor ``best_rho`` of `describe` in each iteration, which
    no matrix with these singular values beats from its worst start. So it tends to be too low late
    in a run.

    The recurrence is evaluated to a relative error of about 1e-8 or less, also where the curve is
    far below its start. The exception is an iteration that removes nearly all of the error, as can
    happen if σ₁ dominates ‖A‖_F: its result has an error near 1e-16 times the value before.

    The prediction is not in [1]_: this project's report derives it, and names related work.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.

    Examples
    --------
    On a dense random system the prediction is close to the exact error, which is far below the
    corrected bound:

    >>> import kaczmarz_bounds as kb
    >>> A, b = kb.random_system(200, 100, sigma_max=2, sigma_min=1, rng=0)
    >>> print(f"{kb.predicted_error(A, b, 'rek-s', 5000)[-1]:.1e}")
    2.8e-14
    >>> print(f"{kb.expected_error(A, b, 'rek-s', 5000)[-1]:.1e}")
    3.5e-14
    >>> print(f"{kb.bounds(A, b, 'rek-s', 5000)['corrected'][-1]:.1e}")
    1.7e-06
    """
    problem = pose_problem(check_system(A, b), method, x0, z0)
    points = recorded_points(iterations, every)
    return predicted_curve(problem, decompose(problem.A), points)


def predicted_curve(problem: Problem, spectrum: Spectrum, points: Integers) -> Floats:
    """Return the prediction at ``points``, which rise from 0, in the caller's units."""
    recurrence = diagonal_recurrence(problem, spectrum)
    flops = prediction_flops(recurrence, points)
    if flops > MAX_PREDICTION_FLOPS:
        fewer_points_help = prediction_flops(recurrence, points[[0, -1]]) <= MAX_PREDICTION_FLOPS
        raise TooLargeError(
            f"the prediction at {len(points):,} points up to k = {points[-1]:,} would take about "
            f"{flops:.1e} operations; the limit is {MAX_PREDICTION_FLOPS:.0e}. Ask for fewer "
            "iterations" + ", or for fewer points with a larger `every`" * fewer_points_help
        )
    with single_threaded_blas():
        return problem.unscale_squared_error(propagate(recurrence, points))


def prediction_flops(recurrence: Recurrence, points: Integers) -> float:
    """Estimate the work. A step is so cheap that the number of ``points`` matters too."""
    return estimate_flops(recurrence, int(points[-1])) + estimate_output_flops(recurrence, points)


def diagonal_recurrence(problem: Problem, spectrum: Spectrum) -> Recurrence:
    """Return the recurrence of m = E[e²], x = E[ey] and w = E[y²], which are taken entrywise.

    A column step is    w ← (1 − 2s)w + Σs²w,    x ← (1 − s)x.
    A row step is       m ← m − 2s(m + x) + s Σs(m + 2x + w),    x ← x − s(x + w).
    """
    start = locate_start(problem, spectrum)
    check_hypotheses(problem, spectrum, start, "the prediction")
    s, method = spectrum.shares, problem.method
    e, y, twice_s, s_squared = start.error, start.column_error, 2 * s, s * s

    def column_step(w: Floats) -> Floats:
        return twice_s * w - w @ s_squared

    def row_step(m: Floats, x: Floats | float, w: Floats | float) -> Floats:
        return twice_s * (m + x) - s * ((m + 2 * x + w) @ s)

    def decrease(v: Blocks) -> Blocks:
        if method.name == "rk":
            return {"m": row_step(v["m"], 0, 0)}
        if method.name == "rgs":  # Its error is −y.
            return {"m": column_step(v["m"])}
        m, x, w = v["m"], v["x"], v["w"]
        w_change, x_change = column_step(w), s * x
        if method.name == "rek-zf":  # Its row step sees the old z.
            x_change += s * (1 - s) * (x + w)
        else:
            x, w = x - x_change, w - w_change
            x_change += s * (x + w)
        return {"m": row_step(m, x, w), "x": x_change, "w": w_change}

    blocks = {"m": e * e}
    if method.draws_rows and method.draws_columns:
        blocks |= {"x": e * y, "w": y * y}
    # The step is block triangular. The blocks of m and w are I − 2S + ssᵀ, up to a scaling, and
    # their largest eigenvalue is 1 − λ₀. The block of x is (I − S)², which is no slower.
    slowest, fastest = best_decay(s), min(1.0, 2 * float(s[0]))
    flops = _FLOPS_PER_DIRECTION * spectrum.rank
    return Recurrence(
        blocks, decrease, lambda v: v["m"].sum(), (slowest, fastest), 1 / slowest, flops
    )
