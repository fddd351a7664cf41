"""For the makespan, where no task is tied to another: shorter and more even routes.

The timetable sends each agent to its nearest task, and so leaves long legs for the end. Every agent
improves it in the same way: it moves single tasks and turns stretches round while that helps.
"""

import math
from typing import NamedTuple

import numpy as np

from tcbba_env.kit import (
    NONE,
    AgentRow,
    Array,
    Rules,
    by_reference,
    check_signals,
    copy,
    helper,
    inline,
    last_start,
    lazy,
    time_to_end,
    travel_time,
    type_column,
    visit_after,
)

MOST_PASSES = 12
CLEARLY = 1 - 1e-9


@by_reference
class Tours(NamedTuple):
    starts: Array  # AgentRow[n]
    skills: Array  # bool[n, types + 2]
    stops: Array  # int32[n, m]: each agent's tasks, in order
    lengths: Array  # int64[n]
    finishes: Array  # float64[n]
    drafts: Array  # int32[2, m]


def new_tours(starts: Array, skills: Array, tasks: int) -> Tours:
    """A stack, from stacks. With 0 `tasks` it is never used."""
    count, fleet = starts.shape
    return Tours(
        starts.copy(),
        skills,
        np.empty((count, fleet, tasks), np.int32),
        np.zeros((count, fleet), np.int64),
        np.zeros((count, fleet)),
        np.zeros((count, 2, tasks), np.int32),
    )


@lazy
def improve(tours: Tours, rules: Rules, tasks: Array) -> None:
    for agent, length in enumerate(tours.lengths):
        tours.finishes[agent] = _finish(tours, rules, tasks, agent, tours.stops[agent, :length])
    for _ in range(MOST_PASSES):
        has_changed = False
        for agent in range(len(tours.lengths)):
            stop = 0
            while stop < tours.lengths[agent]:  # It may shrink.
                check_signals()
                has_changed |= _turn_round(tours, rules, tasks, agent, stop)
                has_changed |= _move(tours, rules, tasks, agent, stop)
                stop += 1
        if not has_changed:
            return


@helper
def _turn_round(tours: Tours, rules: Rules, tasks: Array, agent: int, first: int) -> bool:
    """Reverse a stretch that begins at the stop `first`, if any gets shorter by that."""
    row, draft = tours.starts[agent], tours.drafts[0]
    stops = tours.stops[agent, : tours.lengths[agent]]
    for last in range(first + 1, len(stops)):
        head, tail = stops[first], stops[last]
        before = stops[first - 1] if first else NONE
        behind = stops[last + 1] if last + 1 < len(stops) else NONE
        old = _leg(rules, row, tasks, before, head) + _leg(rules, row, tasks, tail, behind)
        new = _leg(rules, row, tasks, before, tail) + _leg(rules, row, tasks, head, behind)
        if new < CLEARLY * old:
            copy(draft, stops)
            for stop in range(first, last + 1):
                draft[stop] = stops[first + last - stop]
            finish = _finish(tours, rules, tasks, agent, draft[: len(stops)])
            if finish < CLEARLY * tours.finishes[agent]:
                _accept(tours, agent, draft[: len(stops)], finish)
                return True
    return False


@helper
def _move(tours: Tours, rules: Rules, tasks: Array, giver: int, stop: int) -> bool:
    """Move a task to the gap, in any route, where it seems to cost least, if that helps."""
    stops = tours.stops[giver, : tours.lengths[giver]]
    task = stops[stop]
    rest = tours.drafts[0, : len(stops) - 1]
    copy(rest, stops[:stop])
    copy(rest[stop:], stops[stop + 1 :])
    relieved = _finish(tours, rules, tasks, giver, rest)
    taker, gap = _best_gap(tours, rules, tasks, task, giver, rest, relieved)
    if taker == NONE:
        return False
    old = rest if taker == giver else tours.stops[taker, : tours.lengths[taker]]
    new = tours.drafts[1, : len(old) + 1]
    copy(new, old[:gap])
    new[gap] = task
    copy(new[gap + 1 :], old[gap:])
    finish = _finish(tours, rules, tasks, taker, new)
    before = _cost(tours.finishes[giver])
    after = _cost(finish)
    if taker != giver:
        before += _cost(tours.finishes[taker])
        after += _cost(relieved)
    if not after < CLEARLY * before:
        return False
    _accept(tours, giver, rest, relieved)
    _accept(tours, taker, new, finish)
    return True


@inline
def _best_gap(
    tours: Tours, rules: Rules, tasks: Array, task: int, giver: int, rest: Array, relieved: float
) -> tuple[int, int]:
    """By detours alone, which ignore the windows. The giver's route is `rest`."""
    column = type_column(tasks[task], tours.skills.shape[1])
    least = CLEARLY * _cost(tours.finishes[giver]) - _cost(relieved)
    best = NONE, 0
    for agent, row in enumerate(tours.starts):
        stops = rest if agent == giver else tours.stops[agent, : tours.lengths[agent]]
        finish = relieved if agent == giver else tours.finishes[agent]
        if not tours.skills[agent, column] or len(stops) >= row.room:
            continue
        for gap in range(len(stops) + 1):
            before = stops[gap - 1] if gap else NONE
            behind = stops[gap] if gap < len(stops) else NONE
            detour = _leg(rules, row, tasks, before, task) + _leg(rules, row, tasks, task, behind)
            detour -= _leg(rules, row, tasks, before, behind)
            cost = _cost(finish + detour + tasks[task].duration) - _cost(finish)
            if cost < least:
                least = cost
                best = agent, gap
    return best


@inline
def _cost(finish: float) -> float:
    """The sum of these is mostly the longest route's, but every second saved counts."""
    squared = finish * finish
    return squared * squared * squared


@inline
def _leg(rules: Rules, agent: AgentRow, tasks: Array, origin: int, goal: int) -> float:
    """NONE is the agent's start as the origin, and its end point as the goal."""
    if origin == NONE and goal == NONE:
        return time_to_end(rules, agent, agent)
    if origin == NONE:
        return travel_time(rules, agent, agent, tasks[goal])
    if goal == NONE:
        return time_to_end(rules, agent, tasks[origin])
    return travel_time(rules, agent, tasks[origin], tasks[goal])


@helper
def _finish(tours: Tours, rules: Rules, tasks: Array, agent: int, stops: Array) -> float:
    """When the agent would be at its end point. Infinite if it would be late for a task."""
    row = tours.starts[agent]
    free_at = row.free_at
    before = NONE
    for task in stops:
        flight = _leg(rules, row, tasks, before, task)
        stop = visit_after(tasks[task], free_at, flight, last_start(rules, row, tasks[task]))
        if not stop.in_time:
            return math.inf
        free_at = stop.departure
        before = task
    return float(free_at + _leg(rules, row, tasks, before, NONE))


@inline
def _accept(tours: Tours, agent: int, stops: Array, finish: float) -> None:
    copy(tours.stops[agent], stops)
    tours.lengths[agent] = len(stops)
    tours.finishes[agent] = finish
