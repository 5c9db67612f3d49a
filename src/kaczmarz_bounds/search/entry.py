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
from ..systems.validation import as_tolerance
from .engine import search
from .parameters import Parameters
from .results import Counterexample, SearchSummary
from .theorem import Theorem

_OF_THE_ESTIMATE = "That error is ‖estimate − A†b‖². For any other measure, give `error`."


def find_counterexample(
    method: str | CustomMethod,
    bound: Callable[..., Any],
    where: Callable[..., Any] | None = None,
    rng: Any = 0,
    *,
    effort: float = 1,
    parameters: Mapping[str, tuple[float, float]] | None = None,
    report: Callable[[SearchSummary], object] | None = None,
) -> Counterexample | None:
    """Search for a small system on which E‖estimate − A†b‖² ≤ ``bound(A, b, k)`` fails.

    The search tries random systems of up to 8×8, and then perturbs those on which the bound was
    nearly violated. It compares the bound with the exact expectation, not with a mean of trials.
    When it finds a violation that neither rounding nor a tie seems to explain, it simplifies the
    system and returns it. A progress bar is shown if the standard error stream is a terminal.

    Parameters
    ----------
    method : str or callable
        One of ``"rk"``, ``"rgs"``, ``"rek-zf"``, ``"rek-s"``, ``"regs-mnr"`` and ``"regs-e"``,
        which are the six methods of [1]_. The estimate is x − z for ``"regs-mnr"``, z for
        ``"regs-e"``, and x for the others. It runs from x⁰ = 0, with z⁰ = b for REK and z⁰ = 0 for
        REGS.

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
        were judged, and to what k. ``report=print`` shows it.

    Returns
    -------
    Counterexample or None
        The system ``A`` and ``b``, the iteration ``k`` at which the bound fails, and the ``exact``
        error and the ``bound`` there. None means that no violation was found, not that the bound is
        proved.

    Raises
    ------
    ValueError
        If an argument is invalid, if the method is seen to have randomness or a memory of its own,
        or if no system could be judged, as when none meets the hypotheses.

    Warns
    -----
    RuntimeWarning
        If no counterexample is found, but a seeming violation was left unjudged because a part of
        the bound's formula overflowed or underflowed.

    See Also
    --------
    check_bound : Test a bound on one system that you choose.
    describe : The quantities in which bounds are written.

    Notes
    -----
    A named method, or an affine `Algorithm` that does not take k, is followed for up to 1,023
    iterations. Any other is followed as far as the work allows, which for a nonlinear random method
    is often only a few iterations. The search passes over a system with b = 0, or whose rank or
    consistency is borderline.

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
    """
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

    varied = Parameters(parameters)
    theorem = Theorem(method, bound, where, varied.intervals)
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(desc="Searching", total=100, bar_format=layout, leave=False, disable=None) as bar:
        outcome = search(
            theorem.curves,
            effort,
            rng,
            progress=lambda share: bar.update(int(100 * share) - bar.n),
            parameters=varied,
            on_violation=theorem.aim_at,
        )
    found, depths = outcome.found, outcome.depths
    if not depths:
        raise ValueError(f"no system could be judged: {theorem.obstacle}")
    if report:
        skips = theorem.skipped, theorem.skip_reason
        report(
            SearchSummary(len(depths), median_low(depths), max(depths), outcome.unconfirmed, *skips)
        )
    if theorem.unjudged and not found:
        warnings.warn(
            f"the bound seems to fail at {theorem.unjudged}, but a part of its formula overflows "
            "or underflows there, so that was not judged. If it has a quotient p**k / q**k, write "
            "(p / q)**k",
            RuntimeWarning,
            stacklevel=2,
        )
    if found and is_custom(method):
        with np.errstate(all="ignore"):
            algorithm = theorem.method(found.A.copy(), found.b.copy(), **found.parameters)
        if algorithm.estimate is not None and algorithm.error is None:
            return replace(found, _remark=_OF_THE_ESTIMATE)
    return found
