"""Which seed and which scenario each episode gets."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tcbba_env.allocators.kinds import JOINT_KEYS
from tcbba_env.envs.draws import Draw
from tcbba_env.scenario import limits
from tcbba_env.scenario.grounding import GROUND_KEYS
from tcbba_env.scenario.loading import ScenarioLike, resolve
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.seeds import checked_seed, training_seed
from tcbba_env.scenario.world import World
from tcbba_env.simulator.wiring import Hears, Wiring, checked_hears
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
            self._given = checked_seed(seed)
            self._random = None
            return self._given
        self._random = self._random or np.random.default_rng(self._given)
        return training_seed(self._random)


class Walk:
    """In the place of `Seeds`: given worlds, round and round. Any seed goes back to the first."""

    def __init__(self, worlds: Sequence[int]) -> None:
        self._worlds = _checked_worlds(worlds)
        self._walked = 0

    def next(self, seed: int | None) -> int:
        if seed is not None:
            checked_seed(seed)
            self._walked = 0
        world = self._worlds[self._walked % len(self._worlds)]
        self._walked += 1
        return world


class Mixture:
    """Worlds of any size, from one scenario or several. The seed s takes number s mod k of k."""

    _refused: tuple[str, ...] = (*JOINT_KEYS, "uncertainty", *GROUND_KEYS)

    def __init__(
        self,
        scenarios: ScenarioLike | Sequence[ScenarioLike],
        hears: Hears,
        max_agents: int | None = None,
    ) -> None:
        self.hears = checked_hears(hears)
        self._sources = [resolve(scenario) for scenario in _listed(scenarios)]
        self.first_draws = [Draw(source, 0) for source in self._sources]
        for draw in self.first_draws:
            self._check_keys(draw)
        self.most_agents = max(len(draw.world.agents) for draw in self.first_draws)
        if max_agents is not None:
            self.most_agents = check_count(
                "max_agents", max_agents, self.most_agents, limits.AGENTS
            )
        self._seeds = Seeds()
        self._latest = self.first_draws[0]

    @property
    def samples(self) -> list[Episode]:
        """An episode of each scenario."""
        return [self.episode_of(draw) for draw in self.first_draws]

    @property
    def scenario(self) -> Scenario:
        """That of the latest `draw`."""
        return self._latest.scenario

    def draw(self, seed: int | None) -> Episode:
        """That seed's episode, or without one a training episode."""
        self._latest = self.draw_world(self._seeds.next(seed))
        return self.episode_of(self._latest)

    def draw_world(self, seed: int) -> Draw:
        """It changes nothing here, so all worlds of a batch can share one mixture."""
        number = seed % len(self._sources)
        first = self.first_draws[number]
        draw = Draw(self._sources[number], seed, first.stage)
        if draw.stage is not first.stage:
            self._check_keys(draw)
            self._check_fit(draw)
        return draw

    def episode_of(self, draw: Draw) -> Episode:
        return Episode(draw.world, draw.stage.wiring(self.hears), draw.seed)

    def _check_keys(self, draw: Draw) -> None:
        advice = "their observations and actions cannot express that; use mission_v0"
        draw.stage.refuse(self._refused, "the dispatch environments and auction_v0", advice)

    def _check_fit(self, draw: Draw) -> None:
        agents = len(draw.world.agents)
        if agents > self.most_agents:
            raise InputError(
                f"seed {draw.seed}: the world has {agents} agents, and the environment has room "
                f"for {self.most_agents}; raise max_agents"
            )


class Episodes(Mixture):
    """The worlds of one scenario, which must all have the same shape."""

    def __init__(self, scenario: ScenarioLike, hears: Hears) -> None:
        super().__init__([scenario], hears)

    def _check_fit(self, draw: Draw) -> None:
        if _shape(self.episode_of(draw)) != _shape(self.samples[0]):
            raise InputError(
                f"seed {draw.seed}: a generator must keep its numbers of agents, teams and tasks, "
                "its delay and jitter, and whether it has channels, a bit rate, free flight and "
                "tasks that are news, and with coalitions its types and its longest `after`, "
                "because an environment's spaces are fixed"
            )


class MissionEpisodes(Episodes):
    """For `mission_v0`, which can express every key of a scenario."""

    _refused = ()


def training_seeds(seed: int | None, count: int) -> list[int | None]:
    """A first world for each of a batch, from a library's seed. No two seeds share any."""
    if seed is None:
        return [None] * count
    random = np.random.default_rng(checked_seed(seed))
    return [training_seed(random) for _ in range(count)]


def dealt(worlds: Sequence[int] | None, count: int) -> list[Sequence[int] | None]:
    """The `worlds` of each of a batch. Of n, number i walks through `worlds[i::n]`."""
    if worlds is None:
        return [None] * count
    worlds = _checked_worlds(worlds)
    if len(worlds) < count:
        raise InputError(f"worlds: {len(worlds):,} are too few for {count:,} environments")
    return [worlds[row::count] for row in range(count)]


def _checked_worlds(worlds: Sequence[int]) -> Sequence[int]:
    if isinstance(worlds, range) and worlds and 0 <= worlds.start < worlds.stop < 2**63:
        return worlds
    if isinstance(worlds, Sequence | np.ndarray) and np.ndim(worlds[:1]) == 1 and len(worlds):
        with suppress(InputError):
            return [checked_seed(seed) for seed in worlds]
    raise InputError(f"worlds: must be a list of seeds, such as range(200), got {brief(worlds)}")


def _listed(scenarios: ScenarioLike | Sequence[ScenarioLike]) -> Sequence[ScenarioLike]:
    if isinstance(scenarios, str) or not isinstance(scenarios, Sequence):
        return [scenarios]
    if not scenarios:
        raise InputError("scenario: the list is empty")
    return scenarios


def _shape(episode: Episode) -> tuple[int, ...]:
    world, wiring, _ = episode
    radio = wiring.radio
    sizes: tuple[int, ...] = len(world.agents), len(world.tasks), len(wiring.teams)
    sizes += tuple(part.shape[1] for part in world.coupling or ())
    sizes += (bool(wiring.grounding and wiring.grounding.free_flight),)
    return *sizes, radio.delay, radio.jitter, radio.physical, wiring.is_metered, radio.news
