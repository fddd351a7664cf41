"""An agent's path through some candidate tasks, and what inserting or removing one changes."""

import math
from typing import Any, NamedTuple

import numpy as np

from tcbba_env.jit import (
    Array,
    Layout,
    Record,
    by_reference,
    check_signals,
    copy_record,
    empty_arrays,
    fill,
    helper,
    inline,
)
from tcbba_env.scenario.world import NONE, AgentRow, GroundRules, Rules, TaskRow, agent_record
from tcbba_env.simulator.briefing import Briefing, new_rules
from tcbba_env.simulator.lines import TOLERANCE
from tcbba_env.simulator.timing import last_start, visit, visit_after
from tcbba_env.simulator.travel import travel_time

# The rows of `columns`, which holds the candidates side by side for vector instructions.
X, Y, VALUE, DURATION, DISCOUNT, EARLIEST, DEADLINE = range(7)
AWAY, START, ARRIVAL, BOUND = range(7, 11)  # Scratch for `bound_gains`.
_CLEARLY = 1e-9  # Of the horizon: more than the rounding noise of a whole path.
_LANES = 8  # `columns` is padded to a multiple of this, for a loop's remainder would be slow.
LONG = 32  # Work on a path of so many stops may take long enough to need a look at Ctrl-C.


class Stop(Record):
    """A task on the path. Stop 0 is where the agent starts."""

    x: float
    y: float
    leg: float  # The flight from the stop before.
    arrival: float
    start: float
    departure: float
    deadline: float
    reward: float
    slack: float  # How much later the agent may arrive without spoiling this stop or a later one.
    # A delay d here costs at least stake * (1 - exp(-discount * d)), because exp is convex.
    stake: float  # The rewards up to the next wait, each weighted by its share of that discount.
    discount: float  # The highest discount among them.
    bound: int  # Scratch: the most that a task could gain behind this stop.
    decays: bool  # This reward or a later one is discounted.


class PathState(Record):
    length: int
    candidates: int
    timed: int  # The stops whose times are still right, or NONE if all is up to date.
    pinned: bool  # The MATLAB rule: planned start times never move.
    shortest: float  # The least duration of a candidate.


@by_reference
class Path(NamedTuple):
    """Candidates are the tasks that may go into the path, numbered in the order of indices."""

    state: PathState
    rules: Rules
    agent: AgentRow  # Where and when the path begins.
    indices: Array  # int64[m]: each candidate's index among all tasks
    tasks: Array  # TaskRow[m]: each candidate's row
    columns: Array  # float64[11, m or a few more]
    order: Array  # int64[m + 1]: the candidate at each stop from 1 on
    stops: Array  # Stop[m + 1]


@inline
def padded(count: int) -> int:
    return (count + _LANES - 1) // _LANES * _LANES


def path_layouts(tasks: int) -> list[Layout]:
    """The large arrays of one path."""
    return [
        (np.int64, tasks),
        (TaskRow.dtype, tasks),
        (np.float64, BOUND + 1, padded(tasks)),
        (np.int64, tasks + 1),
        (Stop.dtype, tasks + 1),
    ]


def new_paths(count: int, tasks: int, rules: object, pinned: bool = False) -> Path:
    """A stack of `count` empty paths. `rules` is a `Briefing`, or the rules of a `World`."""
    stacked: Any = rules
    if isinstance(rules, Briefing):
        stacked = new_rules(rules, count)
    elif not isinstance(rules, GroundRules):
        stacked = Rules.stack(count, **{name: getattr(rules, name, 0) for name in Rules.columns})
    return Path(
        PathState.stack(count, pinned=pinned),
        stacked,
        agent_record(stacked).stack(count),
        *empty_arrays(count, *path_layouts(tasks)),
    )


@helper
def start_path(path: Path, agent: AgentRow, tasks: Array, eligible: Array) -> None:
    """An empty path from where and when `agent` is free. `eligible` tasks are the candidates."""
    state = path.state
    copy_record(path.agent, agent)
    state.candidates, state.shortest = 0, math.inf
    clear_path(path)
    for index in range(len(tasks)):
        if eligible[index]:
            add_candidate(path, index, tasks[index])
    for row in range(len(path.columns)):
        fill(path.columns[row][state.candidates : padded(state.candidates)], 0.0)


@inline
def add_candidate(path: Path, index: int, task: TaskRow) -> None:
    state, column = path.state, path.columns[:, path.state.candidates]
    path.indices[state.candidates] = index
    copy_record(path.tasks[state.candidates], task)
    column[X], column[Y], column[VALUE] = task.x, task.y, task.value
    column[DURATION], column[DISCOUNT] = task.duration, task.discount
    column[EARLIEST], column[DEADLINE] = task.earliest, last_start(path.rules, path.agent, task)
    state.shortest = min(state.shortest, task.duration)
    state.candidates += 1


@inline
def find_candidate(path: Path, index: int) -> int:
    """The candidate that a task is, or NONE."""
    low, high = 0, path.state.candidates
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if path.indices[middle] < index else (low, middle)
    return low if low < path.state.candidates and path.indices[low] == index else NONE


