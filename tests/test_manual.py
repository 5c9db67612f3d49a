"""Examples run, the manual's links lead somewhere, and docstrings describe every argument."""

import dataclasses
import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import mmwrite

import kaczmarz_bounds as kb
from running import ROOT, copy_project

PAGES = [*sorted(ROOT.glob("*/README.md")), ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]
COMMANDS = [
    line.split(" #")[0].strip()
    for page in PAGES
    for block in re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.S)
    for line in block.splitlines()
]
# .ci/run runs the first two as they are, tests/installed the pip install, and nothing has conda.
ELSEWHERE = ("make", "make test", "pip install .", "conda env create")
PUBLIC = {name: getattr(kb, name) for name in kb.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
DATACLASSES = [name for name, value in PUBLIC.items() if dataclasses.is_dataclass(value)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_python_examples_run(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", [*FUNCTIONS, "Algorithm"])
def test_the_docstrings_examples_run(name):
    # The globals are empty, so an example must import all that it uses.
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert (failed, attempted > 0) == (0, True)


def described_names(name, heading):
    """The names that have an entry, with a description under it, in one section of a docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-+\n", inspect.getdoc(PUBLIC[name]), flags=re.M)
    section = dict(zip(parts[::2], parts[1::2], strict=True))[heading]
    return re.findall(r"^(\w+) : .+\n    \S", section, re.M)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_describes_each_parameter(name):
    assert described_names(name, "Parameters") == list(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", DATACLASSES)
def test_the_docstring_describes_each_attribute(name):
    names = [field.name for field in dataclasses.fields(PUBLIC[name])]
    names += [key for key, value in inspect.getmembers(PUBLIC[name]) if isinstance(value, property)]
    public = [each for each in names if not each.startswith("_")]
    assert sorted(described_names(name, "Attributes")) == sorted(public)


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [c for c in COMMANDS if c not in ELSEWHERE and not c.startswith(ELSEWHERE[-1])]
)
def test_shell_examples_run(tmp_path, command):
    shutil.copytree(ROOT / "config", copy_project(tmp_path) / "config")
    shutil.copy(ROOT / "Makefile", tmp_path)
    A, b = kb.random_system(12, 5, rng=0)
    mmwrite(tmp_path / "A.mtx", A)
    mmwrite(tmp_path / "b.mtx", b[:, None])
    if "slurm" in command:  # tests/installed/test_cluster.py submits jobs
        command += " --executor local --cores 1 --dry-run"
    if "reproduce" in command:  # tests/installed/test_wheel.py runs it to the end
        command += " --dry-run"
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        command, shell=True, cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip()
    if "x.txt" in command:
        np.testing.assert_allclose(A @ np.loadtxt(tmp_path / "x.txt"), b, atol=1e-6)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
