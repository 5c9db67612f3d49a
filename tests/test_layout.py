"""Each folder of the package has one job, and imports between folders run one way."""

import ast
import re
import subprocess
import sys

from kaczmarz_bounds.pipeline.code import imports
from kaczmarz_bounds.pipeline.project import PACKAGE
from running import ROOT

# A folder imports only from itself and from folders of a lower level.
LEVELS = {"_util": 0, "systems": 1, "algorithm": 2, "solvers": 3, "theory": 3, "files": 3}
LEVELS |= {"search": 4, "storage": 5, "replication": 6, "extensions": 7, "pipeline": 8}
LEVELS |= {"report": 9, "cli": 10}
# Released notebooks import from these, so they re-export what has moved to `extensions`.
HANDED_ON = {PACKAGE / f"replication/plots/{name}.py" for name in ("blocks", "mixing")}


def test_the_package_and_the_tests_have_the_same_folders():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(LEVELS)
    assert {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} >= set(LEVELS)
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


def test_imports_run_one_way():
    edges = set()
    for path in set(PACKAGE.glob("*/**/*.py")) - HANDED_ON:
        own = path.relative_to(PACKAGE).parts[0]
        for name in imports(path):
            package, folder, *_ = *name.split("."), ""
            if package == PACKAGE.name and folder in LEVELS and folder != own:
                assert LEVELS[folder] < LEVELS[own], f"{path} imports {name}"
                edges.add((own, folder))
    assert {("cli", "solvers"), ("theory", "systems"), ("report", "pipeline")} <= edges


def test_the_public_names_load_no_heavy_library():
    program = "import sys; from kaczmarz_bounds import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"matplotlib", "pandas", "pyarrow", "snakemake", "papermill"} & set(loaded)


def test_a_folder_shows_its_parts_at_a_glance():
    for folder in (path.parent for path in PACKAGE.rglob("__init__.py")):
        assert len(list(folder.glob("[!_]*.py"))) <= 12, folder


def test_each_module_and_class_says_what_it_is_for():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Module | ast.ClassDef):
                summary = (ast.get_docstring(node) or "").split("\n\n")[0]
                assert len(summary.split()) >= 5, (path, getattr(node, "name", ""))
                assert summary.endswith("."), (path, summary)


def test_the_manual_names_only_modules_that_exist():
    folders = ("src", "tests", "workflow", "benchmarks")
    paths = [path.as_posix() for folder in folders for path in (ROOT / folder).rglob("*.py")]
    for page in ROOT.glob("docs/*.md"):
        for name in re.findall(r"`([a-z_/]+\.py)`", page.read_text("utf-8")):
            assert any(path.endswith(f"/{name}") for path in paths), (page.name, name)
