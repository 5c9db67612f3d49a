"""What the report of a real run says."""

import json
import re
from html import unescape

import pytest


@pytest.fixture(scope="module")
def page(small_run):
    return (small_run / "report/index.html").read_text()


@pytest.fixture(scope="module")
def text(page):
    return " ".join(unescape(re.sub(r"<[^>]*>", "", page[page.index("<main>") :])).split())


@pytest.fixture(scope="module")
def claims(small_run):
    return json.loads((small_run / "report/claims.json").read_text())["claims"]


def test_it_embeds_every_figure_and_owns_up_to_its_parameters(small_run, page, text):
    assert page.count("data:image/png") == len(list(small_run.glob("figures/*.png")))
    assert "parameters are not the paper's" in text
    assert "<strong>7/8</strong>" in page


def test_the_pdf_has_no_bitmap(small_run):
    assert not re.search(rb"/Subtype\s*/Image", (small_run / "report/report.pdf").read_bytes())


def test_the_papers_claims_are_tallied_apart(text, claims):
    papers = sum(claim["owner"] == "paper" for claim in claims)
    assert f"Of the paper's {papers} claims, {papers - 3} hold and 3 fail." in text
    assert f"Of the {len(claims) - papers} claims beyond it" in text


def test_no_slug_comes_before_the_provenance(text, claims):
    body = text[: text.index("8. Rerunning")]
    slugs = [claim["id"] for claim in claims if "-" in claim["id"]] + ["consistent-full-rank"]
    assert [slug for slug in slugs if slug in body] == []


def test_only_claims_tried_from_random_starts_are_listed_as_such(page):
    sentence = re.search(r"We also tried random starts.*?</p>", page, re.S)[0]
    listed = set(re.findall(r'href="#([\w-]+)"', sentence))
    assert {"rek-s-corrected-bound", "rek-is-rk-rk"} <= listed
    assert not {"zouzias-freris-bound", "table1", "lemma-projector"} & listed
