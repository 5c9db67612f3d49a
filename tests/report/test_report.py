"""The article and the supplement of a real run say what its data show."""

import json
import re
from html import unescape

import pytest

from running import ROOT


@pytest.fixture(scope="module")
def article(small_run):
    return (small_run / "report/index.html").read_text("utf-8")


@pytest.fixture(scope="module")
def supplement(small_run):
    return (small_run / "report/supplement.html").read_text("utf-8")


@pytest.fixture(scope="module")
def claims(small_run):
    return json.loads((small_run / "report/claims.json").read_text("utf-8"))["claims"]


def text(page):
    return " ".join(unescape(re.sub(r"<[^>]*>", "", page[page.index("<main>") :])).split())


def test_each_figure_is_shown_once(small_run, article, supplement):
    assert (article + supplement).count("data:image/png") == len([*small_run.glob("figures/*.png")])


def test_the_article_owns_up_to_its_parameters_and_shows_how_to_rerun(article):
    assert "parameters are not the preprint's" in text(article)
    assert "<strong>7/8</strong>" in article
    for command in ("conda env create -f environment.yml", "snakemake --cores 8"):
        assert command in text(article)


def test_every_figure_and_table_is_numbered_in_order(article, supplement):
    for page, prefix, first in ((article, "", 0), (supplement, "S", 1)):
        figures = re.findall(r"<img [^>]*></p>\s*<p><strong>Figure (\w+)\.", page)
        assert figures == [f"{prefix}{first + n}" for n in range(page.count("<img "))]
        tables = re.findall(r"<strong>Table (\w+)\.", page)
        unfolded = page.count("<table") - page.count("<details")
        assert tables == [f"{prefix}{1 + n}" for n in range(unfolded)]


@pytest.mark.parametrize("name", ["report", "supplement"])
def test_the_pdf_has_no_bitmap(small_run, name):
    assert not re.search(rb"/Subtype\s*/Image", (small_run / f"report/{name}.pdf").read_bytes())


def test_the_article_has_at_most_ten_pages(small_run):
    pages = re.findall(rb"/Type\s*/Page\b", (small_run / "report/report.pdf").read_bytes())
    assert 5 < len(pages) <= 10


def test_the_pdfs_links_lead_to_their_places_in_the_supplement(small_run, claims):
    article, supplement = (
        (small_run / f"report/{name}.pdf").read_bytes() for name in ("report", "supplement")
    )
    targets = re.findall(rb"/URI\s*\(supplement\.pdf#nameddest=([\w-]+)\)", article)
    assert {claim["id"].encode() for claim in claims if claim["owner"] == "paper"} < set(targets)
    destinations = re.search(rb"/Dests\s*<<\s*/Names\s*\[(.*?)\]", supplement, re.S)[1]
    assert set(targets) <= set(re.findall(rb"\(([\w-]+)\)", destinations))


def test_the_extensions_are_in_the_supplement_alone(article, supplement, claims):
    assert {claim["id"] for claim in claims if claim["extension"]} == {
        "two-sided-bound",
        "rate-bracket",
        "prediction-accuracy",
    }
    for word in ("two-sided", "omentum", "REABK", "rate-bracket"):
        assert word in text(supplement)
        assert word not in re.sub(r'src="[^"]*"', "", article)
    ours = sum(claim["owner"] == "ours" and not claim["extension"] for claim in claims)
    assert f"Of our own {ours} checks" in text(article)


def test_the_replications_code_does_not_use_the_two_sided_bound_or_the_prediction():
    extension = re.compile(r"theory\.(envelope|prediction)|predicted_error")
    sources = (ROOT / "src/kaczmarz_bounds/replication").rglob("*.py")
    assert [path for path in sources if extension.search(path.read_text("utf-8"))] == []


def test_the_supplement_has_every_claim_and_the_article_no_slug(article, supplement, claims):
    ids = [claim["id"] for claim in claims]
    assert all(f'id="{id}"' in supplement for id in ids)
    slugs = [id for id in ids if "-" in id] + ["consistent-full-rank"]
    assert [slug for slug in slugs if slug in text(article)] == []


def test_only_claims_tried_from_random_starts_are_listed_as_such(supplement):
    sentence = re.search(r"We also tried random starts.*?From the default", supplement, re.S)[0]
    listed = set(re.findall(r'href="#([\w-]+)"', sentence))
    assert {"rek-s-corrected-bound", "rek-is-rk-rk"} <= listed
    assert not {"zouzias-freris-bound", "table1", "lemma-projector"} & listed
