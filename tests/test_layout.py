"""One job a folder, and imports that run one way."""

import re
import subprocess
import sys

from kaczmarz_bounds.pipeline.digests import stage_module
from kaczmarz_bounds.pipeline.imports import direct_imports, source_file
from kaczmarz_bounds.pipeline.project import PACKAGE
from running import ROOT, snakemake

# A folder imports only from itself and from folders of a lower level.
LEVELS = {"systems": 0, "solvers": 1, "theory": 1, "files": 1}
LEVELS |= {"replication": 2, "pipeline": 3, "report": 4, "cli": 5}


def test_the_package_and_the_tests_have_the_same_folders():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(LEVELS)
    assert {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} >= set(LEVELS)
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


def test_imports_run_one_way():
    edges = set()
    for path in PACKAGE.glob("*/**/*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for name in direct_imports(".".join(parts).removesuffix(".__init__")):
            package, folder, *_ = *name.split("."), ""
            if package == PACKAGE.name and folder in LEVELS and folder != parts[1]:
                assert LEVELS[folder] < LEVELS[parts[1]], f"{path} imports {name}"
                edges.add((parts[1], folder))
    assert {("cli", "solvers"), ("theory", "systems"), ("report", "pipeline")} <= edges


def test_each_rule_that_works_has_a_stage_of_its_name(tmp_path):
    rules = set(re.findall(r"^[a-z]\w+", snakemake(tmp_path, "--list-rules"), re.M))
    working = rules - {"all", "data", "figures", "tidy"}
    assert all(source_file(stage_module(rule)) for rule in working)
    stages = {path.stem for path in PACKAGE.glob("pipeline/stages/[a-z]*.py")}
    assert stages == working - {"report"}


def test_the_public_names_load_no_heavy_library():
    program = "import sys; from kaczmarz_bounds import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"matplotlib", "pandas", "pyarrow", "snakemake", "papermill"} & set(loaded)
