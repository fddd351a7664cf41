"""What a step hands out beside its observations: rewards, and the mission's counts."""

from typing import Any

from tcbba_env.jit import Array, inline
from tcbba_env.scenario.world import FAILED, NONE
from tcbba_env.simulator.state import Simulation, Tally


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


def makespan_of(simulation: Simulation) -> float:
    """When the last service ends."""
    services = simulation.fleet.services
    return float(services["end"].max(initial=0, where=services["agent"] != NONE))


def finish_of(simulation: Simulation) -> float:
    """When the last agent is done and can be at its end point. Those that fail do not count."""
    fleet = simulation.fleet
    lives = fleet.agents["activity"] != FAILED
    return float(fleet.legs["finish"].max(initial=makespan_of(simulation), where=lives))
