"""Gives rules and agents their ground, for a world and for an agent's own copy of it."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from tcbba_env.ground.building import new_ground
from tcbba_env.ground.terrain import Terrain
from tcbba_env.jit import Array
from tcbba_env.scenario.latest import keeps_latest
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.terrains import terrains_of
from tcbba_env.scenario.world import AgentRow, GroundAgentRow, GroundRules, Rules

GROUND_KEYS = ("zones", "travel_times", "endurance", "free_flight")


class Grounding(NamedTuple):
    """What all agents know of the ground. Both tuples are in the order of the fleet."""

    terrains: tuple[Terrain, ...]
    endurances: tuple[float, ...]  # At most the horizon.
    free_flight: bool


@keeps_latest
def grounding_of(scenario: Scenario) -> Grounding | None:
    """None unless the scenario has one of `GROUND_KEYS`."""
    has_ground = scenario.zones or scenario.travel_times or scenario.free_flight
    if not (has_ground or any(agent.endurance for agent in scenario.agents)):
        return None
    by_id = dict(zip((agent.id for agent in scenario.agents), terrains_of(scenario), strict=True))
    fleet, horizon = scenario.fleet, scenario.horizon
    return Grounding(
        tuple(by_id[agent.id] for agent in fleet),
        tuple(min(agent.endurance or horizon, horizon) for agent in fleet),
        scenario.free_flight,
    )


def grounded_rules(rules: Rules, grounding: Grounding | None) -> Rules:
    if grounding is None:
        return rules
    ground = new_ground(_distinct(grounding.terrains))
    return cast(Rules, GroundRules._make((*rules.item(), bool(grounding.free_flight), ground)))


def grounded_agents(agents: Array, grounding: Grounding | None) -> Array:
    """From the whole fleet's `AgentRow`s."""
    if grounding is None:
        return agents
    rows = GroundAgentRow.zeros(len(agents))
    for name in AgentRow.columns:
        rows[name] = agents[name]
    rows["endurance"] = grounding.endurances
    rows["map"] = list(map(_distinct(grounding.terrains).index, grounding.terrains))
    return rows


def _distinct(terrains: Sequence[Terrain]) -> list[Terrain]:
    return list(dict.fromkeys(terrains))
