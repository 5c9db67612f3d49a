"""A case's exact curves that its figure does not wait for: RK, RGS and REK-ZF."""

from ..expectations import store_expectations


def run(case: str, iterations: int, every: int) -> None:
    store_expectations(case, iterations, every, "other")
