"""Rewards that come when a plan improves, and not only when it has been flown.

An agent's *promise* is what its route would still earn if nobody changed course. A step pays what
was earned plus the change in the promise. No promise is left at the end, so the sum is the score.
"""

from tcbba_env.jit import Array, Record, fill, helper, inline
from tcbba_env.scenario.world import FAILED, NONE
from tcbba_env.simulator.state import Simulation
from tcbba_env.simulator.timing import Visit, visit


class Arrival(Record):
    """Who would reach a task first."""

    stamp: int  # Of the call that worked this out.
    agent: int
    start: float
    reward: float


@helper
def work_out_promises(simulation: Simulation, stamp: int, arrivals: Array, promises: Array) -> None:
    """A task that lies in several routes counts for the agent that would get there first.

    Each call needs a new `stamp` above 0, which spares it clearing the `arrivals`.
    """
    fill(promises, 0)
    if simulation.clock.over:
        return
    for index, agent in enumerate(simulation.fleet.present):
        if agent.activity != FAILED:
            _walk_route(simulation, index, stamp, arrivals, promises)


@inline
def _walk_route(
    simulation: Simulation, index: int, stamp: int, arrivals: Array, promises: Array
) -> None:
    rules, tasks = simulation.world.rules, simulation.world.tasks
    fleet = simulation.fleet
    agent = fleet.present[index]
    free_at = agent.free_at
    room = agent.room
    last = NONE
    for target in fleet.routes[index]:
        if target < 0 or room < 1:
            break
        if fleet.services[target].agent != NONE:
            continue
        if last == NONE:
            stop = visit(rules, agent, agent, free_at, tasks[target])
        else:
            stop = visit(rules, agent, tasks[last], free_at, tasks[target])
        if stop.in_time:
            _arrive(arrivals[target], stamp, index, stop, promises)
            free_at = stop.departure
            room -= 1
            last = target


@inline
def _arrive(first: Arrival, stamp: int, index: int, stop: Visit, promises: Array) -> None:
    if first.stamp == stamp:
        if first.start <= stop.start:
            return
        promises[first.agent] -= first.reward
    first.stamp = stamp
    first.agent = index
    first.start = stop.start
    first.reward = stop.reward
    promises[index] += stop.reward
