"""The templates in workflow/report/ are filled here, and get their helper functions from here."""

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..extensions import prose as extension_prose
from ..replication import layout, markup, prose
from ..replication.claims import table1
from ..replication.claims.bounds import COMMON_CRITERIA
from ..replication.claims.tables import systems_table
from ..replication.experiments import rare_events, resampling
from ..storage.versioned import Record
from ..systems.methods import METHODS
from . import rendering
from .verdicts import REFUTED_BY_THE_WRONG_SUM, group_of, tally

# Each medium finds a figure, a notebook, the article and the supplement at these paths.
_PATHS = {
    "html": ("figures/{}.png", "notebooks/{}.html", "index.html", "supplement.html"),
    "pdf": ("/figures/{}.pdf", "notebooks/{}.html", "report.pdf", "supplement.pdf"),
    "markdown": ("figures/{}.png", "notebooks/{}.ipynb", "README.md", "supplement.md"),
}
_MARKUP = ("counted", "escape", "listed", "number", "rounded_up")
# A claim's label is its group's letter and its number in the group, such as P3.
_LETTERS = {"paper": "P", "ours": "R", "extension": "X"}


def fill(context: Record, document: str, medium: str) -> str:
    """Return the Markdown of "article" or "supplement", for "html", "pdf" or "markdown"."""
    figure_path, notebook_path, article, supplement = _PATHS[medium]
    references = yaml.safe_load((rendering.TEMPLATES / "references.yaml").read_text("utf-8"))
    about_claims = _about_claims(context["claims"], medium)
    cited: dict[str, Record] = {}  # This grows in the order of citation, and is printed last.

    def cite(key: str) -> str:
        cited.setdefault(key, references[key])
        return f"[&#91;{list(cited).index(key) + 1}&#93;](#references)"

    def in_supplement(anchor: str) -> str:
        if document == "supplement":
            return f"#{anchor}"
        # Typst makes each heading's identifier a named destination of the PDF.
        return f"{supplement}#{'nameddest=' * (medium == 'pdf')}{anchor}"

    templates = Environment(
        loader=FileSystemLoader(rendering.TEMPLATES),
        undefined=StrictUndefined,
        trim_blocks=True,
        comment_start_string="{##",  # Jinja's usual `{#` starts a heading's identifier.
    )
    labels = about_claims["labels"]
    templates.filters["claim_link"] = lambda id: f"[{labels[id]}]({in_supplement(id)})"
    return templates.get_template(f"{document}.md.jinja").render(
        context | about_claims,
        medium=medium,
        has_figure1=layout.FIGURE1_CASE in context["config"].cases,
        cite=cite,
        cited=cited,
        article=article,
        supplement=supplement,
        in_supplement=in_supplement,
        figure_path=figure_path.format,
        notebook=lambda name: f"[Notebook]({notebook_path.format(name)}).",
        figure_name=layout.figure_name,
        fenced=rendering.fenced,
        methods=METHODS,
        prose=prose,
        rare_events=rare_events,
        resampling=resampling,
        table1=table1,
        extension_prose=extension_prose,
        systems_table=systems_table,
        tally=tally,
        **{name: getattr(markup, name) for name in _MARKUP},
    )


def _about_claims(claims: dict[str, Record], medium: str) -> Record:
    """Return the claims' groups and labels, and functions that look up their verdicts."""
    groups = {key: [c for c in claims.values() if group_of(c) == key] for key in _LETTERS}
    replication = groups["paper"] + groups["ours"]

    def having(verdict: str) -> list[str]:
        return [claim["id"] for claim in replication if claim["verdict"] == verdict]

    def verdict(id: str) -> str:
        word = claims[id]["verdict"]
        shown = "**fails**" if word == "fails" else word
        return f"[{shown}]{{.{word}}}" if medium == "html" else shown

    def shortened(criterion: str) -> str:
        for name, common in COMMON_CRITERIA.items():
            criterion = criterion.replace(common, f"{name}, as above.")
        return criterion

    return {
        "groups": groups,
        "labels": {
            claim["id"]: f"{_LETTERS[key]}{number}"
            for key, group in groups.items()
            for number, claim in enumerate(group, 1)
        },
        "holds": lambda *ids: set(ids) <= set(having("holds")),
        "fails": lambda *ids: set(ids) <= set(having("fails")),
        "refuted": REFUTED_BY_THE_WRONG_SUM,
        "undecided": having("undecided"),
        "unexplained": [id for id in having("fails") if id not in REFUTED_BY_THE_WRONG_SUM],
        "from_random_starts": [c["id"] for c in replication if c["evidence"].get("random_starts")],
        "common_criteria": COMMON_CRITERIA,
        "verdict": verdict,
        "shortened": shortened,
    }
