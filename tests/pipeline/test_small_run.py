"""A real run of the workflow gives the expected numbers and files."""

import json
import re

import nbformat
import numpy as np
import pyarrow.parquet as pq
import pytest

import kaczmarz_bounds as kb
import literal
from kaczmarz_bounds.replication.results import load_case
from running import ROOT, SMALL, snakemake, table, verdicts


def stored_system(folder, case):
    with np.load(folder / f"data/problems/{case}.npz") as stored:
        return stored["A"], stored["b"]


@pytest.mark.parametrize("case", SMALL["cases"], ids=lambda case: case["name"])
def test_problems_follow_their_recipe(small_run, case):
    A, b = stored_system(small_run, case["name"])
    x, _, rank, sigma = np.linalg.lstsq(A, b)
    assert (*A.shape, rank) == (case["m"], case["n"], case["rank"])
    assert sigma[[0, rank - 1]] == pytest.approx([case["sigma_max"], case["sigma_min"]])
    assert np.allclose(A @ x, b) == case["consistent"]


def test_trials_are_complete_distinct_and_start_from_the_solutions_norm(small_run):
    trials = table(small_run)
    assert list(trials.columns) == ["case", "method", "trial", "k", "squared_error"]
    assert len(trials) == 4 * 6 * SMALL["trials"] * (SMALL["iterations"] // 10 + 1)
    assert trials.query("k == 50").squared_error.is_unique
    for case, starts in trials.query("k == 0").groupby("case"):
        solution = np.linalg.lstsq(*stored_system(small_run, case))[0]
        assert starts.squared_error.to_numpy() == pytest.approx(solution @ solution)


@pytest.mark.parametrize("method", kb.METHODS)
def test_stored_curves_and_summaries_match_plain_computations(small_run, method):
    case = "inconsistent-rank-deficient"
    results = load_case(small_run, case)
    plain = literal.step_moments(*stored_system(small_run, case), method, 500)[::10]
    np.testing.assert_allclose(results.exact[method][:51], plain, rtol=1e-8)
    errors = table(small_run, f"trials/{case}/{method}").groupby("k").squared_error
    summary = results.trials[method]
    np.testing.assert_allclose(summary.mean, errors.mean(), rtol=1e-12)
    np.testing.assert_allclose(
        summary.standard_error[:51], errors.sem()[:51], rtol=1e-8, atol=1e-14
    )
    np.testing.assert_array_equal(summary.greatest, errors.max())


def test_parquet_files_say_how_they_were_made(small_run):
    path = small_run / "data/trials/consistent-full-rank/rk/part-00000.parquet"
    metadata = json.loads(pq.read_metadata(path).metadata[b"kaczmarz_bounds"])
    assert (metadata["format_version"], metadata["seed"]) == (4, 0)
    assert (metadata["source"]["m"], metadata["package_version"]) == (60, kb.__version__)


def test_exactly_the_printed_theorems_fail(small_run, old_run):
    found = verdicts(small_run)
    released = json.loads((old_run / "report/numbers.json").read_text("utf-8"))["verdicts"]
    assert set(released) <= set(found)
    assert {claim: verdict for claim, verdict in found.items() if verdict != "holds"} == {
        "rek-s-preprint-bound": "fails",
        "regs-e-preprint-bound": "fails",
        "preprint-bounds-attained": "fails",
        "prediction-accuracy": "undecided",  # It is about the default size.
    }


def test_outputs_hold_no_time_and_no_path(small_run):
    for path in small_run.glob("figures/*"):
        assert not re.search(rb"CreationDate|ModDate|Creation Time", path.read_bytes())
    for path in small_run.glob("report/notebooks/*.ipynb"):
        text = path.read_text("utf-8")
        assert str(ROOT) not in text
        assert str(small_run) not in text
        assert '"stderr"' not in text  # no warning was printed


def test_a_second_run_does_nothing(small_run):
    assert "Nothing to be done" in snakemake(small_run)


@pytest.mark.parametrize("number", range(1, 5))
def test_a_figures_notebook_names_it_and_links_to_the_error(small_run, number):
    page = (small_run / f"report/notebooks/figure{number}.html").read_text("utf-8")
    assert re.search(f"<h1[^>]*>Figure {number}: ", page)
    assert "data:image/png" in page
    assert 'href="preprint-error.html"' in page


def test_notebook_sources_have_no_outputs():
    for path in ROOT.glob("notebooks/*.ipynb"):
        assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)


def test_the_data_folders_readme_loads_a_run(small_run, monkeypatch):
    code, names = (
        re.search(r"```python(.*?)```", (ROOT / "data/README.md").read_text("utf-8"), re.S)[1],
        {},
    )
    monkeypatch.chdir(small_run)
    exec(code, names)
    solution = np.linalg.lstsq(names["A"], names["b"])[0]
    assert [names["mean"][0], names["exact"].squared_error[0]] == pytest.approx(
        [solution @ solution] * 2
    )
