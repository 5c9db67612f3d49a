"""Run the notebook on the preprint's error."""

from ..notebooks import run_notebook

NOTEBOOK = "preprint-error"


def run(cases: list[str]) -> None:
    run_notebook(NOTEBOOK, NOTEBOOK, {"cases": cases, "save": True})
