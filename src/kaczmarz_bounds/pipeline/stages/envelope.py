"""Hold the two-sided bound against the exact curves, and draw it."""

from pathlib import Path

from ...replication import layout
from ...replication.plots.envelope import envelope_plot
from ...replication.storage import write_record
from ...replication.two_sided import on_a_case, on_hard_matrices, on_the_survey
from ...systems.threads import single_threaded_blas


def run(seed: int, cases: list[str]) -> None:
    with single_threaded_blas():
        systems = [*(on_a_case(Path(), case) for case in cases), *on_hard_matrices(seed)]
        shown = [system for system in systems if system]
        checks = [check for system in shown for check in system.pop("checks")]
        checks += on_the_survey(seed)
    envelope_plot(shown).save("figures/envelope")
    write_record(layout.EVIDENCE.format(name="envelope"), {"systems": shown, "checks": checks})
