"""Many episodes of `auction_v0`, stepped by compiled code on all cores."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from gymnasium.spaces import Box, Dict, Space
from numpy.typing import ArrayLike

from tcbba_env.allocators.kinds import Allocator
from tcbba_env.envs.auction.controls import Controls, Steerable
from tcbba_env.envs.auction.critic import state_size
from tcbba_env.envs.auction.entities import SHAPES
from tcbba_env.envs.auction.features import Features
from tcbba_env.envs.auction.game import Options, new_game
from tcbba_env.envs.auction.steering import steerable
from tcbba_env.envs.auction.step import AuctionSlot, new_exchange
from tcbba_env.envs.base import checked_max_cycles
from tcbba_env.envs.batch import Batch, BatchSeed
from tcbba_env.envs.display import Display, checked_render_mode
from tcbba_env.envs.episodes import Mixture, dealt
from tcbba_env.envs.lanes import Lane
from tcbba_env.jit import Array
from tcbba_env.scenario.loading import ScenarioLike
from tcbba_env.simulator.state import Tally
from tcbba_env.support.errors import AllocatorError, InputError, brief, check_count
from tcbba_env.support.memory import require_memory, weighed

Observations: TypeAlias = Array | dict[str, Array]
Infos: TypeAlias = dict[str, Array]


class AuctionBatch:
    """`num_envs` worlds of `auction_v0` as arrays, with the axes world and agent first.

    A world that has ended stands still until it is reset. All that it returns is the caller's own.
    The other arguments are those of `auction_v0.parallel_env`.

    Args:
        worlds: World i of n walks through `worlds[i::n]`.
        max_cycles: With it, the infos also say which worlds were `truncated`.
        threads: How many cores to use. By default, all.
    """

    def __init__(
        self,
        num_envs: int,
        scenario: ScenarioLike | Sequence[ScenarioLike] = "narrowband",
        *,
        auction: str | Allocator = "tcbba-v2",
        reward: Literal["shared", "individual"] = "shared",
        early: bool = True,
        hold: int = 1,
        entities: bool = False,
        max_agents: int | None = None,
        worlds: Sequence[int] | None = None,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        threads: int | None = None,
    ) -> None:
        self.num_envs = check_count("num_envs", num_envs, 1, 1_000_000)
        self.render_mode = checked_render_mode(render_mode)
        self._options = Options(reward, early, hold, entities, checked_max_cycles(max_cycles))
        allocator = steerable(auction)
        episodes = Mixture(scenario, allocator.hears, max_agents)
        self.num_agents = episodes.most_agents
        self.action_space = Box(-1, 1, (len(Controls.columns),))
        self.observation_space = _observation_space(entities)
        self.state_space = Box(-1, 1, (state_size(self.num_agents),))
        if self.num_envs > 1:
            self._require_memory(episodes, allocator)
        new_slot = partial(AuctionSlot, allocator, self._options)
        self._lanes = [Lane(episodes, new_slot, own) for own in dealt(worlds, self.num_envs)]
        self._batch = Batch(self._lanes, threads)
        self._displays = [Display(lane) for lane in self._lanes]
        self._exchange = new_exchange(self.num_envs, self.num_agents, entities)

    def reset(
        self, seed: BatchSeed = None, mask: ArrayLike | None = None
    ) -> tuple[Observations, Infos]:
        """Begin anew in all worlds, or in those of `mask`. One `seed` gives world i `seed + i`."""
        seeds = self._batch.seeds(seed)
        rows = self._batch.begin(self._checked_mask(mask), seeds)
        for column in self._exchange:
            np.asarray(column)[rows] = 0  # The new world may have fewer agents.
        self._batch.play(self._exchange, rows)
        return self._shown()

    def step(self, actions: ArrayLike) -> tuple[Observations, Array, Array, Infos]:
        """Returns the observations, the rewards, which worlds have ended, and the infos."""
        self._batch.check_reset()
        exchange = self._exchange
        exchange.actions[:] = self._checked_actions(actions)
        self._batch.play(exchange)
        observations, infos = self._shown()
        ended = exchange.ending["terminated"] | exchange.ending["truncated"]
        return observations, exchange.rewards.copy(), ended, infos

    def state(self) -> Array:
        """For a central critic: a row for each world."""
        return self._exchange.states.copy()

    def render(self) -> tuple[Array | None, ...]:
        """A frame for each world, or in the mode "human" a window."""
        return tuple(display.render(self.render_mode) for display in self._displays)

    def close(self) -> None:
        self._batch.close()
        for display in self._displays:
            display.close()

    def _require_memory(self, episodes: Mixture, auction: Steerable) -> None:
        """The seeds may give every world the heaviest scenario."""
        games = (partial(new_game, each, auction, self._options) for each in episodes.samples)
        game = max(weighed(make)[1] for make in games)
        _, arrays = weighed(partial(new_exchange, 1, self.num_agents, self._options.entities))
        # Each also holds its next episode, and hands out copies of its arrays.
        needed = 2 * self.num_envs * (game + arrays)
        require_memory(needed, f"{self.num_envs:,} worlds of auction_v0")

    def _checked_mask(self, mask: ArrayLike | None) -> Array:
        chosen = np.ones(self.num_envs, bool) if mask is None else _as_array(mask, bool)
        if chosen.shape != (self.num_envs,):
            raise InputError(f"mask: must be {self.num_envs} booleans, got {brief(mask)}")
        return chosen

    def _checked_actions(self, actions: ArrayLike) -> Array:
        given = _as_array(actions, np.float32)
        shape = self._exchange.actions.shape
        if given.shape != shape:
            raise AllocatorError(
                f"the actions must be numbers of the shape {shape}, got {brief(actions)}"
            )
        if np.isnan(given).any():
            raise AllocatorError("an action holds NaN")
        return given

    def _shown(self) -> tuple[Observations, Infos]:
        if self.render_mode == "human":
            self.render()
        exchange = self._exchange
        infos = dict(zip(Tally.columns, exchange.counts.T.copy(), strict=True))
        if self._options.max_cycles is not None:
            infos["truncated"] = exchange.ending["truncated"].copy()
        features = exchange.observations.copy()
        if not self._options.entities:
            return features, infos
        tables = {key: getattr(exchange, key).copy() for key in SHAPES}
        return {"observation": features, **tables}, infos


def _observation_space(entities: bool) -> Space[Any]:
    features = Box(0, 1, (len(Features.columns),))
    if not entities:
        return features
    tables = {name: Box(-1, 1, shape) for name, shape in SHAPES.items()}
    return Dict({"observation": features, **tables})


def _as_array(given: ArrayLike, kind: type) -> Array:
    """What is no array comes back as an empty one, which has the wrong shape for any use."""
    try:
        return np.asarray(given, kind)
    except (TypeError, ValueError):
        return np.empty(0, kind)
