"""How much a search has covered."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchSummary:
    """A `SearchSummary` says how many systems `find_counterexample` judged, and how far in k.

    The search passes it to the function given as ``report``. It prints as plain sentences.

    Attributes
    ----------
    systems : int
        The number of systems that met the hypotheses and on which the bound was judged, including
        those tried while a violation was simplified.
    median_k : int
        The median, over those systems, of the last iteration that was judged. A system's curve ends
        where the work allowed for it runs out, or where only rounding is left of the error.
    greatest_k : int
        The greatest iteration that was judged on any system.
    unconfirmed : int
        The number of judged systems on which the bound seemed to fail, but rounding or a tie could
        explain that.
    skipped : int
        The number of further systems that were skipped because the method was undefined on them,
        they were past a size limit, or one of your functions raised `ZeroDivisionError`.
    skip_reason : str
        Why the last of those was skipped. It is empty if none was.
    """

    systems: int
    median_k: int
    greatest_k: int
    unconfirmed: int
    skipped: int
    skip_reason: str

    def __str__(self) -> str:
        text = (
            f"Judged {self.systems:,} systems: half of them to k = {self.median_k:,} or further, "
            f"and the longest to k = {self.greatest_k:,}."
        )
        if self.unconfirmed:
            text += (
                f" On {self.unconfirmed:,} the bound seemed to fail, but rounding or a tie could "
                "explain that."
            )
        if self.skipped:
            text += f" Skipped {self.skipped:,}, the last because {self.skip_reason}."
        return text
