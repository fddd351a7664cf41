"""A schedule, and its timing. `retime` alone decides what is legal and what it is worth."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.joint.job import Job, places_of
from tcbba_env.kit import (
    NONE,
    Array,
    Record,
    copy,
    copy_record,
    fill,
    helper,
    inline,
    last_start,
    reward,
    time_to_end,
    travel_time,
)

SURE = 2.0  # With so many standard deviations to spare, a task counts as sure to start in time.


class Totals(Record):
    length: int  # Of the order.
    worth: float  # The reward, or for the objective `makespan` the number of tasks.
    finish: float
    mean_return: float  # When an agent is at its end point, on average.
    flight: float


class Walker(Record):
    """An agent, as far as the pass has come."""

    x: float
    y: float
    free_at: float
    room: float
    heading: int  # The task that it is on its way to, until it has served one.


class Schedule(NamedTuple):
    totals: Totals
    order: Array  # int32[m]
    members: Array  # int32[q]: the agent in each place of a planned task
    starts: Array  # float64[m], infinite for a task that is not planned


def new_schedule(job: Job) -> Schedule:
    tasks = len(job.tasks)
    members = np.zeros(len(job.columns), np.int32)
    return Schedule(Totals.new(), np.zeros(tasks, np.int32), members, np.full(tasks, math.inf))


@inline
def copy_schedule(target: Schedule, source: Schedule) -> None:
    copy_record(target.totals, source.totals)
    copy(target.order, source.order)
    copy(target.members, source.members)
    copy(target.starts, source.starts)


@inline
def is_planned(schedule: Schedule, target: int) -> bool:
    return bool(schedule.starts[target] < math.inf)


@inline
def place_held(job: Job, schedule: Schedule, index: int, target: int) -> int:
    """The agent's place in a planned task, or NONE."""
    for place in places_of(job, target):
        if schedule.members[place] == index:
            return place
    return NONE


@helper
def write_members(job: Job, schedule: Schedule, target: int, seats: Array) -> None:
    """From the seats of a full coalition, as `take_place` leaves them."""
    place = job.first_place[target]
    size = job.first_place[target + 1] - place
    for column in range(job.needs.shape[1]):
        for seat in seats[:size]:
            if seat.column == column:
                schedule.members[place] = seat.agent
                place += 1


@helper
def retime(job: Job, schedule: Schedule, walkers: Array) -> None:
    """Time the tasks in their order. One that cannot start drops out, and so do its successors."""
    totals = schedule.totals
    start_walking(job, walkers)
    fill(schedule.starts, math.inf)
    kept = 0
    worth = 0.0
    flight = 0.0
    for target in schedule.order[: schedule.totals.length]:
        task = job.tasks[target]
        ready = predecessors_end(job, schedule, target)
        closes = math.inf
        flights = 0.0
        for place in places_of(job, target):
            index = schedule.members[place]
            walker = walkers[index]
            arrives = arrival(job, walker, index, target)
            ready = max(ready, arrives)
            closes = min(closes, job.closes[target, index] if walker.room >= 1 else -math.inf)
            flights += arrives - walker.free_at
        start = max(ready, task.earliest)
        if start > closes:
            continue
        schedule.starts[target] = start
        schedule.order[kept] = target
        kept += 1
        flight += flights
        pay = 1.0 if job.rules.seeks_makespan else reward(task, start)
        worth += pay * _chance_in_time(job, ready, closes)
        serve(job, schedule, walkers, target)
    totals.length = kept
    totals.worth = worth
    totals.flight = flight
    _fly_home(job, totals, walkers)


@inline
def start_walking(job: Job, walkers: Array) -> None:
    for index, agent in enumerate(job.agents):
        walker = walkers[index]
        walker.x, walker.y = agent.x, agent.y
        walker.free_at = agent.free_at
        walker.room = agent.room
        walker.heading = int(agent.task)


@inline
def serve(job: Job, schedule: Schedule, walkers: Array, target: int) -> None:
    """Take the members of a timed task to its end."""
    task = job.tasks[target]
    end = schedule.starts[target] + job.durations[target]
    for place in places_of(job, target):
        walker = walkers[schedule.members[place]]
        walker.x, walker.y = task.x, task.y
        walker.free_at = end
        walker.room -= 1
        walker.heading = NONE


@inline
def arrival(job: Job, walker: Walker, index: int, target: int) -> float:
    """An agent that is on its way there arrives when it would have."""
    agent = job.agents[index]
    if walker.heading == target:
        return float(agent.start)
    task = job.tasks[target]
    flight = travel_time(job.rules, agent, walker, task)
    factor = job.factors[target, index]
    if factor < 1 and walker.free_at + flight > last_start(job.rules, agent, task):
        return math.inf  # Luck is of no use, since no agent sets off that expects to be late.
    return float(walker.free_at + flight * factor)


@inline
def predecessors_end(job: Job, schedule: Schedule, target: int) -> float:
    """Infinite unless all are planned."""
    end = 0.0
    for column in range(job.after.shape[1]):
        earlier = job.after[target, column]
        if earlier != NONE:
            end = max(end, schedule.starts[earlier] + job.durations[earlier])
    return end


@inline
def _chance_in_time(job: Job, ready: float, closes: float) -> float:
    """Roughly. The errors of the legs until then add up as a random walk."""
    scales = job.scales
    if not scales.doubt or ready <= scales.now:
        return 1.0
    deviation = scales.doubt * math.sqrt((ready - scales.now) * scales.pace)
    return min(0.5 + 0.5 * (closes - ready) / (SURE * deviation), 1.0)


@inline
def _fly_home(job: Job, totals: Totals, walkers: Array) -> None:
    finish = 0.0
    returns = 0.0
    for index, agent in enumerate(job.agents):
        way = time_to_end(job.rules, agent, walkers[index]) * job.homeward[index]
        home = walkers[index].free_at + way
        finish = max(finish, home)
        returns += home
        totals.flight += way
    totals.finish = finish
    totals.mean_return = returns / len(job.agents)


@helper
def sort_by_start(schedule: Schedule) -> None:
    """It changes no route. Tasks that are near in the order are then near in time."""
    order = schedule.order
    for position in range(1, schedule.totals.length):
        target = order[position]
        hole = position
        while hole > 0 and schedule.starts[order[hole - 1]] > schedule.starts[target]:
            order[hole] = order[hole - 1]
            hole -= 1
        order[hole] = target
