"""These tests prepare a run's folder as before the planning, with a stand-in for Snakemake."""

import shutil
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from kaczmarz_bounds.pipeline import startup
from kaczmarz_bounds.pipeline.origins import jobs_behind, remember
from kaczmarz_bounds.pipeline.retention import accept_present_code, delete_results
from running import SMALL, contents, written

FIRST = SMALL["cases"][0]["name"]
PROBLEM = f"data/problems/{FIRST}.npz"
PART = f"data/trials/{FIRST}/rk/part-00000.parquet"
HERE = Path()
NEW_CODE = {"code": "edited"}


@pytest.fixture
def planned(copied_run):
    return list(contents(copied_run))


@pytest.fixture
def prepare(copied_run, planned, monkeypatch):
    """Prepares a copy of the small run. The rules have that run's params, but for the changes."""
    monkeypatch.chdir(copied_run)
    monkeypatch.setattr(startup, "lock_folder", lambda: None)
    recorded = defaultdict(list)
    for job in jobs_behind("report/index.html"):
        recorded[job["rule"]].append(job)

    def params_of(rule, changes):
        def param(name):
            return lambda w: next(j for j in recorded[rule] if j["wildcards"] == w)["params"][name]

        return {name: changes.get(name, param(name)) for name in recorded[rule][0]["params"]}

    def prepare(dryrun=False, touch=False, triggers=("code", "params", "mtime"), **changes):
        workflow = SimpleNamespace(
            rules=[SimpleNamespace(name=r, params=params_of(r, changes)) for r in recorded],
            dryrun=dryrun,
            touch=touch,
            rerun_triggers=triggers,
            dag=SimpleNamespace(forcefiles=set()),
            persistence=SimpleNamespace(cleanup_metadata=lambda path: None),
        )
        startup.prepare_folder(workflow, planned, {})
        return workflow

    return prepare


def aside():
    folders = sorted(HERE.glob("set-aside/*"))
    return {path: content for folder in folders for path, content in contents(folder).items()}


def test_current_results_stay_untouched(prepare):
    before = written(HERE)
    assert prepare().dag.forcefiles == set()
    assert (written(HERE), aside()) == (before, {})


def test_a_dry_run_moves_nothing_either_way(prepare, capsys):
    before = contents(HERE)
    assert PROBLEM in prepare(dryrun=True, seed=1).dag.forcefiles
    assert contents(HERE) == before
    prepare(seed=1)
    prepare(dryrun=True)
    assert "would bring" in capsys.readouterr().err
    assert not Path(PROBLEM).exists()


def test_only_data_that_match_come_back_and_they_share_one_date(prepare):
    before = contents(HERE)
    assert PROBLEM in prepare(seed=1).dag.forcefiles
    prepare(seed=2)
    prepare(code=NEW_CODE, touch=True)
    assert not written(HERE)
    prepare(iterations=1000)
    assert (Path(PROBLEM).exists(), Path(PART).exists()) == (True, False)
    prepare(seed=1)
    prepare()
    assert set(written(HERE)) == {path for path in before if path.startswith("data/")}
    assert len(set(written(HERE).values())) == 1
    assert "figures/figure1.png" in aside()
    assert contents(HERE) | aside() == before


def test_data_do_not_come_back_over_another_file(prepare):
    prepare(seed=1)
    Path(PROBLEM).parent.mkdir(parents=True)
    shutil.copy(next(HERE.glob(f"set-aside/*/{PROBLEM}")), PROBLEM)
    prepare()
    assert PROBLEM in aside()


def test_copied_data_are_adopted_once_and_copied_figures_set_aside(prepare, capsys):
    shutil.rmtree(".snakemake")
    before = contents(HERE)
    prepare()
    assert "no record" in capsys.readouterr().err
    dates = written(HERE)
    assert len(set(dates.values())) == 1
    assert aside() == {path: before[path] for path in before if path not in dates}
    prepare()
    assert written(HERE) == dates


def test_data_that_are_copied_in_again_are_adopted_again(prepare, small_run):
    remember([{"rule": "of another seed"}], [PROBLEM])
    shutil.copy2(small_run / PROBLEM, PROBLEM)
    before = written(HERE)
    prepare()
    assert [path for path, date in written(HERE).items() if date > before[path]] == [PROBLEM]


def test_data_of_a_users_rule_stay_aside_and_their_job_stays_due(prepare, planned):
    planned.remove(mine := "data/evidence/search.json")
    prepare(seed=1)
    assert mine in prepare().dag.forcefiles
    assert mine in aside()


def test_a_figure_that_is_copied_in_from_other_settings_is_set_aside(prepare, capsys):
    picture = Path("figures/figure1.png").read_bytes()
    prepare(seed=1)
    Path("figures").mkdir(exist_ok=True)
    Path("figures/figure1.png").write_bytes(picture)
    prepare(seed=1)
    assert "Moved 1 file to" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "is_kept"),
    [
        ({}, False),
        ({"touch": True}, True),
        ({"triggers": ["mtime", "input"]}, True),
        ({"triggers": ["mtime", "params"]}, False),  # Snakemake would overwrite the data
        ({"triggers": ["mtime", "code"]}, False),
        ({"touch": True, "seed": 1}, False),
        ({"triggers": ["mtime"], "seed": 1}, False),
    ],
)
def test_an_edit_can_be_called_harmless_but_a_setting_cannot(prepare, options, is_kept):
    prepare(code=NEW_CODE, **options)
    assert Path(PART).exists() == is_kept


def test_accepted_code_holds_for_those_jobs_and_for_that_edit(prepare):
    rules = {rule.name: rule.params for rule in prepare(code=NEW_CODE, touch=True).rules}
    accept_present_code(jobs_behind(PART), rules)
    prepare(code=NEW_CODE)
    assert {path.split("/")[1] for path in written(HERE)} == {"problems", "trials"}
    assert all(f"/{FIRST}" in path for path in written(HERE))
    prepare(code={"code": "edited again"})
    assert not written(HERE)


def test_a_syntax_error_sets_nothing_aside(prepare, monkeypatch):
    Path("sampling.py").write_text("def (\n", "utf-8")
    monkeypatch.setattr(startup, "code_files", lambda: [Path("sampling.py")])
    with pytest.raises(ValueError, match=r"sampling\.py, line 1"):
        prepare(code=NEW_CODE)
    assert not aside()


def test_the_users_files_survive_a_run_and_the_clean_target(prepare):
    results = set(contents(HERE))
    shutil.copytree(f"data/trials/{FIRST}", "data/trials/x.bak")
    for original, copy in [
        (PROBLEM, "data/problems/keep.npz"),
        (PART, PART.replace("00000", "00007")),
        ("figures/figure1.png", "figures/case-keep.png"),
        ("figures/figure1.pdf", "figures/.partial-mine.pdf"),
        ("report/notebooks/figure1.ipynb", "report/notebooks/case-keep.ipynb"),
    ]:
        shutil.copy(original, copy)
    Path("data/problems/notes.npz").write_text("not an archive", "utf-8")
    np.save("data/problems/array.npy", [1])
    shutil.copy("data/problems/array.npy", "data/problems/array.npz")
    Path("data/evidence/notes.json").write_text("[1]", "utf-8")
    own = {path: content for path, content in contents(HERE).items() if path not in results}

    prepare(seed=1)
    assert own.items() <= contents(HERE).items()
    delete_results()
    assert contents(HERE) == own
    assert not Path("set-aside").exists()
