"""The environment file, the Makefile and the workflow's lint."""

import re
import subprocess

import pytest
import yaml
from rattler import MatchSpec

from kaczmarz_bounds.pipeline.config import load_config
from kaczmarz_bounds.pipeline.planning import make_plan
from running import ROOT, snakemake

WAIVED_LINTS = {
    "Specify a conda environment": "all rules share the one locked environment",
    "Shell command directly uses variable PYTHON": "as a parameter, its path would force reruns",
    "Shell command directly uses variable LAUNCHER": "it is the constant name of the entry point",
    "Do not access input and output files individually": "any output names its job",
    "No log directive": "tidy and clean write no result, and report on the terminal",
    "Path composition with '+'": "a log's name is built from a wildcard and a loop variable",
}


def test_conda_takes_only_python_and_pip_and_leaves_the_rest_to_the_lock():
    *specs, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert [MatchSpec(spec, strict=True).name.normalized for spec in specs] == ["python", "pip"]
    options, named = pip["pip"][:: len(pip["pip"]) - 1], pip["pip"][1:-1]
    assert options == ["-c requirements.lock", "-e ."]
    lock = (ROOT / "requirements.lock").read_text()
    assert "jupyterlab" in named
    assert all(f"\n{name}==" in lock for name in named)
    assert "://" not in lock


def test_make_help_lists_every_target():
    declared = " ".join(re.findall(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text(), re.M))
    lines = subprocess.check_output(["make", "-s", "help"], cwd=ROOT, text=True).splitlines()
    assert sorted(line.split()[0] for line in lines) == sorted(declared.split())


def test_the_large_study_is_a_valid_configuration():
    default, large = (
        yaml.safe_load((ROOT / f"config/{name}.yaml").read_text())
        for name in ("config", "large-study")
    )
    plan = make_plan(load_config(default | large))
    assert sum(job.rule == "trials" for job in plan.jobs) == 9 * 40


@pytest.mark.lint
def test_snakemake_finds_only_waived_lints(tmp_path):
    titles = re.findall(r"^ +\* (.*):$", snakemake(tmp_path, "--lint", status=1), re.M)
    assert titles
    assert [title for title in titles if not title.startswith(tuple(WAIVED_LINTS))] == []
