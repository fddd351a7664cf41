"""Runs one allocator on one scenario, and reports the simulator's verdict."""

from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Literal, get_args

from tcbba_env.allocators.kinds import (
    Allocator,
    DispatchAllocator,
    FusedAllocator,
    MissionAllocator,
    Planner,
)
from tcbba_env.allocators.registry import load_allocator
from tcbba_env.allocators.saved_plan import SavedPlan
from tcbba_env.envs.draws import Draw, Stage, settled
from tcbba_env.envs.episodes import Episode
from tcbba_env.envs.outcomes import finish_of, makespan_of
from tcbba_env.running import engines
from tcbba_env.running.advice import warn_of_bids, warn_of_deadlock, warn_of_long_planning
from tcbba_env.running.isolation import Isolation
from tcbba_env.running.planners import play_planner
from tcbba_env.scenario.family import Family
from tcbba_env.scenario.latest import keeps_latest
from tcbba_env.scenario.loading import ScenarioLike, load_scenario, resolve
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.seeds import checked_seed
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.setup import DEFAULT_MAX_ROUNDS
from tcbba_env.simulator.state import SERVED, Simulation, Tally
from tcbba_env.simulator.wiring import Hears, checked_hears
from tcbba_env.support.errors import InputError, brief, suggestion
from tcbba_env.support.memory import short_of_memory
from tcbba_env.support.run_options import Engine

REFUSAL = "it would ignore that; try cbta or search"


@dataclass(frozen=True)
class Result:
    """What was flown, and what it cost."""

    score: float
    served: int
    distance: float
    duplicates: int  # Trips to a task that another agent had started.
    illegal: int
    rounds: int
    messages: int
    bytes: int
    converged: bool
    seconds: float  # The allocator's compute time, without start-up and compilation.
    hears: Hears | Literal["equal"]  # "equal" on a physical network, which is the same for all.
    routes: dict[str, list[str]]  # Agent id to the ids of the tasks that it served, in order.
    starts: dict[str, float]  # Task id to the start of its service.
    sent_bytes: int = 0  # Each transmission once, where `bytes` counts it for each listener.
    makespan: float = 0.0  # When the last service ends.
    longest_distance: float = 0.0  # Of any agent.
    most_messages: int = 0  # Transmissions by any one agent.
    finish: float = 0.0  # When the last agent is done and at its end point.
    stranded: int = 0  # Waits at a task that lasted until it was too late to start.
    deadlock: list[str] = field(default_factory=list)  # Tasks where agents waited in a circle.
    ends: dict[str, float] = field(default_factory=dict)  # Task id to the end of its service.


def run(
    scenario: ScenarioLike,
    allocator: str | Allocator = "tcbba-v2",
    *,
    seed: int = 0,
    engine: Engine | None = None,
    max_rounds: int = DEFAULT_MAX_ROUNDS,
    observer: engines.Observer | None = None,
) -> Result:
    """Fly one mission.

    Args:
        scenario: A built-in name, a path, a `Scenario`, or a function from a seed to one.
        allocator: A name as on the command line, or an `Allocator`.
        seed: Picks a generator's world, the messages that are lost and the allocator's dice.
        engine: How a mission allocator runs. By default, fused if it can. "isolated" gives each
            agent a process, also in dispatch. Results differ only if policies share something.
        max_rounds: Planning ends, unconverged, after this many rounds.
        observer: Is called with a `Snapshot` at the start and after every step.
    """
    if engine is not None and engine not in get_args(Engine):
        hint = suggestion(str(engine), get_args(Engine))
        raise InputError(f"engine: unknown {brief(engine)}; {hint}")
    source = settled(resolve(scenario), seed)
    draw = _draw(source, checked_seed(seed))
    allocator = load_allocator(allocator)
    if isinstance(allocator, SavedPlan):
        allocator = allocator.on(draw.stage.scenario)
    draw.stage.refuse(allocator.refuses, type(allocator).__name__, REFUSAL)
    warn_of_bids(draw.world, allocator)
    with short_of_memory(type(allocator).__name__), ExitStack() as stack:
        isolation = None
        if engine == "isolated" and not isinstance(allocator, Planner):
            isolation = stack.enter_context(closing(Isolation(allocator, len(draw.world.agents))))
        allocator.warm_up()
        episode = Episode(draw.world, draw.stage.wiring(_read_hears(allocator)), draw.seed)
        mission = engines.Mission(episode, max_rounds, observer, isolation)
        simulation = _play(allocator, mission, source, engine)
    warn_of_long_planning(simulation, allocator)
    warn_of_deadlock(simulation, allocator)
    return _report(simulation, mission, draw.stage)


@keeps_latest
def _draw(source: Scenario | Family, seed: int) -> Draw:
    return Draw(source, seed)


def _read_hears(allocator: Allocator) -> Hears:
    """Only here, so that the network and the result's label cannot disagree."""
    hears = checked_hears(allocator.hears)
    if isinstance(allocator, Planner) and hears != "everything":
        raise InputError(f"{type(allocator).__name__} is a Planner, which hears everything")
    return hears


def _play(
    allocator: Allocator, mission: engines.Mission, source: ScenarioLike, engine: Engine | None
) -> Simulation:
    if isinstance(allocator, Planner):
        return play_planner(allocator, mission)
    if isinstance(allocator, DispatchAllocator):
        return engines.play_dispatch(allocator, mission)
    assert isinstance(allocator, MissionAllocator)
    if isinstance(allocator, FusedAllocator):
        if engine in (None, "fused") and mission.observer is None:
            return engines.play_fused(allocator, mission)
    elif engine == "fused":
        raise InputError(f"engine: {type(allocator).__name__} can only run stepped")
    return engines.play_stepped(allocator, mission, load_scenario(source, mission.episode.seed))


def _report(simulation: Simulation, mission: engines.Mission, stage: Stage) -> Result:
    services, wiring = simulation.fleet.services, mission.episode.wiring
    (served,) = (services["agent"] != NONE).nonzero()
    served = served[services["order"][served].argsort()]
    ids, starts = [stage.task_ids[task] for task in served.tolist()], services["start"][served]
    routes: dict[str, list[str]] = {agent: [] for agent in stage.agent_ids}
    by_index = [routes[agent] for agent in stage.fleet_ids]
    members, places = (simulation.fleet.visited[:, served] == SERVED).nonzero()
    for agent, place in zip(members.tolist(), places.tolist(), strict=True):
        by_index[agent].append(ids[place])
    legs, meetings = simulation.fleet.legs, simulation.meetings
    circle = [] if meetings is None else meetings.work["deadlocked"].nonzero()[0].tolist()
    return Result(
        **dict(zip(Tally.columns, simulation.tally.item(), strict=True)),
        distance=float(legs["flown"].sum()),
        sent_bytes=int(simulation.mail.sent["bytes"].sum()),
        makespan=makespan_of(simulation),
        finish=finish_of(simulation),
        stranded=0 if meetings is None else int(meetings.counts["stranded"]),
        deadlock=[stage.task_ids[task] for task in circle],
        longest_distance=float(legs["flown"].max()),
        most_messages=int(simulation.mail.sent["messages"].max()),
        seconds=(mission.isolation or mission).seconds,
        hears="equal" if wiring.channels else wiring.hears,
        routes=routes,
        starts=dict(zip(ids, starts.tolist(), strict=True)),
        ends=dict(zip(ids, services["end"][served].tolist(), strict=True)),
    )
