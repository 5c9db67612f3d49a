"""These tests cover resampled trials, and the columns that RGS never samples."""

from dataclasses import replace

import numpy as np
import pytest
from replication import false_alarms

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.replication.claims.registry import load_run
from kaczmarz_bounds.replication.claims.trial_means import RESAMPLED
from kaczmarz_bounds.replication.experiments.rare_events import equal_counts_sentence, never_drawn
from kaczmarz_bounds.replication.experiments.resampling import batch_mean
from kaczmarz_bounds.replication.layout import FIGURE1_CASE
from kaczmarz_bounds.replication.plots.resampled import resampled_plot
from kaczmarz_bounds.replication.results import load_case, load_evidence
from kaczmarz_bounds.theory.spectrum import decompose


@pytest.fixture(scope="module")
def run(small_run):
    return load_run(small_run, 0, [])


def start_of(curves):
    """The first four points, for which a second sample is quick."""
    return {key: np.array(curves[key])[..., :4].tolist() for key in ("k", "means", "exact")}


@pytest.mark.parametrize(("method", "rank"), [("rek-s", 2), ("rgs", 3)])
def test_the_resampled_mean_is_unbiased_even_with_two_trials(method, rank):
    A, b = kb.random_system(4, 3, rank=rank, consistent=False, rng=0)
    x, k, rng = np.linalg.lstsq(A, b)[0], np.arange(4), np.random.default_rng(0)
    spectrum = decompose(A)
    means = np.array([batch_mean(spectrum, x, method, k, 2, rng) for _ in range(1000)])
    error = means.std(axis=0) / np.sqrt(len(means))
    exact = literal.enumerate_error(A, b, method, 3)
    assert np.all(np.abs(means.mean(axis=0) - exact) <= 5 * error + 1e-12)
    assert np.all(error < 0.05 * exact)


@pytest.mark.parametrize("method", ["rek-s", "rgs"])
def test_resampling_follows_an_expectation_that_plain_trials_miss(method):
    """For the identity, the error is known in closed form, and a plain trial soon has none."""
    b, k, rng = np.ones(5), np.arange(0, 121, 4), np.random.default_rng(0)
    exact = 5 * 0.8**120 * (1 + 120 / 5 * (method == "rek-s"))
    trials = decompose(np.eye(5)), b, method, k, 500, rng
    assert 1 / 3 < batch_mean(*trials)[-1] / exact < 3
    assert batch_mean(*trials, resample=False)[-1] < 1e-6 * exact


def test_a_batch_in_which_every_trial_is_exact_stays_at_zero():
    trials = decompose(np.eye(2)), np.ones(2), "rgs", np.array([0, 100, 200]), 3
    assert batch_mean(*trials, np.random.default_rng(0)).tolist() == [2, 0, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "wrong",
    [lambda t: 1.2 + 0 * t, lambda t: 30**t, lambda t: 30**-t],
    ids=["scaled", "too slow", "too fast"],
)
def test_the_claim_fails_for_a_wrong_curve(run, wrong):
    changed = {
        name: record | {"exact": record["exact"] * wrong(np.array(record["k"]) / record["k"][-1])}
        for name, record in run.resampled.items()
    }
    assert RESAMPLED.decide(run)[0] == "holds"
    assert RESAMPLED.decide(replace(run, resampled=changed))[0] == "fails"


@pytest.mark.parametrize("method", ["rek-s", "rgs"])
def test_a_second_sample_confirms_that_a_curve_is_wrong(run, method):
    record = run.resampled[FIGURE1_CASE]
    of_rek, of_rgs = start_of(record), start_of(record["rgs"])
    wrong = of_rgs if method == "rgs" else of_rek
    wrong["exact"] = 1.2 * np.array(wrong["exact"])
    changed = replace(run, resampled={FIGURE1_CASE: of_rek | {"rgs": of_rgs}})
    verdict, evidence = RESAMPLED.decide(changed)
    last = evidence["systems"][-1]
    assert (verdict, last["method"], last["batches"]) == ("fails", method, 50)


def test_an_unlucky_first_sample_is_overruled_and_reported(run):
    name = "consistent-rank-deficient"
    record = start_of(run.resampled[name])
    unlucky = record | {"means": 0.5 * np.array(record["means"])}
    verdict, evidence = RESAMPLED.decide(replace(run, resampled={name: unlucky}))
    assert verdict == "holds"
    assert "A second sample passes for REK-S on Figure 2's system" in evidence["summary"]


@pytest.mark.slow
def test_a_second_sample_makes_false_alarms_rare():
    A, b = kb.random_system(60, 30, sigma_max=1.25, sigma_min=1, rng=0)
    pool = false_alarms.pool_of_batches(A, b, "rek-s", 600, np.random.default_rng(0))
    first, confirmed = false_alarms.resampled_rates(pool, 20, 10_000)
    assert confirmed < 1e-3 < first


def test_too_few_batches_decide_nothing(run):
    few = {
        name: curves | {"means": curves["means"][:3]}
        for name, curves in run.resampled.items()
        if "rgs" not in curves
    }
    assert RESAMPLED.decide(replace(run, resampled=few))[0] == "undecided"


def test_the_figure_compares_equal_counts_and_names_those_of_an_earlier_release(small_run):
    case, record = load_case(small_run, FIGURE1_CASE), load_evidence(small_run, "resampled")
    earlier = {key: record["cases"][FIGURE1_CASE][key] for key in ("k", "means", "exact")}
    for evidence, panels, plain in [(record, 2, 500), ({"cases": {FIGURE1_CASE: earlier}}, 1, 12)]:
        figure = resampled_plot([case], evidence).figure
        labels = [text.get_text() for text in figure.legends[0].texts]
        assert labels == [f"{plain} plain trials", "500 resampled trials"]
        assert len(figure.axes) == panels
        assert bool(equal_counts_sentence(evidence)) == (plain == 500)


def test_the_sentence_names_the_curves_on_which_plain_trials_fall_short():
    def curves(plain, with_resampling):
        return {"exact": [1, 2], "plain_means": [[1, plain]], "means": [[1, with_resampling]]}

    cases = {FIGURE1_CASE: curves(1.61, 2.21) | {"rgs": curves(0.002, 1.79)}}
    assert equal_counts_sentence({"cases": cases}) == (
        "At the last k, the mean of 50 plain trials divided by the "
        "exact error is 0.001 for RGS on Figure 1's system and about 0.81 for the other curve. "
        "For as many resampled trials, it is between 0.89 and 1.2."
    )


@pytest.mark.parametrize("k", range(1, 5))
def test_columns_never_drawn_bound_rgs_from_below_and_are_all_for_a_diagonal_matrix(k):
    A, b = kb.random_system(5, 3, consistent=False, rng=0)
    assert 0 < never_drawn(A, b, k)[0] < literal.enumerate_error(A, b, "rgs", k)[-1]
    A, b = np.diag([1.0, 2.0]), np.array([3.0, 1.0])
    expected = literal.enumerate_error(A, b, "rgs", k)[-1], 0.8**k + 0.2**k
    assert never_drawn(A, b, k) == pytest.approx(expected)
