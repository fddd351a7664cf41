"""By what factor a flight or a service takes longer than planned.

The dice depend on nothing that an allocator does, so all allocators meet the same luck.
"""

import math
from typing import NamedTuple

import numpy as np

from tcbba_env.jit import Array, helper, inline, kernel, scramble, uniform
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.state import Simulation

_STREAM = 0x6C75636B  # Keeps these dice apart from those of the network.


class Luck(NamedTuple):
    """All factors of a mission."""

    flights: Array  # float64[n, m]: of each agent's flight to each task
    services: Array  # float64[m]
    ways_home: Array  # float64[n]


@helper
def flight_factor(simulation: Simulation, agent: int, task: int) -> float:
    """Log-normal, with a mean of 1. The task NONE is the agent's end point."""
    deviation = simulation.world.rules.uncertainty
    if deviation == 0:
        return 1.0
    dice = scramble(scramble(scramble(simulation.radio.seed, _STREAM), agent), task)
    radius = math.sqrt(-2 * math.log(1 - uniform(dice)))
    normal = radius * math.cos(2 * math.pi * uniform(scramble(dice, _STREAM)))
    variance = math.log1p(deviation * deviation)
    return math.exp(math.sqrt(variance) * normal - variance / 2)


@inline
def service_factor(simulation: Simulation, task: int) -> float:
    """The same whoever serves the task, since a coalition's members end together."""
    return flight_factor(simulation, NONE, task)


def all_luck(simulation: Simulation) -> Luck:
    agents, tasks = simulation.world.can_serve.shape
    luck = Luck(np.empty((agents, tasks)), np.empty(tasks), np.empty(agents))
    _throw_all(simulation, luck)
    return luck


@kernel
def _throw_all(simulation: Simulation, luck: Luck) -> None:
    for task in range(len(luck.services)):
        luck.services[task] = service_factor(simulation, task)
    for agent in range(len(luck.ways_home)):
        luck.ways_home[agent] = flight_factor(simulation, agent, NONE)
        for task in range(len(luck.services)):
            luck.flights[agent, task] = flight_factor(simulation, agent, task)
