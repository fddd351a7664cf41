"""The environment for standard RL, in which a step is one agent's choice of its next task."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import partial
from typing import Any, ClassVar, Literal, TypeAlias, get_args

import numpy as np
from gymnasium.spaces import Box, Discrete

from tcbba_env.allocators.kinds import DEFAULT_CHOICES, DEFAULT_CLAIMS, Observation
from tcbba_env.envs.base import METADATA, Info, Reset, SimulatedEnv, Step
from tcbba_env.envs.dispatch import spaces
from tcbba_env.envs.dispatch.critic import describe_state, state_size
from tcbba_env.envs.dispatch.setup import dispatch_bytes
from tcbba_env.envs.dispatch.state import Dispatch
from tcbba_env.envs.dispatch.step import LOOK, REPORT, DispatchSlot, Exchange
from tcbba_env.envs.episodes import Episodes, Mixture
from tcbba_env.envs.lanes import Lane
from tcbba_env.jit import Array
from tcbba_env.scenario.loading import ScenarioLike
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.clock import survey
from tcbba_env.simulator.state import Tally
from tcbba_env.simulator.wiring import Hears
from tcbba_env.support.errors import AllocatorError, InputError, brief, suggestion
from tcbba_env.support.memory import require_memory

Reward: TypeAlias = Literal["individual", "team"]
RewardAt: TypeAlias = Literal["pick", "service"]


class DispatchEnv(SimulatedEnv):
    """What both versions do."""

    _lane: Lane[DispatchSlot]

    def __init__(
        self,
        episodes: Mixture,
        worlds: Sequence[int] | None,
        choices: int,
        claims: int | None,
        reward: Reward,
        reward_at: RewardAt,
        max_cycles: int | None,
        render_mode: str | None,
    ) -> None:
        for name, given, kind in (("reward", reward, Reward), ("reward_at", reward_at, RewardAt)):
            if given not in get_args(kind):
                hint = suggestion(str(given), get_args(kind))
                raise InputError(f"{name}: unknown {brief(given)}; {hint}")
        lane = Lane(episodes, partial(DispatchSlot, choices), worlds)
        super().__init__(lane, max_cycles, render_mode)
        self.choices = choices
        self.claims = claims
        self.reward = reward
        self.reward_at = reward_at
        size = spaces.observation_size(choices, claims)
        for world, wiring, _ in episodes.samples:
            require_memory(
                # A reset replaces one by another.
                2 * (dispatch_bytes(world, wiring) + 4 * size * episodes.most_agents),
                f"{self.metadata['name']} with {len(world.agents):,} agents "
                f"and {len(world.tasks):,} tasks",
            )
        observed = spaces.observation_space(choices, claims)
        self.observation_spaces = dict.fromkeys(self.possible_agents, observed)
        self.action_spaces = {agent: Discrete(choices + 1) for agent in self.possible_agents}
        self._report: dict[str, float] = {}
        self._masks: list[Array] = []

    @property
    def turn(self) -> int:
        """The index of the agent that must pick, or NONE."""
        return int(self._dispatch.turn["agent"])

    @property
    def world_seed(self) -> int:
        """The seed for which `tcbba run` flies the present episode's world."""
        return int(self._simulation.radio["seed"])

    @property
    def _dispatch(self) -> Dispatch:
        return self._lane.present.dispatch

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        self._lane.begin(seed)
        self._begin(seed)
        observations, _ = self._take_step(LOOK)
        return self._shown(observations)

    def step(self, actions: Mapping[str, Any]) -> Step:
        """Only the action of the agent whose turn it is counts."""
        self._check_running()
        choice = NONE
        turn = self.turn
        if turn != NONE:
            agent = self.possible_agents[turn]
            if not isinstance(actions, Mapping) or agent not in actions:
                raise AllocatorError(f"it is the turn of {agent}, but the actions hold none for it")
            choice = spaces.checked_choice(actions[agent], turn)
        observations, rewards = self._take_step(choice)
        if self.reward == "team":
            present = rewards[: len(self._dispatch.claims)]
            present[:] = present.mean()
        return self._end_step(observations, rewards)

    def state(self) -> Array:
        survey(self._simulation)
        return super().state()

    def render(self) -> Array | None:
        if self.render_mode is not None:
            survey(self._simulation)
        return super().render()

    def _take_step(self, choice: int) -> tuple[dict[str, Observation], Array]:
        names = self.possible_agents
        # The last row is written to, and then swapped into the place of whoever has the turn.
        features, masks = spaces.blanks(len(names), self.choices, self.claims)
        rewards = np.empty(len(names))
        report = np.empty(len(REPORT))
        at_pick = self.reward_at == "pick"
        exchange = Exchange(choice, at_pick, features[-1], masks[-1], rewards, report)
        self._lane.present.step(exchange)
        self._report = dict(zip(REPORT, report.tolist(), strict=True))
        seen = [
            {"observation": own_features, "action_mask": mask}
            for own_features, mask in zip(features, masks, strict=True)
        ]
        turn = int(self._report["agent"])
        seen[turn], seen[-1] = seen[-1], seen[turn]
        self._masks = [each["action_mask"] for each in seen]
        return dict(zip(names, seen, strict=True)), rewards

    def _infos(self) -> dict[str, Info]:
        info = {name: self._report[name] for name in Tally.columns}
        info["turn"] = 0.0
        infos = {agent: info.copy() for agent in self.possible_agents}
        turn = int(self._report["agent"])
        if turn != NONE:
            infos[self.possible_agents[turn]]["turn"] = 1.0
        return infos


