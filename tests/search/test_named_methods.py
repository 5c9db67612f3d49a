"""`find_counterexample` refutes false statements, and leaves true ones alone."""

import io
import sys
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy.special import factorial
from theorems import classical, consistent, efforts, formula

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.replication.experiments.searches import column_curves, error_curves
from kaczmarz_bounds.search import engine
from kaczmarz_bounds.search.candidates.space import SearchSpace
from kaczmarz_bounds.search.candidates.systems import draw_system, perturb
from kaczmarz_bounds.search.custom_curves import CustomCurves
from kaczmarz_bounds.search.engine import search
from kaczmarz_bounds.search.fast_curves import Candidate, TrialSystem
from kaczmarz_bounds.search.judge import Judge
from kaczmarz_bounds.search.theorem import Theorem
from kaczmarz_bounds.theory.transcribed import TRANSCRIBED


def preprint(s, k):
    return s.rho**k * (s.E + (1 - s.rho**k) * s.G / s.low**2)


def corrected(s, k):
    return s.rho**k * (s.E + k * s.G / s.F)


def full_column_rank(A, b):
    return kb.describe(A, b).rank == A.shape[1]


def unit_rows(A, b):
    return consistent(A, b) and np.allclose((A**2).sum(1), 1)


def relaxed(alpha, weights=lambda A: (A**2).sum(1)):
    return lambda A, b: kb.Algorithm(
        np.zeros(A.shape[1]),
        weights(A),
        lambda x, i: x - alpha * (A[i] @ x - b[i]) / (A[i] @ A[i]) * A[i],
    )


def relaxed_bound(alpha):
    return lambda s, k: (1 - alpha * (2 - alpha) * (1 - s.rho)) ** k * s.E


@pytest.mark.parametrize("method", ["rek-s", "regs-e", TRANSCRIBED["rek-s"]])
@pytest.mark.parametrize("seed", range(4))
def test_the_preprints_bound_fails_on_the_2_by_2_identity(method, seed):
    found = kb.find_counterexample(method, formula(preprint), rng=seed)
    assert (found.A.tolist(), found.b.tolist(), found.k) == ([[1, 0], [0, 1]], [1, 1], 2)
    assert found.ratio == pytest.approx(8 / 7)


# The method, the statement, its hypotheses, and the entries of A that are known to suffice.
FALSE = {
    "REK-S's bound for REK-ZF": ("rek-zf", corrected, None, 1),
    "the same, past rank one": ("rek-zf", corrected, lambda A, b: kb.describe(A, b).rank > 1, 4),
    "RK without consistency": ("rk", classical, None, 2),
    "RK's horizon, a tenth too low": (
        "rk",
        lambda s, k: classical(s, k) + 0.9 * s.R / s.low**2,
        None,
        2,
    ),
    "σ for σ²": ("rk", lambda s, k: classical(s, k) + s.R / s.low, None, 2),
    "false only late": ("rek-s", lambda s, k: 10 * classical(s, k), None, 4),
    "false by a hair": ("rek-s", lambda s, k: corrected(s, k) * (1 - 1e-5 * (k > 0)), None, 4),
    "powers that overflow": ("rek-s", lambda s, k: (s.F - s.low**2) ** k / s.F**k * s.E, None, 4),
    "an underflow at every k": ("rek-s", lambda s, k: preprint(s, k) + np.exp(-1e3), None, 4),
    "k as an index": ("rek-s", lambda s, k: preprint(s, np.arange(1024))[k], None, 4),
    "a negative bound": ("rk", lambda s, k: s.E - k, consistent, 1),
    "only from rank four": ("rek-s", preprint, lambda A, b: kb.describe(A, b).rank >= 4, 16),
    # These hold for equal singular values.
    "σ₁ for σ_r": ("rk", lambda s, k: (1 - s.top**2 / s.F) ** k * s.E, consistent, 4),
    "the rank for F/σ_r²": ("rk", lambda s, k: (1 - 1 / s.rank) ** k * s.E, consistent, 4),
    "a κ too many": ("rek-s", lambda s, k: s.rho**k * (s.E + k * s.G / s.F / s.kappa), None, 4),
    "RK's horizon with σ₁": ("rk", lambda s, k: classical(s, k) + s.R / s.top**2, None, 6),
    "RK's bound for RGS": ("rgs", classical, full_column_rank, 9),
    "a better rate for unit rows": (
        "rk",
        lambda s, k: classical(s, k * s.kappa**0.1),
        unit_rows,
        6,
    ),
    "only for κ within 1% of 7": (
        "rk",
        lambda s, k: classical(s, k * (1 + 1e-4 - np.log(s.kappa / 7) ** 2).clip(0)),
        consistent,
        4,
    ),
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("1%" in name)) for name in FALSE]
)
def test_a_false_statement_is_refuted(name):
    method, statement, where, entries = FALSE[name]
    found = kb.find_counterexample(method, formula(statement), where)
    assert found.A.size <= entries
    assert where is None or where(found.A, found.b)
    bound = formula(statement)(found.A, found.b, np.arange(found.k + 1))
    exact = literal.step_moments(found.A, found.b, method, found.k)
    assert (found.exact, found.bound) == pytest.approx((exact[-1], bound[-1]))
    assert found.ratio > 1
    assert kb.check_bound(found.A, found.b, method, bound).first_violation == found.k
    assert name in ("σ for σ²", "only for κ within 1% of 7") or not np.any(found.A % 1)


