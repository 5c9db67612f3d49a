"""Try the bounds on fresh systems from Figure 1's recipe."""

from concurrent.futures import ThreadPoolExecutor

from ...replication import layout
from ...replication.evidence import measure_draw
from ...replication.storage import Record, write_record
from ...systems.threads import single_threaded_blas


def run(seed: int, source: Record, iterations: int, draws: int, threads: int) -> None:
    def checks_of(draw: int) -> list[Record]:
        return measure_draw(seed, f"Figure 1's recipe, draw {draw + 1}", source, iterations).checks

    with single_threaded_blas(), ThreadPoolExecutor(threads) as pool:
        checks = [check for found in pool.map(checks_of, range(draws)) for check in found]
    write_record(layout.EVIDENCE.format(name="draws"), {"checks": checks})
