"""How much a search has covered."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchSummary:
    """What `find_counterexample` hands to its ``report``. It prints as a sentence.

    Attributes
    ----------
    systems : int
        How many met the hypotheses and were judged.
    median_k, greatest_k : int
        Of the last k that was judged on each. A curve also ends where only rounding is left.
    unconfirmed : int
        On how many of them the bound seemed to fail, but rounding or a tie could explain that.
    skipped : int
        How many more met the hypotheses, but left the method undefined or were too large.
    skip_reason : str
        Why the last of those was skipped.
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
