"""Run the notebook on why the methods beat ρ."""

from ..notebooks import run_notebook

NOTEBOOK = "beating-rho"


def run() -> None:
    run_notebook(NOTEBOOK, NOTEBOOK, {})
