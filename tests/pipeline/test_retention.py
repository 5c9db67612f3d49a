"""No run loses a result, labels one wrongly, or touches a file that is not the workflow's."""

import json
import re
import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure

from kaczmarz_bounds.pipeline.origins import read_stamp
from kaczmarz_bounds.pipeline.ownership import find_results
from kaczmarz_bounds.replication.plots.style import Plot
from kaczmarz_bounds.storage.versioned import read_metadata
from running import SMALL, configure, contents, snakemake, written

slow = pytest.mark.slow

FIRST = SMALL["cases"][0]
PROBLEM = f"data/problems/{FIRST['name']}.npz"
PART = f"data/trials/{FIRST['name']}/rk/part-00000.parquet"


def moved(folder):
    (only,) = folder.glob("set-aside/*")
    return only


@slow
def test_the_target_all_names_every_file(small_run):
    plan = snakemake(small_run, "--dry-run", "--force", "all")
    named = re.search(r"rule all:\s+input: (.*)", plan)[1].split(", ")
    assert set(named) == set(contents(small_run))


def test_every_file_of_a_run_carries_its_own_path(small_run, old_run):
    assert set(find_results(small_run)) == set(contents(small_run))
    assert set(find_results(old_run)) == set(contents(old_run))


@slow
def test_a_mistaken_command_sets_results_aside_and_the_data_come_back(copied_run):
    before, mistake = contents(copied_run), ("--config", "iterations=1000")
    plan = snakemake(copied_run, "--dry-run", *mistake)
    assert "`iterations` changed from 2000 to 1000" in plan
    snakemake(copied_run, "--summary", *mistake)
    assert contents(copied_run) == before

    output = snakemake(copied_run, "fgures", *mistake, status=1)
    aside = contents(moved(copied_run))
    assert f"Moved {len(aside)} files to set-aside/{moved(copied_run).name}/" in output
    assert {"figures/figure1.png", PART} <= set(aside)
    assert all(f"    {path}\n" in plan for path in aside)
    assert before == contents(copied_run) | aside

    data = {path: before[path] for path in before if path.startswith("data/")}
    assert "Nothing to be done" in snakemake(copied_run, *data)
    assert data.items() <= contents(copied_run).items()


@slow
def test_touch_does_not_pass_off_results_of_fewer_trials(copied_run):
    configure(copied_run, trials=2 * SMALL["trials"], trials_per_part=SMALL["trials"])
    snakemake(copied_run, "--touch", "figures")
    aside = contents(moved(copied_run))
    assert {"figures/figure1.png", "figures/all-methods.png", "report/claims.json"} <= set(aside)
    assert not {PART, "report/notebooks/momentum.ipynb"} & set(aside)


@slow
def test_touch_does_not_relabel_data_of_another_seed(checkout, run):
    run("--touch", PROBLEM, "--config", "seed=1")
    assert "Report:" not in run(PROBLEM, "--config", "seed=1")
    assert list(contents(checkout)) == [PROBLEM]
    assert read_metadata(checkout / PROBLEM)["seed"] == 1


@slow
def test_a_file_in_the_way_is_refused_even_when_forced(copied_run):
    paths = [PART, "figures/figure1.png", "report/index.html", "data/checks"]
    shutil.rmtree(copied_run / "data/checks")
    for path in paths:
        (copied_run / path).write_text("the user's", "utf-8")
    before, output = contents(copied_run), snakemake(copied_run, "--forceall", status=2)
    assert all(f"    {path}\n" in output for path in paths)
    assert contents(copied_run) == before


@pytest.mark.parametrize(
    "path",
    [
        "figures/figure1.png",
        "figures/figure1.pdf",
        "report/index.html",
        "report/notebooks/table1.ipynb",
        PART,
    ],
)
def test_a_truncated_result_is_not_current(small_run, tmp_path, path):
    (tmp_path / path).parent.mkdir(parents=True)
    (tmp_path / path).write_bytes((small_run / path).read_bytes()[:-100])
    assert find_results(tmp_path) == []


def test_an_input_that_cannot_have_a_stamp_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.read_bytes", lambda path: pytest.fail(f"{path} was read"))
    assert read_stamp(tmp_path, "A.mtx") is None


def test_saving_by_hand_leaves_the_workflows_figure(copied_run):
    before = contents(copied_run)
    with pytest.warns(UserWarning, match="is the workflow's"):
        Plot(Figure()).save(copied_run / "figures/figure1")
    assert contents(copied_run) == before


@slow
def test_an_input_under_data_is_read_and_followed(tmp_path):
    configure(tmp_path, cases=[{"name": "mine", "file": "data/mine.npz"}])
    (tmp_path / "data").mkdir()
    for scale in (1, 2):
        np.savez(tmp_path / "data/mine.npz", A=scale * np.eye(2), b=[1, 1])
        snakemake(tmp_path, "data/problems/mine.npz")
        assert np.load(tmp_path / "data/problems/mine.npz")["A"][0, 0] == scale


@slow
def test_another_version_of_a_library_reruns_what_it_made(checkout, run):
    before = written(checkout)
    (checkout / "src/numba-99.dist-info").mkdir()  # first on the path
    (checkout / "src/numba-99.dist-info/METADATA").write_text("Name: numba\nVersion: 99\n", "utf-8")
    assert "to 99" in run("data")
    changed = dict(written(checkout).items() - before.items())
    assert set(changed) == {path for path in before if path.startswith("data/trials")}
    assert read_metadata(checkout / PART)["made_with"]["numba"] == "99"


@slow
def test_the_report_takes_its_provenance_from_the_files(copied_run):
    path = copied_run / "data/evidence/draws.json"
    record = json.loads(path.read_text("utf-8"))
    record["made_with"]["CPU"] = "A cluster node"
    path.write_text(json.dumps(record), "utf-8")
    snakemake(copied_run, "--forcerun", "report")
    assert "A cluster node" in (copied_run / "report/supplement.html").read_text("utf-8")
