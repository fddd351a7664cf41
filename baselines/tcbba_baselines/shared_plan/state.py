"""What one agent remembers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.search.annealing import Annealer, new_annealer
from tcbba_baselines.search.routes import new_plan
from tcbba_baselines.shared_plan.crews import (
    choose_receivers,
    count_servers,
    crew,
    nearest_members,
    trunk_links,
)
from tcbba_baselines.shared_plan.forecast import Forecast
from tcbba_baselines.shared_plan.tactics import Tactics
from tcbba_env import Briefing
from tcbba_env.kit import NONE, Array, Record, Rules, TaskRow, World, new_rules, serving

NEXT_TASKS = 3  # In a note,
LAST_TASKS = 2  # and so many that its author has been to.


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
    repeat_at: float  # It is not told again before.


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
    linked: Array  # bool[T, T]: by a trunk
    members: Array  # int[k]
    ranks: Array  # int[k]: 0 to k - 1
    legs: Array  # AgentRow[k]: each member where its present leg began
    entries: Array  # Entry[m]
    on_air: Array  # int[batch]: the tasks in its last radio message
    heard_at: Array  # int[n]: the step of each agent's last note
    is_lost: Array  # bool[n]
    states: Array  # AgentRow[n]: by those notes
    listed: Array  # int[n, NEXT_TASKS + LAST_TASKS]: their tasks, with NONE for none
    annealer: Annealer  # Its `best` is the crew's plan.
    is_free: Array  # bool[m]: the crew may plan it
    scratch: Array  # int[m + NEXT_TASKS]


def new_agents(briefings: Sequence[Briefing], fleet: Fleet, tactics: Tactics) -> CrewAgent:
    """A stack with a row for each briefing."""
    common = briefings[0]
    count = len(briefings)
    agents = len(common.teams)
    tasks = common.task_slots
    indices = [briefing.agent for briefing in briefings]
    crews = [crew(fleet, index, tactics.by_team) for index in indices]
    if not tactics.in_step:
        crews = [nearest_members(fleet, *each) for each in zip(indices, crews, strict=True)]
    lone_only = tactics.in_step and not tactics.reliable
    largest = max(map(len, crews))
    padded = np.array([np.resize(members, largest) for members in crews])
    status = Status.stack(
        count,
        index=indices,
        rank=list(map(np.searchsorted, crews, indices)),
        members=list(map(len, crews)),
        leads=[common.teams.index(common.teams[index]) == index for index in indices],
    )
    return CrewAgent(
        status,
        _copies(tactics, count),
        Forecast.stack(count),
        new_rules(common, count),
        _copies(fleet.starts, count),
        _copies(serving(common), count),
        _copies(count_servers(common), count),
        _copies(choose_receivers(common, fleet, lone_only), count),
        _copies(trunk_links(common), count),
        members=padded,
        ranks=_copies(np.arange(largest), count),
        legs=fleet.starts[padded],
        entries=Entry.zeros(count, tasks),
        on_air=np.zeros((count, tactics.batch), np.int64),
        heard_at=np.zeros((count, agents), np.int64),
        is_lost=np.zeros((count, agents), bool),
        states=_copies(fleet.starts, count),
        listed=np.full((count, agents, NEXT_TASKS + LAST_TASKS), NONE),
        annealer=_blank_annealers(common, fleet, largest, count),
        scratch=np.zeros((count, tasks + NEXT_TASKS), np.int64),
        is_free=np.zeros((count, tasks), bool),
    )


def _blank_annealers(briefing: Briefing, fleet: Fleet, size: int, count: int) -> Annealer:
    """A stack. Each has room for the longest route of any agent."""
    tasks = briefing.task_slots
    roomiest = fleet.starts[[fleet.starts["room"].argmax()] * size]
    nothing = np.zeros((size, tasks), bool)
    unused = np.zeros(0)
    world = World(fleet.rules, roomiest, TaskRow.zeros(tasks), nothing, unused, unused, unused)
    blank = new_annealer(new_plan(world), [[]] * size, np.random.default_rng(0))
    no_rules: Any = None  # All share the ground, so they are not copied.
    stack: Annealer = _copies(blank._replace(plan=blank.plan._replace(rules=no_rules)), count)
    return stack._replace(plan=stack.plan._replace(rules=new_rules(briefing, count)))


def _copies(state: Any, count: int) -> Any:
    if isinstance(state, tuple):
        return type(state)(*(_copies(part, count) for part in state))
    return np.repeat(np.asarray(state)[None], count, axis=0)
