"""Finds where in the order a task fits best, and with which members. Its costs are estimates."""

import math

from tcbba_baselines.search.draft import chance
from tcbba_baselines.search.joint.job import Job, places_of
from tcbba_baselines.search.joint.schedule import (
    Schedule,
    arrival,
    predecessors_end,
    retime,
    serve,
    sort_by_start,
    start_walking,
    write_members,
)
from tcbba_baselines.search.joint.slack import Gap, Onward, Placer, Weights, flight_on, look_back
from tcbba_env.kit import (
    NONE,
    copy,
    copy_record,
    helper,
    inline,
    open_places,
    reward,
    take_place,
)


@helper
def insert(job: Job, schedule: Schedule, placer: Placer, target: int, deadline: float) -> None:
    """Plan a task whose predecessors are planned, if it can start by the deadline.

    Before the first of several insertions, call `look_back`.
    """
    position = _best_position(job, schedule, placer, target, deadline)
    if position != NONE:
        order = schedule.order
        for later in range(schedule.totals.length, position, -1):
            order[later] = order[later - 1]
        order[position] = target
        schedule.totals.length += 1
        retime(job, schedule, placer.walkers)
        sort_by_start(schedule)
        look_back(job, schedule, placer)


@inline
def _best_position(
    job: Job, schedule: Schedule, placer: Placer, target: int, deadline: float
) -> int:
    """Walk along the order, and write the best members into the task's places. NONE if none fit."""
    first = job.first_place[target]
    size = job.first_place[target + 1] - first
    opens = max(job.tasks[target].earliest, predecessors_end(job, schedule, target))
    deadline = min(deadline, job.tasks[target].latest + job.rules.step_seconds)
    begin = _first_position(job, schedule, target, opens)
    _walk_to(job, schedule, placer, begin)
    for index in range(len(job.agents)):
        _open_gap(job, schedule, placer, target, index, placer.nexts[index], deadline)
    best = NONE
    least = math.inf
    time = opens
    for position in range(begin, schedule.totals.length + 1):
        if position > begin:
            passed = schedule.order[position - 1]
            time = max(schedule.starts[passed], opens)
            if time > deadline:
                break
            serve(job, schedule, placer.walkers, passed)
            for place in places_of(job, passed):
                index = schedule.members[place]
                _open_gap(job, schedule, placer, target, index, placer.onward[place], deadline)
        # A better coalition would have a newcomer, and cost at least what that one does alone.
        cost = -math.inf
        if position > begin and (size == 1 or job.rules.seeks_makespan):
            cost = _choose_newcomer(job, schedule, placer, target, position, opens)
        if cost < least and (size > 1 or position == begin):
            cost = _choose_members(job, placer, target, time, opens)
        if cost < least:
            least = cost
            best = position
            write_members(job, schedule, target, placer.seats)
    return best


@inline
def _first_position(job: Job, schedule: Schedule, target: int, opens: float) -> int:
    """Behind the task's predecessors, and behind all that start before it can."""
    for position in range(schedule.totals.length, 0, -1):
        other = schedule.order[position - 1]
        must_precede = schedule.starts[other] < opens
        for earlier in job.after[target]:
            must_precede |= earlier == other
        if must_precede:
            return position
    return 0


@inline
def _walk_to(job: Job, schedule: Schedule, placer: Placer, position: int) -> None:
    start_walking(job, placer.walkers)
    copy(placer.nexts, placer.firsts)
    for passed in schedule.order[:position]:
        serve(job, schedule, placer.walkers, passed)
        for place in places_of(job, passed):
            copy_record(placer.nexts[schedule.members[place]], placer.onward[place])


