"""These helpers time calls side by side, and format the rows of the benchmark table."""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import kaczmarz_bounds as kb

ROOT = Path(__file__).resolve().parents[1]
MATRICES = ROOT.parent / "shared/matrices"


def best_times(*calls: Callable[[], object], repeats: int = 5) -> list[float]:
    """Return the best time of each call. They take turns, and the first round is a warm-up."""
    rounds = [[seconds(call) for call in calls] for _ in range(repeats + 1)]
    return [min(times) for times in zip(*rounds[1:], strict=True)]


def seconds(call: Callable[[], object]) -> float:
    start = perf_counter()
    call()
    return perf_counter() - start


def compare(work: str, first: float, second: float, most: float = 0, least: float = 0) -> str:
    """Format a row for the ratio of two times, with its target if it has one."""
    ratio, target = first / second, "none"
    if most or least:
        met = ratio <= most if most else ratio >= least
        target = outcome(f"{'≤' if most else '≥'} {most or least:g}", met)
    return f"| {work} | {duration(first)} ÷ {duration(second)} | {ratio:.3g} | {target} |"


def outcome(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


def note(work: str, text: str, target: str = "") -> str:
    return f"| {work} | {text} | | {target} |"


def duration(time: float) -> str:
    units = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))
    scale, unit = next((pair for pair in units if time >= pair[0]), units[-1])
    return f"{time / scale:.3g} {unit}"


def read_well1033() -> Any:
    """Return A and b, or None if ../shared is absent."""
    if not MATRICES.exists():
        return None
    return kb.read_system(MATRICES / "well1033.mtx", MATRICES / "well1033_rhs1.mtx")
