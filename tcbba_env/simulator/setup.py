"""Allocates a simulation, and puts it at the start of its mission."""

from typing import NamedTuple

import numpy as np

from tcbba_env.jit import copy, fill, inline, kernel, stack, view_as
from tcbba_env.scenario.world import NONE, Coupling, GroundRules, TaskRow, World
from tcbba_env.simulator.airtime import clear_shares
from tcbba_env.simulator.clock import launch, pass_time
from tcbba_env.simulator.meetings import clear_meetings
from tcbba_env.simulator.news import forget_lookouts
from tcbba_env.simulator.places import Seat
from tcbba_env.simulator.state import (
    MOST_TOLD,
    Actions,
    Airtime,
    Clock,
    Fleet,
    Header,
    Known,
    Leg,
    Links,
    Lookout,
    Mail,
    MeetingCounts,
    Meetings,
    News,
    Parcel,
    Queue,
    Release,
    Sent,
    Service,
    Simulation,
    Tally,
    Waypoint,
    Work,
)
from tcbba_env.simulator.wiring import Wiring
from tcbba_env.support import run_options
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.memory import require_memory

DEFAULT_MAX_ROUNDS = run_options.DEFAULT_MAX_ROUNDS


def message_room(world: World) -> int:
    """Bytes in a message: a header, a bid and a winner a task, a stamp and a score an agent.

    With coalitions it is three times that, since a task has several bids, and each has its times.
    """
    room = 8 * -(-(8 + 10 * len(world.tasks) + 12 * len(world.agents)) // 8)
    return room if world.coupling is None else 3 * room


def checked_max_rounds(max_rounds: int) -> int:
    if not isinstance(max_rounds, int | np.integer) or not 0 <= max_rounds < 2**31:
        raise InputError(f"max_rounds: must be from 0 to 2**31 - 1, got {brief(max_rounds)}")
    return max_rounds


def new_simulation(
    world: World,
    wiring: Wiring,
    seed: int,
    room: int,
    max_rounds: int = DEFAULT_MAX_ROUNDS,
    longest_route: int | None = None,
) -> Simulation:
    """A mission that is about to begin. `seed` decides which messages are lost."""
    agents, tasks, teams = len(world.agents), len(world.tasks), len(wiring.teams)
    require_memory(
        simulation_bytes(world, wiring, room, longest_route),
        f"a mission of {agents:,} agents and {tasks:,} tasks on this network",
    )
    senders, slots, rows, copies, most_told = _sizes(wiring)
    has_queues = wiring.has_queues_and_news
    if isinstance(world.rules, GroundRules):
        world = world._replace(rules=world.rules.copy())
    present = np.zeros_like(world.agents)
    simulation = Simulation(
        world,
        Clock.new(max_rounds=checked_max_rounds(max_rounds)),
        Tally.new(),
        Fleet(
            agents=np.zeros_like(present),
            present=present,
            shown=present.copy() if isinstance(world.rules, GroundRules) else present,
            legs=Leg.zeros(agents),
            waypoints=Waypoint.zeros(agents),
            routes=np.empty((agents, (longest_route or tasks) + 1), np.int64),
            visited=np.empty((agents, tasks), np.int8),
            services=Service.zeros(tasks),
        ),
        Known(
            tasks=TaskRow.zeros(copies, tasks),
            mask=np.empty((copies, tasks), np.int8),
            counts=np.empty(copies, np.int64),
            can_serve=np.empty((agents, tasks), np.int8),
            coupling=world.coupling and stack([world.coupling] * copies),
        ),
        np.array([wiring.radio])[0],
        Links(
            wired=wiring.agents,
            teams_wired=wiring.teams,
            agents=np.empty_like(wiring.agents),
            teams=np.empty_like(wiring.teams),
            speakers=np.empty(teams, np.int64),
            parts=np.empty((2, agents), np.int64),
        ),
        Mail(
            content=np.zeros((slots, rows, room), np.uint8),
            told=np.zeros((slots, rows, most_told), np.int16),
            sizes=np.empty((slots, agents, rows), np.int64),
            traffic=np.empty((agents, senders), np.int8),
            sent=Sent.zeros(agents),
            queued=np.empty((senders + 1, 2)),
        ),
        agreed=np.empty(agents, np.int64),
        releases=Release.zeros(tasks),
        airtime=_new_airtime(agents, senders, room, most_told) if has_queues else None,
        news=News(Lookout.zeros(agents), np.empty(most_told, np.int16)) if has_queues else None,
        meetings=_new_meetings(world),
    )
    restart(simulation, seed)
    return simulation


def simulation_bytes(
    world: World, wiring: Wiring, room: int, longest_route: int | None = None
) -> int:
    """The memory of a new simulation, without its world and the arrays that are always small."""
    agents, tasks = len(world.agents), len(world.tasks)
    senders, slots, rows, copies, most_told = _sizes(wiring)
    messages = slots * rows + (2 * senders if wiring.has_queues_and_news else 0)
    return (
        messages * (room + 2 * most_told)
        + agents * (8 * slots * rows + 8 * (longest_route or tasks) + 2 * tasks + 2 * senders)
        + tasks * (copies * (TaskRow.dtype.itemsize + 1) + Service.dtype.itemsize)
        + tasks * Release.dtype.itemsize
        + copies * sum(part.nbytes for part in world.coupling or ())
    )


class _Sizes(NamedTuple):
    senders: int
    slots: int  # Of the mail.
    rows: int  # In a slot.
    copies: int  # Of the tasks.
    most_told: int  # Tasks with one message.


def _sizes(wiring: Wiring) -> _Sizes:
    radio = wiring.radio
    agents = len(wiring.agents)
    senders = agents + len(wiring.teams)
    latenesses = int(radio.jitter) + 1
    return _Sizes(
        senders=senders,
        slots=int(radio.delay) + latenesses,
        rows=latenesses * senders,
        copies=agents if radio.news and wiring.hears != "everything" else 1,
        most_told=MOST_TOLD if radio.news else 0,
    )


def _new_airtime(agents: int, senders: int, room: int, most_told: int) -> Airtime:
    return Airtime(
        queues=Queue.zeros(senders),
        parcels=Parcel.zeros(senders, 2),
        content=np.zeros((senders, 2, room), np.uint8),
        told=np.zeros((senders, 2, most_told), np.int16),
        talkers=np.zeros((2, agents), np.int64),
    )


def _new_meetings(world: World) -> Meetings | None:
    if not (world.coupling or world.rules.uncertainty or world.rules.seeks_makespan):
        return None
    agents, tasks = world.can_serve.shape
    coupling = world.coupling or Coupling(
        needs=np.ones((tasks, 1), np.int16),
        after=np.empty((tasks, 0), np.int16),
        skills=np.ones((agents, 1), bool),
    )
    return Meetings(
        coupling,
        MeetingCounts.new(),
        Work.zeros(tasks),
        waiting=np.zeros((agents, agents), np.int8),
        queue=np.empty(agents, np.int64),
        seats=Seat.zeros(agents),
        empty=np.empty(coupling.needs.shape[1], np.int16),
    )


def new_actions(simulation: Simulation) -> Actions:
    """Room for everybody's action. Until it is filled in, all are silent and have no route."""
    agents = len(simulation.agreed)
    room = simulation.mail.content.shape[2]
    return Actions(
        np.full(simulation.fleet.routes.shape, NONE),
        np.zeros((agents, room), np.uint8),
        np.zeros((agents, room), np.uint8),
        Header.zeros(agents),
        *np.zeros((2, agents, simulation.mail.told.shape[2]), np.int16),
    )


@kernel
def restart(simulation: Simulation, seed: int) -> None:
    """Begin the mission that `simulation.world` holds, in the same memory."""
    clock, tally, fleet = simulation.clock, simulation.tally, simulation.fleet
    clock.step = clock.launch_step = clock.quiet_steps = 0
    clock.launch_time = clock.next_release = tally.score = 0.0
    clock.flying = tally.converged = False
    tally.served = tally.duplicates = tally.illegal = 0
    tally.rounds = tally.messages = tally.bytes = 0
    simulation.radio.seed = seed
    simulation.radio.stale = True
    copy(view_as(fleet.agents, np.float64), view_as(simulation.world.agents, np.float64))
    for index, leg in enumerate(fleet.legs):
        leg.flown = leg.earned = leg.finish = 0.0
        leg.factor = 1.0
        leg.due = simulation.world.fails_at[index]
        leg.named_no_task = leg.waits = False
        fleet.routes[index, 0] = NONE
        fleet.waypoints[index].is_set = fleet.waypoints[index].is_new = False
    for service in fleet.services:
        service.agent = NONE
        service.start = 0.0
    for target, release in enumerate(simulation.releases):
        release.task = target
        release.time = simulation.world.tasks[target].release
    clock.unreleased = len(simulation.releases)
    forget_lookouts(simulation.news)
    clear_meetings(simulation.meetings)
    _forget_coupling(simulation.known.coupling)
    fill(fleet.visited, 0)
    fill(view_as(simulation.known.tasks, np.float64), 0)
    fill(simulation.known.mask, 0)
    fill(simulation.known.counts, 0)
    fill(simulation.known.can_serve, 0)
    fill(simulation.mail.queued, 0)
    clear_shares(simulation.airtime)
    fill(simulation.mail.sizes, 0)
    fill(simulation.mail.traffic, 0)
    for sent in simulation.mail.sent:
        sent.messages = sent.bytes = 0
    fill(simulation.agreed, 0)
    pass_time(simulation, 0.0)
    if not (simulation.radio.free_planning or clock.over):
        launch(simulation, True)


@inline
def _forget_coupling(known: Coupling | None) -> None:
    if known is not None:
        fill(known.needs, 0)
        fill(known.after, NONE)
