"""Tasks, rivals and the bids that join them, for attention and graph networks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcbba_env.board.numbers import DONE, UNDER_WAY
from tcbba_env.envs.auction.controls import Outlook
from tcbba_env.envs.auction.features import TIME_UNIT, size
from tcbba_env.jit import Array, by_reference, fill, helper, inline
from tcbba_env.scenario.world import NONE, Rules
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.state import UNVISITED
from tcbba_env.simulator.timing import last_start
from tcbba_env.simulator.travel import travel_time
from tcbba_env.simulator.view import View

TASKS, RIVALS = 24, 8  # The most that an agent is shown.
TASK_FEATURES = (
    *("present", "east", "south", "value", "duration", "opens_in", "closes_in", "foreign"),
    *("bid", "mine", "under_way"),
)
RIVAL_FEATURES = ("present", "teammate", "age")
SHAPES = {
    "tasks": (TASKS, len(TASK_FEATURES)),
    "rivals": (RIVALS, len(RIVAL_FEATURES)),
    "bids": (RIVALS, TASKS),
}
_PER_POINT = 1e6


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
    me, index, top_value = view.me, out.teams[-1], 1e-300
    tasks, rivals = out.ranked[:TASKS], out.ranked[TASKS:]
    fill(out.ranked, NONE)
    for task, row in enumerate(view.tasks):
        top_value = max(top_value, row.value)
        if view.can_serve[task] and view.visited[task] == UNVISITED and outlook.bids[task] < DONE:
            closing = last_start(rules, me, row)
            if view.now + travel_time(rules, me, me, row) <= closing:
                _rank(tasks, out.keys[:TASKS], task, closing)
    for agent, age in enumerate(outlook.ages):
        if age != NONE and agent != index:
            holds_none = True  # Those that compete for its tasks come first.
            for task in tasks:
                holds_none &= task == NONE or outlook.winners[task] != agent
            _rank(rivals, out.keys[TASKS:], agent, holds_none + size(age))
    fill(out.tasks, 0)
    fill(out.rivals, 0)
    fill(out.bids, 0)
    for place, task in enumerate(tasks):
        if task != NONE:
            claim, row = outlook.bids[task], out.tasks[place]
            _describe_task(row, view, rules, task, top_value)
            row[8] = min(claim / (2 * _PER_POINT * top_value), 1.0)
            row[9], row[10] = outlook.winners[task] == index, claim > UNDER_WAY // 2
            for seat, agent in enumerate(rivals):
                if agent != NONE and outlook.winners[task] == agent:
                    out.bids[seat, place] = row[8]
    for seat, agent in enumerate(rivals):
        if agent != NONE:
            row = out.rivals[seat]
            row[0], row[1], row[2] = 1, out.teams[agent] == me.team, size(outlook.ages[agent])


@inline
def _describe_task(row: Array, view: View, rules: Rules, index: int, top_value: float) -> None:
    me, task, unit = view.me, view.tasks[index], TIME_UNIT * rules.horizon
    row[0], row[3], row[7] = 1, task.value / top_value, task.team >= 0 and task.team != me.team
    row[1] = _squashed((task.x - me.x) / (me.speed * unit))
    row[2] = _squashed((task.y - me.y) / (me.speed * unit))
    row[4] = _squashed(task.duration / unit)
    row[5] = _squashed((task.earliest - view.now) / unit)
    row[6] = _squashed((last_start(rules, me, task) - view.now) / unit)


@inline
def _squashed(number: float) -> float:
    return number / (1 + abs(number))


@inline
def _rank(indices: Array, keys: Array, index: int, key: float) -> None:
    """Keep those with the lowest keys, in order."""
    place = len(indices)
    while place > 0 and (indices[place - 1] == NONE or key < keys[place - 1]):
        place -= 1
        if place + 1 < len(indices):
            indices[place + 1], keys[place + 1] = indices[place], keys[place]
    if place < len(indices):
        indices[place], keys[place] = index, key
