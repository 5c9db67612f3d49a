"""The checks on the extensions can fail."""

from dataclasses import replace

import numpy as np
import pytest

import kaczmarz_bounds as kb
from kaczmarz_bounds.extensions import claims, prediction, searches, two_sided
from kaczmarz_bounds.extensions.claims import EXTENSION_CLAIMS, with_extensions
from kaczmarz_bounds.replication.claims.registry import load_run
from kaczmarz_bounds.replication.experiments.searches import search_all
from kaczmarz_bounds.replication.layout import PAPER_CASES
from kaczmarz_bounds.replication.results import stored_paper_cases
from kaczmarz_bounds.storage.versioned import write_record
from kaczmarz_bounds.theory.prediction import predicted_curve
from running import SMALL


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


@pytest.fixture
def judge_prediction(run, tmp_path, monkeypatch):
    """Return a function that decides the claim as if the small systems were the preprint's."""

    def judge(factor=1, cases=tuple(PAPER_CASES), last_k=100):
        def predict(*arguments):
            return factor * predicted_curve(*arguments)

        small = {case["name"]: case.copy() for case in SMALL["cases"]}
        for name, source in small.items():
            del source["name"]
            monkeypatch.setitem(PAPER_CASES, name, source)
        monkeypatch.setattr(prediction, "predicted_curve", predict)
        for module in (prediction, claims):
            monkeypatch.setattr(module, "LAST_K", last_k)
        records = [prediction.compare_on_case(run.folder, case) for case in cases]
        write_record(tmp_path / "data/evidence/prediction.json", {"cases": records})
        return verdict("prediction-accuracy", replace(run, folder=tmp_path))

    return judge


def test_a_prediction_that_is_off_by_more_than_the_factor_fails(judge_prediction):
    assert judge_prediction() == "holds"
    assert judge_prediction(factor=1.51) == judge_prediction(factor=0.66) == "fails"


def test_a_part_of_the_evidence_can_refute_the_prediction_but_not_confirm_it(judge_prediction):
    assert judge_prediction(cases=[*PAPER_CASES][:3]) == "undecided"
    assert judge_prediction(last_k=101) == "undecided"  # that k is not recorded
    assert judge_prediction(factor=2, cases=[*PAPER_CASES][:1]) == "fails"


def test_systems_of_another_size_are_listed_but_not_judged(run):
    outcome, evidence = EXTENSION_CLAIMS[-1].decide(run)
    assert outcome == "undecided"
    assert {row["judged"] for row in evidence["systems"]} == {"no"}
    assert min(row["least_ratio"] for row in evidence["systems"]) < 1 / 1.5


def test_the_prediction_is_compared_with_the_curves_that_a_release_stored(old_run):
    for case in stored_paper_cases(old_run):
        record = prediction.compare_on_case(old_run, case)
        assert record["predicted"][0] == pytest.approx(record["exact"][0])
        assert {"rek-zf", "rek-s", "regs-mnr", "regs-e"} <= set(record["ratios_by_method"])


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
