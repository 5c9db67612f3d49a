"""A rule's `code` follows all that its script or notebook uses, and nothing else."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from kaczmarz_bounds.pipeline.code import code, content, files_used, imports, used_directly
from kaczmarz_bounds.pipeline.project import PACKAGE
from running import ROOT, append, edit

SCRIPTS = sorted(ROOT.glob("workflow/scripts/*.py"))


def used(path, **options):
    return {"/".join(file.parts[-2:]) for file in files_used(path, **options)}


def fresh_code(*paths):
    for function in (code, content, imports, used_directly):
        function.cache_clear()
    return code(*map(str, paths))


def write_notebook(path, *cells):
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=list(cells)), path)
    return path


def test_each_rule_has_the_code_of_its_own_script():
    text = "".join(path.read_text("utf-8") for path in ROOT.glob("workflow/rules/*.smk"))
    rules = [rule for rule in re.split(r"^(?=rule |use rule )", text, flags=re.M) if "log:" in rule]
    scripts = set()
    for rule in rules:
        if "source_of(w.name)}" in rule:
            assert "notebook_code(source_of(w.name))" in rule
        elif notebook := re.search(r'project_file\("notebooks/(.+)\.ipynb', rule):
            assert f'notebook_code("{notebook[1]}")' in rule
        elif "run_notebook.py" not in rule:
            scripts.add(script := re.search(r'"\.\./scripts/(.+)"', rule)[1])
            assert f'"workflow/scripts/{script}"' in rule
    assert scripts == {path.name for path in SCRIPTS} - {"clean.py", "run_notebook.py"}


@pytest.mark.slow
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_the_code_covers_what_python_loads_for_a_script(script):
    tree = ast.parse(script.read_text("utf-8"))
    imports = [ast.unparse(n) for n in tree.body if isinstance(n, ast.Import | ast.ImportFrom)]
    listing = "for module in [*sys.modules.values()]: print(getattr(module, '__file__', ''))"
    program = "\n".join(["import sys", *imports, listing])
    lines = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    loaded = {Path(line) for line in lines if line.startswith(str(PACKAGE))}
    assert len(loaded) > 5
    assert loaded - {PACKAGE / "__init__.py"} <= files_used(script)


def test_code_that_a_job_does_not_use_is_left_out():
    scripts = ROOT / "workflow/scripts"
    unrelated = {"plots/style.py", "theory/moments.py", "solvers/solve.py", "formats/octave.py"}
    assert not unrelated & used(scripts / "trials.py")
    assert "formats/octave.py" in used(scripts / "problem.py")  # imported inside a function
    assert "formats/octave.py" not in used(scripts / "problem.py", unused="kaczmarz_bounds.files")
    assert "numba" in code("workflow/scripts/trials.py").keys() - code(
        "workflow/scripts/expected.py"
    )


@pytest.mark.parametrize(
    "line",
    [
        "import kaczmarz_bounds as kb\nkb.solve",
        "from kaczmarz_bounds import describe, solve",
        "from kaczmarz_bounds import (\n    describe,  # a (comment)\n    solve,\n)",
        "from kaczmarz_bounds import *\nsolve",
        "%%time\nfiles = !ls\nif files:\n    !ls\n    import kaczmarz_bounds.solvers.solve",
    ],
)
def test_a_notebook_uses_the_public_names_that_it_has(tmp_path, line):
    prose = new_markdown_cell("We could import kaczmarz_bounds, for `read_system`.")
    files = used(write_notebook(tmp_path / "notebooks/mine.ipynb", prose, new_code_cell(line)))
    assert "solvers/solve.py" in files
    assert "files/reading.py" not in files


@pytest.mark.parametrize(
    "line",
    [
        "import helpers",
        "from helpers import answer",
        "from notebooks import helpers",
        "from notebooks.helpers import answer",
        "%run notebooks/helpers.py",
        "%run notebooks/helpers",
        "from helpers import answer, \\\n    more",
    ],
)
def test_a_notebooks_helpers_are_followed(tmp_path, line):
    notebook = write_notebook(tmp_path / "notebooks/mine.ipynb", new_code_cell(line))
    texts = {"helpers.py": "from deeper import answer\n", "other.py": "", "table.csv": "1\n"}
    for name, text in (texts | {"deeper.py": "answer = open('notebooks/table.csv')\n"}).items():
        (notebook.parent / name).write_text(text, "utf-8")
    for name, counts in [("helpers.py", 1), ("deeper.py", 1), ("table.csv", 1), ("other.py", 0)]:
        before = fresh_code(notebook)
        append(notebook.parent / name, "2\n")
        assert (fresh_code(notebook) != before) == counts, name


def test_comments_docstrings_and_layout_do_not_count(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("def f(x):\n    return x + 1\n", "utf-8")
    before = fresh_code(script)
    script.write_text(
        '"""A."""\n# b\ndef f( x ):\n    """C."""\n\n    return (x + 1)  # d\n', "utf-8"
    )
    assert fresh_code(script) == before
    edit(script, "x + 1", "x + 2")
    assert fresh_code(script) != before


def test_a_notebooks_cells_count_and_its_outputs_do_not(tmp_path):
    path, cell = tmp_path / "notebooks/mine.ipynb", new_code_cell("print(1)")
    before = fresh_code(write_notebook(path, new_markdown_cell("One."), cell))
    cell.update(execution_count=3, outputs=[new_output("stream", text="1")])
    cell.metadata.scrolled = True
    assert fresh_code(write_notebook(path, new_markdown_cell("One."), cell)) == before
    assert fresh_code(write_notebook(path, new_markdown_cell("Two."), cell)) != before


@pytest.mark.parametrize("name", ["broken.py", "broken.ipynb"])
def test_a_broken_or_missing_file_is_left_for_its_job_to_report(tmp_path, name):
    (tmp_path / name).write_text("def (", "utf-8")
    before = fresh_code(tmp_path / name)
    append(tmp_path / name, ":")
    assert (
        len({str(c) for c in (before, fresh_code(tmp_path / name), fresh_code("absent.py"))}) == 3
    )


def test_a_helper_in_a_subfolder_is_followed(tmp_path):
    cell = new_code_cell("sys.path.append('notebooks/lib')\nimport util")
    notebook = write_notebook(tmp_path / "notebooks/mine.ipynb", cell)
    (tmp_path / "notebooks/lib").mkdir()
    (tmp_path / "notebooks/lib/util.py").touch()
    assert "lib/util.py" in used(notebook)
