"""Which world each episode gets."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from tcbba_env.scenario import limits
from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.families import Family
from tcbba_env.scenario.loading import ScenarioLike, load_scenario, resolve
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.seeds import checked_seed, training_seed
from tcbba_env.scenario.world import World
from tcbba_env.simulator.wiring import Hears, Wiring, wire
from tcbba_env.support.errors import InputError, brief, check_count


class Episode(NamedTuple):
    world: World
    wiring: Wiring
    seed: int


class Seeds:
    """A reset with a seed gives that seed's world. Resets without one draw training worlds."""

    _given: int | None = None
    # Made when first needed, or every copy of a new environment would draw the same worlds.
    _random: np.random.Generator | None = None

    def next(self, seed: int | None) -> int:
        if seed is not None:
            self._given, self._random = checked_seed(seed), None
            return self._given
        self._random = self._random or np.random.default_rng(self._given)
        return training_seed(self._random)


class Walk:
    """In the place of `Seeds`: given worlds, round and round. Any seed goes back to the first."""

    def __init__(self, worlds: Sequence[int]) -> None:
        self._worlds, self._walked = checked_worlds(worlds), 0

    def next(self, seed: int | None) -> int:
        place = self._walked if seed is None else 0
        self._walked = place + 1
        return self._worlds[place % len(self._worlds)]


def checked_worlds(worlds: Sequence[int]) -> Sequence[int]:
    if isinstance(worlds, range) and worlds and 0 <= worlds.start < worlds.stop < 2**63:
        return worlds
    if isinstance(worlds, Sequence | np.ndarray) and np.ndim(worlds[:1]) == 1 and len(worlds):
        with suppress(InputError):
            return [checked_seed(seed) for seed in worlds]
    raise InputError(f"worlds: must be a list of seeds, such as range(200), got {brief(worlds)}")


class Episodes:
    """The worlds of one scenario."""

    def __init__(self, scenario: ScenarioLike, hears: Hears, fixed: bool = True) -> None:
        self._fixed = fixed  # All worlds must have the same shape.
        self._source = resolve(scenario)
        self._hears = hears
        self._scenario: Scenario | None = load_scenario(self._source)
        self.latest = Episode(to_world(self._scenario), wire(self._scenario, hears), 0)
        self.most_agents = len(self.latest.world.agents)
        self._seeds = Seeds()

    def fork(self) -> Self:
        """One that draws by itself, without loading the scenario again."""
        forked = copy(self)
        forked._seeds = Seeds()
        return forked

    @property
    def samples(self) -> list[Episode]:
        """An episode of each scenario."""
        return [self.latest]

    @property
    def scenario(self) -> Scenario:
        """The latest episode's scenario."""
        if self._scenario is None:
            self._scenario = load_scenario(self._source, self.latest.seed)
        return self._scenario

    def draw(self, seed: int | None) -> Episode:
        seed = self._seeds.next(seed)
        world, wiring, _ = self.latest
        scenario = self._scenario
        if isinstance(self._source, Family):
            world, scenario = self._source.world(seed), None
            _check_fit(seed, (np.count_nonzero(world.known_to) > 0) == wiring.radio["news"])
        elif not isinstance(self._source, Scenario):
            scenario = load_scenario(self._source, seed)
            world, wiring = to_world(scenario), wire(scenario, self._hears)
            _check_fit(seed, not self._fixed or _shape(world, wiring) == _shape(*self.latest[:2]))
        self.latest, self._scenario = Episode(world, wiring, seed), scenario
        return self.latest


class Mixture:
    """Worlds of any size, from one scenario or several. The seed s takes number s mod k of k."""

    def __init__(
        self,
        scenarios: ScenarioLike | Sequence[ScenarioLike],
        hears: Hears,
        max_agents: int | None = None,
    ) -> None:
        is_several = isinstance(scenarios, Sequence) and not isinstance(scenarios, str)
        several = scenarios if is_several else [scenarios]
        self._parts = [Episodes(each, hears, fixed=False) for each in several]  # type: ignore[union-attr, arg-type]
        if not self._parts:
            raise InputError("scenario: the list is empty")
        self._part, self._seeds = self._parts[0], Seeds()
        self.most_agents = max(part.most_agents for part in self._parts)
        if max_agents is not None:
            self.most_agents = check_count(
                "max_agents", max_agents, self.most_agents, limits.AGENTS
            )

    def fork(self) -> Self:
        forked = copy(self)
        forked._parts = [part.fork() for part in self._parts]
        forked._part, forked._seeds = forked._parts[0], Seeds()
        return forked

    @property
    def samples(self) -> list[Episode]:
        return [part.latest for part in self._parts]

    @property
    def latest(self) -> Episode:
        return self._part.latest

    @property
    def scenario(self) -> Scenario:
        return self._part.scenario

    def draw(self, seed: int | None) -> Episode:
        seed = self._seeds.next(seed)
        self._part = self._parts[seed % len(self._parts)]
        agents = len(self._part.draw(seed).world.agents)
        if agents > self.most_agents:
            raise InputError(
                f"seed {seed}: the world has {agents} agents, and the environment has room for "
                f"{self.most_agents}; raise max_agents"
            )
        return self.latest


def _shape(world: World, wiring: Wiring) -> tuple[int, ...]:
    radio, sizes = wiring.radio, (len(world.agents), len(world.tasks), len(wiring.teams))
    return *sizes, radio.delay, radio.jitter, radio.physical, wiring.is_metered, radio.news


def _check_fit(seed: int, fits: bool) -> None:
    if not fits:
        raise InputError(
            f"seed {seed}: a generator must keep its numbers of agents, teams and tasks, its delay "
            "and jitter, and whether it has channels, a bit rate and tasks that are news, "
            "because an environment's spaces are fixed"
        )
