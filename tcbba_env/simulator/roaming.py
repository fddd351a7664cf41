"""Flights without a task: to a waypoint, or to the end of a leg that an agent must finish.

Only missions with `GroundRules` have them. For the others, these functions compile to nothing.
"""

import math

from tcbba_env.jit import inline, inline_unless
from tcbba_env.scenario.world import NONE, ROAMING, AgentRow, GroundRules, Rules
from tcbba_env.simulator.legs import is_bound, schedule
from tcbba_env.simulator.luck import flight_factor
from tcbba_env.simulator.state import Header, Simulation, Waypoint
from tcbba_env.simulator.travel import horizon_of, keeps_to_legs, time_to_end, travel_time


def _set_waypoint(rules: GroundRules, waypoint: Waypoint, header: Header) -> None:
    is_set = header.roams and rules.free_flight
    has_moved = waypoint.x != header.waypoint_x or waypoint.y != header.waypoint_y
    waypoint.is_new |= is_set != waypoint.is_set or (is_set and has_moved)
    waypoint.is_set = is_set
    waypoint.x, waypoint.y = header.waypoint_x, header.waypoint_y


@inline_unless(GroundRules, _set_waypoint)
def set_waypoint(rules: Rules, waypoint: Waypoint, header: Header) -> None:
    """From an agent's action."""


def _turns_to_waypoint(rules: GroundRules, simulation: Simulation, index: int) -> bool:
    fleet = simulation.fleet
    waypoint = fleet.waypoints[index]
    if not waypoint.is_new:
        return False
    waypoint.is_new = False
    is_legal = _is_legal(simulation.world.rules, fleet.shown[index], waypoint)
    simulation.tally.illegal += waypoint.is_set and not is_legal
    return is_legal or fleet.agents[index].activity == ROAMING


@inline_unless(GroundRules, _turns_to_waypoint)
def turns_to_waypoint(rules: Rules, simulation: Simulation, index: int) -> bool:
    """Whether an agent without a task must set off anew, because its waypoint has changed."""
    return False


def _roam(rules: GroundRules, simulation: Simulation, index: int) -> bool:
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    waypoint = simulation.fleet.waypoints[index]
    is_there = agent.x == waypoint.x and agent.y == waypoint.y
    if is_there or not _is_legal(simulation.world.rules, agent, waypoint):
        return False
    leg.x, leg.y = waypoint.x, waypoint.y
    leg.factor = flight_factor(simulation, index, NONE)
    leg.arrival = agent.free_at + leg.factor * travel_time(
        simulation.world.rules, agent, agent, leg
    )
    agent.activity = ROAMING
    schedule(simulation, index, leg.arrival)
    return True


@inline_unless(GroundRules, _roam)
def roam(rules: Rules, simulation: Simulation, index: int) -> bool:
    """An agent that stands still leaves for its waypoint, if it has a legal one elsewhere."""
    return False


def _finish_leg(rules: GroundRules, simulation: Simulation, index: int, now: float) -> bool:
    if not is_bound(simulation, index, now):
        return False
    agent = simulation.fleet.agents[index]
    agent.activity = ROAMING
    agent.task = NONE
    agent.start = 0.0
    schedule(simulation, index, simulation.fleet.legs[index].arrival)
    return True


@inline_unless(GroundRules, _finish_leg)
def finish_leg(rules: Rules, simulation: Simulation, index: int, now: float) -> bool:
    """An agent that wants to turn flies on without its task, if it must."""
    return False


@inline
def _is_legal(rules: Rules, agent: AgentRow, waypoint: Waypoint) -> bool:
    """It can get there, and from there to its end point in time."""
    if not waypoint.is_set or keeps_to_legs(rules, agent):
        return False
    if not math.isfinite(waypoint.x + waypoint.y):
        return False
    arrival = agent.free_at + travel_time(rules, agent, agent, waypoint)
    return arrival + time_to_end(rules, agent, waypoint) <= horizon_of(rules, agent)
