"""The one travel model: how long a leg takes, where it leads, and when pruning is safe.

Agents fly straight, and lengths may be rounded. No other module knows that.
"""

import math
from typing import Protocol

from tcbba_env.jit import inline
from tcbba_env.scenario.world import AgentRow, Rules

# Sums of times carry rounding noise, which must not decide whether a deadline is met.
TOLERANCE = 1e-9


class Place(Protocol):
    x: float
    y: float


@inline
def distance(rules: Rules, across: float, down: float) -> float:
    """The length of a straight leg, rounded if the scenario says so."""
    length = math.sqrt(across * across + down * down)
    if rules.distance_scale > 0:
        units = length * rules.distance_scale + (rules.distance_offset + TOLERANCE)
        return math.floor(units) / rules.distance_scale
    return length


@inline
def leg_length(rules: Rules, origin: Place, goal: Place) -> float:
    return distance(rules, goal.x - origin.x, goal.y - origin.y)


@inline
def travel_time(rules: Rules, agent: AgentRow, origin: Place, goal: Place) -> float:
    return leg_length(rules, origin, goal) / agent.speed


@inline
def time_to_end(rules: Rules, agent: AgentRow, origin: Place) -> float:
    """The flight to the agent's end point, if it has one."""
    if not agent.has_end:
        return 0.0
    return distance(rules, agent.end_x - origin.x, agent.end_y - origin.y) / agent.speed


@inline
def fly_towards(rules: Rules, agent: AgentRow, goal: Place, seconds: float) -> float:
    """Move an agent along its leg, at most to the goal. Returns how far it has flown."""
    length = leg_length(rules, agent, goal)
    covered = seconds * agent.speed
    if covered >= length:
        agent.x, agent.y = goal.x, goal.y
        return length
    agent.x += (goal.x - agent.x) * covered / length
    agent.y += (goal.y - agent.y) * covered / length
    return covered


@inline
def has_shortcuts(rules: Rules) -> bool:
    """Whether a detour can be quicker than the direct leg. Ask before you prune by that leg."""
    return rules.distance_scale > 0


@inline
def most_saved(rules: Rules) -> float:
    """By how much a leg can be shorter than the straight line. Ask before you prune by lines."""
    return 1 / rules.distance_scale if rules.distance_scale > 0 else 0.0


@inline
def straight_line(one: Place, other: Place) -> float:
    """For radios and sensors, which do not care how agents travel."""
    return math.sqrt(squared_distance(one, other))


@inline
def squared_distance(one: Place, other: Place) -> float:
    """In a straight line, as radios and sensors reach."""
    across = one.x - other.x
    down = one.y - other.y
    return across * across + down * down
