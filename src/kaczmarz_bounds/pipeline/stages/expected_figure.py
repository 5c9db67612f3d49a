"""A case's exact curves that its figure shows: REK-S and REGS."""

from ..expectations import store_expectations


def run(case: str, iterations: int, every: int) -> None:
    store_expectations(case, iterations, every, "figure")
