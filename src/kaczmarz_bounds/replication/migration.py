"""Bring what format version 1 stored up to today's keys. No stored value changes."""

from typing import Any


def upgrade_part(metadata: dict[str, Any], first: int, last: int) -> dict[str, Any]:
    """Version 1 recorded the whole split, but not which of the parts a file is."""
    count = last - first + 1
    part = metadata["parts"] - 1 if last + 1 == metadata["trials"] else first // count
    return metadata | {"part": part, "first_trial": first, "trial_count": count}
