"""How much of a plan's iterations or seconds is spent."""

import math
import time
from dataclasses import dataclass, field
from typing import TypeAlias


@dataclass
class Iterations:
    """A budget that gives the same plan on every run."""

    iterations: int
    done: int = 0

    def spent(self) -> float:
        return self.done / self.iterations


@dataclass
class Seconds:
    """A budget on the wall clock, which runs from when it is made."""

    seconds: float
    done: int = 0
    began: float = field(default_factory=time.perf_counter)

    def spent(self) -> float:
        return (time.perf_counter() - self.began) / self.seconds

    @property
    def iterations(self) -> int:
        """How many the whole budget allows at the speed so far."""
        return max(math.ceil(self.done / max(self.spent(), 1e-15)), 1)


Budget: TypeAlias = Iterations | Seconds
