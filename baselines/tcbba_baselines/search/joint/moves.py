"""Small random changes to a schedule. Each leaves it timed."""

from tcbba_baselines.search.draft import below, chance
from tcbba_baselines.search.joint.job import Job, can_fill
from tcbba_baselines.search.joint.schedule import Schedule, place_held, retime
from tcbba_baselines.search.joint.slack import Placer
from tcbba_env.kit import NONE, helper, inline, travel_time

TRIES = 8  # To find a swap that is worth timing.
TOLERANCE = 0.06  # The median of the paces by which such a swap may delay a task.


@helper
def swap_duties(job: Job, schedule: Schedule, placer: Placer) -> bool:
    """Two agents change places in a stretch of the order. Returns whether any have."""
    dice = placer.dice
    length = schedule.totals.length
    tolerance = TOLERANCE * job.scales.pace * (1 / (1 - chance(dice)) - 1)
    for _ in range(TRIES):
        position = below(dice, length)
        target = schedule.order[position]
        size = job.first_place[target + 1] - job.first_place[target]
        place = job.first_place[target] + below(dice, size)
        one = schedule.members[place]
        other = _stand_in(job, schedule, placer, target, place)
        if other == NONE or not _can_cross(job, schedule, position, one, other, tolerance):
            continue
        stop = length if chance(dice) < 0.3 else position + 1 + below(dice, length - position)
        if stop == length and _are_twins(job, schedule, position, one, other):
            continue
        if stop == length or _can_cross(job, schedule, stop, one, other, tolerance):
            _swap(job, schedule, position, stop, one, other)
            retime(job, schedule, placer.walkers)
            return True
    return False


@inline
def _are_twins(job: Job, schedule: Schedule, position: int, one: int, other: int) -> bool:
    """They leave the same task for the same home, so the finish cannot tell who does what."""
    if not job.rules.seeks_makespan:
        return False
    first = job.agents[one]
    second = job.agents[other]
    if first.speed != second.speed or first.end_x != second.end_x or first.end_y != second.end_y:
        return False
    last = _first_held(job, schedule, one, range(position - 1, -1, -1))
    return last != NONE and place_held(job, schedule, other, last) != NONE


@inline
def _can_cross(
    job: Job, schedule: Schedule, position: int, one: int, other: int, tolerance: float
) -> bool:
    """Each could be at the other's next task at most so many seconds after it now starts."""
    return (
        _lateness(job, schedule, position, other, one) <= tolerance
        and _lateness(job, schedule, position, one, other) <= tolerance
    )


@helper
def _lateness(job: Job, schedule: Schedule, position: int, index: int, holder: int) -> float:
    """Of an agent that goes from its last task before the position to the holder's next."""
    agent = job.agents[index]
    goal = _first_held(job, schedule, holder, range(position, schedule.totals.length))
    if goal == NONE:
        return 0.0
    task = job.tasks[goal]
    last = _first_held(job, schedule, index, range(position - 1, -1, -1))
    if last == NONE:
        leaves = agent.free_at
        flight = travel_time(job.rules, agent, agent, task)
    else:
        leaves = schedule.starts[last] + job.durations[last]
        flight = travel_time(job.rules, agent, job.tasks[last], task)
    return float(leaves + flight * job.factors[goal, index] - schedule.starts[goal])


@inline
def _first_held(job: Job, schedule: Schedule, index: int, positions: range) -> int:
    for position in positions:
        target = int(schedule.order[position])
        if place_held(job, schedule, index, target) != NONE:
            return target
    return NONE


@inline
def _swap(job: Job, schedule: Schedule, position: int, stop: int, one: int, other: int) -> None:
    for target in schedule.order[position:stop]:
        ones = place_held(job, schedule, one, target)
        others = place_held(job, schedule, other, target)
        if ones != NONE and others == NONE and can_fill(job, other, target, ones):
            schedule.members[ones] = other
        elif others != NONE and ones == NONE and can_fill(job, one, target, others):
            schedule.members[others] = one


@inline
def _stand_in(job: Job, schedule: Schedule, placer: Placer, target: int, place: int) -> int:
    """A random agent that could fill the place, and is no member yet. NONE if none turns up."""
    for _ in range(len(job.agents)):
        index = below(placer.dice, len(job.agents))
        is_able = can_fill(job, index, target, place)
        if is_able and place_held(job, schedule, index, target) == NONE:
            return index
    return NONE


@helper
def reverse_stretch(job: Job, schedule: Schedule, placer: Placer) -> bool:
    """An agent serves some of its tasks the other way round. Returns whether there were two."""
    order = schedule.order
    low = below(placer.dice, schedule.totals.length)
    high = below(placer.dice, schedule.totals.length)
    index = schedule.members[job.first_place[order[low]]]
    has_changed = False
    while low < high:
        if place_held(job, schedule, index, order[low]) == NONE:
            low += 1
        elif place_held(job, schedule, index, order[high]) == NONE:
            high -= 1
        else:
            order[low], order[high] = order[high], order[low]
            has_changed = True
            low += 1
            high -= 1
    if has_changed:
        retime(job, schedule, placer.walkers)
    return has_changed
