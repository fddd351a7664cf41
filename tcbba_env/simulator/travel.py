"""The one travel model: how long a leg takes, where it leads, and when pruning is safe.

Here agents fly straight, and lengths may be rounded. With `GroundRules`, each function hands over
to its namesake in `ground_travel`. No other module knows how agents travel.
"""

from typing import Any

from tcbba_env.ground.state import Ground
from tcbba_env.ground.terrain import Point
from tcbba_env.ground.ways import next_bend
from tcbba_env.jit import inline_unless, kernel
from tcbba_env.scenario.world import AgentRow, GroundRules, Rules
from tcbba_env.simulator import ground_travel
from tcbba_env.simulator.lines import Place, distance, leg_length


@inline_unless(GroundRules, ground_travel.travel_time)
def travel_time(rules: Rules, agent: AgentRow, origin: Place, goal: Place) -> float:
    return leg_length(rules, origin, goal) / agent.speed


@inline_unless(GroundRules, ground_travel.way_length)
def way_length(rules: Rules, agent: AgentRow, origin: Place, goal: Place) -> float:
    return leg_length(rules, origin, goal)


@inline_unless(GroundRules, ground_travel.time_to_end)
def time_to_end(rules: Rules, agent: AgentRow, origin: Place) -> float:
    """The flight to the agent's end point, if it has one."""
    if not agent.has_end:
        return 0.0
    return distance(rules, agent.end_x - origin.x, agent.end_y - origin.y) / agent.speed


@inline_unless(GroundRules, ground_travel.horizon_of)
def horizon_of(rules: Rules, agent: AgentRow) -> float:
    """By when the agent must be done, and at its end point."""
    return rules.horizon


@inline_unless(GroundRules, ground_travel.fly_towards)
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


@inline_unless(GroundRules, ground_travel.keeps_to_legs)
def keeps_to_legs(rules: Rules, agent: AgentRow) -> bool:
    """Whether the agent must finish a leg before it turns, as on the roads of a table."""
    return False


@inline_unless(GroundRules, ground_travel.has_shortcuts)
def has_shortcuts(rules: Rules) -> bool:
    """Whether a detour can be quicker than the direct leg. Ask before you prune by that leg."""
    return rules.distance_scale > 0


@inline_unless(GroundRules, ground_travel.most_saved)
def most_saved(rules: Rules) -> float:
    """By how much a leg can be shorter than the straight line. Ask before you prune by lines."""
    return 1 / rules.distance_scale if rules.distance_scale > 0 else 0.0


def way_between(rules: Rules, agent: Any, start: Point, goal: Point) -> list[Point]:
    """For Python: the corners that an agent flies round, in their order."""
    if not isinstance(rules, GroundRules) or keeps_to_legs(rules, agent):
        return []
    bends = []
    ends = float(goal[0]), float(goal[1])
    point = float(start[0]), float(start[1])
    while (point := _next_bend(rules.ground, int(agent["map"]), *point, *ends)) != ends:
        bends.append(point)
    return bends


@kernel
def _next_bend(ground: Ground, index: int, x: float, y: float, to_x: float, to_y: float) -> Point:
    return next_bend(ground, index, x, y, to_x, to_y)
