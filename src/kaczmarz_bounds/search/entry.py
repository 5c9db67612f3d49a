"""This module has `find_counterexample`, which checks its arguments and runs the search."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import median_low
from typing import Any

import numpy as np
from tqdm import tqdm

from ..algorithm.definition import Algorithm, CustomMethod, is_custom
from ..systems.methods import find_method
from ..systems.validation import TooLargeError, as_count, as_tolerance
from .candidates.space import SearchSpace
from .caveats import obstacles, remarks, reservations
from .engine import search
from .fast_curves import HORIZON
from .judge import Judge
from .results import Counterexample, SearchSummary
from .theorem import Theorem

# The allowance for rounding grows with k, and past this it would hide ever more.
_MAX_ITERATIONS = 100_000


def find_counterexample(
    method: str | CustomMethod,
    bound: Callable[..., Any],
    where: Callable[..., Any] | None = None,
    rng: Any = 0,
    *,
    effort: float = 1,
    parameters: Mapping[str, tuple[float, float]] | None = None,
    report: Callable[[SearchSummary], object] | None = None,
    arrays: Mapping[str, str | int | tuple[str | int, ...]] | None = None,
    iterations: int | None = None,
    max_shape: tuple[int, int] = (8, 8),
) -> Counterexample | None:
    """Search for a small system on which E‖estimate − A†b‖² ≤ ``bound(A, b, k)`` fails.

    The search tries random small systems, and then perturbs those on which the bound was
    nearly violated. It compares the bound with the exact expectation, not with a mean of trials.
    When it finds a violation that neither rounding nor a tie seems to explain, it simplifies the
    system and returns it. A progress bar is shown if the standard error stream is a terminal.

    Parameters
    ----------
    method : str or callable
        One of ``"rk"``, ``"rgs"``, ``"rek-zf"``, ``"rek-s"``, ``"regs-mnr"`` and ``"regs-e"``,
        which are the six methods of [1]_. The estimate is x − z for ``"regs-mnr"``, z for
        ``"regs-e"``, and x for the others. It runs from x⁰ = 0, with z⁰ = b for REK and z⁰ = 0 for
        REGS, unless ``arrays`` names ``x0`` or ``z0``.

        It may also be a function from (A, b) to an `Algorithm`, but not a single `Algorithm`, which
        is tied to one system. If that has its own ``error``, the bound is compared with the
        expectation of that error.
    bound : callable
        ``bound(A, b, k)`` gets a dense system and the integer array k = 0, 1, 2, … It returns the
        bound at each k, or one number for all. A NaN is not judged, nor is a value for which a part
        of the formula overflows or underflows.
    where : callable, optional
        ``where(A, b)`` returns whether a system meets the theorem's hypotheses. Systems that do not
        are passed over. By default there are no hypotheses.
    rng : int or numpy.random.Generator, default 0
        The seed, or anything else that `numpy.random.default_rng` takes. On another processor, the
        same seed may lead to other systems.
    effort : float, default 1
        A factor above 0 on the work spent in searching. At 1, finding nothing takes about ten
        seconds. The work is counted, not timed, so a busy machine gives the same answer.
    parameters : dict of str to (float, float), optional
        Further numbers to search, each within a finite open interval, as in ``{"alpha": (0, 2)}``.
        Each of ``method``, ``bound`` and ``where`` that takes ``alpha`` gets its value as a
        keyword, and at least one of them must. The names ``A``, ``b`` and ``k`` are not allowed.
    report : callable, optional
        A function that is called at the end with a `SearchSummary`, which says how many systems
        were judged, to what k, and where the error came closest to the bound. ``report=print``
        shows it.
    arrays : dict of str to shape, optional
        Further vectors and matrices to search, such as a start, noise or a second matrix, as in
        ``{"x0": "n", "B": ("p", "q"), "X": ("n", "p")}``. A size is ``"m"`` or ``"n"``, which are
        the numbers of rows and columns of A, a whole number up to 200, or another letter, which is
        searched from 1 to 8. Each of ``method``, ``bound`` and ``where`` that takes an array's name
        gets a copy of it as a keyword, and at least one of them must. A named method takes ``x0``
        and ``z0`` as its start. A vector may be zero, but a matrix is not.
    iterations : int, optional
        The last k to judge, from 1 to 100,000. The default is 1,023. With ``iterations=1`` and a
        searched start, the search tests a one-step inequality, on more systems. If the bound then
        returns one number, that is for k = 1 alone.
    max_shape : (int, int), default (8, 8)
        The most rows and columns that A may have, each up to 200. Small systems are still tried.

    Returns
    -------
    Counterexample or None
        The system ``A`` and ``b``, the iteration ``k`` at which the bound fails, and the ``exact``
        error and the ``bound`` there, with the searched ``parameters`` and ``arrays``. None means
        that no violation was found, not that the bound is proved.

    Raises
    ------
    ValueError
        If an argument is invalid, if the method is seen to have randomness or a memory of its own,
        or if no system could be judged, as when none meets the hypotheses.
    TooLargeError
        If ``iterations`` or ``max_shape`` is past its limit.

    Warns
    -----
    RuntimeWarning
        If no counterexample is found, but the bound was compared with a non-zero error past k = 0
        on few systems, or no finite bound was judged at the ``iterations`` that you gave, or you
        raised ``max_shape`` and the largest systems were all skipped for their size. Also if a
        seeming violation was left unjudged, because a part of the bound's formula overflowed,
        underflowed or was spoiled by integer arithmetic.

    See Also
    --------
    check_bound : Test a bound on one system that you choose.
    describe : The quantities in which bounds are written.

    Notes
    -----
    A named method is followed to the last k, or until only rounding is left of the error. So is an
    affine `Algorithm` that does not take k, on systems where its state has at most 32 numbers and
    5,000 calls of its step find its matrices. Any other is followed as far as the work allows. For
    a nonlinear random method that is often only a few iterations, except on a few tiny, structured
    systems, so test its one-step inequality too.

    The search passes over a system with b = 0, or whose rank or consistency is borderline.

    A system is skipped if the method is undefined or too large on it, or if one of your functions
    raises `ZeroDivisionError`. Other errors in your functions end the search, with a note that
    gives the system.

    References
    ----------
    .. [1] K. Du, "Refined upper bounds for the convergence of the randomized extended Kaczmarz and
       Gauss-Seidel algorithms", preprint.

    Examples
    --------
    The bound that [1]_ prints for REK-S fails on the 2×2 identity:

    >>> import numpy as np
    >>> import kaczmarz_bounds as kb
    >>> def preprint(A, b, k):
    ...     facts = kb.describe(A, b)
    ...     x, power = facts.solution, facts.rho**k
    ...     return power * (x @ x + (1 - power) * np.sum((A @ x) ** 2) / facts.sigma[-1] ** 2)
    >>> kb.find_counterexample("rek-s", preprint)
    # At k = 2 the expected error is 1, but the bound is 0.875.
    A = np.array([[1, 0], [0, 1]], float)
    b = np.array([1, 1], float)

    One step of RK does not shrink the error by ρ from every start, since it cannot change the part
    of x⁰ in null(A):

    >>> def one_step(A, b, k, x0):
    ...     facts = kb.describe(A, b)
    ...     return facts.rho**k * np.sum((x0 - facts.solution) ** 2)
    >>> def consistent(A, b):
    ...     return kb.describe(A, b).consistent
    >>> found = kb.find_counterexample("rk", one_step, consistent, arrays={"x0": "n"}, iterations=1)
    >>> found.A.shape, found.arrays["x0"].shape, found.k
    ((1, 2), (2,), 1)
    """
    _check_arguments(method, bound, where, effort, report)
    space = SearchSpace(parameters, arrays, max_shape)
    last = _as_last_k(iterations)
    theorem = Theorem(method, bound, where, space, last)
    judge = Judge(theorem.curves)
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(desc="Searching", total=100, bar_format=layout, leave=False, disable=None) as bar:
        found = search(
            judge,
            effort,
            rng,
            space,
            with_structured=is_custom(method),
            progress=lambda share: bar.update(int(100 * share) - bar.n),
            on_violation=theorem.aim_at,
        )
    if not judge.depths:
        raise ValueError(f"no system could be judged: {obstacles(theorem, judge, space)}")
    if found:
        with np.errstate(all="ignore"):
            found = replace(found, _remark=" ".join(remarks(found, theorem)))
    if report:
        report(_summary(found, theorem, judge))
    if not found:
        for message in reservations(theorem, judge, space, effort, iterations and last):
            warnings.warn(message, RuntimeWarning, stacklevel=2)
    return found


def _check_arguments(method: Any, bound: Any, where: Any, effort: Any, report: Any) -> None:
    if isinstance(method, Algorithm):
        raise ValueError("an Algorithm is tied to one system; pass the function that makes it")
    if not is_custom(method):
        find_method(method)
    if not callable(bound):
        raise ValueError("bound must be a function of (A, b, k)")
    if not (where is None or callable(where)):
        raise ValueError("where must be a function of (A, b), or None")
    if not as_tolerance(effort, "effort"):
        raise ValueError("effort must be above 0")
    if not (report is None or callable(report)):
        raise ValueError("report must be a function, such as print, or None")


def _as_last_k(iterations: Any) -> int:
    last = HORIZON - 1 if iterations is None else as_count(iterations, "iterations", 1)
    if last > _MAX_ITERATIONS:
        raise TooLargeError(
            f"iterations is {last:,}; the limit for the search is {_MAX_ITERATIONS:,}. "
            "`check_bound` follows a system of your choice further"
        )
    return last


def _summary(found: Counterexample | None, theorem: Theorem, judge: Judge) -> SearchSummary:
    return SearchSummary(
        systems=len(judge.depths),
        median_k=median_low(judge.depths),
        greatest_k=max(judge.depths),
        unconfirmed=judge.unconfirmed,
        skipped=theorem.skipped,
        skip_reason=theorem.skip_reason,
        _closest=found or judge.closest_call(),
    )
