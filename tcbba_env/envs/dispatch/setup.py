"""Allocates a dispatch, and puts it at the start of its mission."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tcbba_env.board.setup import new_boards
from tcbba_env.board.state import Author, Board, Item
from tcbba_env.envs.dispatch.claims import claim_words
from tcbba_env.envs.dispatch.state import (
    MOST_PICKS,
    NOTE_BYTES,
    TASK,
    Candidate,
    Dispatch,
    Heard,
    Note,
    Option,
    Relay,
    Span,
    Turn,
)
from tcbba_env.jit import Array, copy, fill, inline, kernel, view_as
from tcbba_env.scenario.world import NONE, SENSORS, World
from tcbba_env.simulator.briefing import Briefing, brief_agents, briefings_like, common_briefing
from tcbba_env.simulator.setup import (
    DEFAULT_MAX_ROUNDS,
    message_room,
    new_actions,
    new_simulation,
    restart,
    simulation_bytes,
)
from tcbba_env.simulator.state import Simulation
from tcbba_env.simulator.timing import last_start
from tcbba_env.simulator.wiring import Wiring


def new_dispatch(
    world: World, wiring: Wiring, seed: int, choices: int, max_rounds: int = DEFAULT_MAX_ROUNDS
) -> Dispatch:
    """A mission that is about to begin. Call `advance` for its first decision."""
    agents = len(world.agents)
    radio = wiring.radio
    all_hear = wiring.agents.sum() == agents * (agents - 1) and not (radio.loss or radio.moving)
    room = dispatch_room(world, wiring)
    simulation = new_simulation(world, wiring, seed, room, max_rounds, longest_route=1)
    dispatch = Dispatch(
        simulation,
        Turn.new(instant=wiring.hears == "everything", pass_on=not all_hear),
        claims=np.empty((agents, claim_words(len(world.tasks))), np.int64),
        heard=Heard.zeros(agents, agents + len(wiring.teams)),
        has_news=np.empty(agents, bool),
        wake_at=np.empty(agents),
        candidates=np.empty((agents, len(world.tasks)), Candidate.dtype),
        spans=Span.zeros(agents),
        options=Option.zeros(choices),
        relay=_new_relay(simulation, wiring) if wiring.has_queues_and_news else None,
    )
    _restart(dispatch, _opening_order(world))
    return dispatch


def reload_dispatch(dispatch: Dispatch, world: World, wiring: Wiring, seed: int) -> None:
    """As `new_dispatch`, in the memory of one that was made for the same wiring."""
    _reload(dispatch, world, seed, _opening_order(world))
    if (relay := dispatch.relay) is not None:
        common = common_briefing(world, wiring, dispatch_room(world, wiring))
        # A board does not depend on these, so most worlds of a family begin with the same.
        blanks = _blank_boards(replace(common, fleet=(), sensor_ranges=()))
        for used, blank in zip(relay.board, blanks, strict=True):
            np.asarray(used).view(np.uint8)[:] = np.asarray(blank).view(np.uint8)
        relay.picks.fill(NONE)
        relay.note.fill(0)
        relay.read.fill(0)


@lru_cache(maxsize=4)
def _blank_boards(common: Briefing) -> Board:
    return new_boards(briefings_like(common, [0] * len(common.teams)), NOTE_BYTES)


def _new_relay(simulation: Simulation, wiring: Wiring) -> Relay:
    agents = len(wiring.agents)
    return Relay(
        new_boards(brief_agents(simulation, wiring), NOTE_BYTES),
        new_actions(simulation),
        picks=np.full((agents, MOST_PICKS), NONE),
        note=Note.zeros(agents),
        text=np.zeros((agents, NOTE_BYTES), np.uint8),
        read=np.zeros((agents, agents), np.int64),
    )


def dispatch_room(world: World, wiring: Wiring) -> int:
    """Bytes in a message: on the board as many as an auction has, and otherwise one claim."""
    return message_room(world) if wiring.has_queues_and_news else 8 * claim_words(len(world.tasks))


def dispatch_bytes(world: World, wiring: Wiring) -> int:
    """The memory of a new dispatch, without its world and the arrays that are always small."""
    agents, tasks = len(world.agents), len(world.tasks)
    room = dispatch_room(world, wiring)
    authors = agents + len(wiring.teams)
    each = 8 * claim_words(tasks) + tasks * Candidate.dtype.itemsize
    each += authors * Heard.dtype.itemsize
    if wiring.has_queues_and_news:
        each += 2 * room + authors * (Author.dtype.itemsize + NOTE_BYTES + 8)
        each += (authors + tasks) * (2 * Item.dtype.itemsize + 14)
    return agents * each + simulation_bytes(world, wiring, room, longest_route=1)


def _opening_order(world: World) -> Array:
    return np.argsort(world.tasks["earliest"])


@kernel
def _reload(dispatch: Dispatch, world: World, seed: int, openings: Array) -> None:
    target = dispatch.simulation.world
    copy(view_as(target.agents, np.float64), view_as(world.agents, np.float64))
    copy(view_as(target.tasks, np.float64), view_as(world.tasks, np.float64))
    copy(target.fails_at, world.fails_at)
    copy(target.known_to, world.known_to)
    copy(target.sensor_ranges, world.sensor_ranges)
    for agent in range(len(world.agents)):
        copy(target.can_serve[agent], world.can_serve[agent])
    restart(dispatch.simulation, seed)
    _restart(dispatch, openings)


@kernel
def _restart(dispatch: Dispatch, openings: Array) -> None:
    """All but the simulation and the relay."""
    turn = dispatch.turn
    turn.agent = turn.next_round = NONE
    turn.offered = turn.asked = turn.last_round = 0
    turn.failures = turn.sensors = False
    for fails_at in dispatch.simulation.world.fails_at:
        turn.failures |= fails_at < math.inf
    for known_to in dispatch.simulation.world.known_to:
        turn.sensors |= known_to == SENSORS
    fill(dispatch.claims, 0)
    fill(dispatch.has_news, False)
    fill(dispatch.wake_at, 0)
    for index, span in enumerate(dispatch.spans):
        dispatch.claims[index, TASK] = NONE
        for heard in dispatch.heard[index]:
            heard.task = NONE
        span.first = span.seen = 0
        span.end = _list_candidates(dispatch, index, openings)
        span.exhausted = False


@inline
def _list_candidates(dispatch: Dispatch, index: int, openings: Array) -> int:
    """Returns how many they are."""
    world = dispatch.simulation.world
    agent = world.agents[index]
    count = 0
    for target in openings:
        if world.can_serve[index, target]:
            task = world.tasks[target]
            candidate = dispatch.candidates[index, count]
            candidate.task = target
            candidate.x, candidate.y = task.x, task.y
            candidate.earliest = task.earliest
            candidate.deadline = last_start(world.rules, agent, task)
            candidate.value = task.value
            candidate.duration = task.duration
            candidate.discount = task.discount
            candidate.own = task.team == agent.team
            count += 1
    return count
