"""Tasks, rivals and the bids that join them, for attention and graph networks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tcbba_env.allocators.kinds import PER_POINT
from tcbba_env.board.numbers import DONE, UNDER_WAY
from tcbba_env.envs.auction.controls import Outlook
from tcbba_env.envs.auction.features import TIME_UNIT, squashed_count
from tcbba_env.jit import Array, Record, by_reference, fill, helper, inline, view_as
from tcbba_env.scenario.world import NONE, Rules
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.state import UNVISITED
from tcbba_env.simulator.timing import last_start, visit
from tcbba_env.simulator.view import View

TASKS, RIVALS = 24, 8  # The most that an agent is shown.


class _Task(Record):
    present: np.float32
    east: np.float32
    south: np.float32
    value: np.float32
    duration: np.float32
    opens_in: np.float32
    closes_in: np.float32
    foreign: np.float32
    bid: np.float32
    mine: np.float32
    under_way: np.float32


class _Rival(Record):
    present: np.float32
    teammate: np.float32
    age: np.float32


TASK_FEATURES, RIVAL_FEATURES = _Task.columns, _Rival.columns
_TASK, _RIVAL = _Task.dtype, _Rival.dtype
SHAPES = {
    "tasks": (TASKS, len(TASK_FEATURES)),
    "rivals": (RIVALS, len(RIVAL_FEATURES)),
    "bids": (RIVALS, TASKS),
}


@by_reference
class Entities(NamedTuple):
    """The first three have the `SHAPES`, or no rows."""

    tasks: Array
    rivals: Array
    bids: Array
    ranked: Array  # int64[TASKS + RIVALS]: the indices that the rows stand for
    keys: Array  # float64, likewise: what they are ranked by
    teams: Array  # int64[n + 1]: every agent's team, and then its own index


def new_entities(briefings: Sequence[Briefing], wanted: bool) -> Entities:
    count = len(briefings)
    teams = [(*each.teams, each.agent) if wanted else () for each in briefings]
    return Entities(
        *blank_entities(wanted, count),
        np.zeros((count, TASKS + RIVALS), np.int64),
        np.zeros((count, TASKS + RIVALS)),
        np.array(teams, np.int64),
    )


def blank_entities(wanted: bool, *leading: int) -> tuple[Array, Array, Array]:
    tasks, rivals, bids = (
        np.zeros((*leading, rows * wanted, columns), np.float32)
        for rows, columns in SHAPES.values()
    )
    return tasks, rivals, bids


@helper
def describe_entities(out: Entities, outlook: Outlook, view: View, rules: Rules) -> None:
    """The tasks that it could still reach and that close first; the agents last heard of."""
    fill(out.ranked, NONE)
    fill(out.tasks, 0)
    fill(out.rivals, 0)
    fill(out.bids, 0)
    top_value = _rank_tasks(out, outlook, view, rules)
    _rank_rivals(out, outlook)
    task_rows = view_as(out.tasks, _TASK)
    for rank, task in enumerate(out.ranked[:TASKS]):
        if task != NONE:
            row = task_rows[rank]
            _describe_task(row, view, rules, task, top_value)
            row.bid = min(outlook.bids[task] / (2 * PER_POINT * top_value), 1.0)
            row.mine = outlook.winners[task] == out.teams[-1]
            row.under_way = outlook.bids[task] > UNDER_WAY // 2
            for rival_rank, rival in enumerate(out.ranked[TASKS:]):
                if rival != NONE and outlook.winners[task] == rival:
                    out.bids[rival_rank, rank] = row.bid
    rival_rows = view_as(out.rivals, _RIVAL)
    for rank, rival in enumerate(out.ranked[TASKS:]):
        if rival != NONE:
            rival_rows[rank].present = 1
            rival_rows[rank].teammate = out.teams[rival] == view.me.team
            rival_rows[rank].age = squashed_count(outlook.ages[rival])


@inline
def _rank_tasks(out: Entities, outlook: Outlook, view: View, rules: Rules) -> float:
    """Returns the highest value of a task that it knows."""
    me = view.me
    top_value = 1e-300
    for task, row in enumerate(view.tasks):
        top_value = max(top_value, row.value)
        if view.can_serve[task] and view.visited[task] == UNVISITED and outlook.bids[task] < DONE:
            trip = visit(rules, me, me, view.now, row)
            if trip.arrival <= trip.deadline:
                _rank(out.ranked[:TASKS], out.keys[:TASKS], task, trip.deadline)
    return top_value


@inline
def _rank_rivals(out: Entities, outlook: Outlook) -> None:
    """Those that compete for its tasks come first."""
    for agent, age in enumerate(outlook.ages):
        if age != NONE and agent != out.teams[-1]:
            holds_none = True
            for task in out.ranked[:TASKS]:
                holds_none &= task == NONE or outlook.winners[task] != agent
            _rank(out.ranked[TASKS:], out.keys[TASKS:], agent, holds_none + squashed_count(age))


@inline
def _describe_task(row: Any, view: View, rules: Rules, index: int, top_value: float) -> None:
    me = view.me
    task = view.tasks[index]
    unit = TIME_UNIT * rules.horizon
    row.present = 1
    row.east = _squashed((task.x - me.x) / (me.speed * unit))
    row.south = _squashed((task.y - me.y) / (me.speed * unit))
    row.value = task.value / top_value
    row.duration = _squashed(task.duration / unit)
    row.opens_in = _squashed((task.earliest - view.now) / unit)
    row.closes_in = _squashed((last_start(rules, me, task) - view.now) / unit)
    row.foreign = task.team >= 0 and task.team != me.team


@inline
def _squashed(number: float) -> float:
    return number / (1 + abs(number))


@inline
def _rank(indices: Array, keys: Array, index: int, key: float) -> None:
    """Keep those with the lowest keys, in order."""
    rank = len(indices)
    while rank > 0 and (indices[rank - 1] == NONE or key < keys[rank - 1]):
        rank -= 1
        if rank + 1 < len(indices):
            indices[rank + 1] = indices[rank]
            keys[rank + 1] = keys[rank]
    if rank < len(indices):
        indices[rank] = index
        keys[rank] = key