@inline
def clear_path(path: Path) -> None:
    """Remove every stop. The candidates stay."""
    path.state.length = path.state.timed = 0


@inline
def insert(path: Path, candidate: int, after: int) -> None:
    """Put a candidate that is not in the path behind stop `after`."""
    _changed_behind(path.state, after)
    path.state.length += 1
    for stop in range(path.state.length, after + 1, -1):
        path.order[stop] = path.order[stop - 1]
    path.order[after + 1] = candidate


@inline
def remove(path: Path, stop: int) -> None:
    """Take out a stop, from 1 on. Those behind it move up, in time too."""
    _changed_behind(path.state, stop - 1)
    for later in range(stop, path.state.length):
        path.order[later] = path.order[later + 1]
    path.state.length -= 1


@inline
def write_route(path: Path, route: Array) -> None:
    """The path as task indices, ended by NONE."""
    for place in range(path.state.length):
        route[place] = path.indices[path.order[place + 1]]
    route[path.state.length] = NONE


@inline
def time_path(path: Path) -> None:
    """Bring `stops` up to date. The functions here that need them do so by themselves."""
    if path.state.timed != NONE:
        _time_stops(path, path.state.timed + 1)
        path.state.timed = NONE


@inline
def _changed_behind(state: PathState, stop: int) -> None:
    state.timed = stop if state.timed == NONE else min(state.timed, stop)


@helper
def _time_stops(path: Path, first: int) -> None:
    """Work out the times from stop `first` on, and what a delay would do at every stop."""
    rules, agent, stops, length = path.rules, path.agent, path.stops, path.state.length
    if length > LONG:
        check_signals()
    stops[0].x, stops[0].y = agent.x, agent.y
    stops[0].departure = agent.free_at
    for place in range(first, length + 1):
        task = path.tasks[path.order[place]]
        before, stop = stops[place - 1], stops[place]
        timed = visit(rules, agent, before, before.departure, task)
        stop.x, stop.y = task.x, task.y
        stop.leg = timed.flight
        stop.arrival = timed.arrival
        stop.start = timed.start
        stop.departure = timed.departure
        stop.deadline = timed.deadline
        stop.reward = timed.reward
    _weigh_delays(path)


@inline
def _weigh_delays(path: Path) -> None:
    """From the last stop to the first: how long a delay may be, and what it would cost."""
    slack = 0.0 if path.state.pinned else math.inf
    loss_rate = discount = 0.0
    decays = False
    for place in range(path.state.length, 0, -1):
        stop = path.stops[place]
        own_discount = path.tasks[path.order[place]].discount
        wait = stop.start - stop.arrival
        loss_rate += own_discount * stop.reward
        discount = max(discount, own_discount)
        decays |= own_discount > 0
        stop.slack = wait + min(stop.deadline - stop.start, slack)
        stop.stake = loss_rate / discount if discount else 0.0
        stop.discount = discount
        stop.decays = decays
        if not path.state.pinned:
            slack = stop.slack
        if wait > 0:
            loss_rate = discount = 0.0


@inline
def marginal_gain(path: Path, task: TaskRow, after: int) -> float:
    """The change in the path's score if `task` goes behind stop `after`; -inf if it cannot."""
    time_path(path)
    rules, agent, before = path.rules, path.agent, path.stops[after]
    new = visit(rules, agent, before, before.departure, task)
    if not new.in_time:
        return -math.inf
    gain = new.reward
    departure = new.departure
    for place in range(after + 1, path.state.length + 1):
        stop = path.stops[place]
        leg = travel_time(rules, agent, task, stop) if place == after + 1 else stop.leg
        moved = visit_after(path.tasks[path.order[place]], departure, leg, stop.deadline)
        if path.state.pinned:
            return gain if moved.start <= stop.start + TOLERANCE else -math.inf
        if moved.start == stop.start:  # Waiting has absorbed the delay.
            break
        if not stop.decays and moved.start < stop.arrival + stop.slack - _CLEARLY * rules.horizon:
            break  # The rest of the path stays legal, and pays the same.
        if not moved.in_time:
            return -math.inf
        gain += moved.reward - stop.reward
        departure = moved.departure
    return gain


@helper
def removal_loss(path: Path, removed: int) -> float:
    """What the path's score would fall by without the stop `removed`, as later tasks move up."""
    time_path(path)
    rules, agent, before = path.rules, path.agent, path.stops[removed - 1]
    loss = path.stops[removed].reward
    departure = before.departure
    for place in range(removed + 1, path.state.length + 1):
        stop = path.stops[place]
        leg = travel_time(rules, agent, before, stop) if place == removed + 1 else stop.leg
        moved = visit_after(path.tasks[path.order[place]], departure, leg, stop.deadline)
        if moved.start == stop.start or not stop.decays:
            break
        loss -= moved.reward - stop.reward
        departure = moved.departure
    return float(loss)
