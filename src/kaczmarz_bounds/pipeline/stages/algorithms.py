"""Run the notebook on the six algorithms."""

from ..notebooks import run_notebook

NOTEBOOK = "algorithms"


def run(seed: int) -> None:
    run_notebook(NOTEBOOK, NOTEBOOK, {"seed": seed})
