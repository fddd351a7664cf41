"""What a step hands out beside its observations: rewards, and the mission's counts."""

from typing import Any

from tcbba_env.jit import Array, inline
from tcbba_env.simulator.state import Tally


@inline
def pay(leg: Any, advance: float) -> Any:
    """What an agent has earned since it was last paid, and an advance that it then owes.

    In Python, `leg` may also be all agents' legs.
    """
    due = leg["earned"] + advance
    leg["earned"] = 0.0 - advance
    return due


@inline
def write_counts(tally: Tally, out: Array) -> None:
    """In the order of `Tally.columns`."""
    counts = (
        tally.score,
        float(tally.served),
        float(tally.duplicates),
        float(tally.illegal),
        float(tally.rounds),
        float(tally.messages),
        float(tally.bytes),
        1.0 if tally.converged else 0.0,
    )
    for column, count in enumerate(counts):
        out[column] = count
