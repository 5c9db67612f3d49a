"""Run the figure notebook for one case."""

from ...replication import layout
from ..notebooks import run_notebook

NOTEBOOK = "figure"


def run(case: str, title: str) -> None:
    run_notebook(NOTEBOOK, layout.figure_name(case), {"case": case, "title": title, "save": True})
