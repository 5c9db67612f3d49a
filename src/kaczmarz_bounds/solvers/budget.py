"""Run the sweeps of all stages of regs-cg against one cap, and report each iteration."""

from collections.abc import Callable
from math import inf

from ..systems.checking import Floats
from .sweeps import ConjugateSweeps


class Budget:
    def __init__(
        self,
        cap: int,
        callback: Callable[[Floats], object] | None = None,
        progress: Callable[[int, float], object] | None = None,
    ) -> None:
        self._cap, self._callback, self._progress = cap, callback, progress
        self.done, self.ran_out = 0, False
        self.smallest_singular_value = inf  # that any stage has used

    def run(
        self,
        sweeps: ConjugateSweeps,
        shortfall: Callable[[], float],
        estimate: Callable[[], Floats],
    ) -> None:
        """Iterate until the shortfall is at most 1, the sweeps cannot go on, or the cap is hit."""
        while (missed_by := shortfall()) > 1:
            self.ran_out = self.done == self._cap
            if self.ran_out or not sweeps.advance():
                break
            self.done += 1
            if self._callback:
                self._callback(estimate())
            if self._progress:
                self._progress(self.done, missed_by)
        self.smallest_singular_value = min(self.smallest_singular_value, sweeps.smallest_used)
