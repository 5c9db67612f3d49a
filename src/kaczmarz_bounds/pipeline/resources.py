"""A cluster's scheduler gets generous estimates of each job's memory and time from this module.

The constants are judgements. A low estimate gets a job killed, and a high one delays its start.
"""

from math import ceil
from pathlib import Path

from .config import Case

# Every job gets this much for starting Python, loading libraries and compiling kernels.
_BASE_MB, _BASE_MINUTES = 800, 15
# These are the assumed speeds of a step, for each entry that it touches, and of dense linear
# algebra.
_SECONDS_PER_ENTRY, _FLOPS_PER_SECOND = 2e-9, 5e9
# A file's shape is not known before it is read, so it is taken to be square and of this order.
_UNKNOWN_ORDER = 2_000


def memory_mb(case: Case, exact: bool = False) -> int:
    """Allow for 8 dense copies of A, 10 of its file, and 30 square matrices for an exact curve."""
    m, n = _shape(case)
    values = 8 * m * n + (30 * min(m, n, _UNKNOWN_ORDER) ** 2 if exact else 0)
    file_bytes = Path(case.source["file"]).stat().st_size if "file" in case.source else 0
    return _BASE_MB + ceil((8 * values + 10 * file_bytes) / 1e6)


def minutes(case: Case, trials: int = 0, curves: int = 0) -> int:
    """Estimate the time for ``trials`` trials of all six methods and ``curves`` exact curves."""
    m, n = _shape(case)
    stepping = 6 * trials * case.iterations * (m + n) * _SECONDS_PER_ENTRY
    # The unit is roughly the cost of a dense factorization. A job gets 10, and a curve 1000 more.
    flops = (10 + 1000 * curves) * 4 * (m + n) * min(m, n) ** 2
    return _BASE_MINUTES + ceil((stepping + flops / _FLOPS_PER_SECOND) / 60)


def _shape(case: Case) -> tuple[int, int]:
    return case.source.get("m", _UNKNOWN_ORDER), case.source.get("n", _UNKNOWN_ORDER)
