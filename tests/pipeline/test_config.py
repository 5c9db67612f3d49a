import fcntl

import pytest
import yaml

from kaczmarz_bounds.pipeline.config import load_config
from kaczmarz_bounds.replication.layout import PAPER_CASES
from running import ROOT, configure, snakemake

DEFAULT = yaml.safe_load((ROOT / "config/config.yaml").read_text())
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
        ({"cases": [{"name": "mine", "m": 3}]}, "n, rank"),
        ({"cases": [{"name": "mine", "file": "absent.mtx"}]}, "file: there is no file"),
    ],
)
def test_a_bad_configuration_names_the_key(change, message):
    with pytest.raises(ValueError, match=message):
        load_config(DEFAULT | change)


def test_a_misspelt_key_stops_the_workflow_before_any_job(tmp_path):
    configure(tmp_path)
    output = snakemake(tmp_path, "--config", "trails=3", status=2)
    assert "`trails`" in output
    assert "Traceback" not in output
    assert not (tmp_path / "data").exists()


def test_a_second_run_in_a_busy_folder_is_refused(tmp_path):
    configure(tmp_path)
    (tmp_path / ".snakemake").mkdir()
    with open(tmp_path / ".snakemake/run.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "Another run" in snakemake(tmp_path, status=1)
    assert not (tmp_path / "data").exists()
