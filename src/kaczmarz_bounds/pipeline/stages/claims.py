"""Decide every claim, and store the verdicts."""

from pathlib import Path

from ...replication import layout
from ...replication.claims.deciding import CLAIMS, decide, load_run
from ...replication.storage import write_record
from ...systems.threads import single_threaded_blas


def run(seed: int, cases: list[str]) -> None:
    with single_threaded_blas():
        results = load_run(Path(), seed, cases)
        write_record(layout.CLAIMS, {"claims": [decide(claim, results) for claim in CLAIMS]})
