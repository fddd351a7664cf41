"""Rewards that come when a plan improves, and not only when it has been flown.

An agent's *promise* is what its route would still earn if nobody changed course. A step pays what
was earned plus the change in the promise. No promise is left at the end, so the sum is the score.
"""

from tcbba_env.jit import Array, Record, fill, helper
from tcbba_env.scenario.world import FAILED, NONE
from tcbba_env.simulator.state import Simulation
from tcbba_env.simulator.timing import last_start, reward, service_start
from tcbba_env.simulator.travel import travel_time


class Arrival(Record):
    """Who would reach a task first."""

    step: int  # One more than the step at which this was worked out.
    agent: int
    start: float
    reward: float


@helper
def work_out_promises(simulation: Simulation, arrivals: Array, promises: Array) -> None:
    """A task that lies in several routes counts for the agent that would get there first."""
    world, fleet, stamp = simulation.world, simulation.fleet, simulation.clock.step + 1
    fill(promises, 0)
    for index, agent in enumerate(fleet.present[: 0 if simulation.clock.over else len(promises)]):
        now, room, last = agent.free_at, agent.room, NONE
        for target in fleet.routes[index]:
            if target < 0 or room < 1 or agent.activity == FAILED:
                break
            if fleet.services[target].agent != NONE:
                continue
            task, first = world.tasks[target], arrivals[target]
            if last == NONE:
                flight = travel_time(world.rules, agent, agent, task)
            else:
                flight = travel_time(world.rules, agent, world.tasks[last], task)
            start = service_start(task, now + flight)
            if start > last_start(world.rules, agent, task):
                continue
            now, room, last = start + task.duration, room - 1, target
            if first.step == stamp and first.start <= start:
                continue
            if first.step == stamp:
                promises[first.agent] -= first.reward
            first.step, first.agent, first.start = stamp, index, start
            first.reward = reward(task, start)
            promises[index] += first.reward
