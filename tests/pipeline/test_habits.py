"""The workflow responds to edits and to Snakemake's options as a Snakemake user expects."""

import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from nbformat.v4 import new_output

from kaczmarz_bounds.storage.versioned import read_metadata
from running import (
    SMALL,
    append,
    configure,
    contents,
    copy_project,
    due,
    edit,
    invocation,
    snakemake,
    table,
    written,
)

pytestmark = pytest.mark.slow

FIRST = SMALL["cases"][0]
PROBLEM = f"data/problems/{FIRST['name']}.npz"
PART = f"data/trials/{FIRST['name']}/rk/part-00000.parquet"
PACKAGE = "src/kaczmarz_bounds"


def test_edited_data_reach_the_figure_and_so_does_their_repair(checkout, run):
    figure, part = checkout / "figures/figure1.png", next(checkout.glob("data/trials/*/rek-s/*"))
    right, trials = figure.read_bytes(), pq.read_table(part)
    wrong = pa.array(trials["squared_error"].to_numpy() * (1 + trials["trial"].to_numpy()))
    pq.write_table(trials.set_column(4, "squared_error", wrong), part)
    run("figures")
    assert figure.read_bytes() != right
    run("figures", "-R", "trials")
    assert figure.read_bytes() == right


def test_what_cannot_change_a_result_reruns_nothing(finished_checkout):
    checkout = finished_checkout
    for name in (
        "files/formats/octave.py",
        "solvers/kernels/paper.py",
        "replication/plots/style.py",
    ):
        path = checkout / PACKAGE / name
        path.write_text(
            path.read_text("utf-8").replace('"""', '"""Reworded. ', 1) + "# A comment.\n", "utf-8"
        )
    for name in ("files/formats/octave.py", "cli/solve.py"):  # code, but not of any job here
        append(checkout / PACKAGE / name, "UNUSED = 1\n")
    for path in checkout.glob("notebooks/*.ipynb"):
        notebook = nbformat.read(path, 4)
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            cell.update(execution_count=1, outputs=[new_output("stream", text="saved")])
        nbformat.write(notebook, path)
    assert due(checkout, project=checkout) == set()

    append(checkout / "workflow/report/style.html", "\n")
    edit(checkout / "notebooks/momentum.ipynb", "import numpy", "import  numpy")
    assert due(checkout, project=checkout) == {"momentum", "report"}
    assert {"trials", "case_figure", "claims"} <= due(checkout, "-R", "trials", project=checkout)


def test_edits_rerun_what_depends_on_them(checkout, run):
    data, trials, figure = written(checkout), table(checkout), checkout / "figures/figure1.png"
    picture = figure.read_bytes()
    edit(checkout / PACKAGE / "replication/plots/style.py", "#0072B2", "#000080")
    assert "Moved" not in run("figures")
    assert written(checkout) == data
    assert figure.read_bytes() != picture

    # A helper in another file than the kernels, which Numba's own cache would not notice.
    edit(checkout / PACKAGE / "solvers/kernels/storage.py", "repeat(scale)", "repeat(scale / 2)")
    assert "`code` changed" in run("data")
    late = trials.k == 200
    assert table(checkout).squared_error[late].mean() > 2 * trials.squared_error[late].mean()
    pd.testing.assert_frame_equal(table(*checkout.glob("set-aside/*")), trials)


def test_an_edit_to_the_code_during_a_run_stops_it(tmp_path):
    configure(copy_project(tmp_path))
    append(
        tmp_path / "Snakefile", f'\nonstart:\n    shell("echo >> {PACKAGE}/systems/random.py")\n'
    )
    assert "changed after this run began" in snakemake(
        tmp_path, PROBLEM, project=tmp_path, status=1
    )
    assert not contents(tmp_path)


def test_an_edit_to_a_file_that_is_being_read_stops_the_run(tmp_path):
    (copy_project(tmp_path) / "A.txt").write_text("1 2\n3 5\n", "utf-8")
    configure(tmp_path, cases=[{"name": "mine", "file": "A.txt"}])
    meddling = 'Path("A.txt").write_text("7 8"); check_system(A, rhs)'
    edit(tmp_path / PACKAGE / "replication/problems.py", "check_system(A, rhs)", meddling)
    assert "A.txt changed after" in snakemake(
        tmp_path, "data/problems/mine.npz", project=tmp_path, status=1
    )
    assert not contents(tmp_path)


def test_a_clusters_job_refuses_an_edited_configuration(tmp_path):
    configure(tmp_path, seed=5)
    snakemake(tmp_path, "tidy")  # starts a run
    configure(tmp_path, seed=6)
    snakemake(tmp_path, PROBLEM, "--mode", "remote", "--force-use-threads", status=1)
    assert "changed after this run began" in next(tmp_path.glob("logs/*/*")).read_text("utf-8")
    assert not contents(tmp_path)


def test_the_path_of_python_may_have_a_space_or_a_sign(tmp_path):
    (tmp_path / "my (old) environment").symlink_to(sys.prefix)
    configure(tmp_path)
    call = invocation(tmp_path, PROBLEM)
    call["args"][0] = str(tmp_path / "my (old) environment/bin/python")
    subprocess.run(**call, check=True)
    assert (tmp_path / PROBLEM).exists()


def test_a_script_of_a_checkout_that_is_not_installed_is_followed(checkout, run):
    trials, stamp = table(checkout), read_metadata(checkout / PART)["stamp"]
    edit(checkout / "workflow/scripts/trials.py", "k, errors,", "k, 2 * errors,")
    assert "`code` changed" in run("data")
    assert read_metadata(checkout / PART)["stamp"] != stamp
    assert table(checkout).squared_error.equals(2 * trials.squared_error)
    pd.testing.assert_frame_equal(table(*checkout.glob("set-aside/*")), trials)


def test_a_workflow_without_its_package_is_refused(tmp_path):
    shutil.rmtree(copy_project(tmp_path) / "src")
    assert "pip install -e ." in snakemake(tmp_path, project=tmp_path, status=2)


def test_touch_accepts_the_present_code_for_its_targets_alone(checkout, run):
    shutil.rmtree(checkout / ".snakemake/metadata")  # as for data from another machine
    before, survey = contents(checkout), "data/evidence/survey.json"
    append(checkout / PACKAGE / "systems/random.py", "HARMLESS = 1\n")
    assert "Moved" not in run("--touch", "figures")
    assert contents(checkout) == before  # so each file still names the code that made it

    output = run("figures")
    assert "Nothing to be done" in output
    assert list(contents(*checkout.glob("set-aside/*"))) == [survey]
    append(checkout / PACKAGE / "systems/random.py", "ANOTHER_EDIT = 1\n")
    run("tidy")
    assert not contents(checkout)


def test_dates_alone_may_judge_the_code_but_never_a_setting(checkout, run):
    before, by_dates = contents(checkout), ("--rerun-triggers", "mtime")
    append(checkout / PACKAGE / "systems/random.py", "HARMLESS = 1\n")
    output = run("figures", *by_dates)
    assert f"Kept {len(before)} files" in output
    assert "Nothing to be done" in output
    assert contents(checkout) == before
    assert "`seed` changed from 0 to 1" in run(PROBLEM, *by_dates, "--config", "seed=1")
    assert list(contents(checkout)) == [PROBLEM]
    assert read_metadata(checkout / PROBLEM)["seed"] == 1
