"""What a schedule leaves free for another task, and the scratch space of `placing`."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.draft import Status
from tcbba_baselines.search.joint.job import Job, places_of
from tcbba_baselines.search.joint.schedule import (
    Schedule,
    Walker,
)
from tcbba_env.kit import (
    NONE,
    Array,
    Record,
    Seat,
    helper,
    inline,
    time_to_end,
    travel_time,
)


class Weights(Record):
    """What a second costs, of each kind."""

    detour: float
    delay: float  # Of a member's next task, or of its return.
    overshoot: float  # Of the finish, beyond `aim`.
    lateness: float  # Of the task's own start.
    aim: float
    blink: float  # The chance that an agent is overlooked between two of its tasks.
    forces: bool  # Later tasks may be pushed out.


class Slack(Record):
    """What follows from a planned task's start."""

    latest: float  # The last start that keeps all later tasks legal.
    tail: float  # The longest chain of services and flights from it to the finish.
    decay: float  # The reward that is lost, here and later, for each second of delay.


class Onward(Record):
    """What an agent does next: its next task, or else the flight to its end point."""

    task: int
    leg: float


class Gap(Record):
    """If an agent served the new task between two of its own. The times are starts of that task."""

    arrival: float  # Infinite if it cannot.
    latest: float
    delays_from: float
    overshoots_from: float
    detour: float
    decay: float
    cost: float  # While members are chosen. It is infinite for those that have been.


class Placer(NamedTuple):
    """Scratch space."""

    weights: Weights
    dice: Status
    walkers: Array  # Walker[n]
    slacks: Array  # Slack[m]
    onward: Array  # Onward[q]: of the member in each place
    firsts: Array  # Onward[n]: of each agent at the start,
    nexts: Array  # Onward[n]: and where the walk is
    gaps: Array  # Gap[n]
    rooms: Array  # float64[n]: what the schedule leaves of each agent's
    seats: Array  # Seat[n + 1]: the members that are being tried
    empty: Array  # int16[columns]: the places that they leave


def new_placer(job: Job, random: np.random.Generator) -> Placer:
    agents = len(job.agents)
    return Placer(
        Weights.new(),
        Status.new(dice=int(random.integers(2**63))),
        Walker.zeros(agents),
        Slack.zeros(len(job.tasks)),
        Onward.zeros(len(job.columns)),
        Onward.zeros(agents),
        Onward.zeros(agents),
        Gap.zeros(agents),
        rooms=np.zeros(agents),
        seats=Seat.zeros(agents + 1),
        empty=np.zeros(job.needs.shape[1], np.int16),
    )


@helper
def look_back(job: Job, schedule: Schedule, placer: Placer) -> None:
    """From the last task to the first, work out `slacks`, `onward`, `firsts` and `rooms`."""
    for index, agent in enumerate(job.agents):
        placer.firsts[index].task = NONE
        placer.rooms[index] = agent.room
    for target in schedule.order[: schedule.totals.length]:
        placer.slacks[target].latest = math.inf
        placer.slacks[target].tail = 0.0
    for target in schedule.order[: schedule.totals.length][::-1]:
        task = job.tasks[target]
        slack = placer.slacks[target]
        duration = job.durations[target]
        end = schedule.starts[target] + duration
        latest = slack.latest - duration
        tail = slack.tail
        decay = task.discount * task.value
        for place in places_of(job, target):
            index = schedule.members[place]
            following = placer.firsts[index].task
            leg = flight_on(job, index, task, following)
            placer.onward[place].task = following
            placer.onward[place].leg = leg
            placer.firsts[index].task = target
            placer.rooms[index] -= 1
            latest = min(latest, job.closes[target, index])
            if following == NONE:
                tail = max(tail, leg)
                continue
            later = placer.slacks[following]
            latest = min(latest, later.latest - leg - duration)
            tail = max(tail, leg + later.tail)
            if end + leg >= schedule.starts[following]:
                decay = max(decay, task.discount * task.value + later.decay)
        slack.latest = latest
        slack.tail = tail + duration
        slack.decay = decay
        for earlier in job.after[target]:
            if earlier != NONE:
                placer.slacks[earlier].latest = min(placer.slacks[earlier].latest, latest)
                placer.slacks[earlier].tail = max(placer.slacks[earlier].tail, slack.tail)
    for index, agent in enumerate(job.agents):
        placer.firsts[index].leg = flight_on(job, index, agent, placer.firsts[index].task)


@inline
def flight_on(job: Job, index: int, origin: Walker, following: int) -> float:
    agent = job.agents[index]
    if following == NONE:
        return float(time_to_end(job.rules, agent, origin) * job.homeward[index])
    flight = travel_time(job.rules, agent, origin, job.tasks[following])
    return float(flight * job.factors[following, index])
