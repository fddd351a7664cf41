"""What a dispatch of n agents, m tasks and T teams holds beside its simulation."""

from typing import Any, NamedTuple

import numpy as np

from tcbba_env.board.state import Board
from tcbba_env.jit import Array, Record, by_reference
from tcbba_env.simulator.state import Actions, Simulation

TASK, START, BITS = range(3)  # The 8-byte words of a claim.

MOST_PICKS = 8  # In a note on the board.
NOTE_BYTES = 3 * (1 + MOST_PICKS)


class Turn(Record):
    """Who picks next, and when claims next move."""

    agent: int  # The one that must pick, or NONE.
    offered: int  # How many tasks it may pick from.
    asked: int  # While planning: agents that have had their turn.
    instant: bool  # Everybody knows of a pick at once, without a message.
    pass_on: bool  # Not everybody is sure to hear a claim directly.
    failures: bool  # Some agent will fail.
    sensors: bool  # Some task is found by sensors.
    next_round: int  # The flight step at which claims next move, or NONE.
    last_round: int  # The step at which the last claim that is under way arrives.


class Candidate(Record):
    """A task as one agent weighs it. Rows are small and in order, for the processor's cache."""

    x: float
    y: float
    earliest: float
    deadline: float
    value: float
    duration: float
    discount: float
    task: np.int32
    own: bool  # It belongs to the agent's team.


class Span(Record):
    """The part of an agent's candidates that is left, and how far it has looked into them."""

    first: int
    seen: int
    end: int
    exhausted: bool  # Nothing was on offer when it was last asked.


class Option(Record):
    """A task on offer."""

    candidate: int  # Its index among the agent's candidates.
    task: int
    travel: float
    start: float


class Heard(Record):
    """The latest pick that an agent has heard another make."""

    task: int  # Or NONE.
    start: float
    gap: float  # Scratch, for finding the nearest.


class Note(Record):
    is_new: bool  # It has not been posted yet.
    size: int
    start: int  # At the present pick, in ticks.


@by_reference
class Relay(NamedTuple):
    """Every agent's side of the bulletin board, or one agent's."""

    board: Board
    action: Actions
    picks: Array  # int64[n, MOST_PICKS]: the present one, then those it has been to, then NONE
    note: Any  # Note[n]
    text: Array  # uint8[n, NOTE_BYTES]: its own note
    read: Array  # int64[n, n]: the version of each agent's note that it has read


@by_reference
class Dispatch(NamedTuple):
    """A simulation in which free agents pick from `choices` tasks."""

    simulation: Simulation
    turn: Turn
    claims: Array  # int64[n, words]: what each agent knows, which is also what it sends
    heard: Array  # Heard[n, n + T]: by listener, then by agent or team's speaker
    has_news: Array  # bool[n]
    wake_at: Array  # float64[n]: an idle agent is not asked before this
    candidates: Array  # Candidate[n, m]: the tasks that each agent can serve, by opening time
    spans: Array  # Span[n]
    options: Array  # Option[choices], soonest start first
    relay: Relay | None  # None where the simulation's `airtime` and `news` are.
