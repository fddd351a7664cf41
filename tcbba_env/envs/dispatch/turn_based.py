"""`dispatch_v1.env`: only the agent whose turn it is acts."""

from typing import Any

from gymnasium.spaces import Space
from pettingzoo import AECEnv

from tcbba_env.allocators.kinds import Observation
from tcbba_env.envs.base import copied
from tcbba_env.envs.dispatch.environment import DispatchEnvV1
from tcbba_env.jit import Array
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.briefing import Briefing


class TurnBasedDispatch(AECEnv):  # type: ignore[misc]
    """One step of this is one step of the parallel form."""

    def __init__(self, fleet: DispatchEnvV1) -> None:
        self._fleet = fleet
        self.metadata = fleet.metadata | {"is_parallelizable": False}
        self.possible_agents = fleet.possible_agents
        self.render_mode = fleet.render_mode
        self.observation_spaces = fleet.observation_spaces
        self.action_spaces = fleet.action_spaces
        self.state_space = fleet.state_space

    @property
    def scenario(self) -> Scenario:
        return self._fleet.scenario

    @property
    def world_seed(self) -> int:
        return self._fleet.world_seed

    def briefing(self, agent: str) -> Briefing:
        return self._fleet.briefing(agent)

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        self._observations, self.infos = self._fleet.reset(seed, options)
        self.agents = list(self.possible_agents)
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self._skip_agent_selection = None
        self._select()

    def step(self, action: Any) -> None:
        agent = self.agent_selection
        if self.terminations[agent] or self.truncations[agent]:
            self._was_dead_step(action)
            return
        outcome = self._fleet.step({agent: action})
        self._observations, self.rewards, self.terminations, self.truncations, self.infos = outcome
        self._cumulative_rewards[agent] = 0.0
        self._accumulate_rewards()
        self._select()

    def observe(self, agent: str) -> Observation:
        observation: Observation = copied(self._observations[agent])
        return observation

    def state(self) -> Array:
        return self._fleet.state()

    def render(self) -> Array | None:
        return self._fleet.render()

    def close(self) -> None:
        self._fleet.close()

    def __getstate__(self) -> dict[str, Any]:
        """A deep copy of the environment keeps the masks in its infos."""
        state = dict(self.__dict__)
        if "infos" in state:
            state["infos"] = {agent: dict(info) for agent, info in self.infos.items()}
        return state

    def _select(self) -> None:
        """If the mission holds nothing more to pick, the first agent is left to end it."""
        self.agent_selection: str = self.possible_agents[max(self._fleet.turn, 0)]
