"""How much of a plan's iterations or seconds is spent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from tcbba_env.kit import stopwatch

# Python looks at the clock, and at Ctrl-C, after at most so many iterations.
STRIDE = 1000
TRIAL_SHARE = 0.01  # Of a budget, to find out how many iterations it allows.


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


def cooling(budget: Budget, heat: float, until: float) -> Iterator[tuple[int, float, float]]:
    """Strides from `heat` down to nothing, until that share of the budget is spent.

    Each is a number of iterations, with its first and its last heat.
    """
    span = left = until - budget.spent()
    while left > 0:
        iterations = budget.iterations
        count = min(max(round(left * iterations), 1), STRIDE)
        after = max(left - count / iterations, 0.0)
        yield count, heat * left / span, heat * after / span
        budget.done += count
        left = until - budget.spent()
