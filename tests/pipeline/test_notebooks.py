"""An executed notebook does not depend on when its kernel flushed."""

import subprocess
import sys

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

CELL = """
print("a", flush=True)
print("b", flush=True)
display(1)
print("c")
"""


def test_adjacent_text_is_joined_and_keeps_its_place_around_a_display(tmp_path):
    (tmp_path / "notebooks").mkdir()
    notebook = new_notebook(cells=[new_code_cell(CELL)])
    notebook.metadata["kernelspec"] = {"name": "python3", "language": "python", "display_name": ""}
    nbformat.write(notebook, tmp_path / "notebooks/mine.ipynb")
    program = (  # It changes the environment, and so gets a process of its own.
        "from kaczmarz_bounds.pipeline.notebooks import run_notebook;"
        "run_notebook('notebooks/mine.ipynb', 'executed.ipynb', {})"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    (cell,) = nbformat.read(tmp_path / "executed.ipynb", 4).cells
    assert [output.get("text") for output in cell.outputs] == ["a\nb\n", None, "c\n"]
