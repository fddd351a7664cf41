"""How much of a plan's iterations or seconds is spent."""

import math
from dataclasses import dataclass
from time import perf_counter
from typing import TypeAlias


@dataclass
class Iterations:
    """A budget that gives the same plan on every run."""

    iterations: int
    done: int = 0

    def spent(self) -> float:
        return self.done / self.iterations


class Seconds:
    """A budget on the wall clock, which runs from when it is made."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.began, self.done = seconds, perf_counter(), 0

    def spent(self) -> float:
        return (perf_counter() - self.began) / self.seconds

    @property
    def iterations(self) -> int:
        """How many the whole budget allows at the speed so far."""
        return max(math.ceil(self.done / max(self.spent(), 1e-15)), 1)


Budget: TypeAlias = Iterations | Seconds
