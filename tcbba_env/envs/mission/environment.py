"""The full environment, in which a step is a round of communication."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

from tcbba_env.allocators.kinds import Observation
from tcbba_env.envs.base import METADATA, Info, Reset, SimulatedEnv, Step
from tcbba_env.envs.episodes import Episode, MissionEpisodes
from tcbba_env.envs.lanes import Lane, Slot
from tcbba_env.envs.mission import spaces
from tcbba_env.envs.outcomes import finish_of, pay
from tcbba_env.scenario.loading import ScenarioLike
from tcbba_env.scenario.world import World
from tcbba_env.simulator.rounds import step
from tcbba_env.simulator.setup import (
    DEFAULT_MAX_ROUNDS,
    checked_max_rounds,
    message_room,
    new_actions,
    new_simulation,
    simulation_bytes,
)
from tcbba_env.simulator.state import MOST_TOLD
from tcbba_env.simulator.wiring import Hears, Wiring
from tcbba_env.support.errors import AllocatorError
from tcbba_env.support.memory import require_memory

INBOX_ADVICE = (
    "mission_v0 gives each agent its own inbox, and recording, watching and stepped runs use it. "
    "Take fewer agents or tasks, or fly a compiled allocator without those"
)


def mission_bytes(world: World, wiring: Wiring) -> int:
    """The memory of an episode, in which a step's observations outlive the making of the next."""
    agents, tasks = len(world.agents), len(world.tasks)
    room = message_room(world)
    inboxes = (int(wiring.radio.jitter) + 1) * (agents + len(wiring.teams))
    observation = inboxes * (room + 8 + 2 * MOST_TOLD * bool(wiring.radio.news))
    observation += world.tasks.nbytes + 4 * tasks + world.agents.nbytes
    observation += sum(part.nbytes for part in world.coupling or ())
    action = 2 * room + 8 * tasks
    # A space has two bounds and two flags for each number.
    bounds = 4 * observation + agents * (8 * room + 18 * tasks)
    return simulation_bytes(world, wiring, room) + bounds + 2 * agents * (observation + action)


class MissionSlot(Slot):
    def __init__(self, max_rounds: int) -> None:
        self._max_rounds = max_rounds

    def load(self, episode: Episode) -> None:
        self.simulation = new_simulation(*episode, message_room(episode.world), self._max_rounds)
        self.actions = new_actions(self.simulation)


class MissionEnv(SimulatedEnv):
    """Agents plan by exchanging messages, then fly. See `docs/reference/environment.md`.

    Args:
        scenario: A built-in name, a path, a `Scenario`, or a function from a seed to one.
        hears: The network that the agents use: "teams", "merged" or "everything".
        max_rounds: Planning ends, unconverged, after this many rounds.
        self_key: The name of the agent's own row in an observation. TorchRL needs another.
        max_cycles: The episode is truncated after this many steps.
        render_mode: "human" or "rgb_array".
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "mission_v0", **METADATA}
    _lane: Lane[MissionSlot]

    def __init__(
        self,
        scenario: ScenarioLike = "paper-overlap-50",
        *,
        hears: Hears = "teams",
        max_rounds: int = DEFAULT_MAX_ROUNDS,
        self_key: str = "self",
        max_cycles: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self.max_rounds = checked_max_rounds(max_rounds)
        episodes = MissionEpisodes(scenario, hears)
        super().__init__(Lane(episodes, partial(MissionSlot, max_rounds)), max_cycles, render_mode)
        world, wiring, _ = episodes.samples[0]
        agents, tasks = len(world.agents), len(world.tasks)
        room = message_room(world)
        what = f"mission_v0 with {agents:,} agents and {tasks:,} tasks"
        require_memory(mission_bytes(world, wiring), what, INBOX_ADVICE)
        self._self_key = self_key
        self._free_flight = spaces.has_free_flight(wiring)
        observed = spaces.observation_space(world, wiring, room, self_key)
        self.observation_spaces = dict.fromkeys(self.possible_agents, observed)
        self.action_spaces = {
            agent: spaces.action_space(tasks, room, wiring) for agent in self.possible_agents
        }

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        self._lane.begin(seed)
        self._begin(seed)
        return self._shown(self._observe())

    def step(self, actions: Mapping[str, Any]) -> Step:
        self._check_running()
        self._check_addressees(actions)
        simulation = self._simulation
        stored = self._lane.present.actions
        try:
            for index, agent in enumerate(self.possible_agents):
                spaces.store_action(stored, index, actions.get(agent, {}), self._free_flight)
        except AllocatorError:  # Routes carry over, and those of a refused step must not.
            stored.route[:] = simulation.fleet.routes
            raise
        step(simulation, stored)
        return self._end_step(self._observe(), pay(simulation.fleet.legs, 0.0))

    def _infos(self) -> dict[str, Info]:
        infos = super()._infos()
        if self._simulation.meetings is not None:
            finish = finish_of(self._simulation) if self._simulation.clock["over"] else 0.0
            for info in infos.values():
                info["finish"] = finish
        return infos

    def _observe(self) -> dict[str, Observation]:
        observations = spaces.observe(self._simulation, self.hears == "everything", self._self_key)
        return dict(zip(self.possible_agents, observations, strict=True))
