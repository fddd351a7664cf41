"""Most steps need no decision. A kernel watches, and wakes a planner in Python for the rest."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tcbba_env import Insight
from tcbba_env.kit import (
    FOUND_TAKEN,
    NONE,
    SERVED,
    Actions,
    AgentRow,
    Array,
    Record,
    Rules,
    TaskRow,
    View,
    agent_record,
    call_python,
    copy,
    copy_record,
    inline,
    member,
)


class Status(Record):
    wake: int  # The `id` of the function that wakes the planner.
    row: int
    now: float
    step: int
    flying: bool
    known: int
    # The planner sets these.
    alarm: float  # When to wake it at the latest.
    stage: int


class Workspace(NamedTuple):
    """The agent's observation at its last `look`, and the planner's answer."""

    status: Status
    me: AgentRow
    tasks: Array  # TaskRow[m]
    known: Array  # bool[m]
    visited: Array  # int8[m]
    route: Array  # int64[m + 1], ended by NONE
    owners: Array  # int64[m]: who it believes to serve each task


def new_workspaces(count: int, tasks: int, rules: Rules) -> Workspace:
    return Workspace(
        Status.stack(count, row=np.arange(count)),
        agent_record(rules).stack(count),
        TaskRow.zeros(count, tasks),
        known=np.zeros((count, tasks), bool),
        visited=np.zeros((count, tasks), np.int8),
        route=np.full((count, tasks + 1), NONE),
        owners=np.full((count, tasks), NONE),
    )


def connect(planners: Sequence[Callable[[Any], None]], stack: Any) -> object:
    """Let each agent of a stack, which has a `workspace`, wake its planner with its rows."""
    agents = [member(stack, row) for row in range(len(planners))]

    def wake_planner(row: int, _: int) -> None:
        planners[row](agents[row])

    stack.workspace.status["wake"] = id(wake_planner)
    return wake_planner


@inline
def has_news(workspace: Workspace, view: View) -> bool:
    """The agent knows a new task, it has ended a leg or a service, or the alarm is due."""
    status = workspace.status
    was = workspace.me
    me = view.me
    has_moved_on = me.task != was.task or me.activity != was.activity or me.room != was.room
    return has_moved_on or view.known != status.known or view.now >= status.alarm


@inline
def look(workspace: Workspace, view: View) -> None:
    status = workspace.status
    for task in range(len(view.tasks) if view.known != status.known else 0):
        if view.released[task] and not workspace.known[task]:
            workspace.known[task] = True
            copy_record(workspace.tasks[task], view.tasks[task])
    status.now = view.now
    status.step = view.step
    status.flying = view.flying
    status.known = view.known
    copy_record(workspace.me, view.me)
    copy(workspace.visited, view.visited)


@inline
def wake(workspace: Workspace, action: Actions) -> None:
    call_python(workspace.status.wake, workspace.status.row, 0)
    copy(action.route, workspace.route[: len(action.route)])


def set_route(workspace: Workspace, route: list[int]) -> None:
    workspace.route[: len(route) + 1] = [*route, NONE]


def route_ahead(workspace: Workspace) -> list[int]:
    route = workspace.route[: workspace.route.argmin()]
    ahead: list[int] = route[~been_to(workspace)[route]].tolist()
    return ahead


def been_to(workspace: Workspace) -> Array:
    """bool[m]: the agent has served the task, or found it taken."""
    been: Array = (workspace.visited == SERVED) | (workspace.visited == FOUND_TAKEN)
    return been


def explain(stages: Sequence[str], agent: Any) -> Insight:
    workspace = agent.workspace
    return Insight(
        stage=stages[workspace.status.stage],
        bundle=tuple(route_ahead(workspace)),
        winners=workspace.owners.copy(),
    )
