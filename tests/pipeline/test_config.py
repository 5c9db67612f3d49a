"""A faulty configuration is refused with a message that names the cause."""

import errno
import fcntl
import sys
from pathlib import Path

import pytest
import yaml

from kaczmarz_bounds.cli import main
from kaczmarz_bounds.pipeline.config import load_config
from kaczmarz_bounds.pipeline.startup import lock_folder
from kaczmarz_bounds.replication.layout import PAPER_CASES
from running import ROOT, configure, snakemake

DEFAULT = yaml.safe_load((ROOT / "config/config.yaml").read_text("utf-8"))
FIRST = DEFAULT["cases"][0]


def test_the_default_cases_are_the_papers():
    assert {name: case.source for name, case in load_config(DEFAULT).cases.items()} == PAPER_CASES


def test_numbers_that_yaml_reads_as_text_are_understood():
    config = load_config(DEFAULT | {"iterations": "1e3", "cases": [FIRST | {"sigma_min": "1e-2"}]})
    case = config.cases[FIRST["name"]]
    assert (case.iterations, case.source["sigma_min"]) == (1000, 0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trails": 3}, "`trails` .did you mean `trials`"),
        ({"trials": 0}, "trials: 0 is less"),
        ({"seed": True}, "seed"),
        ({"iterations": 2.5}, "iterations"),
        ({"iterations": 10**9}, "raise `every`"),
        ({"cases": [FIRST, FIRST]}, "name is used twice"),
        ({"cases": [FIRST | {"rnak": 3}]}, r"`rnak` in cases\[0\]"),
        ({"cases": [FIRST | {"rank": 251}]}, "rank is 251"),
        ({"cases": [FIRST | {"sigma_min": 2}]}, "sigma_min is 2"),
        ({"cases": [FIRST | {"sigma_min": float("nan")}]}, "sigma_min"),
        ({"cases": [FIRST | {"m": 250, "consistent": False}]}, "consistent is false"),
        ({"cases": [FIRST | {"name": "../up"}]}, r"cases\[0\].name"),
        ({"cases": [FIRST | {"triplets": True}]}, "triplets goes with `file`"),
        ({"cases": [FIRST | {"intercept": True}]}, "intercept goes with `file`"),
        ({"cases": [{"name": "mine", "file": __file__, "columns": "x"}]}, r"cases\[0\].columns"),
        ({"cases": [{"name": "a", "file": __file__, "columns": [0], "triplets": True}]}, "not go"),
        ({"cases": [{"name": "mine", "m": 3}]}, "n, rank"),
        ({"cases": [{"name": "mine", "file": "absent.mtx"}]}, "file: there is no file"),
    ],
)
def test_a_bad_configuration_names_the_key(change, message):
    with pytest.raises(ValueError, match=message):
        load_config(DEFAULT | change)


@pytest.mark.slow
def test_a_misspelt_key_stops_the_workflow_before_any_job(tmp_path):
    configure(tmp_path)
    output = snakemake(tmp_path, "--config", "trails=3", "--logger", "kaczmarz", status=2)
    assert "`trails` (did you mean `trials`" in output
    assert "Traceback" not in output
    assert not (tmp_path / "data").exists()


@pytest.mark.slow
def test_a_second_run_in_a_busy_folder_is_refused(tmp_path):
    configure(tmp_path)
    (tmp_path / ".snakemake").mkdir()
    with open(tmp_path / ".snakemake/run.lock", "w", encoding="utf-8") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "Another run" in snakemake(tmp_path, status=1)
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("seed: 0".encode("utf-16"), "not saved as UTF-8"),
        ("seed: 0".encode("utf-16-le"), "not saved as UTF-8"),
        ("# Größe\nseed: 0".encode("cp1252"), "not saved as UTF-8"),
        (b"seed: [0", "cannot be read"),
        (b"", "must hold keys"),
    ],
)
def test_an_unreadable_file_is_refused_with_the_cause(tmp_path, capsys, content, cause):
    (tmp_path / "other.yaml").write_bytes(content)
    assert main(["reproduce", str(tmp_path), "--configfile", "other.yaml"]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_the_folders_own_file_is_checked_and_may_have_a_byte_order_mark(tmp_path):
    configure(tmp_path)
    path = tmp_path / "config/config.yaml"
    text = path.read_text("utf-8")
    path.write_text(text, encoding="utf-16")
    assert "config/config.yaml is not saved as UTF-8" in snakemake(tmp_path, status=2)
    path.write_text(text, encoding="utf-8-sig")
    assert "case_figure" in snakemake(tmp_path, "--dry-run")


@pytest.mark.parametrize(
    ("path", "refused"),
    [
        ("data/problems/mine.npz", True),
        ("data/../data/problems/other.npz", True),
        ("data/expected/mine/rk.parquet", True),
        ("set-aside/old/data/problems/mine.npz", True),
        ("data/mine.npz", False),
        ("data/problems/mine.mtx", False),
        ("data/inputs/problems/mine.npz", False),
    ],
)
def test_an_input_cannot_be_where_results_go(tmp_path, monkeypatch, path, refused):
    monkeypatch.chdir(tmp_path)
    Path(path).resolve().parent.mkdir(parents=True)
    Path(path).touch()
    Path("link").symlink_to(path)
    Path("A.txt").touch()
    for source in (
        {"file": path},
        {"file": "link"},
        {"file": "A.txt", "rhs": f"{tmp_path}/{path}"},
    ):
        settings = DEFAULT | {"cases": [{"name": "mine", **source}]}
        if refused:
            with pytest.raises(ValueError, match="where the workflow writes"):
                load_config(settings)
        else:
            assert load_config(settings).cases["mine"].source == source


@pytest.mark.parametrize("fault", ["no module", "no locks"])
def test_a_folder_that_cannot_be_locked_gets_a_warning(tmp_path, monkeypatch, capsys, fault):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.chdir(tmp_path)
    if fault == "no module":
        monkeypatch.setitem(sys.modules, "fcntl", None)
    else:
        monkeypatch.setattr(fcntl, "flock", refuse)
    lock_folder()
    assert "cannot be locked" in capsys.readouterr().err
