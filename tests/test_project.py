"""The environment, the Makefile, and lints of the code and the workflows."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from importlib.metadata import packages_distributions

import pytest
import yaml
from rattler import MatchSpec

import kaczmarz_bounds as kb
from kaczmarz_bounds.pipeline.code import imports
from kaczmarz_bounds.pipeline.config import load_config
from running import ROOT, snakemake

ENVIRONMENT = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))
WAIVED_LINTS = {
    "Specify a conda environment": "all rules share the one locked environment",
    "No log directive": "tidy and clean write no result, and report on the terminal",
    "Environment variable PYTHONPATH": "it is optional, and the workflow only adds to it",
}


def test_conda_takes_only_python_and_pip_and_leaves_the_rest_to_the_lock():
    *specs, pip = ENVIRONMENT["dependencies"]
    assert [MatchSpec(spec, strict=True).name.normalized for spec in specs] == ["python", "pip"]
    options, named = pip["pip"][:: len(pip["pip"]) - 1], pip["pip"][1:-1]
    assert options == ["-c requirements.lock", "-e ."]
    lock = (ROOT / "requirements.lock").read_text("utf-8")
    assert "jupyterlab" in named
    assert all(f"\n{name}==" in lock for name in named)
    assert "://" not in lock


def test_conda_needs_no_channel_but_conda_forge():
    assert ENVIRONMENT["channels"] == ["conda-forge"]


def test_every_python_gets_the_same_libraries_and_conda_gets_the_tested_python():
    names = re.findall(r"^([\w-]+)==", (ROOT / "requirements.lock").read_text("utf-8"), re.M)
    assert "numpy" in names
    assert [name for name, count in Counter(names).items() if count > 1] == []
    assert "python=3.11" in ENVIRONMENT["dependencies"]


def test_the_version_is_the_cited_one():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == kb.__version__


def test_make_help_lists_every_target():
    declared = " ".join(re.findall(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text("utf-8"), re.M))
    lines = subprocess.check_output(["make", "-s", "help"], cwd=ROOT, text=True).splitlines()
    assert sorted(line.split()[0] for line in lines) == sorted(declared.split())


def test_the_large_study_is_a_valid_configuration():
    default, large = (
        yaml.safe_load((ROOT / f"config/{name}.yaml").read_text("utf-8"))
        for name in ("config", "large-study")
    )
    config = load_config(default | large)
    assert (len(config.cases), len(config.parts)) == (9, 40)


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    patterns = ("src/**/*.py", "workflow/scripts/*.py", "notebooks/*.ipynb")
    files = [path for pattern in patterns for path in ROOT.glob(pattern)]
    imported = {name.split(".")[0] for path in files for name in imports(path)}
    providers = packages_distributions()
    libraries = imported.intersection(providers) - {"kaczmarz_bounds"}
    assert {"numpy", "PIL", "IPython"} <= libraries
    assert {providers[name][0].lower().replace("_", "-") for name in libraries} <= declared


@pytest.mark.lint
def test_snakemake_finds_only_waived_lints(tmp_path):
    titles = re.findall(r"^ +\* (.*):$", snakemake(tmp_path, "--lint", status=1), re.M)
    assert titles
    assert [title for title in titles if not title.startswith(tuple(WAIVED_LINTS))] == []


@pytest.mark.lint
def test_each_rule_has_a_description_of_its_own(tmp_path):
    lines = snakemake(tmp_path, "--list-rules").splitlines()
    described = dict(line.partition(" ")[::2] for line in lines if re.match(r"[a-z]", line))
    assert {"all", "momentum", "tidy"} <= set(described)
    assert len(set(described.values()) - {""}) == len(described)


@pytest.mark.lint
def test_the_github_workflow_fits_its_schema_and_calls_real_targets():
    path = ROOT / ".github/workflows/checks.yml"
    schema = ["--builtin-schema", "vendor.github-workflows"]
    subprocess.run([sys.executable, "-m", "check_jsonschema", *schema, path], check=True)
    targets = " ".join(re.findall(r"run: make (.*)", path.read_text("utf-8"))).split()
    assert "test" in targets
    subprocess.run(["make", "--dry-run", *targets], cwd=ROOT, check=True, capture_output=True)


def leaves_the_encoding_to_the_locale(call):
    name = getattr(call.func, "attr", getattr(call.func, "id", None))
    keywords = {keyword.arg for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    if name in ("read_text", "write_text"):  # Our own function `write_text` always writes UTF-8.
        return isinstance(call.func, ast.Attribute) and len(call.args) == (name == "write_text")
    if name == "open" and isinstance(call.func, ast.Name):
        return not any("b" in ast.unparse(mode) for mode in call.args[1:2])
    return False


def test_no_text_file_is_opened_without_an_encoding():
    folders = ("src", "workflow", "benchmarks", "tests")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert [
        f"{path}:{node.lineno}"
        for path in paths
        if path.name != "program.py"  # A release's program is never edited.
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and leaves_the_encoding_to_the_locale(node)
    ] == []