@pytest.mark.filterwarnings("error")  # The second curve overflows, which must stay silent.
@pytest.mark.parametrize(
    ("method", "statement"),
    [
        (relaxed(1.5), classical),
        (relaxed(2.5), lambda s, k: (100 + k) * s.E),
        (relaxed(1, lambda A: np.ones(len(A))), classical),  # undefined on a zero row
    ],
)
def test_a_false_statement_on_an_own_method_is_refuted(method, statement):
    found = kb.find_counterexample(method, formula(statement), consistent)
    bound = formula(statement)(found.A, found.b, np.arange(found.k + 1))
    assert kb.check_bound(found.A, found.b, method, bound).first_violation == found.k


TRUE = {
    "corrected, REK-S": ("rek-s", corrected, None),
    "corrected, REGS": ("regs-e", corrected, None),
    "corrected, transcribed": (TRANSCRIBED["regs-mnr"], corrected, None),
    "corrected, REK-ZF": (
        "rek-zf",
        lambda s, k: classical(s, k) + k * s.rho ** (k - 1.0) * s.G / s.F,
        None,
    ),
    "Zouzias and Freris": (
        "rek-zf",
        lambda s, k: (1 + 2 * s.kappa**2) * classical(s, k // 2),
        None,
    ),
    "Ma, Needell and Ramdas": (
        "regs-mnr",
        lambda s, k: classical(s, k) + 2 * s.rho ** (k // 2) * s.G / s.low**2,
        None,
    ),
    "RK": ("rk", classical, consistent),
    "RK's horizon": ("rk", lambda s, k: classical(s, k) + (1 - s.rho**k) * s.R / s.low**2, None),
    "RGS": ("rgs", lambda s, k: s.rho**k * s.G / s.low**2, full_column_rank),
    **{f"relaxed by {a}": (relaxed(a), relaxed_bound(a), consistent) for a in (0.1, 1, 1.9)},
}


@pytest.mark.parametrize(("name", "effort"), efforts(TRUE, "corrected, REK-S", "relaxed by 1.9"))
@pytest.mark.filterwarnings("error")
def test_a_true_statement_is_left_alone(name, effort):
    method, statement, where = TRUE[name]
    assert kb.find_counterexample(method, formula(statement), where, effort=effort) is None


def equal_and_consistent(A, b):
    return consistent(A, b) and np.ptp(kb.describe(A, b).sigma) < 1e-12 * A.max()


@pytest.mark.parametrize(
    ("statement", "where"),
    [
        (lambda s, k: (s.F - s.low**2) ** k / s.F**k * s.E, consistent),
        (lambda s, k: (s.rank - 1) ** k / s.rank**k * s.E, equal_and_consistent),
        (lambda s, k: classical(s, k) * (k + 1) * (factorial(k) / factorial(k + 1)), consistent),
        (lambda s, k: classical(s, k) / (1 + (k >= 40)) + s.E * np.exp(-(k**2)), consistent),
    ],
)
def test_a_violation_beside_an_overflow_is_a_warning_and_no_counterexample(statement, where):
    with pytest.warns(
        RuntimeWarning, match="seems to fail at k = .*A = .*, b = .*overflows or underflows"
    ):
        assert kb.find_counterexample("rk", formula(statement), where, effort=0.1) is None


@pytest.mark.filterwarnings("error", "ignore:the bound was compared with")
def test_a_violation_that_the_accurate_curve_does_not_share_gives_no_warning(monkeypatch):
    error = TrialSystem.error

    def with_a_spoilt_end(system, method, last):
        curve = error(system, method, last)
        values = np.concatenate([curve.values[:2], np.zeros(600), [1e-3 * curve.values[0]]])
        return replace(curve, values=values, allowance=np.full(603, curve.allowance[0]))

    def rank_one(A, b):
        return consistent(A, b) and kb.describe(A, b).rank == 1

    monkeypatch.setattr(TrialSystem, "error", with_a_spoilt_end)
    bound = formula(lambda s, k: 0.25**k * s.E)  # underflows at k = 512
    assert kb.find_counterexample("rk", bound, rank_one, effort=0.02) is None


@pytest.mark.filterwarnings("ignore:the bound was compared with")  # One step solves each system.
def test_a_step_that_loses_digits_on_a_few_systems_is_still_searched():
    def all_rows(A, b):
        inverse = np.linalg.pinv(A @ A.T, rtol=1e-13)
        return kb.Algorithm(np.zeros(A.shape[1]), (), lambda x: x - A.T @ (inverse @ (A @ x - b)))

    assert (
        kb.find_counterexample(
            all_rows,
            formula(classical),
            lambda A, b: full_column_rank(A.T, A[0]) and min(A.shape) > 1,
            effort=0.1,
        )
        is None
    )


def test_the_exact_curve_is_its_own_bound():
    def itself(A, b, k):
        return kb.expected_error(A, b, "rek-zf", min(k[-1], 30)).tolist() + [np.nan] * len(k[31:])

    assert kb.find_counterexample(TRANSCRIBED["rek-zf"], itself, effort=0.1) is None


@pytest.mark.parametrize("method", kb.METHODS)
def test_a_fast_curve_is_within_its_allowance(method):
    rng = np.random.default_rng(0)
    for _ in range(8):
        system = TrialSystem(Candidate(*draw_system(rng, (3, 3)), {}, {}))
        exact = kb.expected_error(system.A, system.b, method, 1023)
        for curve in (system.error(method), CustomCurves(TRANSCRIBED[method])(system)):
            misfit = np.abs(curve.values - exact[: len(curve.values)])
            assert np.all(misfit <= curve.allowance)


def test_a_perturbation_keeps_the_rank_and_the_consistency():
    rng = np.random.default_rng(0)
    for rank, is_consistent in ((2, True), (2, False), (3, True), (3, False)):
        system = TrialSystem(
            Candidate(*kb.random_system(4, 3, rank=rank, consistent=is_consistent, rng=0), {}, {})
        )
        for _ in range(30):
            facts = kb.describe(*perturb(rng, system))
            assert (facts.rank, facts.consistent) == (rank, is_consistent)


def searched(curves, effort, cache=None):
    """The counterexample, the depths, and the ratio of the counterexample or the closest call."""
    judge = Judge(curves, cache)
    found = search(judge, effort)
    return found, judge.depths, (found or judge.closest_call()).ratio


def test_perturbing_comes_closer_than_random_systems_do(monkeypatch):
    def curves(system):
        """Closest, at 1/2, for ‖A‖_F² = 40 and ‖b‖ = 20."""
        curve = system.error("rk")
        away = np.log([np.sum(system.A**2) / 40, np.linalg.norm(system.b) / 20])
        return curve, curve.values * (2 + np.linalg.norm(away))

    perturbed = searched(curves, 0.1)[-1]
    monkeypatch.setattr(engine, "_RANDOM_SHARE", 1)
    assert searched(curves, 0.1)[-1] < perturbed < 0.5


def test_a_search_is_repeatable_and_a_cache_does_not_change_it():
    cache = {}
    for curves in (column_curves("rgs"), column_curves("rek-zf"), error_curves("rk", "classical")):
        found, depths, ratio = alone = searched(curves, 0.01)
        assert searched(curves, 0.01, cache) == alone
        assert (found, len(depths) > 30, ratio) == (None, True, pytest.approx(1))
    assert searched(error_curves("rek-s", "zouzias-freris"), 0.01)[-1] < 0.5
    assert searched(error_curves("regs-e", "preprint"), 0.01)[-1] == pytest.approx(8 / 7)


@pytest.mark.parametrize("statement", [preprint, FALSE["σ for σ²"][1]])
def test_a_counterexample_prints_ready_to_paste(statement):
    found = kb.find_counterexample("rek-s" if statement is preprint else "rk", formula(statement))
    pasted = {"np": np}
    exec(str(found), pasted)
    np.testing.assert_equal((pasted["A"], pasted["b"]), (found.A, found.b))
    assert str(found).split("\n", 1)[1] in found._repr_markdown_()


def test_progress_shows_only_on_a_terminal(monkeypatch):
    for terminal in (True, False):
        stream = io.StringIO()
        stream.isatty = lambda answer=terminal: answer
        monkeypatch.setattr(sys, "stderr", stream)
        kb.find_counterexample("rek-s", formula(corrected), effort=0.002)
        assert ("Searching" in stream.getvalue()) == terminal


def noisy(A, b):
    rng = np.random.default_rng(0)
    return kb.Algorithm(np.zeros(A.shape[1]), (), lambda x: x + rng.random())


def changes_late(A, b):
    first, second, calls = relaxed(0.01)(A, b), relaxed(1)(A, b), count()

    def step(x, i):
        return (first if next(calls) < 700 else second).step(x, i)

    return kb.Algorithm(first.start, first.weights, step)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "rek"}, "unknown method"),
        ({"method": relaxed(1)(np.eye(2), np.ones(2))}, "pass the function"),
        ({"method": noisy}, "randomness"),
        ({"method": changes_late}, "memory of its own"),
        ({"method": relaxed(np.nan)}, "no system could be judged.*NaN"),
        ({"bound": [1, 2]}, "bound must be a function"),
        ({"bound": lambda A, b, k: k[1:]}, "one value for each k"),
        ({"bound": lambda A, b, k: np.nan * k}, "the bound is NaN"),
        ({"where": lambda A, b: len(A) > 100}, "met the hypotheses"),
        ({"effort": 0}, "above 0"),
        ({"report": True}, "report must be a function"),
    ],
)
def test_what_cannot_be_searched_is_refused_with_the_cause(change, message):
    arguments = {"method": "rek-s", "bound": lambda A, b, k: 1e300, "effort": 0.005}
    with pytest.raises(ValueError, match=message):
        kb.find_counterexample(**arguments | change)


@pytest.mark.parametrize(
    ("A", "b"),
    [([[1, 0], [0, 1e-9]], [1, 1e-9]), ([[1], [1]], [1, 1 + 5e-6])],
    ids=["rank", "consistency"],
)
def test_a_system_that_a_users_tolerance_would_misjudge_is_passed_over(A, b):
    def bound(A, b, k):
        """This is RK's bound, as written with the cut of a typical pseudoinverse."""
        sigma, x = np.linalg.svd(A)[1], np.linalg.lstsq(A, b)[0]
        return (1 - sigma[sigma > 1e-8 * sigma[0]][-1] ** 2 / np.sum(A**2)) ** k * (x @ x)

    def nearly_consistent(A, b):
        return np.allclose(A @ np.linalg.lstsq(A, b)[0], b)

    A, b = np.array(A, float), np.array(b, float)
    assert nearly_consistent(A, b)
    assert not kb.check_bound(A, b, "rk", bound(A, b, np.arange(3))).holds
    assert (
        Judge(Theorem("rk", bound, nearly_consistent, SearchSpace()).curves)(
            Candidate(A, b, {}, {})
        )
        is None
    )
