"""What each vehicle is to do: its start, the corners of its way, its tasks and its end point."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from tcbba_env.allocators.saved_plan import SavedPlan
from tcbba_env.ground.state import Spot
from tcbba_env.ground.terrain import Point
from tcbba_env.running.run import Result, run
from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.degrees import to_degrees
from tcbba_env.scenario.model import Agent, Scenario
from tcbba_env.scenario.world import Rules
from tcbba_env.simulator.travel import travel_time, way_between
from tcbba_env.support.errors import InputWarning, brief

DECIMALS = 8  # Of a degree: about a millimetre.


class Stop(NamedTuple):
    """Times are seconds from the launch."""

    kind: Literal["start", "corner", "task", "end"]
    point: Point
    arrival: float
    start: float  # Until then the vehicle waits: for partners, a predecessor or the window.
    departure: float
    task: str = ""


@dataclass(frozen=True)
class Itinerary:
    agent: Agent
    stops: list[Stop]


def itineraries(scenario: Scenario, result: Result) -> list[Itinerary]:
    """Of the agents that have somewhere to go, without the detours of planning in flight."""
    if scenario.uncertainty:
        result = _without_luck(scenario, result)
    world = to_world(scenario)
    rows = dict(zip((agent.id for agent in scenario.fleet), world.agents, strict=True))
    places = {task.id: (task.x, task.y) for task in scenario.tasks}
    found = []
    for agent in scenario.agents:
        row = rows[agent.id]
        stops = [Stop("start", (agent.x, agent.y), 0.0, 0.0, 0.0)]
        for task in result.routes[agent.id]:
            arrival = _travel(world.rules, row, stops, places[task])
            start = result.starts[task]
            stops.append(
                Stop("task", places[task], min(arrival, start), start, result.ends[task], task)
            )
        if agent.end is not None and (len(stops) > 1 or agent.end != stops[0].point):
            arrival = _travel(world.rules, row, stops, agent.end)
            stops.append(Stop("end", agent.end, arrival, arrival, arrival))
        if len(stops) > 1:
            found.append(Itinerary(agent, stops))
    return found


def in_degrees(scenario: Scenario, points: Any) -> list[list[float]]:
    """[longitude, latitude] for each point."""
    assert scenario.origin is not None
    degrees: list[list[float]] = to_degrees(points, scenario.origin).round(DECIMALS).tolist()
    return degrees


def _travel(rules: Rules, agent: Any, stops: list[Stop], goal: Point) -> float:
    """Add the corners on the way from the last stop. Returns the arrival at `goal`."""
    left = stops[-1]

    def arrival(point: Point) -> float:
        origin, there = np.array([left.point, point], Spot.dtype)
        return left.departure + float(travel_time(rules, agent, origin, there))

    for corner in way_between(rules, agent, left.point, goal):
        time = arrival(corner)
        stops.append(Stop("corner", corner, time, time, time))
    return arrival(goal)


def _without_luck(scenario: Scenario, result: Result) -> Result:
    """A vehicle must not wait for a delay that it may not meet."""
    agents = [agent.replace(fails_at=None) for agent in scenario.agents]
    calm = run(scenario.replace(uncertainty=0.0, agents=agents), SavedPlan(result.routes))
    if lost := [task for task in result.starts if task not in calm.starts]:
        message = (
            f"the vehicles' plan leaves out {brief(lost)}, which only good luck let them serve"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    return calm
