"""Generous estimates of a job's memory and time, for a cluster's scheduler."""

from math import ceil
from pathlib import Path

from .config import Case

_BASE_MB, _BASE_MINUTES = 800, 15
_SECONDS_PER_ENTRY, _FLOPS_PER_SECOND = 2e-9, 5e9
_UNKNOWN_ORDER = 2_000  # for a file, whose shape is not known before it is read


def memory_mb(case: Case, exact: bool = False) -> int:
    m, n = _shape(case)
    values = 8 * m * n + (30 * min(m, n, _UNKNOWN_ORDER) ** 2 if exact else 0)
    file_bytes = Path(case.source["file"]).stat().st_size if "file" in case.source else 0
    return _BASE_MB + ceil((8 * values + 10 * file_bytes) / 1e6)


def minutes(case: Case, trials: int = 0, curves: int = 0) -> int:
    """For so many trials of all six methods, and so many exact curves."""
    m, n = _shape(case)
    stepping = 6 * trials * case.iterations * (m + n) * _SECONDS_PER_ENTRY
    flops = (10 + 1000 * curves) * 4 * (m + n) * min(m, n) ** 2
    return _BASE_MINUTES + ceil((stepping + flops / _FLOPS_PER_SECOND) / 60)


def _shape(case: Case) -> tuple[int, int]:
    return case.source.get("m", _UNKNOWN_ORDER), case.source.get("n", _UNKNOWN_ORDER)
