"""The report is assembled here from the files of the run in the working directory."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import yaml

from ..pipeline.config import Config
from ..pipeline.origins import is_data
from ..replication import layout
from ..replication.counterexample import counterexample
from ..replication.experiments.rare_events import never_drawn_sentence
from ..replication.results import load_case, load_evidence
from ..storage.versioned import Record, read_metadata, read_record, write_record
from . import rendering
from .graph import graph_plot
from .provenance import departures, provenance
from .reference import compare_with_reference, key_numbers
from .templates import fill

# Each document has a title, an HTML file and a PDF file.
_DOCUMENTS = {
    "article": ("Replication report", *layout.REPORTS[:2]),
    "supplement": ("Supplement to the replication report", *layout.REPORTS[2:]),
}


def write_report(config: Config, inputs: list[str], jobs: list[Record], threads: int) -> None:
    """Write both documents, the key numbers, the graph of the rules and the notebooks' pages.

    ``jobs`` are those behind the ``inputs``, and the report's own.
    """
    notebooks = [Path(path).stem for path in inputs if path.endswith(".ipynb")]
    with ThreadPoolExecutor(threads) as pool:
        tasks = [pool.submit(_write_notebook_page, name) for name in notebooks]
        context = gather(config, inputs)
        write_record(layout.NUMBERS, context["numbers"])
        graph_plot({job["rule"]: job["reads"] for job in jobs}).save("figures/workflow")
        for document, (title, html, pdf) in _DOCUMENTS.items():
            pages = fill(context, document, "html"), fill(context, document, "pdf")
            tasks.append(pool.submit(rendering.write_html, pages[0], title, html))
            tasks.append(pool.submit(rendering.write_pdf, pages[1], title, pdf))
        for task in tasks:
            task.result()


def write_markdown(context: Record, folder: Path) -> None:
    """Write both documents for a git host, beside folders of figures and executed notebooks."""
    for document, name in (("article", "README.md"), ("supplement", "supplement.md")):
        rendering.write_github_markdown(fill(context, document, "markdown"), folder / name)


def gather(config: Config, files: list[str]) -> Record:
    """Collect everything that the templates show."""
    claims = read_record(layout.CLAIMS)["claims"]
    cases = {name: load_case(Path(), name) for name in config.cases}
    paper_cases = [cases[name] for name in config.paper_cases]
    numbers = key_numbers(config, claims, paper_cases)
    return {
        "config": config,
        "settings": yaml.safe_dump(
            config.settings, allow_unicode=True, default_flow_style=None, sort_keys=False
        ),
        "claims": {claim["id"]: claim for claim in claims},
        "paper_cases": paper_cases,
        "extensions": [case for name, case in cases.items() if name not in layout.PAPER_CASES],
        "departures": departures(config),
        "warnings": {
            name: read_metadata(layout.PROBLEM.format(case=name))["warnings"] for name in cases
        },
        "never_drawn": never_drawn_sentence(Path(), paper_cases),
        "counterexample": counterexample(),
        **{
            name: load_evidence(Path(), name)
            for name in (Path(path).stem for path in files if path.startswith("data/evidence/"))
        },
        "numbers": numbers,
        "reference": compare_with_reference(numbers)[1],
        "provenance": provenance(path for path in files if is_data(path) or path == layout.CLAIMS),
    }


def _write_notebook_page(name: str) -> None:
    source = Path(layout.NOTEBOOK.format(name=name, suffix="ipynb")).read_text(encoding="utf-8")
    markdown = "[Back to the report](../index.html)\n\n"
    markdown += rendering.notebook_as_markdown(json.loads(source)).replace(".ipynb)", ".html)")
    rendering.write_html(
        markdown, f"Notebook: {name}", layout.NOTEBOOK.format(name=name, suffix="html")
    )
