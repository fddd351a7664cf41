"""`tcbba_env/Dispatch-v1` and `-v0`: one operator makes every agent's picks."""

from typing import Any, ClassVar

import gymnasium

from tcbba_env.allocators.kinds import Observation
from tcbba_env.envs.base import Info
from tcbba_env.envs.dispatch.environment import DispatchEnv, DispatchEnvV0, DispatchEnvV1
from tcbba_env.envs.dispatch.spaces import observe
from tcbba_env.envs.display import RENDER_FPS, RENDER_MODES
from tcbba_env.jit import Array
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.state import Tally
from tcbba_env.support.errors import InputError

_NOT_OFFERED = {
    "reward": "the operator is always paid the whole fleet's",
    "max_cycles": "Gymnasium's name for it is max_episode_steps",
}


class OperatorEnv(gymnasium.Env[Observation, Any]):
    """Dispatch seen through whichever agent has its turn. The reward is the whole fleet's."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012
    parallel_env: ClassVar[type[DispatchEnvV0 | DispatchEnvV1]]
    info_keys: ClassVar[tuple[str, ...]]

    def __init__(self, scenario: Any = "deadlines", **options: Any) -> None:
        for name in options.keys() & _NOT_OFFERED:
            raise InputError(f"{name}: {_NOT_OFFERED[name]}")
        self._fleet: DispatchEnv = self.parallel_env(scenario, **options)
        self.render_mode = self._fleet.render_mode
        self.observation_space = self._fleet.observation_space("agent_0")
        self.action_space = self._fleet.action_space("agent_0")

    @property
    def scenario(self) -> Scenario:
        """The scenario of the present episode. `info["agent"]` is an index into its `fleet`."""
        return self._fleet.scenario

    @property
    def world_seed(self) -> int:
        return self._fleet.world_seed

    def briefing(self, agent: str) -> Briefing:
        """The constants of the present episode that `agent_i` may know."""
        return self._fleet.briefing(agent)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        observations, _ = self._fleet.reset(seed)
        super().reset(seed=None if seed is None else int(seed))
        return self._look(observations)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        actions = dict.fromkeys(self._fleet.agents, action)
        observations, _, terminations, _, _ = self._fleet.step(actions)
        observation, info = self._look(observations)
        return observation, self._fleet._report["reward"], terminations["agent_0"], False, info

    def action_masks(self) -> Array:
        """The legal actions, where sb3-contrib looks for them."""
        mask: Array = observe(self._fleet._dispatch)["action_mask"].astype(bool)
        return mask

    def render(self) -> Any:
        return self._fleet.render()

    def close(self) -> None:
        self._fleet.close()

    def _look(self, observations: dict[str, Observation]) -> tuple[Observation, Info]:
        observation = observations[self._fleet.possible_agents[self._fleet.turn]]
        facts = self._fleet._report | {"action_mask": observation["action_mask"].copy()}
        return observation, {key: facts[key] for key in self.info_keys}


class OperatorEnvV0(OperatorEnv):
    parallel_env = DispatchEnvV0
    info_keys = (*Tally.columns, "agent")


class OperatorEnvV1(OperatorEnv):
    parallel_env = DispatchEnvV1
    info_keys = (*OperatorEnvV0.info_keys, "time", "elapsed", "action_mask")
