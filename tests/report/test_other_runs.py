"""The article's text follows other settings. The templates are filled from stored data."""

import re
from contextlib import chdir
from pathlib import Path

import pytest
import yaml

from kaczmarz_bounds.pipeline.config import load_config
from kaczmarz_bounds.replication.layout import PAPER_CASES
from kaczmarz_bounds.report.assembly import gather
from kaczmarz_bounds.report.provenance import departures
from kaczmarz_bounds.report.templates import fill
from running import ROOT, SMALL

DEFAULT = yaml.safe_load((ROOT / "config/config.yaml").read_text(encoding="utf-8"))
RESAMPLED = "resampled-trials-match-expectation"
INTERPRETATIONS = (
    "The experiments replicate",
    "this sum's share",
    "resampling recovers them",
    "cannot establish a violation",
    "invisible on the logarithmic axis",
)


@pytest.fixture(scope="module")
def context(small_run):
    with chdir(small_run):
        evidence = [path.as_posix() for path in Path().glob("data/evidence/*.json")]
        return gather(load_config(DEFAULT | SMALL), evidence)


def with_cases(context, names):
    cases = [case for case in SMALL["cases"] if case["name"] in names]
    config = load_config(DEFAULT | {"cases": [*cases, SMALL["cases"][0] | {"name": "mine"}]})
    resampled = {name: context["resampled"]["cases"][name] for name in names}
    return context | {
        "config": config,
        "departures": departures(config),
        "paper_cases": [case for case in context["paper_cases"] if case.name in names],
        "resampled": {"cases": resampled},
    }


def with_verdict(context, id, verdict):
    claims = context["claims"]
    return context | {"claims": claims | {id: claims[id] | {"verdict": verdict}}}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"seed": 5, "evidence": {"draws": 2, "batches": 1}}, []),
        ({"cases": [*DEFAULT["cases"], SMALL["cases"][0] | {"name": "mine"}]}, []),
        ({"cases": DEFAULT["cases"][3:]}, ["It lacks Figures 1–3."]),
        ({"cases": DEFAULT["cases"][1::2]}, ["It lacks Figures 1 and 3."]),
        (
            {"cases": [DEFAULT["cases"][0] | {"sigma_max": 3}, *DEFAULT["cases"][1:]]},
            ["Its parameters are not the preprint's for Figure 1."],
        ),
        ({"iterations": 50}, ["It does not take the default 10,000 iterations for Figures 1–4."]),
        ({"trials": 1}, ["It has 1 trial, where the preprint has 20."]),
    ],
)
def test_departures_are_named(changes, expected):
    assert departures(load_config(DEFAULT | changes)) == expected


def test_only_the_default_experiments_are_interpreted(context):
    departing, default = (fill(context | c, "article", "html") for c in ({}, {"departures": []}))
    assert departing.index("departs from the default") < departing.index("1. Summary")
    assert "departs from the default" not in default
    assert "small panel" in departing
    assert [words for words in INTERPRETATIONS if words in departing] == []
    assert [words for words in INTERPRETATIONS if words not in default] == []


@pytest.mark.parametrize("numbers", [(4,), (1, 3), ()])
def test_no_absent_figure_or_system_is_cited(context, numbers):
    names = [list(PAPER_CASES)[number - 1] for number in numbers]
    article = fill(with_cases(context, names), "article", "html")
    prose = re.sub(r"^\|.*", "", article[article.index("1. Summary") :], flags=re.M)
    # A recipe is the preprint's, whether or not this run has its figure.
    prose = prose.replace("Figure 1's recipe", "")
    shown = set(re.findall(r"\*\*Figure (\d)\.", prose))
    assert shown == {"0", "6", *map(str, numbers), *("57" if numbers else "")}
    citations = re.findall(r"Figures? (\d(?:(?:–|, | and )\d)*)", prose)
    assert set(re.findall(r"\d", "".join(citations))) == shown


@pytest.mark.parametrize("verdict", ["holds", "fails", "undecided"])
def test_resampled_trials_are_said_to_agree_only_if_they_do(context, verdict):
    article = fill(with_verdict(context, RESAMPLED, verdict) | {"departures": []}, "article", "pdf")
    for words in ("resampling recovers them", "the resampled trials agree"):
        assert (words in article) == (verdict == "holds")
    assert ("**do not agree**" in article) == (verdict == "fails")


def test_the_prediction_is_described_from_the_runs_own_curves(context):
    cases = [case | {"ratios": [0.25, 3.0]} for case in context["prediction"]["cases"]]
    changed, without = (
        fill(context | {"prediction": context["prediction"] | {"cases": c}}, "supplement", "html")
        for c in (cases, [])
    )
    assert "the prediction stays between 0.25 and 3 times the exact error" in changed
    assert "On the left" not in without[: without.index("Proposition S1")]


def test_table_3_tells_proofs_from_tests(context):
    rows = re.findall(r"^\| \[(P\d+)\].* \| (.*) \|$", fill(context, "article", "html"), re.M)
    grouped = {words: [label for label, cell in rows if cell == words] for _, words in rows}
    assert grouped == {
        "proved in §3": ["P18"],
        "proved in §4": ["P1", "P4", "P5", "P6", "P7", "P8", "P9", "P14", "P19"],
        "refuted in §4": ["P10", "P11", "P12"],
        "only tested": ["P2", "P3", "P13", "P15", "P16", "P17"],
    }


@pytest.mark.parametrize("document", ["article", "supplement"])
def test_the_preprint_is_never_called_the_paper(context, document):
    assert not re.search(r"\b[Tt]he paper\b", fill(context, document, "html"))
