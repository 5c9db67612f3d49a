"""Run the notebook on momentum."""

from ..notebooks import run_notebook

NOTEBOOK = "momentum"


def run() -> None:
    run_notebook(NOTEBOOK, NOTEBOOK, {})
