"""What a run needs of its scenario. Working that out would take longer than many an auction."""

from functools import cache, lru_cache, partial

import numpy as np

from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.families import Family
from tcbba_env.scenario.latest import keeps_latest
from tcbba_env.scenario.loading import load_scenario
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.options import Generator
from tcbba_env.scenario.world import World
from tcbba_env.simulator.wiring import wire


class Stage:
    """A scenario's names and networks, which the worlds of a family have in common."""

    def __init__(self, scenario: Scenario) -> None:
        self.world = to_world(scenario)
        self.wiring = cache(partial(wire, scenario))
        self.agent_ids = [agent.id for agent in scenario.agents]
        self.fleet_ids = [agent.id for agent in scenario.fleet]
        self.task_ids = [task.id for task in scenario.tasks]


@keeps_latest
def set_stage(source: Scenario | Family, seed: int) -> tuple[Stage, World]:
    """A family's world is drawn as arrays, without the way through a `Scenario` if possible."""
    if isinstance(source, Family):
        stage, world = _stage_of_family(source), source.world(seed)
        if _differ_only_in_numbers(stage.world, world):
            return stage, world
    stage = Stage(load_scenario(source, seed))
    return stage, stage.world


def settled(source: Scenario | Generator, seed: int) -> Scenario | Family:
    """A built-in family as it is, since it always draws the same; any other generator's world."""
    return source if type(source) is Family else load_scenario(source, seed)


@lru_cache(maxsize=16)
def _stage_of_family(family: Family) -> Stage:
    return Stage(family(0))


def _differ_only_in_numbers(one: World, other: World) -> bool:
    return (
        np.array_equal(one.can_serve, other.can_serve)
        and np.array_equal(one.known_to, other.known_to)
        and np.array_equal(one.tasks["type"], other.tasks["type"])
        and np.array_equal(one.tasks["team"], other.tasks["team"])
        and np.array_equal(one.agents["team"], other.agents["team"])
    )
