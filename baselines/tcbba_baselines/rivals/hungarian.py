"""The decentralised Hungarian method, after Ismail and Sun (2017).

Each agent solves the whole assignment of one task to each agent, and takes its own part. Agents
that know the same get the same answer, so nobody bids. An agent's row of the matrix follows from
its state, and so that is what it tells the others.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.allocator import explain_agent
from tcbba_baselines.agent.departure import ANCHOR_ROUNDS
from tcbba_baselines.agent.encoding import get_state, put_state
from tcbba_baselines.agent.fleet import can_serve, first_states
from tcbba_baselines.agent.loop import hear_notes, post_claims, take_step
from tcbba_baselines.agent.prices import is_open
from tcbba_baselines.agent.state import Agent
from tcbba_baselines.agent.utility import Utility, appraise_next_tasks, survey
from tcbba_baselines.rivals.assignment import Column, assign
from tcbba_baselines.rivals.one_at_a_time import OneAtATime
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    NO_BID,
    NONE,
    PER_POINT,
    Actions,
    Array,
    CompiledAgents,
    Record,
    View,
    by_reference,
    fill,
    inline,
    kernel,
    serving,
    type_column,
    visit,
)


class Hungarian(OneAtATime):
    """Each agent solves the assignment of one task to each agent, and takes its own."""

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        common = briefings[0]
        count, agents, tasks = len(briefings), len(common.teams), common.task_slots
        skills = serving(common)
        state = Assignment(
            self._new_agents(
                briefings, is_eager=True, refills=True, first_states=first_states(common)
            ),
            self._new_utilities(count, tasks),
            np.tile(skills, (count, 1, 1)),
            Share.zeros(count, agents),
            rows=np.empty((count, agents), np.int32),
            tasks=np.empty((count, tasks), np.int32),
            bids=np.empty((count, tasks), np.int64),
            entries=np.empty((count, agents * tasks), np.int64),  # Most of it is never touched.
            profits=np.empty((count, agents), np.int64),
            columns=Column.zeros(count, max(tasks, agents)),
            wanted=np.empty((count, skills.shape[1]), bool),
        )
        return CompiledAgents(act, state, explain, self._connector())


class Share(Record):
    """What an agent gets."""

    task: int
    utility: int


@by_reference
class Assignment(NamedTuple):
    agent: Agent
    utility: Utility
    skills: Array  # bool[n, types + 2]
    shares: Array  # Share[n]
    # Scratch:
    rows: Array  # int32[n]: the agents that take part
    tasks: Array  # int32[m]: the tasks that do
    bids: Array  # int64[m]: of one agent
    entries: Array  # int64[n * m]
    profits: Array  # int64[n]
    columns: Array  # Column[m or n]
    wanted: Array  # bool[types + 2]: the types that some row can serve


@kernel
def act(assignment: Assignment, view: View, action: Actions) -> bool:
    return take_step(assignment, view, action, hear_notes, _take_own_share, post_claims)


def explain(assignment: Assignment) -> Insight:
    """The tasks that are under way or done, and the assignment as this agent has solved it."""
    insight = explain_agent(assignment.agent, "assignment of the first tasks")
    holders = np.flatnonzero(assignment.shares["utility"])
    shares = assignment.shares[holders]
    insight.bids[shares["task"]] = shares["utility"] / PER_POINT
    insight.winners[shares["task"]] = holders
    own = shares["task"][holders == assignment.agent.board.state["me"]]
    return replace(insight, bundle=(*insight.bundle, *own.tolist()))


@inline
def _take_own_share(assignment: Assignment, view: View, action: Actions) -> None:
    agent = assignment.agent
    me = agent.board.state.me
    # It solves with its own state as the others will hear it.
    size = put_state(agent.rules, agent.first_states[me], agent.origin, action.message)
    get_state(agent.rules, agent.first_states[me], action.message[:size], agent.states[me])
    _solve(assignment, view)
    action.route[0] = assignment.shares[me].task
    if action.route[0] != NONE:
        action.route[1] = NONE


@inline
def _solve(assignment: Assignment, view: View) -> None:
    """Give each agent the task that it has in an assignment of the highest total utility."""
    rows = assignment.rows[: _choose_rows(assignment, view)]
    tasks = assignment.tasks[: _choose_tasks(assignment, view, rows)]
    entries = assignment.entries[: len(rows) * len(tasks)]
    # The method's work grows with the square of its rows, so the smaller side gives those.
    is_turned = len(tasks) < len(rows)
    row_step, task_step = (1, len(rows)) if is_turned else (len(tasks), 1)
    survey(assignment.utility, assignment.agent.rules, view.tasks)
    for row, index in enumerate(rows):
        _appraise_row(assignment, view, index, tasks)
        for place in range(len(tasks)):
            entries[row * row_step + place * task_step] = assignment.bids[place]
    columns = assignment.columns[: max(len(rows), len(tasks))]
    assign(entries, assignment.profits[: min(len(rows), len(tasks))], columns)
    for share in assignment.shares:
        share.task = NONE
        share.utility = NO_BID
    for column in range(len(columns)):
        holder = columns[column].holder
        if holder != NONE and entries[holder * len(columns) + column]:
            share = assignment.shares[rows[column if is_turned else holder]]
            share.task = tasks[holder if is_turned else column]
            share.utility = entries[holder * len(columns) + column]


@inline
def _choose_rows(assignment: Assignment, view: View) -> int:
    agent = assignment.agent
    # An agent tells its state only when it chooses, so an old one is brought forward.
    long_ago = view.now - ANCHOR_ROUNDS * agent.rules.step_seconds if view.flying else 0.0
    count = 0
    for index, state in enumerate(agent.states):
        if agent.competitors[index] and not agent.board.authors[index].lost:
            state.free_at = max(state.free_at, long_ago)
            assignment.rows[count] = index
            count += 1
    return count


@inline
def _choose_tasks(assignment: Assignment, view: View, rows: Array) -> int:
    wanted = assignment.wanted
    fill(wanted, False)
    for index in rows:
        for kind in range(len(wanted)):
            wanted[kind] |= assignment.skills[index, kind]
    count = 0
    for task, row in enumerate(view.tasks):
        if wanted[type_column(row, len(wanted))] and is_open(assignment.agent, view, task):
            assignment.tasks[count] = task
            count += 1
    return count


@inline
def _appraise_row(assignment: Assignment, view: View, index: int, tasks: Array) -> None:
    agent, bids = assignment.agent, assignment.bids
    rules, origin = agent.rules, agent.origin
    for place, task in enumerate(tasks):
        bids[place] = can_serve(assignment.skills, index, view.tasks[task])
        if bids[place] and index == agent.board.state.me:
            # Its state as told is rounded, and may be a little old.
            bids[place] = visit(rules, origin, origin, origin.free_at, view.tasks[task]).in_time
    appraise_next_tasks(assignment.utility, rules, agent.states[index], view.tasks, tasks, bids)
