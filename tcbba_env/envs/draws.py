"""A scenario's world for a seed. Every run and every episode gets its world here."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.family import Family
from tcbba_env.scenario.loading import load_scenario
from tcbba_env.scenario.model import Scenario, newer_keys_in
from tcbba_env.scenario.options import Generator
from tcbba_env.scenario.world import World
from tcbba_env.simulator.wiring import Hears, Wiring, wire
from tcbba_env.support.errors import InputError


class Stage:
    """A scenario's names and networks, which the worlds of a family have in common.

    Working them out would take longer than many an auction.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.world = to_world(scenario)
        self._wirings: dict[Hears, Wiring] = {}

    def wiring(self, hears: Hears) -> Wiring:
        if hears not in self._wirings:
            self._wirings[hears] = wire(self.scenario, hears)
        return self._wirings[hears]

    @cached_property
    def agent_ids(self) -> list[str]:
        return [agent.id for agent in self.scenario.agents]

    @cached_property
    def fleet_ids(self) -> list[str]:
        return [agent.id for agent in self.scenario.fleet]

    @cached_property
    def task_ids(self) -> list[str]:
        return [task.id for task in self.scenario.tasks]

    def refuse(self, keys: Sequence[str], who: str, advice: str) -> None:
        """Raise `InputError` if the scenario uses one of `keys`, so that none is ignored."""
        if keys and self.scenario.format >= 3:
            used = [key for key in newer_keys_in(self.scenario) if key in keys]
            if used:
                raise InputError(f"{who} cannot fly a mission with {', '.join(used)}: {advice}")

    def suits(self, world: World) -> bool:
        """Whether a world differs from this scenario's only in numbers."""
        return _structure(world) == self._structure

    @cached_property
    def _structure(self) -> list[bytes]:
        return _structure(self.world)


class Draw:
    """One world. A family's is drawn as arrays, without the slow way through a `Scenario`."""

    def __init__(self, source: Scenario | Generator, seed: int, stage: Stage | None = None) -> None:
        """`stage` is that of an earlier draw from `source`, and is used again if it can be."""
        self.source = settled(source, seed)
        self.seed = seed
        if isinstance(self.source, Family):
            self.stage = stage or _stage_of_family(self.source)
            self.world = self.source.world(seed)
            if self.stage.suits(self.world):
                return
        if stage is None or stage.scenario is not self.scenario:
            stage = Stage(self.scenario)
        self.stage = stage
        self.world = self.stage.world

    @cached_property
    def scenario(self) -> Scenario:
        return load_scenario(self.source, self.seed)


def settled(source: Scenario | Generator, seed: int) -> Scenario | Family:
    """A built-in family as it is, since it always draws the same; any other generator's world."""
    return source if type(source) is Family else load_scenario(source, seed)


@lru_cache(maxsize=16)
def _stage_of_family(family: Family) -> Stage:
    return Stage(family(0))


def _structure(world: World) -> list[bytes]:
    tasks = world.tasks
    parts = world.can_serve, world.known_to, tasks["type"], tasks["team"], world.agents["team"]
    return [part.tobytes() for part in parts]
