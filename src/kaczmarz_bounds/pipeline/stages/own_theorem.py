"""Run the notebook on testing a theorem of your own."""

from ..notebooks import run_notebook

NOTEBOOK = "own-theorem"


def run() -> None:
    run_notebook(NOTEBOOK, NOTEBOOK, {"save": True})
