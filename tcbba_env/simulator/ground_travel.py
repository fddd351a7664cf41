"""The travel model of a mission with ground. `travel` hands over to it by the type of the rules."""

from typing import Any

from tcbba_env.ground.sight import line_length
from tcbba_env.ground.state import NO_WAY
from tcbba_env.ground.ways import has_table, measure, next_bend
from tcbba_env.jit import helper, inline
from tcbba_env.scenario.world import GroundAgentRow, GroundRules
from tcbba_env.simulator.lines import Place, distance


def way_length(rules: GroundRules, agent: GroundAgentRow, origin: Place, goal: Place) -> float:
    return _seconds(rules, agent, origin.x, origin.y, goal.x, goal.y) * agent.speed


def travel_time(rules: GroundRules, agent: GroundAgentRow, origin: Place, goal: Place) -> float:
    return _seconds(rules, agent, origin.x, origin.y, goal.x, goal.y)


def time_to_end(rules: GroundRules, agent: GroundAgentRow, origin: Place) -> float:
    if not agent.has_end:
        return 0.0
    return _seconds(rules, agent, origin.x, origin.y, agent.end_x, agent.end_y)


def horizon_of(rules: GroundRules, agent: GroundAgentRow) -> float:
    return min(rules.horizon, agent.endurance)


def fly_towards(rules: GroundRules, agent: GroundAgentRow, goal: Place, seconds: float) -> float:
    """A table does not say where its roads run, so there the agent moves in a straight line."""
    whole = _seconds(rules, agent, agent.x, agent.y, goal.x, goal.y)
    if seconds >= whole:
        agent.x, agent.y = goal.x, goal.y
        return whole * agent.speed
    if keeps_to_legs(rules, agent):
        _close_in(agent, goal.x, goal.y, seconds / whole)
    else:
        _fly_round(rules, agent, goal.x, goal.y, seconds / whole)
    return seconds * agent.speed


@inline
def keeps_to_legs(rules: GroundRules, agent: GroundAgentRow) -> bool:
    return has_table(rules.ground, int(agent.map))


def has_shortcuts(rules: GroundRules) -> bool:
    """A way round zones is never shorter than the straight line, but a table may say anything."""
    return rules.distance_scale > 0 or rules.ground.places.shape[1] > 0


def most_saved(rules: GroundRules) -> float:
    if rules.ground.places.shape[1] > 0:
        return NO_WAY
    return 1 / rules.distance_scale if rules.distance_scale > 0 else 0.0


@inline
def _seconds(
    rules: Any, agent: GroundAgentRow, x: float, y: float, goal_x: float, goal_y: float
) -> float:
    way = measure(rules.ground, int(agent.map), x, y, goal_x, goal_y)
    if keeps_to_legs(rules, agent):
        return way
    if rules.distance_scale > 0 and way < NO_WAY:
        way = distance(rules, way, 0.0)
    return way / agent.speed


@helper
def _fly_round(
    rules: GroundRules, agent: GroundAgentRow, goal_x: float, goal_y: float, share: float
) -> None:
    index = int(agent.map)
    left = share * measure(rules.ground, index, agent.x, agent.y, goal_x, goal_y)
    while agent.x != goal_x or agent.y != goal_y:
        x, y = next_bend(rules.ground, index, agent.x, agent.y, goal_x, goal_y)
        stretch = line_length(agent.x, agent.y, x, y)
        if left < stretch:
            _close_in(agent, x, y, left / stretch)
            return
        left -= stretch
        agent.x, agent.y = x, y


@inline
def _close_in(agent: GroundAgentRow, x: float, y: float, share: float) -> None:
    agent.x += (x - agent.x) * share
    agent.y += (y - agent.y) * share
