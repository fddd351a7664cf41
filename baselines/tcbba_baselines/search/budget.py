"""How much of a plan's iterations or seconds is spent."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from tcbba_env.kit import stopwatch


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
        self.seconds = seconds
        self.began = stopwatch()
        self.done = 0

    def spent(self) -> float:
        return (stopwatch() - self.began) / self.seconds

    @property
    def iterations(self) -> int:
        """How many the whole budget allows at the speed so far."""
        return max(math.ceil(self.done / max(self.spent(), 1e-15)), 1)


Budget: TypeAlias = Iterations | Seconds
