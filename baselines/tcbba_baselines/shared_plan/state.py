"""What one agent remembers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.search.annealing import Annealer, new_annealer
from tcbba_baselines.search.routes import new_plan
from tcbba_baselines.shared_plan.forecast import Forecast
from tcbba_baselines.shared_plan.tactics import Tactics, choose_receivers, count_servers, members
from tcbba_env import Briefing
from tcbba_env.kit import NONE, Array, Record, Rules, TaskRow, World, serving

NEXT_TASKS = 3  # In a note,
LAST_TASKS = 2  # and so many that its author has been to.
NOTE_BYTES = 64


class Status(Record):
    index: int  # Its own, in the fleet,
    rank: int  # and in `members`.
    members: int
    leads: bool  # It is the first of its team.
    known: int  # Tasks, when it last looked.
    has_fresh: bool  # Some entry is `fresh`.
    added: int  # Tasks that its crew has taken on since the last plan.
    is_stale: bool  # The plan is.
    planned_at: float
    sending: int  # How much of `on_air` is used.
    credit: float  # Bytes that it may send.
    has_changed: bool  # Its last note no longer says where it goes next.


class Entry(Record):
    """What the agent knows about one task."""

    known: bool
    fresh: bool  # The crew has learnt of it in this step.
    was_told: bool
    counted: bool  # In the forecast.
    ours: bool
    closed: bool  # It has been served, or handed over.
    claimed: bool  # A note names it as one of its author's next.
    for_radio: bool
    for_trunk: bool
    tellings: int  # How often it has heard or told it.
    told_at: float


class Heard(Record):
    """About the newest note of one author."""

    step: int  # When it was written.
    size: int
    relayed: int  # The `step` of the last one that this agent passed on.
    is_lost: bool


class CrewAgent(NamedTuple):
    """For n agents and m tasks, and a crew of at most k."""

    status: Status
    tactics: Tactics
    forecast: Forecast
    rules: Rules
    starts: Array  # AgentRow[n]
    skills: Array  # bool[n, types]
    servers: Array  # int[teams, types]
    receivers: Array  # int[teams, types]
    members: Array  # int[k]
    ranks: Array  # int[k]: 0 to k - 1
    legs: Array  # AgentRow[k]: each member where its present leg began
    entries: Array  # Entry[m]
    on_air: Array  # int[m]: the tasks in its last radio message
    last_tasks: Array  # int[LAST_TASKS]
    heard: Array  # Heard[n]
    notes: Array  # uint8[n, NOTE_BYTES]
    states: Array  # AgentRow[n + 1]: by the notes, and scratch
    next_tasks: Array  # int[n + 1, NEXT_TASKS + LAST_TASKS]: likewise, with NONE for none
    annealer: Annealer  # Its `best` is the crew's plan.
    live: Array  # int[m]: scratch
    is_free: Array  # bool[m]: scratch


def new_agents(briefings: Sequence[Briefing], fleet: Fleet, tactics: Tactics) -> CrewAgent:
    """A stack with a row for each briefing."""
    common, count = briefings[0], len(briefings)
    agents, tasks = len(common.teams), common.task_slots
    crews = [members(fleet, briefing.agent, tactics) for briefing in briefings]
    largest = max(map(len, crews))
    padded = np.array([np.resize(crew, largest) for crew in crews])
    indices = [briefing.agent for briefing in briefings]
    status = Status.stack(
        count,
        index=indices,
        rank=[crew.searchsorted(index) for crew, index in zip(crews, indices, strict=True)],
        members=[len(crew) for crew in crews],
        leads=[common.teams.index(common.teams[index]) == index for index in indices],
    )
    return CrewAgent(
        status,
        _copies(tactics, count),
        Forecast.stack(count),
        _copies(fleet.rules, count),
        _copies(fleet.starts, count),
        _copies(serving(common), count),
        _copies(count_servers(common), count),
        _copies(choose_receivers(common, fleet, tactics), count),
        members=padded,
        ranks=_copies(np.arange(largest), count),
        legs=fleet.starts[padded],
        entries=Entry.zeros(count, tasks),
        on_air=np.zeros((count, tasks), np.int64),
        last_tasks=np.full((count, LAST_TASKS), NONE),
        heard=Heard.zeros(count, agents),
        notes=np.zeros((count, agents, NOTE_BYTES), np.uint8),
        states=_copies(np.resize(fleet.starts, agents + 1), count),
        next_tasks=np.full((count, agents + 1, NEXT_TASKS + LAST_TASKS), NONE),
        annealer=_copies(_blank_annealer(fleet, largest, tasks), count),
        live=np.zeros((count, tasks), np.int64),
        is_free=np.zeros((count, tasks), bool),
    )


def _blank_annealer(fleet: Fleet, size: int, tasks: int) -> Annealer:
    """It has room for the longest route of any agent."""
    roomiest = fleet.starts[[fleet.starts["room"].argmax()] * size]
    nothing = np.zeros((size, tasks), bool)
    unused = np.zeros(0)
    world = World(fleet.rules, roomiest, TaskRow.zeros(tasks), nothing, unused, unused, unused)
    return new_annealer(new_plan(world), [[]] * size, np.random.default_rng(0))


def _copies(state: Any, count: int) -> Any:
    if isinstance(state, tuple):
        return type(state)(*(_copies(part, count) for part in state))
    return np.repeat(np.asarray(state)[None], count, axis=0)
