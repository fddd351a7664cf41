"""Allocates a dispatch, and puts it at the start of its mission."""

import numpy as np

from tcbba_env.board.setup import new_boards
from tcbba_env.board.state import Author, Item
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
from tcbba_env.jit import Array, fill, kernel
from tcbba_env.scenario.world import NONE, World
from tcbba_env.simulator.briefing import brief_agents
from tcbba_env.simulator.setup import (
    DEFAULT_MAX_ROUNDS,
    message_room,
    new_actions,
    new_simulation,
    simulation_bytes,
)
from tcbba_env.simulator.state import Simulation
from tcbba_env.simulator.timing import last_start
from tcbba_env.simulator.wiring import Wiring


def new_dispatch(
    world: World, wiring: Wiring, seed: int, choices: int, max_rounds: int = DEFAULT_MAX_ROUNDS
) -> Dispatch:
    """A mission that is about to begin. Call `advance` for its first decision."""
    agents, words, radio = len(world.agents), claim_words(len(world.tasks)), wiring.radio
    all_hear = wiring.agents.sum() == agents * (agents - 1) and not (radio.loss or radio.moving)
    room = dispatch_room(world, wiring)
    simulation = new_simulation(world, wiring, seed, room, max_rounds, longest_route=1)
    dispatch = Dispatch(
        simulation,
        Turn.new(instant=wiring.hears == "everything", pass_on=not all_hear),
        claims=np.empty((agents, words), np.int64),
        heard=Heard.zeros(agents, agents + len(wiring.teams)),
        has_news=np.empty(agents, bool),
        wake_at=np.empty(agents),
        candidates=np.empty((agents, len(world.tasks)), Candidate.dtype),
        spans=Span.zeros(agents),
        options=Option.zeros(choices),
        relay=_new_relay(simulation, wiring) if wiring.has_queues_and_news else None,
    )
    restart_dispatch(dispatch, opening_order(world))
    return dispatch


def _new_relay(simulation: Simulation, wiring: Wiring) -> Relay:
    agents = len(wiring.agents)
    boards = new_boards(brief_agents(simulation, wiring), NOTE_BYTES)
    # Worlds with different numbers of types must fit into one stack.
    servers = np.pad(boards.servers, ((0, 0), (0, -boards.servers.shape[1] % 64)), "edge")
    return Relay(
        boards._replace(servers=servers),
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
    agents, tasks, room = len(world.agents), len(world.tasks), dispatch_room(world, wiring)
    authors = agents + len(wiring.teams)
    each = 8 * claim_words(tasks) + tasks * Candidate.dtype.itemsize
    each += authors * Heard.dtype.itemsize
    if wiring.has_queues_and_news:
        each += 2 * room + authors * (Author.dtype.itemsize + NOTE_BYTES + 8)
        each += (authors + tasks) * (2 * Item.dtype.itemsize + 14)
    return agents * each + simulation_bytes(world, wiring, room, longest_route=1)


def opening_order(world: World) -> Array:
    return np.argsort(world.tasks["earliest"])


@kernel
def restart_dispatch(dispatch: Dispatch, openings: Array) -> None:
    """Begin again in the same memory. It does not clear a relay."""
    turn = dispatch.turn
    turn.agent = turn.next_round = NONE
    turn.offered = turn.asked = turn.last_round = 0
    fill(dispatch.claims, 0)
    dispatch.claims[:, TASK] = NONE
    fill(dispatch.has_news, False)
    fill(dispatch.wake_at, 0)
    world = dispatch.simulation.world
    for index, agent in enumerate(world.agents):
        candidates, can_serve, count = dispatch.candidates[index], world.can_serve[index], 0
        for target in openings:
            if can_serve[target]:
                task, candidate = world.tasks[target], candidates[count]
                candidate.task, candidate.x, candidate.y = target, task.x, task.y
                candidate.earliest, candidate.own = task.earliest, task.team == agent.team
                candidate.value, candidate.duration = task.value, task.duration
                candidate.discount = task.discount
                candidate.deadline = last_start(world.rules, agent, task)
                count += 1
        for heard in dispatch.heard[index]:
            heard.task = NONE
        span = dispatch.spans[index]
        span.first, span.seen, span.end = 0, 0, count
