"""Run the notebook on Table 1."""

from ..notebooks import run_notebook

NOTEBOOK = "table1"


def run(cases: list[str]) -> None:
    run_notebook(NOTEBOOK, NOTEBOOK, {"cases": cases, "save": True})
