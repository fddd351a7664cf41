"""`auction_v0` behind PettingZoo's interface: a batch of one world."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, ClassVar, Literal

import numpy as np

from tcbba_env.allocators.kinds import Allocator
from tcbba_env.envs.auction.batch import AuctionBatch, Observations
from tcbba_env.envs.base import METADATA, Reset, SimulatedEnv, Step
from tcbba_env.jit import Array
from tcbba_env.scenario.loading import ScenarioLike


class AuctionEnv(SimulatedEnv):
    """Agents steer their bids and messages in CBBA or TCBBA. See `docs/reference/auction.md`.

    Args:
        scenario: A name, a path, a `Scenario` or a function from a seed to one; or a list of them.
        auction: The auction that the environment runs.
        reward: "shared" gives each agent the mean of the "individual" rewards.
        early: Rewards come when a plan improves. Otherwise they come when a task is served.
        hold: A step repeats its action for so many rounds.
        entities: Observations also hold tasks, rivals and their bids.
        max_agents: The largest fleet, if a generator's first world does not have it.
        worlds: Seeds for the resets to walk through, in the place of training worlds.
        max_cycles: The episode is truncated after this many steps.
        render_mode: "human" or "rgb_array".
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "auction_v0", **METADATA}

    def __init__(
        self,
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
    ) -> None:
        self._batch = batch = AuctionBatch(
            1,
            scenario,
            auction=auction,
            reward=reward,
            early=early,
            hold=hold,
            entities=entities,
            max_agents=max_agents,
            worlds=worlds,
            threads=1,
        )
        super().__init__(batch._lanes[0], max_cycles, render_mode)
        self.observation_spaces = dict.fromkeys(self.possible_agents, batch.observation_space)
        self.action_spaces = {agent: deepcopy(batch.action_space) for agent in self.possible_agents}
        self.state_space = batch.state_space

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        observations, _ = self._batch.reset([seed])
        self._begin(seed)
        return self._shown(self._by_agent(observations))

    def step(self, actions: Mapping[str, Any]) -> Step:
        """An agent without an action takes the action of zeros."""
        self._check_running()
        self._check_addressees(actions)
        zeros = np.zeros(self._batch.action_space.shape, np.float32)
        observations, rewards, _, _ = self._batch.step(
            [[actions.get(agent, zeros) for agent in self.possible_agents]]
        )
        return self._end_step(self._by_agent(observations), rewards[0])

    def state(self) -> Array:
        """A summary of the truth, for a central critic."""
        _ = self._simulation  # It refuses before the first reset.
        state: Array = self._batch.state()[0]
        return state

    def _by_agent(self, observations: Observations) -> dict[str, Any]:
        if not isinstance(observations, dict):
            return dict(zip(self.possible_agents, observations[0], strict=True))
        return {
            agent: {key: table[0, index] for key, table in observations.items()}
            for index, agent in enumerate(self.possible_agents)
        }
