"""Many episodes of `auction_v0`, stepped by compiled code on all cores."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Dict, Space
from numpy.typing import ArrayLike

from tcbba_env.allocators.kinds import Allocator
from tcbba_env.envs.auction.controls import Controls
from tcbba_env.envs.auction.entities import SHAPES, blank_entities
from tcbba_env.envs.auction.features import Features
from tcbba_env.envs.auction.game import (
    STATE_AGENT_FEATURES,
    STATE_FEATURES,
    Exchange,
    Game,
    Terms,
    new_game,
    stepper,
)
from tcbba_env.envs.auction.pilots import steerable
from tcbba_env.envs.episodes import Mixture, Seeds
from tcbba_env.envs.threads import Threads
from tcbba_env.jit import Array, Pin, address_of, member, pin
from tcbba_env.scenario.loading import ScenarioLike
from tcbba_env.simulator.state import Tally
from tcbba_env.support.errors import AllocatorError, InputError, brief, check_count
from tcbba_env.support.memory import require_memory, weighed

Observations: TypeAlias = Array | dict[str, Array]
Infos: TypeAlias = dict[str, Array]


class _Running(NamedTuple):
    game: Game
    agents: Any  # SteeredAgents


class AuctionBatch:
    """`num_envs` worlds of `auction_v0` as arrays, with the axes world and agent first.

    A world that has ended stands still until it is reset. The other arguments are those of
    `auction_v0.parallel_env`.

    Args:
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
        threads: int | None = None,
    ) -> None:
        self.num_envs = check_count("num_envs", num_envs, 1, 1_000_000)
        self._threads = Threads(threads)
        self._auction, self._terms = steerable(auction), Terms(reward, early, hold, entities)
        self._episodes = Mixture(scenario, self._auction.hears, max_agents)
        self.num_agents = self._episodes.most_agents
        self.action_space = Box(-1, 1, (len(Controls.columns),))
        self.observation_space: Space[Any] = Box(0, 1, (len(Features.columns),))
        if entities:
            tables = {name: Box(-1, 1, shape) for name, shape in SHAPES.items()}
            self.observation_space = Dict({"observation": self.observation_space, **tables})
        state_size = len(STATE_FEATURES) + self.num_agents * len(STATE_AGENT_FEATURES)
        self.state_space = Box(-1, 1, (state_size,))
        if num_envs > 1:
            first = self._episodes.latest
            _, each = weighed(lambda: new_game(first, self._auction, self._terms))
            # Each also holds its next episode.
            require_memory(2 * num_envs * each, f"{num_envs:,} worlds of auction_v0")
        self._seeds = [Seeds() for _ in range(num_envs)]
        self._running: dict[int, _Running] = {}
        self._next: dict[int, _Running] = {}
        self._latest = self._blank(self._zero_actions())
        self._attach()

    def reset(
        self, seed: int | Sequence[int | None] | None = None, mask: ArrayLike | None = None
    ) -> tuple[Observations, Infos]:
        """Begin anew in all worlds, or in those of `mask`. One `seed` gives world i `seed + i`."""
        if seed is None or isinstance(seed, int | np.integer):
            seed = [None if seed is None else seed + row for row in range(self.num_envs)]
        chosen = np.ones(self.num_envs, bool) if mask is None else np.asarray(mask, bool)
        if len(seed) != self.num_envs or chosen.shape != (self.num_envs,):
            raise InputError(f"seed and mask: each must have {self.num_envs} entries")
        if not (chosen.all() or len(self._running) == self.num_envs):
            raise gymnasium.error.ResetNeeded("the first reset must be of all worlds")
        rows, exchange = np.flatnonzero(chosen), self._blank(self._zero_actions())
        for new, old in zip(exchange[1:], self._latest[1:], strict=True):
            new[~chosen] = old[~chosen]
        for row in rows.tolist():
            ready = self._next.pop(row, None)
            self._running[row] = (
                ready if ready and seed[row] is None else self._draw(row, seed[row])
            )
            self._connect(row, exchange)
        self._advance(rows, exchange)
        return self._observations(), self._infos()

    def step(self, actions: ArrayLike) -> tuple[Observations, Array, Array, Infos]:
        """Returns the observations, the rewards, which worlds have ended, and the infos."""
        if len(self._running) < self.num_envs:
            raise gymnasium.error.ResetNeeded("call reset() first")
        self._advance(np.arange(self.num_envs), self._blank(self._checked(actions)))
        return self._observations(), self._latest.rewards, self._latest.ended[:, 0], self._infos()

    def state(self) -> Array:
        """For a central critic: a row for each world."""
        return self._latest.states

    def close(self) -> None:
        self._threads.close()

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_kept": None}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self.__dict__.update(fields)
        self._attach()

    def _attach(self) -> None:
        """Addresses belong to one process, and to one copy."""
        self._calls = np.zeros((self.num_envs, 2), np.int64)
        self._kept: dict[int, tuple[Pin, object]] = {}
        for row in self._running:
            self._connect(row, self._latest)

    def _connect(self, row: int, exchange: Exchange) -> None:
        game, agents = self._running[row]
        pinned = pin(game)
        self._kept[row] = pinned, agents.connect(game.pilots.auction)
        self._calls[row] = address_of(stepper(agents), game, member(exchange, 0)), pinned.address

    def _draw(self, row: int, seed: int | None) -> _Running:
        episode = self._episodes.draw(self._seeds[row].next(seed))
        return _Running(*new_game(episode, self._auction, self._terms))

    def _draw_ahead(self) -> bool:
        """Worlds are drawn in Python. Left until a reset, that would stop all other cores."""
        if len(self._next) < self.num_envs:
            row = next(row for row in range(self.num_envs) if row not in self._next)
            self._next[row] = self._draw(row, None)
        return len(self._next) < self.num_envs

    def _advance(self, rows: Array, exchange: Exchange) -> None:
        self._threads.run(self._calls, rows, exchange, self._draw_ahead)
        self._latest = exchange

    def _blank(self, actions: Array) -> Exchange:
        shape = (self.num_envs, self.num_agents)
        return Exchange(
            actions,
            np.zeros((*shape, len(Features.columns)), np.float32),
            *blank_entities(self._terms.entities, *shape),
            np.zeros(shape, np.float32),
            np.zeros((self.num_envs, *self.state_space.shape), np.float32),
            np.zeros((self.num_envs, 1), bool),
            np.zeros((self.num_envs, len(Tally.columns))),
        )

    def _zero_actions(self) -> Array:
        return np.zeros((self.num_envs, self.num_agents, len(Controls.columns)), np.float32)

    def _checked(self, actions: ArrayLike) -> Array:
        checked = self._zero_actions()
        try:
            given = np.asarray(actions, np.float32)
        except (TypeError, ValueError):
            given = np.empty(0, np.float32)
        if given.shape != checked.shape:
            raise AllocatorError(
                f"the actions must be numbers of the shape {checked.shape}, got {brief(actions)}"
            )
        if np.isnan(given).any():
            raise AllocatorError("an action holds NaN")
        checked[:] = given
        return checked

    def _observations(self) -> Observations:
        latest = self._latest
        if not self._terms.entities:
            return latest.observations
        return {"observation": latest.observations} | {key: getattr(latest, key) for key in SHAPES}

    def _infos(self) -> Infos:
        return dict(zip(Tally.columns, self._latest.tallies.T, strict=True))