class DispatchEnvV1(DispatchEnv):
    """A free agent picks its next task, and the clock jumps to the next pick.

    `docs/reference/dispatch.md` has the details.

    Args:
        scenario: A name, a path, a `Scenario` or a function from a seed to one; or a list of them.
        hears: The network over which claims travel: "merged", "teams" or "everything".
        choices: How many tasks are on offer. The action `choices` waits.
        claims: How many of the other agents' picks an agent sees.
        reward: "individual" pays the agent that serves; "team" shares that among all.
        reward_at: A task pays at the "pick", or when its "service" starts.
        max_agents: The largest fleet, if a generator's first world does not have it.
        worlds: Seeds for the resets to walk through, in the place of training worlds.
        max_cycles: The episode is truncated after this many steps.
        render_mode: "human" or "rgb_array".
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "dispatch_v1", **METADATA}

    def __init__(
        self,
        scenario: ScenarioLike | Sequence[ScenarioLike] | Mixture = "deadlines",
        *,
        hears: Hears = "merged",
        choices: int = DEFAULT_CHOICES,
        claims: int = DEFAULT_CLAIMS,
        reward: Reward = "individual",
        reward_at: RewardAt = "pick",
        max_agents: int | None = None,
        worlds: Sequence[int] | None = None,
        max_cycles: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(
            scenario if isinstance(scenario, Mixture) else Mixture(scenario, hears, max_agents),
            worlds,
            choices,
            spaces.checked_claims(claims),
            reward,
            reward_at,
            max_cycles,
            render_mode,
        )
        self.state_space = Box(0, 1, (state_size(len(self.possible_agents)),))

    def state(self) -> Array:
        """A summary of the truth, for a central critic."""
        return describe_state(self._dispatch, len(self.possible_agents))

    def _infos(self) -> dict[str, Info]:
        infos: dict[str, Info] = {}
        fleet = len(self._dispatch.claims)
        for index, (agent, info) in enumerate(super()._infos().items()):
            infos[agent] = MaskedInfo(
                info,
                time=self._report["time"],
                elapsed=self._report["elapsed"],
                present=float(index < fleet),
                action_mask=self._masks[index].copy(),
            )
        return infos


class MaskedInfo(dict[str, Any]):
    """An info that repeats the observation's mask, as AgileRL wants.

    TorchRL's wrapper fails on a mask in both places. It reads a deep copy, so that leaves it out.
    """

    def __deepcopy__(self, memo: dict[int, Any]) -> Info:
        return {key: deepcopy(value, memo) for key, value in self.items() if key != "action_mask"}


class DispatchEnvV0(DispatchEnv):
    """`dispatch_v1` without places and claims, in worlds of one size, paying at the service."""

    metadata: ClassVar[dict[str, Any]] = {"name": "dispatch_v0", **METADATA}

    def __init__(
        self,
        scenario: ScenarioLike | Episodes = "deadlines",
        *,
        hears: Hears = "merged",
        choices: int = DEFAULT_CHOICES,
        reward: Reward = "individual",
        max_cycles: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        episodes = scenario if isinstance(scenario, Episodes) else Episodes(scenario, hears)
        super().__init__(episodes, None, choices, None, reward, "service", max_cycles, render_mode)
