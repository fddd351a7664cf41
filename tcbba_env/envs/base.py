"""What the environments share: agents, endings, infos, the state and rendering."""

from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Space
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils import OrderEnforcingWrapper
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from tcbba_env.allocators.kinds import Observation
from tcbba_env.envs.episodes import Episodes, Mixture
from tcbba_env.jit import Array
from tcbba_env.scenario.loading import ScenarioLike
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.briefing import Briefing, brief_agents
from tcbba_env.simulator.snapshot import take_snapshot
from tcbba_env.simulator.state import Simulation, Tally
from tcbba_env.simulator.wiring import Hears
from tcbba_env.support.errors import AllocatorError, InputError, brief, suggestion

if TYPE_CHECKING:
    from tcbba_env.rendering.screen import Screen

Info: TypeAlias = dict[str, float]
Reset: TypeAlias = tuple[dict[str, Observation], dict[str, Info]]
Step: TypeAlias = tuple[
    dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], dict[str, Info]
]

RENDER_MODES = ["human", "rgb_array"]
RENDER_FPS = 30
METADATA = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS, "is_parallelizable": True}


def numbers(*shape: int) -> Box:
    """Quantities in the scenario's own units."""
    return Box(-1e12, 1e12, shape, np.float64)


class SimulatedEnv(ParallelEnv):  # type: ignore[misc]
    """All agents stay until the end, failed ones too, as RL libraries expect."""

    observation_spaces: dict[str, Space[Any]]
    action_spaces: dict[str, Space[Any]]

    def __init__(
        self,
        scenario: ScenarioLike | Episodes | Mixture,
        hears: Hears,
        max_cycles: int | None,
        render_mode: str | None,
    ) -> None:
        if render_mode is not None and render_mode not in RENDER_MODES:
            hint = suggestion(str(render_mode), RENDER_MODES)
            raise InputError(f"render_mode: unknown {brief(render_mode)}; {hint}")
        if max_cycles is not None and not (isinstance(max_cycles, Integral) and max_cycles > 0):
            raise InputError(f"max_cycles: must be at least 1, or None, got {brief(max_cycles)}")
        self.hears = hears
        self.max_cycles = max_cycles
        self.render_mode = render_mode
        self._episodes = (
            scenario if isinstance(scenario, Episodes | Mixture) else Episodes(scenario, hears)
        )
        world = self._episodes.latest.world
        self.possible_agents = [f"agent_{index}" for index in range(self._episodes.most_agents)]
        self.agents: list[str] = []
        self.state_space = numbers(
            2 + world.agents.view(float).size + world.tasks.view(float).size + 2 * len(world.tasks)
        )
        self._running: Simulation | None = None
        self._briefings: list[Briefing] | None = None
        self._screen: Screen | None = None
        self._cycles = 0

    @property
    def scenario(self) -> Scenario:
        """The scenario of the present episode. `agent_i` is `scenario.fleet[i]`."""
        return self._episodes.scenario

    @property
    def _simulation(self) -> Simulation:
        if self._running is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._running

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def briefing(self, agent: str) -> Briefing:
        """The constants of the present episode that an agent's policy may know."""
        if agent not in self.possible_agents:
            hint = suggestion(str(agent), self.possible_agents)
            raise InputError(f"unknown agent {brief(agent)}; {hint}")
        self._briefings = self._briefings or brief_agents(
            self._simulation, self._episodes.latest.wiring
        )
        index = self.possible_agents.index(agent)
        if index >= len(self._briefings):
            raise InputError(f"{agent} is absent: this world has {len(self._briefings)} agents")
        return self._briefings[index]

    def state(self) -> Array:
        """The whole truth: time, phase, agents, released tasks, and who served each when."""
        simulation = self._simulation
        services, tasks = simulation.fleet.services, simulation.known.tasks[0]
        if simulation.radio["news"]:  # Also the tasks that nobody knows.
            tasks = simulation.world.tasks.copy()
            tasks[tasks["release"] > simulation.clock["now"]] = 0
        return np.concatenate(
            (
                (simulation.clock.now, simulation.clock.flying),
                simulation.fleet.present.view(float),
                tasks.view(float),
                services["agent"],
                services["start"],
            )
        )

    def render(self) -> Array | None:
        if self.render_mode is None:
            gymnasium.logger.warn("render() does nothing without a render_mode")
            return None
        if self._screen is None:
            from tcbba_env.rendering.screen import Screen  # pygame loads only to draw.

            self._screen = Screen(self.render_mode, self.metadata["render_fps"])
        return self._screen.show(self.scenario, take_snapshot(self._simulation))

    def close(self) -> None:
        if self._screen is not None:
            self._screen.close()
            self._screen = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_screen": None}

    def _begin(self, simulation: Simulation) -> None:
        self._running, self._briefings, self._cycles = simulation, None, 0
        self.agents = list(self.possible_agents)

    def _check_running(self) -> None:
        if not self.agents:
            raise gymnasium.error.ResetNeeded("no episode is running; call reset()")

    def _check_addressees(self, actions: object) -> None:
        if not isinstance(actions, Mapping):
            raise AllocatorError(f"the actions must be a dict by agent, got {brief(actions)}")
        for agent in actions.keys() - self.action_spaces.keys():
            raise AllocatorError(f"there is an action for {brief(agent)}, which is no agent")

    def _infos(self) -> dict[str, Info]:
        return self._tallies()

    def _tallies(self, **more: float) -> dict[str, Info]:
        if self.render_mode == "human":
            self.render()
        info = dict(zip(Tally.columns, map(float, self._simulation.tally.item()), strict=True))
        info.update(more)
        return {agent: info.copy() for agent in self.possible_agents}

    def _finish_step(self, observations: dict[str, Observation], shared: bool = False) -> Step:
        earned = self._simulation.fleet.legs["earned"]
        rewards = [float(earned.mean())] * len(earned) if shared else earned.tolist()
        earned[:] = 0
        return self._end_step(observations, rewards)

    def _end_step(self, observations: dict[str, Observation], rewards: list[float]) -> Step:
        simulation, names = self._simulation, self.possible_agents
        self._cycles += 1
        terminated = bool(simulation.clock["over"])
        truncated = (
            not terminated and self.max_cycles is not None and self._cycles >= self.max_cycles
        )
        if terminated or truncated:
            self.agents = []
        return (
            observations,
            dict(zip(names, rewards, strict=True)),
            dict.fromkeys(names, terminated),
            dict.fromkeys(names, truncated),
            self._infos(),
        )


class _TurnBasedEnv(parallel_to_aec_wrapper):  # type: ignore[misc]
    """PettingZoo's conversion passes on only the members of its own interface."""

    env: SimulatedEnv

    @property
    def scenario(self) -> Scenario:
        return self.env.scenario

    def briefing(self, agent: str) -> Briefing:
        return self.env.briefing(agent)


def taking_turns(environment: SimulatedEnv) -> AECEnv:
    """The same environment behind PettingZoo's turn-based interface."""
    return OrderEnforcingWrapper(_TurnBasedEnv(environment))
