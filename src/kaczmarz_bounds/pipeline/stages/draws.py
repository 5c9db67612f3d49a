"""Try the bounds on fresh systems from Figure 1's recipe."""

from concurrent.futures import ThreadPoolExecutor

from ...replication import layout
from ...replication.evidence import measure_draw, plotted
from ...replication.measuring import Measurement
from ...replication.storage import Record, write_record
from ...systems.threads import single_threaded_blas
from ...theory.checking import ratios


def run(seed: int, source: Record, iterations: int, draws: int, threads: int) -> None:
    def measured(draw: int) -> Measurement:
        return measure_draw(seed, f"Figure 1's recipe, draw {draw + 1}", source, iterations)

    checks, curves = [], []
    with single_threaded_blas(), ThreadPoolExecutor(threads) as pool:
        for result in pool.map(measured, range(draws)):
            checks += result.checks
            k, values = plotted(result)
            k, ratio = ratios(values["exact"], values["preprint"], k)
            curves.append({"k": k.tolist(), "ratio": ratio.tolist()})
    record = {"iterations": iterations, "checks": checks, "ratios": curves}
    write_record(layout.EVIDENCE.format(name="draws"), record)
