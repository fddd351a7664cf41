"""Plays one mission with each kind of allocator, and times the allocator's share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from tcbba_env.allocators.kinds import (
    DispatchAllocator,
    DispatchV1Allocator,
    FusedAllocator,
    MissionAllocator,
)
from tcbba_env.envs.dispatch.setup import dispatch_bytes, dispatch_room, new_dispatch
from tcbba_env.envs.dispatch.spaces import (
    checked_choice,
    checked_choices,
    checked_claims,
    observe,
)
from tcbba_env.envs.dispatch.turns import advance, pick
from tcbba_env.envs.episodes import Episode
from tcbba_env.envs.mission.environment import INBOX_ADVICE, MissionEnv, mission_bytes
from tcbba_env.jit import stopwatch
from tcbba_env.running.isolation import Isolation, checked_policy
from tcbba_env.running.progress import follow
from tcbba_env.scenario.latest import keeps_latest
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.world import NONE, World
from tcbba_env.simulator.briefing import Briefing, write_briefings
from tcbba_env.simulator.clock import survey
from tcbba_env.simulator.setup import (
    DEFAULT_MAX_ROUNDS,
    message_room,
    new_actions,
    new_simulation,
    simulation_bytes,
)
from tcbba_env.simulator.snapshot import Snapshot, take_snapshot
from tcbba_env.simulator.state import Simulation
from tcbba_env.simulator.wiring import Wiring
from tcbba_env.support.memory import SMALL, require_memory, weighed

Observer: TypeAlias = Callable[[Snapshot], None]
Answer = TypeVar("Answer")

LARGE = 100_000  # Agents times agents and tasks. From here on, policies are weighed.


@dataclass
class Mission:
    """One mission to play, and the seconds that its allocator has used so far."""

    episode: Episode
    max_rounds: int = DEFAULT_MAX_ROUNDS
    observer: Observer | None = None
    isolation: Isolation | None = None
    seconds: float = 0.0

    def timed(self, call: Callable[..., Answer], *arguments: Any) -> Answer:
        began = stopwatch()
        answer = call(*arguments)
        self.seconds += stopwatch() - began
        return answer

    def show(self, simulation: Simulation, policies: Sequence[Any] = ()) -> None:
        follow(simulation)
        if self.observer is not None:
            insights = tuple(
                each.explain() if hasattr(each, "explain") else None for each in policies
            )
            self.observer(take_snapshot(simulation, insights if any(insights) else ()))


def play_stepped(allocator: MissionAllocator, mission: Mission, scenario: Scenario) -> Simulation:
    """One policy for each agent, in `mission_v0`."""
    world, wiring, seed = mission.episode
    briefings = _briefings(world, wiring, seed)
    made = _first_policies(
        allocator, briefings, mission, mission_bytes(world, wiring), INBOX_ADVICE
    )
    env = MissionEnv(scenario, hears=wiring.hears, max_rounds=mission.max_rounds)
    observations, _ = env.reset(seed=seed)
    made += [_new_policy(allocator, briefing, mission) for briefing in briefings[len(made) :]]
    policies = dict(zip(env.agents, made, strict=True))

    def decide() -> dict[str, Any]:
        return {agent: policy(observations[agent]) for agent, policy in policies.items()}

    mission.show(env._simulation)
    while env.agents:
        observations, *_ = env.step(mission.timed(decide))
        mission.show(env._simulation, list(policies.values()))
    return env._simulation


def play_fused(allocator: FusedAllocator, mission: Mission) -> Simulation:
    """The same policies and the same simulator, in one compiled loop."""
    world, wiring, seed = mission.episode
    briefings, room = _briefings(world, wiring, seed), message_room(world)
    # A policy is as large as one agent's share of the fused state, so these are only weighed.
    _first_policies(
        allocator, briefings, Mission(mission.episode), simulation_bytes(world, wiring, room)
    )
    simulation = new_simulation(world, wiring, seed, room, mission.max_rounds)
    follow(simulation)
    mission.timed(allocator.run_fused, simulation, list(briefings), new_actions(simulation))
    return simulation


def play_dispatch(allocator: DispatchAllocator, mission: Mission) -> Simulation:
    """The decisions of dispatch, without the blank observations of agents that are busy."""
    world, wiring, seed = mission.episode
    choices = max(len(world.tasks), 1) if allocator.choices is None else allocator.choices
    claims = (
        checked_claims(allocator.claims) if isinstance(allocator, DispatchV1Allocator) else None
    )
    briefings = write_briefings(world, wiring, seed, dispatch_room(world, wiring))
    policies = _first_policies(allocator, briefings, mission, dispatch_bytes(world, wiring))
    dispatch = new_dispatch(world, wiring, seed, checked_choices(choices), mission.max_rounds)
    simulation = dispatch.simulation
    policies += [_new_policy(allocator, each, mission) for each in briefings[len(policies) :]]

    def decide(index: int) -> Any:
        return policies[index](observe(dispatch, claims))

    mission.show(simulation)
    pause_at = math.inf if mission.observer is None else 0.0
    while not simulation.clock["over"]:
        mission.timed(advance, dispatch, pause_at)  # It ranks the tasks for the allocator.
        index = int(dispatch.turn["agent"])
        if index == NONE:
            survey(simulation)
            mission.show(simulation)
            simulation.mail.traffic.fill(0)
            pause_at = simulation.clock["now"] + world.rules.step_seconds
        else:
            pick(dispatch, checked_choice(mission.timed(decide, index), index))
    return simulation


@keeps_latest
def _briefings(world: World, wiring: Wiring, seed: int) -> tuple[Briefing, ...]:
    return tuple(write_briefings(world, wiring, seed, message_room(world)))


def _first_policies(
    allocator: MissionAllocator | DispatchAllocator,
    briefings: Sequence[Briefing],
    mission: Mission,
    engine_bytes: int,
    advice: str = "",
) -> list[Any]:
    """Make two policies of a large mission, and refuse it unless all fit beside the engine.

    The second one is weighed, because the first may also load what they all share.
    """
    agents, tasks = len(briefings), briefings[0].task_slots
    if agents * (agents + tasks) < LARGE and engine_bytes < SMALL:
        return []
    policies, each = [_new_policy(allocator, briefings[0], mission)], 0
    if agents > 1:
        second, each = weighed(lambda: _new_policy(allocator, briefings[1], mission))
        policies.append(second)
    what = f"{type(allocator).__name__} with {agents:,} agents and {tasks:,} tasks"
    require_memory(engine_bytes + each * (agents - len(policies)), what, advice)
    return policies


def _new_policy(
    allocator: MissionAllocator | DispatchAllocator, briefing: Briefing, mission: Mission
) -> Any:
    return checked_policy(mission.timed((mission.isolation or allocator).policy, briefing))
