"""What the environments share: agents, endings, infos, the state and rendering."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Integral
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Space
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils import OrderEnforcingWrapper
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from tcbba_env.allocators.kinds import Observation
from tcbba_env.envs.display import RENDER_FPS, RENDER_MODES, Display, checked_render_mode
from tcbba_env.envs.lanes import Lane, Slot
from tcbba_env.jit import Array
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.columns import AGENT_COLUMNS, to_table
from tcbba_env.simulator.state import Simulation, Tally
from tcbba_env.support.errors import AllocatorError, InputError, brief, suggestion

Info: TypeAlias = dict[str, float]
Reset: TypeAlias = tuple[dict[str, Observation], dict[str, Info]]
Step: TypeAlias = tuple[
    dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], dict[str, Info]
]

METADATA = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS, "is_parallelizable": True}


def numbers(*shape: int) -> Box:
    """Quantities in the scenario's own units."""
    return Box(-1e12, 1e12, shape, np.float64)


def checked_max_cycles(max_cycles: int | None) -> int | None:
    if max_cycles is not None and not (isinstance(max_cycles, Integral) and max_cycles > 0):
        raise InputError(f"max_cycles: must be at least 1, or None, got {brief(max_cycles)}")
    return max_cycles


def copied(observation: Any) -> Any:
    """An array, or a dict of arrays, that the caller may change."""
    if isinstance(observation, dict):
        return {key: values.copy() for key, values in observation.items()}
    return observation.copy()


class SimulatedEnv(ParallelEnv):  # type: ignore[misc]
    """All agents stay until the end, failed ones too, as RL libraries expect."""

    observation_spaces: dict[str, Space[Any]]
    action_spaces: dict[str, Space[Any]]

    def __init__(self, lane: Lane[Slot], max_cycles: int | None, render_mode: str | None) -> None:
        self.render_mode = checked_render_mode(render_mode)
        self.max_cycles = checked_max_cycles(max_cycles)
        self.hears = lane.episodes.hears
        self.possible_agents = [f"agent_{index}" for index in range(lane.episodes.most_agents)]
        self.agents: list[str] = []
        world = lane.episodes.first_draws[0].world
        self.state_space = numbers(
            2
            + len(world.agents) * len(AGENT_COLUMNS)
            + world.tasks.view(float).size
            + 2 * len(world.tasks)
        )
        self._lane = lane
        self._display = Display(lane)
        self._seed: int | None = None
        self._cycles = 0

    @property
    def scenario(self) -> Scenario:
        """The scenario of the present episode. `agent_i` is `scenario.fleet[i]`."""
        return self._lane.scenario

    @cached_property
    def np_random(self) -> np.random.Generator:
        """For wrappers, as in Gymnasium: a reset's seed seeds it. No world is drawn from it."""
        return np.random.default_rng(self._seed)

    @property
    def _simulation(self) -> Simulation:
        return self._lane.present.simulation

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def briefing(self, agent: str) -> Briefing:
        """The constants of the present episode that an agent's policy may know."""
        if agent not in self.possible_agents:
            hint = suggestion(str(agent), self.possible_agents)
            raise InputError(f"unknown agent {brief(agent)}; {hint}")
        briefings = self._lane.briefings
        index = self.possible_agents.index(agent)
        if index >= len(briefings):
            raise InputError(f"{agent} is absent: this world has {len(briefings)} agents")
        return briefings[index]

    def state(self) -> Array:
        """The whole truth: time, phase, agents, released tasks, and who served each when."""
        simulation = self._simulation
        services = simulation.fleet.services
        tasks = simulation.known.tasks[0]
        if simulation.radio["news"]:  # Also the tasks that nobody knows.
            tasks = simulation.world.tasks.copy()
            tasks[tasks["release"] > simulation.clock["now"]] = 0
        return np.concatenate(
            (
                (simulation.clock.now, simulation.clock.flying),
                to_table(simulation.fleet.present, AGENT_COLUMNS).ravel(),
                tasks.view(float),
                services["agent"],
                services["start"],
            )
        )

    def render(self) -> Array | None:
        return self._display.render(self.render_mode, self.metadata["render_fps"])

    def close(self) -> None:
        self._display.close()

    def _begin(self, seed: int | None) -> None:
        """Call it once the lane has begun an episode with this seed."""
        self.agents = list(self.possible_agents)
        self._cycles = 0
        if seed is not None:
            self._seed = seed
            self.__dict__.pop("np_random", None)

    def _check_running(self) -> None:
        if not self.agents:
            raise gymnasium.error.ResetNeeded("no episode is running; call reset()")

    def _check_addressees(self, actions: object) -> None:
        if not isinstance(actions, Mapping):
            raise AllocatorError(f"the actions must be a dict by agent, got {brief(actions)}")
        for agent in actions.keys() - self.action_spaces.keys():
            raise AllocatorError(f"there is an action for {brief(agent)}, which is no agent")

    def _infos(self) -> dict[str, Info]:
        counts = map(float, self._simulation.tally.item())
        info = dict(zip(Tally.columns, counts, strict=True))
        return {agent: info.copy() for agent in self.possible_agents}

    def _shown(self, observations: dict[str, Observation]) -> Reset:
        """What a reset returns, and what every step shows."""
        if self.render_mode == "human":
            self.render()
        return observations, self._infos()

    def _end_step(self, observations: dict[str, Observation], rewards: Array) -> Step:
        names = self.possible_agents
        self._cycles += 1
        terminated = bool(self._simulation.clock["over"])
        truncated = (
            not terminated and self.max_cycles is not None and self._cycles >= self.max_cycles
        )
        if terminated or truncated:
            self.agents = []
        observations, infos = self._shown(observations)
        return (
            observations,
            dict(zip(names, rewards.tolist(), strict=True)),
            dict.fromkeys(names, terminated),
            dict.fromkeys(names, truncated),
            infos,
        )


class _TurnBasedEnv(parallel_to_aec_wrapper):  # type: ignore[misc]
    """PettingZoo's conversion passes on only the members of its own interface."""

    env: SimulatedEnv

    @property
    def scenario(self) -> Scenario:
        return self.env.scenario

    def briefing(self, agent: str) -> Briefing:
        return self.env.briefing(agent)

    def observe(self, agent: str) -> Any:
        return copied(super().observe(agent))


def taking_turns(environment: SimulatedEnv) -> AECEnv:
    """The same environment behind PettingZoo's turn-based interface."""
    return OrderEnforcingWrapper(_TurnBasedEnv(environment))
