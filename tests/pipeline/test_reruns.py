"""The workflow stays correct when it is rerun, edited, interrupted or configured oddly."""

import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from html import unescape
from pathlib import Path

import numpy as np
import papermill
import pytest
from matplotlib.image import imread
from pandas.testing import assert_frame_equal

from kaczmarz_bounds.storage.versioned import read_problem, read_record
from running import (
    ROOT,
    SMALL,
    configure,
    edit,
    invocation,
    snakemake,
    table,
    verdicts,
    written,
)

pytestmark = pytest.mark.slow

ONE_CASE = SMALL["cases"][:1]


def test_results_depend_on_neither_cores_nor_parts(small_run, tmp_path):
    configure(tmp_path, cases=ONE_CASE, trials_per_part=7)
    evidence = [f"data/evidence/{name}.json" for name in ("draws", "sweep", "repeats")]
    snakemake(tmp_path, "figures", *evidence, cores=1)  # these are the rules that use threads
    for name in ("trials", "expected"):
        whole = table(small_run, f"{name}/{ONE_CASE[0]['name']}")
        assert_frame_equal(table(tmp_path, name), whole, check_exact=True)
    for path in evidence:
        assert read_record(tmp_path / path) == read_record(small_run / path)
    pictures = (imread(run / "figures/figure1.png") for run in (tmp_path, small_run))
    np.testing.assert_array_equal(*pictures)


def test_a_changed_case_reruns_alone(copied_run):
    before = written(copied_run)
    *others, last = SMALL["cases"]
    configure(copied_run, cases=[*others, last | {"sigma_max": 3}])
    snakemake(copied_run, "data")
    changed = {path for path, stamp in written(copied_run).items() if stamp != before[path]}
    assert changed == {path for path in before if last["name"] in path}


def test_a_removed_case_leaves_and_lowered_settings_give_a_part_of_the_data(small_run, copied_run):
    configure(copied_run, cases=ONE_CASE, trials=3, iterations=1000, every=50)
    snakemake(copied_run, "data")
    assert set(table(copied_run, "expected").case) == {ONE_CASE[0]["name"]}
    kept = f"case == '{ONE_CASE[0]['name']}' and trial < 3 and k <= 1000 and k % 50 == 0"
    expected = table(small_run).query(kept).reset_index(drop=True)
    assert_frame_equal(table(copied_run), expected, check_exact=True)


def test_more_trials_run_only_the_new_parts(small_run, tmp_path):
    configure(tmp_path, cases=ONE_CASE, trials=8, trials_per_part=4)
    snakemake(tmp_path, "data")
    before = written(tmp_path)
    assert "Moved" not in snakemake(tmp_path, "data", "--config", "trials=12")
    new = dict(written(tmp_path).items() - before.items())
    assert [path.split("/")[-1] for path in new] == ["part-00002.parquet"] * 6
    expected = table(small_run, f"trials/{ONE_CASE[0]['name']}")
    assert_frame_equal(table(tmp_path), expected, check_exact=True)
    assert "Moved 6 files" in snakemake(tmp_path, "tidy")


def test_notebooks_run_under_a_long_temporary_folder(copied_run, tmp_path, monkeypatch):
    (temporary := tmp_path / ("t" * 110)).mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    picture = (copied_run / "figures/figure1.png").read_bytes()
    (copied_run / "figures/figure1.png").unlink()
    snakemake(copied_run, "figures")
    assert (copied_run / "figures/figure1.png").read_bytes() == picture


def test_snakemakes_own_report_shows_the_results(copied_run):
    snakemake(copied_run, "--report", "shown.zip")
    with zipfile.ZipFile(copied_run / "shown.zip") as archive:
        names = {name.split("/")[-1] for name in archive.namelist()}
        page = archive.read("shown/report.html").decode()
    assert {"figure1.png", "error-ratios.png", "table1.ipynb", "index.html", "report.pdf"} <= names
    assert "refutes its bound" in page


def test_no_job_needs_a_gigabyte_for_10000_trials(tmp_path):
    configure(tmp_path, cases=ONE_CASE, trials=10_000, iterations=1000, every=1)  # 1,001 points
    # The largest process, from a parent of its own.
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    call = invocation(tmp_path, "figures", "report/claims.json", cores=2)
    call["args"] = [sys.executable, "-c", watcher, *call["args"]]
    kilobytes = int(subprocess.check_output(**call, stderr=subprocess.DEVNULL).split()[-1])
    print(f"largest job: {kilobytes / 1000:.0f} MB")
    assert kilobytes < 1e6
    assert verdicts(tmp_path)["trials-match-expectation"] == "holds"
    shutil.rmtree(tmp_path / "data")  # half a gigabyte