@inline
def _open_gap(
    job: Job,
    schedule: Schedule,
    placer: Placer,
    target: int,
    index: int,
    onward: Onward,
    deadline: float,
) -> None:
    gap = placer.gaps[index]
    weights = placer.weights
    walker = placer.walkers[index]
    gap.arrival = math.inf
    gap.latest = min(job.closes[target, index], deadline)
    if walker.free_at > gap.latest or placer.rooms[index] < 1:
        return
    arrives = arrival(job, walker, index, target)
    leg = flight_on(job, index, job.tasks[target], onward.task)
    busy = job.durations[target] + leg
    gap.detour = arrives - walker.free_at + leg - onward.leg
    gap.delays_from = walker.free_at + onward.leg - busy
    gap.overshoots_from = weights.aim - busy
    gap.decay = 0.0
    if onward.task != NONE:
        slack = placer.slacks[onward.task]
        gap.delays_from = schedule.starts[onward.task] - busy
        gap.overshoots_from -= slack.tail
        gap.decay = slack.decay
        if not weights.forces:
            gap.latest = min(gap.latest, slack.latest - busy)
    if arrives <= gap.latest and chance(placer.dice) >= weights.blink:
        gap.arrival = arrives


@inline
def _choose_newcomer(
    job: Job, schedule: Schedule, placer: Placer, target: int, position: int, opens: float
) -> float:
    """Of the agents whose gap begins here, seat the one that is cheapest alone."""
    seat = placer.seats[0]
    seat.column = job.columns[job.first_place[target]]
    cheapest = NONE
    least = math.inf
    for place in places_of(job, schedule.order[position - 1]):
        seat.agent = schedule.members[place]
        cost = _cost(job, placer, target, 1, opens)
        if cost < least:
            cheapest = seat.agent
            least = cost
    seat.agent = cheapest
    return least


@inline
def _choose_members(job: Job, placer: Placer, target: int, time: float, opens: float) -> float:
    """Seat the cheapest coalition for a start at about that time, and return its `_cost`."""
    weights = placer.weights
    size = open_places(job.needs[target], placer.empty)
    for gap in placer.gaps:
        gap.cost = math.inf
        if max(gap.arrival, opens) <= gap.latest:
            start = max(gap.arrival, time)
            gap.cost = _member_cost(job, weights, gap, start)
            gap.cost += weights.overshoot * max(start - gap.overshoots_from, 0.0)
            gap.cost += (size - 1) * weights.lateness * (start - time)
    members = 0
    while members < size:
        cheapest = NONE
        least = math.inf
        for index, gap in enumerate(placer.gaps):
            if gap.cost < least:
                cheapest = index
                least = gap.cost
        if cheapest == NONE:
            return math.inf
        members += take_place(placer.empty, job.skills, placer.seats, members, cheapest)
        placer.gaps[cheapest].cost = math.inf
    return _cost(job, placer, target, size, opens)


@inline
def _cost(job: Job, placer: Placer, target: int, size: int, opens: float) -> float:
    """Of the task with the members in `seats`, in seconds. Infinite if it is not legal."""
    weights = placer.weights
    start = opens
    latest = math.inf
    overshoots_from = math.inf
    for seat in placer.seats[:size]:
        gap = placer.gaps[seat.agent]
        start = max(start, gap.arrival)
        latest = min(latest, gap.latest)
        overshoots_from = min(overshoots_from, gap.overshoots_from)
    if start > latest:
        return math.inf
    cost = weights.overshoot * max(start - overshoots_from, 0.0)
    for seat in placer.seats[:size]:
        cost += _member_cost(job, weights, placer.gaps[seat.agent], start)
    return cost - _as_seconds(job, reward(job.tasks[target], start))


@inline
def _member_cost(job: Job, weights: Weights, gap: Gap, start: float) -> float:
    delay = max(start - gap.delays_from, 0.0)
    return weights.detour * gap.detour + (weights.delay + _as_seconds(job, gap.decay)) * delay


@inline
def _as_seconds(job: Job, points: float) -> float:
    return 0.0 if job.rules.seeks_makespan else points * job.scales.pace / job.scales.reward
