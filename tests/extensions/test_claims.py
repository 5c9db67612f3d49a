"""The checks on the extensions can fail."""

from dataclasses import replace

import numpy as np
import pytest

import kaczmarz_bounds as kb
from kaczmarz_bounds.extensions import claims, searches, two_sided
from kaczmarz_bounds.extensions.claims import EXTENSION_CLAIMS, with_extensions
from kaczmarz_bounds.replication.claims.registry import load_run
from kaczmarz_bounds.replication.experiments.searches import search_all


@pytest.fixture(scope="module")
def run(small_run):
    return with_extensions(load_run(small_run, 0, []), small_run)


def verdict(claim_id, run):
    return next(claim for claim in EXTENSION_CLAIMS if claim.id == claim_id).decide(run)[0]


def test_a_wrong_upper_bound_flips_the_verdict(run, monkeypatch):
    band = two_sided.envelope_curves
    monkeypatch.setattr(
        two_sided, "envelope_curves", lambda *a: replace(b := band(*a), upper=b.lower)
    )
    assert verdict("two-sided-bound", run) == "holds"
    assert verdict("two-sided-bound", replace(run, checks=two_sided.on_the_survey(0))) == "fails"


def test_the_search_alone_refutes_a_wrong_lower_bound(run, monkeypatch):
    band = searches.envelope_curves
    monkeypatch.setattr(
        searches, "envelope_curves", lambda *a: replace(b := band(*a), lower=b.upper)
    )
    outcomes = search_all(0, searches.two_sided_questions())
    assert verdict("two-sided-bound", replace(run, searches=outcomes)) == "fails"


@pytest.mark.parametrize("end", [0, 1], ids=["too fast", "too slow"])
def test_a_bracket_that_shrinks_to_one_end_fails(run, monkeypatch, end):
    assert verdict("rate-bracket", run) == "holds"
    band = claims.envelope
    monkeypatch.setattr(
        claims, "envelope", lambda *a: replace(b := band(*a), rate=(b.rate[end],) * 2)
    )
    assert verdict("rate-bracket", run) == "fails"


@pytest.mark.parametrize("method", ["rk", "rgs", "rek-zf", "rek-s"])
def test_the_true_rate_is_the_exact_curves_in_the_long_run(method):
    A, b = kb.random_system(6, 3, rng=0)
    curve = kb.expected_error(A, b, method, 600)
    assert claims.true_rate(A, method) == pytest.approx(curve[-1] / curve[-2], abs=2e-3)


def test_the_cap_is_needed_for_rek_zf():
    """This takes two rounds of the rules for orthogonal columns, where every q is max(D)."""
    A, p, y = np.array([[2.0, 0], [2, 0], [0, 1]]), np.array([1, 0]), np.array([1, 0])
    s, (D, C, H) = np.array([8, 1]) / 9, (np.ones(2), np.zeros(2), np.zeros(2))
    for _ in range(2):
        C, H = (1 - s) * C, H - 2 * s * H + max(H / s) * s**2
        q = max(D)
        D, C, H = D - 2 * s * D + q * s, C - s * (D + C - q), H + s * (q - 2 * C)
    arguments, start = (A, np.zeros(3), "rek-zf", 2), {"x0": p, "z0": A @ y}
    corrected = kb.bounds(*arguments, **start)["corrected"][-1]
    assert D @ p**2 + 2 * C @ (p * y) + H @ y**2 > 1.2 * corrected
    assert kb.envelope(*arguments, **start).upper[-1] == pytest.approx(corrected)


@pytest.mark.slow
def test_a_longer_search_finds_nothing():
    outcomes = search_all(0, searches.two_sided_questions(), effort=0.25)
    assert [search["found"] for search in outcomes] == [None, None]