def test_the_same_command_finishes_a_killed_run(small_run, copied_run):
    case = SMALL["cases"][-1]["name"]
    stages = [f"data/problems/{case}.npz", f"data/trials/{case}/*/*", "figures/figure4.*"]
    stages.append("report/notebooks/*.html")
    for path in [path for stage in stages for path in copied_run.glob(stage)]:
        path.unlink()
    for stage in stages:
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        run = subprocess.Popen(**invocation(copied_run), **quiet, start_new_session=True)
        while run.poll() is None and not any(copied_run.glob(stage)):
            time.sleep(0.01)
        assert run.returncode is None, f"the run ended before {stage}"
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    snakemake(copied_run)
    for name in ("trials", "expected"):
        assert_frame_equal(table(copied_run, name), table(small_run, name), check_exact=True)
    assert verdicts(copied_run) == verdicts(small_run)
    assert not list(copied_run.rglob(".partial-*"))


def test_a_short_run_tells_the_truth_and_users_text_stays_text(tmp_path):
    title = r"<script>x</script> $a^{$ *b* #c @d `e` {case} \f | 'g' //h"
    file = "it's $(touch made) {x}.csv"
    (tmp_path / file).write_text("1,2\n2,4\n3,7\n", "utf-8")
    configure(tmp_path, cases=[*ONE_CASE, {"name": "mine", "title": title, "file": file}])
    snakemake(tmp_path, "--config", "iterations=50", "seed=3", "trials=2")
    found = verdicts(tmp_path)
    assert found["table1"] == found["trials-match-expectation"] == "undecided"
    assert found["rek-s-preprint-bound"] == "fails"
    assert "too short" in (tmp_path / "report/index.html").read_text("utf-8")
    page = (tmp_path / "report/supplement.html").read_text("utf-8")
    assert "<script>" not in page
    extensions = unescape(page[page.index("S1. Extensions") : page.index("S2. What 20")])
    assert title in extensions
    assert file in extensions
    assert "first column counts" in extensions
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("source", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_notebooks_run_with_their_defaults_and_write_nothing(copied_run, source):
    shutil.rmtree(copied_run / "figures")
    place = copied_run / "report/notebooks"
    notebook = papermill.execute_notebook(source, None, cwd=place, progress_bar=False)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs
    assert all(output.get("name") != "stderr" for output in outputs)
    assert not (copied_run / "figures").exists()


@pytest.mark.parametrize(
    ("notebook", "right", "wrong"),
    [
        (
            "algorithms",
            "b[i] + z[i]) / (A[i] @ A[i]) * A[i], new_z",
            "b[i]) / (A[i] @ A[i]) * A[i], new_z",
        ),
        ("figure", "k * rho**k * G0 / F", "k * rho**k * G0 / (F + 1)"),
        ("figure", "- b[i] + z[i])", "- b[i] + z[i] / 2)"),
        ("figure", "U @ np.diag(sigma)", "U @ np.diag(sigma[::-1])"),
        ("table1", "0.01 * halfway", "0 * halfway"),
        ("preprint-error", "- b[i] + z[i]", "- b[i]"),
    ],
)
def test_a_notebook_that_disagrees_with_the_package_fails(
    small_run, tmp_path, notebook, right, wrong
):
    source = Path(shutil.copy(ROOT / f"notebooks/{notebook}.ipynb", tmp_path))
    edit(source, right, wrong)
    with pytest.raises(papermill.PapermillExecutionError, match="AssertionError"):
        papermill.execute_notebook(source, None, cwd=small_run, progress_bar=False)


def test_cases_of_any_scale_and_rank_get_their_figure(tmp_path):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((6, 3)), rng.standard_normal(6)
    systems = {
        "huge": (1e200 * A, 1e200 * b),
        "graded": (A * [1, 1e-5, 1e-10], b),
        "rank-one": (np.outer(b, [1, 2]), A[:, 0]),
        "orthogonal": (np.eye(3, 2), np.eye(3)[2]),
    }
    for name, (matrix, rhs) in systems.items():
        np.savez(tmp_path / f"{name}.npz", A=matrix, b=rhs)
    configure(tmp_path, iterations=100, cases=[{"name": n, "file": f"{n}.npz"} for n in systems])
    snakemake(tmp_path, "figures")
    assert len(list(tmp_path.glob("figures/case-*.png"))) == len(systems)
    assert "is not tested" in (tmp_path / "report/notebooks/case-rank-one.ipynb").read_text("utf-8")


def test_a_case_takes_the_readers_options_and_repeats_its_warnings(tmp_path):
    (tmp_path / "t.txt").write_text("2 1 0.5\n1 2 7\n3 1 4\n", "utf-8")
    options = {"column": {"rhs_column": -1}, "entries": {"triplets": True}, "bare": {}}
    options["fit"] = {"rhs_column": 2, "columns": [1], "intercept": True}
    configure(tmp_path, cases=[{"name": n, "file": "t.txt", **more} for n, more in options.items()])
    output = snakemake(tmp_path, *(f"data/problems/{name}.npz" for name in options))
    read = {name: read_problem(tmp_path / f"data/problems/{name}.npz") for name in options}
    assert read["column"][1].tolist() == [0.5, 7, 4]
    assert read["fit"][0].tolist() == [[1, 1], [1, 2], [1, 1]]
    assert read["entries"][0].toarray().tolist() == [[0, 7], [0.5, 0], [4, 0]]
    assert f"Warning: {read['bare'][2]['warnings'][0]}" in output
