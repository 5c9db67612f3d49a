"""What each release offered and stored keeps working. Its files here are never regenerated."""

import io
import json
import shutil
import subprocess
import sys
import tarfile

import numpy as np
import pandas as pd
import papermill
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

import kaczmarz_bounds as kb
from kaczmarz_bounds.replication.results import load_case
from kaczmarz_bounds.storage import versioned
from running import (
    RELEASES,
    ROOT,
    SMALL,
    assert_released_numbers,
    configure,
    contents,
    snakemake,
    table,
)


def test_its_problems_and_curves_open_whole(old_run):
    problems = sorted(old_run.glob("data/problems/*.npz"))
    assert len(problems) == 5
    for path in problems:
        A, b, metadata = versioned.read_problem(path)
        assert metadata["case"] == path.stem
        with np.load(path) as stored:
            np.testing.assert_array_equal(b, stored["b"])
            expected = stored.get("A", [[2, 0], [0, 1], [1, -1]])
        np.testing.assert_array_equal(sparse.coo_array(A).toarray(), expected)

        results = load_case(old_run, path.stem)
        for method in kb.METHODS:
            trials = pd.read_parquet(old_run / "data/trials" / path.stem / method)
            exact = pd.read_parquet(old_run / "data/expected" / path.stem / f"{method}.parquet")
            mean = trials.groupby("k").squared_error.mean()
            assert results.trials[method].count == 4
            np.testing.assert_array_equal(results.k, mean.index)
            np.testing.assert_allclose(results.trials[method].mean, mean, rtol=1e-12)
            np.testing.assert_array_equal(results.exact[method], exact.squared_error)


def contains(opened, stored):
    """Whether every stored value is there. A migration may add keys."""
    if isinstance(stored, dict):
        return all(contains(opened[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(opened) == len(stored) and all(map(contains, opened, stored))
    return opened == stored


def test_its_records_open_whole(old_run):
    paths = sorted(old_run.rglob("*.json"))
    assert len(paths) >= 15
    for path in paths:
        assert contains(versioned.read_record(path), json.loads(path.read_text(encoding="utf-8")))


def test_its_program_gets_the_same_numbers(release):
    assert_released_numbers(
        subprocess.check_output([sys.executable, release / "program.py"]), release
    )


# What each notebook that reads a run has to show.
FINDINGS = {"figure": "up to k =", "table1": "16 are confirmed", "preprint-error": "**7/8**"}


@pytest.mark.slow
@pytest.mark.parametrize("data", ["old_run", "small_run"])
@pytest.mark.parametrize("name", FINDINGS)
def test_its_notebooks_run_on_its_data_and_on_todays(request, release, data, name):
    source, run = release / f"notebooks/{name}.ipynb", request.getfixturevalue(data)
    notebook = papermill.execute_notebook(source, None, cwd=run, progress_bar=False)
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any("image/png" in data for data in shown)
    assert any(FINDINGS[name] in data.get("text/markdown", "") for data in shown)


# Several releases may have the same notebook, which is then run once.
OTHER_NOTEBOOKS = {
    path.read_bytes(): path
    for path in sorted(ROOT.glob("tests/release/*/notebooks/*.ipynb"))
    if path.stem not in FINDINGS
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "source", OTHER_NOTEBOOKS.values(), ids=lambda path: f"{path.parts[-3]}-{path.stem}"
)
def test_its_other_notebooks_pass_their_own_checks(request, tmp_path, source):
    folder = request.getfixturevalue("small_run") if source.stem == "case" else tmp_path
    notebook = papermill.execute_notebook(source, None, cwd=folder, progress_bar=False)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")


@pytest.mark.slow
def test_a_folder_that_it_stored_reruns_and_loses_nothing(old_run, tmp_path):
    folder = shutil.copytree(old_run, tmp_path / "run")
    before, case = contents(folder), SMALL["cases"][0]["name"]
    parts = [path for path in before if path.startswith(f"data/trials/{case}/")]
    assert f"Moved {len(before)} files" in snakemake(folder, *parts)
    assert contents(*folder.glob("set-aside/*")) == before
    assert_frame_equal(table(folder), table(old_run, f"trials/{case}"), rtol=1e-6, atol=1e-20)


@pytest.mark.slow
def test_a_whole_run_without_stamps_is_recognized_and_set_aside(tmp_path):
    """Only the first release wrote no stamps, so that its reports are known by their names."""
    archive = subprocess.run(["git", "archive", RELEASES[0]], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this is not a git checkout with the release in its history")
    project, folder = tmp_path / "release", tmp_path / "run"
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as sources:
        sources.extractall(project, filter="data")
    configure(folder, cases=SMALL["cases"][:1], trials_per_part=7)
    snakemake(folder, project=project, PYTHONPATH=str(project / "src"))
    before = contents(folder)

    assert f"Moved {len(before)} files" in snakemake(folder, "figures")
    assert contents(*folder.glob("set-aside/*")) == before
    assert "Nothing to be done" in snakemake(folder, "figures")
