"""What every agent remembers, beside what only its planner needs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tcbba_baselines.agent.departure import Progress, new_progress
from tcbba_env import Briefing
from tcbba_env.kit import (
    NONE,
    AgentRow,
    Array,
    Board,
    Record,
    Rules,
    agent_record,
    by_reference,
    new_rules,
)

UNKNOWN = -2  # In the place of a team.
LEISURE = 0.4  # Chosen on training worlds.


class Memory(Record):
    # How it behaves:
    is_flat: bool  # All agents are one team.
    failures: bool
    leisure: float  # A choice may wait for this share of the time until a task is due.
    is_eager: bool  # It chooses again at any news.
    refills: bool  # It holds few tasks, and so chooses again whenever it moves on.
    # It leaves tasks in its route after it has been to them, and so tells of some twice.
    keeps_visited: bool
    overbids: bool  # Its bid for a task may be above the task's value.
    keeps_to_team: bool  # For now, other teams' tasks are not for sale.
    post_delay: float  # Seconds for which it keeps new claims to itself.
    is_quiet: bool
    # What has happened in this step:
    has_heard: bool  # Of a claim or a state that matters to it.
    has_chosen: bool
    must_choose: bool
    must_post: bool
    # What lasts longer:
    has_new_tasks: bool  # Since its last choice, some have appeared or their holder is lost.
    choose_at: float
    post_at: float
    open_count: int
    versions: int  # The sum of the versions of the notes that it has last read.
    lost: int  # The same of the indices of their lost authors, each plus one.


class Status(Record):
    """What an agent has worked out about a task."""

    eligible: bool  # It can serve the task, and its team may bid on it.
    done: bool
    was_held: bool  # Its claim stood when the last choice began.
    holder: int  # The team whose own it is, NONE or UNKNOWN.
    price: int  # What it cost at the last choice.


class Claims(NamedTuple):
    """The best claim on each task among some authors' notes."""

    best: Array  # int64[m], or 0
    by: Array  # int32[m]: the agent or the team, where there is a claim


class Order(Record):
    """An order of talk. Each preference is from -1 to 1, and zeros are the board's own order."""

    is_on: bool
    own_first: float
    tasks_first: float
    near_first: float
    rich_first: float
    short_first: float
    soon_first: float
    unclaimed_first: float
    span: float  # The seconds beside which a time is long or short; 0 for those of the known tasks.
    index: int  # Its place in the stack.
    function: int  # The `id` of the caller of a user's function, or 0.


class Talk(NamedTuple):
    order: Order
    items: Array  # Item[]: all that waits on a link for a user's function, or else one as scratch


@by_reference
class Agent(NamedTuple):
    progress: Progress
    memory: Memory
    rules: Rules
    board: Board
    talk: Talk
    origin: AgentRow  # Where and when it is free for the tasks that it chooses.
    statuses: Array  # Status[m]
    open_tasks: Array  # int32[m]: those that it is eligible for, until they close
    for_sale: Array  # uint8[m]: those that it could bid on at its last choice
    own: Array  # int64[m]: its own claims
    rivals: Claims  # Of its competitors.
    competitors: Array  # bool[n]: the agents whose notes it reads
    # Only where there are teams:
    foreign: Claims  # Of the other teams.
    offered: Array  # uint8[m]: another team offers it
    helps: Array  # bool[T + 1]: whose tasks it may bid on; the last is for those of no team
    # Only if agents tell their states:
    first_states: Array  # AgentRow[n]: as in the briefing
    states: Array  # AgentRow[n]: each agent's `origin`, as it has last told it


def new_agents(
    briefings: Sequence[Briefing],
    boards: Board,
    talks: Talk,
    competitors: Array,
    *,
    helps: Array | None = None,
    first_states: Array | None = None,
    **habits: Any,
) -> Agent:
    """A stack with one agent for each briefing. `habits` are fields of its `Memory`."""
    common = briefings[0]
    count = len(briefings)
    habits = {"is_flat": True, "leisure": LEISURE} | habits
    statuses = Status.zeros(count, common.task_slots)
    statuses["holder"] = UNKNOWN
    rules = new_rules(common, count)
    no_states = agent_record(rules).zeros(0)
    states = np.tile(no_states if first_states is None else first_states, (count, 1))

    def zeros(kind: type) -> Array:
        return np.zeros(statuses.shape, kind)

    return Agent(
        new_progress(briefings, always_dynamic=habits.get("is_eager", False)),
        Memory.stack(count, failures=common.failures, choose_at=np.inf, post_at=np.inf, **habits),
        rules,
        boards,
        talks,
        agent_record(rules).stack(count),
        statuses,
        open_tasks=zeros(np.int32),
        for_sale=zeros(np.uint8),
        own=zeros(np.int64),
        rivals=Claims(zeros(np.int64), np.full(statuses.shape, NONE, np.int32)),
        competitors=competitors,
        foreign=Claims(zeros(np.int64), zeros(np.int32)),
        offered=zeros(np.uint8),
        helps=np.zeros((count, common.teams[-1] + 2), bool) if helps is None else helps,
        first_states=states,
        states=states.copy(),
    )
