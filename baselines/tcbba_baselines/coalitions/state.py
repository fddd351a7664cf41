"""What an agent that works with others remembers, beside the `Agent`."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from tcbba_baselines.agent.encoding import tick_seconds
from tcbba_baselines.agent.state import Agent
from tcbba_baselines.agent.utility import Utility
from tcbba_env import Briefing
from tcbba_env.kit import (
    NONE,
    Array,
    Coupling,
    Record,
    Rules,
    Seat,
    by_reference,
    empty_arrays,
    serving,
    skills_of,
)

MOST_CLAIMS = 2**18  # In all the notes that an agent reads.
NOTE_BYTES = 30  # A typical note, with its header.
LONGEST_TELLING = 1 / 30  # Of the horizon. On a still slower network, waiting for news is no use.

# These were chosen on training worlds.
PATIENCE = 2  # Times the telling of a note.
REPEATS = 2


class Pace(Record):
    """How long things take on the agent's network, in seconds."""

    tick: float  # Times in notes are whole numbers of these.
    airtime: float  # Of a note, if all talk at once.
    notice: float  # It makes an appointment so long before it must leave.
    patience: float  # It waits so long for a partner that is overdue.
    repeats: int  # Of a note or a task, while its radio is idle.


class Appointment(Record):
    """The task that the agent has set out for."""

    task: int  # Or NONE.
    is_serving: bool
    opens: float  # When the task's predecessors were to end.
    ready: float  # When it could start, or did, as it has told the others.
    expected: float  # The start that it counts on, or infinity until the next plan names one.
    gives_up_at: float  # While a place is empty.
    made_at: float


class Prospect(Record):
    """What the agent knows of a task, and what it plans."""

    size: int  # Its places.
    wants: int  # A bit for each column in which it has some.
    has_predecessor: bool
    has_successor: bool
    successors_close: float  # The last of their latest starts.
    worth: float  # Its value, and some of what it makes possible.
    discount: float  # Of its worth: a delay also puts off its successors.
    tries: int  # How often the agent has waited there in vain.
    first_claim: int  # Or NONE.
    # In the present plan:
    opens: float  # When its window is open and its predecessors have ended.
    start: float  # Infinite while a place is empty.
    bid: int


class Claim(Record):
    """One entry of a note. Its times are ticks from the task's earliest start."""

    kind: int
    task: int
    agent: int
    bid: int
    ready: int  # The agent could start from then...
    latest: int  # ...until then.
    following: int  # The next claim on the same task, or NONE.


class Reading(Record):
    claims: int  # How many it has read.
    cut: int  # The first task that its team's note has no room for.


class Applicant(Record):
    agent: int
    rank: float  # The lowest gets a place first.


@by_reference
class Partner(NamedTuple):
    agent: Agent
    utility: Utility
    pace: Pace
    appointment: Appointment
    coupling: Coupling  # Also in a mission that has none: each task then has one place.
    prospects: Array  # Prospect[m]
    claims: Array  # Claim[]: of all notes
    reading: Reading
    doubts: Array  # int64[n]: an agent counts only if it has shown a sign of life since this step
    absent: Array  # bool[n]: lost, or in doubt
    awaited: Array  # bool[n]: the other members at its appointment
    repeats: Array  # uint8[items]: how often it will still repeat each item of its board
    # Scratch:
    entry: Claim
    applicants: Array  # Applicant[2 * n]
    seats: Array  # Seat[n + 1]
    empty: Array  # int16[K]


def new_partners(briefings: Sequence[Briefing], agents: Agent, utilities: Utility) -> Partner:
    """A stack with one for each briefing."""
    common = briefings[0]
    count = len(briefings)
    fleet = len(common.teams)
    tasks = common.task_slots
    skills = skills_of(common) if common.coupling_columns else serving(common)
    columns, most_after = common.coupling_columns or (skills.shape[1], 0)
    coupling = Coupling(
        np.zeros((count, tasks, columns), np.int16),
        np.full((count, tasks, most_after), NONE, np.int16),
        np.tile(skills, (count, 1, 1)),
    )
    prospects = Prospect.zeros(count, tasks)
    prospects["start"] = math.inf
    # If there is time to plan, an agent counts on another only once it has heard from it.
    doubts = np.full((count, fleet), 0 if common.free_planning else NONE)
    return Partner(
        agents,
        utilities,
        _new_paces(common, agents),
        Appointment.stack(count, task=NONE),
        coupling,
        prospects,
        empty_arrays(count, (Claim.dtype, min(2 * fleet * tasks, MOST_CLAIMS)))[0],
        Reading.stack(count),
        doubts,
        absent=np.zeros((count, fleet), bool),
        awaited=np.zeros((count, fleet), bool),
        repeats=np.zeros((count, agents.board.items.shape[2]), np.uint8),
        entry=Claim.stack(count),
        applicants=Applicant.zeros(count, 2 * fleet),
        seats=Seat.zeros(count, fleet + 1),
        empty=np.zeros((count, columns), np.int16),
    )


def _new_paces(briefing: Briefing, agents: Agent) -> Pace:
    links, step = agents.board.links, briefing.step_seconds
    slowest = links["pace"].min(axis=1, initial=math.inf, where=links["exists"])
    airtime = step * NOTE_BYTES / slowest
    one_hop = airtime + step * (1 + briefing.delay + briefing.jitter)
    hops = 1 if briefing.all_hear else 2
    longest = max(LONGEST_TELLING * briefing.horizon, step)
    telling = np.minimum(hops * one_hop / max(1 - briefing.loss, 0.25), longest)
    return Pace.stack(
        len(links),
        tick=tick_seconds(cast(Rules, briefing)),
        airtime=np.minimum(airtime, longest),
        notice=2 * step + telling,
        patience=PATIENCE * telling,
        repeats=REPEATS if briefing.loss else 0,
    )
