"""Try every bound on the small systems, and on Figure 1's recipe with equal singular values."""

from ...replication import layout
from ...replication.evidence import measure_draw, plotted
from ...replication.storage import Record, write_record
from ...replication.survey import survey_checks
from ...systems.threads import single_threaded_blas


def run(seed: int, source: Record, iterations: int) -> None:
    source = source | {"sigma_max": source["sigma_min"]}
    with single_threaded_blas():
        equal = measure_draw(seed, "equal singular values", source, iterations)
        checks = survey_checks(seed) + equal.checks
    k, curves = plotted(equal)
    stored = {key: curve.tolist() for key, curve in curves.items()}
    record = {"checks": checks, "equal": {"facts": equal.facts, "k": k.tolist(), "curves": stored}}
    write_record(layout.EVIDENCE.format(name="survey"), record)
