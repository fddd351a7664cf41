"""Many `Dispatch-v0` worlds, stepped by one compiled call."""

import math
from collections.abc import Sequence
from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium.spaces import Discrete
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from tcbba_env.compiled import Array, copy, kernel
from tcbba_env.environments import dispatch_spaces
from tcbba_env.environments.base import Observation
from tcbba_env.environments.dispatch_spaces import describe_turn
from tcbba_env.environments.episodes import Episodes
from tcbba_env.errors import AllocatorError, InputError, brief
from tcbba_env.scenario.loading import ScenarioLike, resolve
from tcbba_env.scenario.world import World
from tcbba_env.simulator.claims import Dispatch
from tcbba_env.simulator.dispatching import advance, clear_desk, new_dispatch, opening_order, pick
from tcbba_env.simulator.setup import restart
from tcbba_env.simulator.state import Tally
from tcbba_env.simulator.wiring import Hears
from tcbba_env.stacking import member, put, stack


class VectorOperatorEnv(VectorEnv[Observation, Array, Array]):
    """Equals `num_envs` single environments, step for step. A world resets in its next step."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "deadlines",
        *,
        hears: Hears = "merged",
        choices: int = dispatch_spaces.DEFAULT_CHOICES,
    ) -> None:
        if num_envs < 1:
            raise InputError(f"num_envs: must be at least 1, got {num_envs}")
        self.num_envs, self._choices = num_envs, choices
        self.single_observation_space = dispatch_spaces.observation_space(choices)
        self.single_action_space = Discrete(choices + 1)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        source = resolve(scenario)
        self._episodes = [Episodes(source, hears) for _ in range(num_envs)]
        self._worlds: Dispatch | None = None

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        """With one number as `seed`, world i gets `seed + i`."""
        if options and "reset_mask" in options:
            raise InputError("reset_mask: worlds reset by themselves, in the step after their last")
        if seed is None or isinstance(seed, int | np.integer):
            seed = [None if seed is None else seed + index for index in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"seed: {len(seed)} seeds for {self.num_envs} environments")
        drawn = map(Episodes.draw, self._episodes, seed)
        self._worlds = stack([new_dispatch(*episode, self._choices) for episode in drawn])
        self._ended = np.ones(self.num_envs, bool)
        observations, _ = self._advance(self._worlds, np.zeros(self.num_envs, np.int64))
        return observations, self._infos(self._worlds)

    def step(self, actions: Array) -> tuple[Observation, Array, Array, Array, dict[str, Any]]:
        if self._worlds is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        choices = np.asarray(actions)
        if choices.shape != (self.num_envs,) or choices.dtype.kind not in "iu":
            raise AllocatorError(f"actions must be {self.num_envs} integers, got {brief(actions)}")
        for index in np.flatnonzero(self._ended).tolist():
            self._next_episode(self._worlds, index)
        observations, rewards = self._advance(self._worlds, choices.astype(np.int64))
        truncated = np.zeros(self.num_envs, bool)
        return observations, rewards, self._ended.copy(), truncated, self._infos(self._worlds)

    def _next_episode(self, worlds: Dispatch, index: int) -> None:
        wiring = self._episodes[index].latest.wiring
        episode = self._episodes[index].draw(None)
        if episode.wiring is wiring:
            _load_world(worlds, index, episode.world, episode.seed, opening_order(episode.world))
        else:
            put(worlds, index, new_dispatch(*episode, self._choices))

    def _advance(self, worlds: Dispatch, choices: Array) -> tuple[Observation, Array]:
        features = np.empty((self.num_envs, dispatch_spaces.observation_size(self._choices)), "f4")
        masks = np.empty((self.num_envs, self._choices + 1), np.int8)
        rewards = np.zeros(self.num_envs)
        _step_all(worlds, choices, features, masks, rewards, self._ended)
        return {"observation": features, "action_mask": masks}, rewards

    def _infos(self, worlds: Dispatch) -> dict[str, Any]:
        tally = cast(Array, worlds.simulation.tally)
        infos = {name: tally[name].astype(float) for name in Tally.columns}
        infos["agent"] = worlds.desk["turn"].astype(float)
        present = np.ones((len(infos), self.num_envs), bool)
        return infos | {f"_{name}": row for name, row in zip(infos, present, strict=True)}


@kernel
def _step_all(
    worlds: Dispatch, choices: Array, features: Array, masks: Array, rewards: Array, ended: Array
) -> None:
    """A world that had `ended` has just been reset, and only shows its first observation."""
    for index in range(len(choices)):
        dispatch = member(worlds, index)
        pick(dispatch, choices[index])
        advance(dispatch, math.inf)
        describe_turn(dispatch, features[index], masks[index])
        for leg in dispatch.simulation.fleet.legs:
            rewards[index] += leg.earned
            leg.earned = 0.0
        ended[index] = dispatch.simulation.clock.over and not ended[index]


@kernel
def _load_world(worlds: Dispatch, index: int, world: World, seed: int, openings: Array) -> None:
    dispatch = member(worlds, index)
    target = dispatch.simulation.world
    copy(target.agents, world.agents)
    copy(target.tasks, world.tasks)
    copy(target.fails_at, world.fails_at)
    for agent in range(len(world.agents)):
        copy(target.can_serve[agent], world.can_serve[agent])
    restart(dispatch.simulation, seed)
    clear_desk(dispatch, openings)
