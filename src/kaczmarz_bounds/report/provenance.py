"""What made a report: its data, by their own metadata, and the process that presents them."""

from collections import defaultdict
from collections.abc import Iterable

from ..replication.environment import environment
from ..replication.storage import read_metadata

_PRESENTING = ("numpy", "pandas", "matplotlib", "papermill", "snakemake")


def provenance(data: Iterable[str], checkout: str) -> dict[str, str]:
    made_with = defaultdict(set)
    for path in data:
        for name, value in read_metadata(path)["made_with"].items():
            made_with[name].add(value)
    return {
        "Data and verdicts made with": _listed(
            {k: " and ".join(sorted(v)) for k, v in made_with.items()}
        ),
        "Figures and report made with": _listed(environment(_PRESENTING)),
        "Commit of the report": checkout,
    }


def _listed(values: dict[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items())
