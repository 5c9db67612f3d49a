"""The systems on which the printed bound fails are counted and described correctly."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import binomtest

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.replication import prose
from kaczmarz_bounds.replication.experiments.failure_rate import clopper_pearson, count_failures
from kaczmarz_bounds.replication.layout import FIGURE1_CASE
from kaczmarz_bounds.replication.streams import stream

RECIPE = {"m": 20, "n": 10, "rank": 10, "sigma_max": 1.3, "sigma_min": 1, "consistent": True}


@pytest.fixture(scope="module")
def counted():
    return count_failures(0, "a recipe", RECIPE, 10_000, 12, threads=2)


@pytest.mark.parametrize(("failed", "tried"), [(0, 8), (8, 8), (42, 64), (1, 1)])
def test_the_interval_is_scipys(failed, tried):
    assert clopper_pearson(failed, tried) == pytest.approx(binomtest(failed, tried).proportion_ci())


def test_the_count_is_that_of_plain_stepping(counted):
    failed = 0
    for draw in range(1, 13):
        A, b = kb.random_system(**RECIPE, rng=stream(0, f"a recipe, draw {draw}"))
        exact = literal.step_moments(A, b, "rek-s", counted["iterations"])
        failed += any(
            exact > 1.000001 * kb.bounds(A, b, "rek-s", counted["iterations"])["preprint"]
        )
    assert 0 < counted["failed"] == failed < 12
    assert counted["holding_but_rising"] == 0


def test_a_large_condition_number_is_no_protection():
    A, b, k = np.diag([10.0, 1]), np.ones(2), np.arange(1001)
    slow = (100 / 101) ** k * (1 + k / 101)  # as the article gives it
    np.testing.assert_allclose(literal.step_moments(A, b, "rek-s", 1000)[20:], slow[20:], rtol=1e-8)
    assert slow[-1] > 3 * kb.bounds(A, b, "rek-s", 1000)["preprint"][-1]


def test_a_count_that_stops_too_early_says_so():
    short = count_failures(0, "a recipe", RECIPE | {"m": 200, "n": 100, "rank": 100}, 150, 4, 1)
    assert short["holding_but_rising"] > 0


@pytest.mark.parametrize(
    ("first_violation", "failed", "tried", "words"),
    [
        (None, 42, 64, "holds in that range of k, which is the less common outcome."),
        (700, 42, 64, "fails in that range of k, which is the more common outcome."),
        (None, 0, 8, "holds in that range of k, which is the more common outcome."),
        (5000, 0, 8, "holds in that range of k, which is the more common outcome."),
        (700, 1, 2, "fails in that range of k."),
        (700, 33, 64, "fails in that range of k."),
    ],
)
def test_an_outcome_is_called_common_only_if_the_sample_shows_it(
    first_violation, failed, tried, words
):
    check = {"holds": not first_violation, "first_violation": first_violation, "last_compared": 9}
    case = SimpleNamespace(name=FIGURE1_CASE, check=lambda *_: check)
    draws = {"iterations": 1600, "interval": clopper_pearson(failed, tried)}
    assert prose.typical_sentence([case], draws).endswith(words)


def test_the_printed_interval_contains_the_computed_one():
    assert "52% to 78%" in prose.interval_sentence({"interval": (0.527, 0.771)})


def test_the_count_names_its_systems_by_their_recipe(counted):
    assert "12 random 20×10 systems with condition number 1.3," in prose.draws_sentence(counted)
