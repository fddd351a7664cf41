"""The one route timing. The simulator and every planner walk a route by `visit`."""

import math
from typing import NamedTuple

from tcbba_env.jit import Array, inline
from tcbba_env.scenario.world import AgentRow, Rules, TaskRow
from tcbba_env.simulator.lines import TOLERANCE, Place
from tcbba_env.simulator.travel import horizon_of, time_to_end, travel_time


class Visit(NamedTuple):
    """What comes of going to one task. A kernel works out only the fields that it reads."""

    flight: float
    arrival: float
    start: float
    departure: float
    deadline: float  # The last legal start.
    in_time: bool
    reward: float


@inline
def visit(rules: Rules, agent: AgentRow, origin: Place, free_at: float, task: TaskRow) -> Visit:
    """An agent leaves `origin` for a task at the time `free_at`."""
    flight = travel_time(rules, agent, origin, task)
    return visit_after(task, free_at, flight, last_start(rules, agent, task))


@inline
def first_visit(rules: Rules, agent: AgentRow, tasks: Array, target: int) -> Visit:
    """From where the agent is. If it is on its way there, it starts when it would have."""
    task = tasks[target]
    if target == agent.task:
        return visit_after(task, agent.start, 0.0, math.inf)
    return visit(rules, agent, agent, agent.free_at, task)


@inline
def visit_after(task: TaskRow, free_at: float, flight: float, deadline: float) -> Visit:
    """As `visit`, for a planner that has kept the flight time and the deadline."""
    arrival = free_at + flight
    start = service_start(task, arrival)
    departure = start + task.duration
    in_time = start <= deadline
    return Visit(flight, arrival, start, departure, deadline, in_time, reward(task, start))


@inline
def service_start(task: TaskRow, arrival: float) -> float:
    """An agent that is early waits."""
    return max(arrival, task.earliest)


@inline
def last_start(rules: Rules, agent: AgentRow, task: TaskRow) -> float:
    """Service must start in its window, and leave time to finish and to reach the end point."""
    closing = horizon_of(rules, agent) - task.duration - time_to_end(rules, agent, task)
    return min(task.latest, closing) + TOLERANCE


@inline
def reward(task: TaskRow, start: float) -> float:
    """One term of equation 12."""
    decay = task.discount * (start - task.earliest)
    return task.value * math.exp(-decay) if decay else task.value
