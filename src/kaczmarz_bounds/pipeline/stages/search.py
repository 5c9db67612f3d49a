"""Search small systems for a counterexample to each bound."""

from ...replication import layout
from ...replication.searching import search_all
from ...replication.storage import write_record


def run(seed: int) -> None:
    write_record(layout.EVIDENCE.format(name="search"), {"searches": search_all(seed)})
