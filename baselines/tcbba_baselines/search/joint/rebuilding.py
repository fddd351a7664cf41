"""The large change to a schedule: some tasks are taken out, and put back where they fit best."""

import math

from tcbba_baselines.search.draft import below, chance
from tcbba_baselines.search.joint.job import Job
from tcbba_baselines.search.joint.placing import insert
from tcbba_baselines.search.joint.schedule import (
    Schedule,
    is_planned,
    retime,
)
from tcbba_baselines.search.joint.slack import Placer, look_back
from tcbba_env.kit import NONE, Array, helper, inline, travel_time

MOST_REMOVED = 8
MOST_ADDED = 6  # Unplanned tasks that are offered with those that were removed.
BLINK_CHANCE = 0.02
WILD_CHANCE = 0.1  # Of blinking much more, since some best plans are not greedy by any weights.
FORCE_CHANCE = 0.5
SKIP_CHANCE = 0.1
SMALL_FLEET = 20  # In a larger one the finish must weigh more, or many agents would stay at home.


@helper
def rebuild(
    job: Job, schedule: Schedule, placer: Placer, before: Schedule, keys: Array, offers: Array
) -> None:
    """Remove related tasks, and put them and some unplanned ones where they fit best.

    Args:
        before: A copy of the schedule.
        keys, offers: Scratch space, a float and an int for each task.
    """
    dice = placer.dice
    centre = job.live[below(dice, len(job.live))]
    _measure_from(job, schedule, placer, centre, keys)
    _remove_nearest(job, schedule, keys, 1 + below(dice, MOST_REMOVED))
    retime(job, schedule, placer.walkers)
    look_back(job, schedule, placer)
    draw_weights(job, placer, schedule.totals.finish, before.totals.finish)
    if not is_planned(before, centre) and chance(dice) < FORCE_CHANCE:
        placer.weights.forces = True
        add(job, schedule, placer, centre)
        placer.weights.forces = False
    count = _list_offers(job, schedule, before, keys, offers)
    skip = 0.0 if job.rules.seeks_makespan else SKIP_CHANCE * chance(dice)
    for left in range(count, 0, -1):
        drawn = below(dice, left)
        if chance(dice) >= skip:
            add(job, schedule, placer, offers[drawn])
        offers[drawn] = offers[left - 1]


@inline
def _measure_from(job: Job, schedule: Schedule, placer: Placer, centre: int, keys: Array) -> None:
    """How far each task is from the centre, in a random blend of space and time."""
    dice = placer.dice
    task = job.tasks[centre]
    time = schedule.starts[centre]
    if not is_planned(schedule, centre):
        last = min(task.latest, max(schedule.totals.finish, task.earliest))
        time = task.earliest + chance(dice) * (last - task.earliest)
    blend = chance(dice) ** 2
    for target in job.live:
        other = job.tasks[target]
        apart = abs(schedule.starts[target] - time)
        if not is_planned(schedule, target):
            apart = max(other.earliest - time, time - other.latest, 0.0)
        way = travel_time(job.rules, job.agents[0], task, other)
        keys[target] = (blend * apart + (1 - blend) * way) * (1 + chance(dice))


@inline
def _remove_nearest(job: Job, schedule: Schedule, keys: Array, count: int) -> None:
    order = schedule.order
    for _ in range(min(count, schedule.totals.length)):
        nearest = 0
        for position, target in enumerate(schedule.order[: schedule.totals.length]):
            if keys[target] < keys[order[nearest]]:
                nearest = position
        schedule.totals.length -= 1
        for position in range(nearest, schedule.totals.length):
            order[position] = order[position + 1]


@inline
def _list_offers(job: Job, schedule: Schedule, before: Schedule, keys: Array, offers: Array) -> int:
    """The tasks that have dropped out, and the nearest that were not planned. Returns how many."""
    count = 0
    for target in before.order[: before.totals.length]:
        keys[target] = math.inf
        if not is_planned(schedule, target):
            offers[count] = target
            count += 1
    for _ in range(min(MOST_ADDED, len(job.live) - before.totals.length)):
        nearest = job.live[0]
        for target in job.live:
            if keys[target] < keys[nearest]:
                nearest = target
        keys[nearest] = math.inf
        offers[count] = nearest
        count += 1
    return count


@inline
def draw_weights(job: Job, placer: Placer, soonest: float, latest: float) -> None:
    """The aim for the finish lies between `soonest` and `latest`."""
    weights = placer.weights
    dice = placer.dice
    weights.detour = chance(dice)
    weights.delay = chance(dice)
    weights.lateness = chance(dice)
    crowd = max(len(job.agents) / SMALL_FLEET, 1.0)
    weights.overshoot = job.rules.seeks_makespan * crowd**2 * 10 ** chance(dice)
    weights.aim = soonest + chance(dice) * (latest - soonest)
    weights.blink = 0.3 if chance(dice) < WILD_CHANCE else BLINK_CHANCE


@helper
def add(job: Job, schedule: Schedule, placer: Placer, target: int) -> None:
    """Plan a task if it fits, and before it whatever it must follow."""
    for _ in range(len(job.tasks)):
        if is_planned(schedule, target):
            return
        first, deadline = _first_missing(job, schedule, target)
        length = schedule.totals.length
        insert(job, schedule, placer, first, deadline)
        if schedule.totals.length <= length:
            return


@inline
def _first_missing(job: Job, schedule: Schedule, target: int) -> tuple[int, float]:
    """The task or an unplanned ancestor that waits for no other, and when it must start."""
    deadline = math.inf
    for _ in range(len(job.tasks)):
        missing = NONE
        for earlier in job.after[target]:
            if earlier != NONE and not is_planned(schedule, earlier):
                missing = earlier
        if missing == NONE:
            break
        deadline = min(deadline, job.tasks[target].latest) - job.durations[missing]
        target = missing
    return target, deadline
