"""Solve systems of growing condition number with and without momentum, and draw the result."""

from ...replication import layout
from ...replication.acceleration import sweep
from ...replication.plots.acceleration import acceleration_plot
from ...replication.storage import write_record
from ...systems.threads import single_threaded_blas


def run(seed: int) -> None:
    with single_threaded_blas():
        record = sweep(seed)
    acceleration_plot(record).save("figures/acceleration")
    write_record(layout.EVIDENCE.format(name="acceleration"), record)
