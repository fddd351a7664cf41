"""A schedule as Python sees it: from each task, in their order, to its members."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from tcbba_baselines.search.joint.job import Job, places_of
from tcbba_baselines.search.joint.schedule import (
    Schedule,
    Walker,
    new_schedule,
    retime,
    write_members,
)
from tcbba_env.kit import Array, Seat, kernel, open_places, take_place

Bookings: TypeAlias = dict[int, tuple[int, ...]]


def route_of(bookings: Bookings, agent: int) -> list[int]:
    return [task for task, members in bookings.items() if agent in members]


def from_routes(job: Job, routes: list[list[int]]) -> Bookings:
    """Nothing, if no order agrees with all of them."""
    members: Bookings = {}
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for agent, route in enumerate(routes):
        for task in route:
            members[task] = (*members.get(task, ()), agent)
            sorter.add(task, *job.after[task].tolist())
        for earlier, later in pairwise(route):
            sorter.add(later, earlier)
    try:
        return {task: members[task] for task in sorter.static_order() if task in members}
    except CycleError:
        return {}


def to_bookings(job: Job, schedule: Schedule) -> Bookings:
    members = schedule.members.tolist()
    firsts = job.first_place.tolist()
    return {
        task: tuple(sorted(members[firsts[task] : firsts[task + 1]]))
        for task in schedule.order[: schedule.totals.length].tolist()
    }


def to_schedule(job: Job, bookings: Bookings) -> Schedule:
    """What is legal of the bookings, timed."""
    schedule = new_schedule(job)
    firsts = job.first_place.tolist()
    for task, members in bookings.items():
        if 0 < len(set(members)) == len(members) == firsts[task + 1] - firsts[task]:
            schedule.members[firsts[task] : firsts[task + 1]] = members
            schedule.order[schedule.totals.length] = task
            schedule.totals.length += 1
    agents = len(job.agents)
    empty = np.zeros(job.needs.shape[1], np.int16)
    _seat_and_time(job, schedule, Walker.zeros(agents), Seat.zeros(agents + 1), empty)
    return schedule


@kernel
def _seat_and_time(
    job: Job, schedule: Schedule, walkers: Array, seats: Array, empty: Array
) -> None:
    """Give each member a place that suits it. A task drops out if one has none."""
    kept = 0
    for target in schedule.order[: schedule.totals.length]:
        size = open_places(job.needs[target], empty)
        seated = 0
        for place in places_of(job, target):
            seated += take_place(empty, job.skills, seats, seated, schedule.members[place])
        if seated == size:
            write_members(job, schedule, target, seats)
            schedule.order[kept] = target
            kept += 1
    schedule.totals.length = kept
    retime(job, schedule, walkers)
