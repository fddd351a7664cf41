"""Changes a schedule over and over, and keeps worse ones less and less often."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.draft import chance
from tcbba_baselines.search.joint.job import Job
from tcbba_baselines.search.joint.moves import reverse_stretch, swap_duties
from tcbba_baselines.search.joint.rebuilding import add, draw_weights, rebuild
from tcbba_baselines.search.joint.schedule import (
    Schedule,
    Totals,
    copy_schedule,
    new_schedule,
    retime,
    sort_by_start,
)
from tcbba_baselines.search.joint.slack import Placer, look_back, new_placer
from tcbba_env.kit import Array, Record, check_signals, helper, inline, kernel

REVERSAL_CHANCE = 0.1
FLIGHT_PRICE = 0.5  # At a heat of 1, as a share of what a second earns.
NOISE = 1e-12  # Sums that differ by less than this share are equal.


class Climate(Record):
    heat: float  # Its square is the temperature, in typical tasks.
    focus: float  # The weight of the finish, against the agents' mean return.
    small_moves: int  # For each rebuilding.


class Annealer(NamedTuple):
    """All the state of a search."""

    job: Job
    climate: Climate
    present: Schedule
    trial: Schedule
    best: Schedule
    placer: Placer
    keys: Array  # float64[m]: scratch
    offers: Array  # int[m]: scratch


def new_annealer(job: Job, random: np.random.Generator) -> Annealer:
    tasks = len(job.tasks)
    return Annealer(
        job,
        Climate.new(),
        present=new_schedule(job),
        trial=new_schedule(job),
        best=new_schedule(job),
        placer=new_placer(job, random),
        keys=np.zeros(tasks),
        offers=np.zeros(tasks, int),
    )


@kernel
def start_from(annealer: Annealer, schedule: Schedule, additions: Array) -> None:
    """Take up what is legal of a schedule, and add in turn each of `additions` that fits."""
    job = annealer.job
    present = annealer.present
    placer = annealer.placer
    copy_schedule(present, schedule)
    retime(job, present, placer.walkers)
    sort_by_start(present)
    copy_schedule(annealer.best, present)
    look_back(job, present, placer)
    for target in additions:
        check_signals()
        draw_weights(job, placer, present.totals.finish, present.totals.finish)
        placer.weights.blink = 0.0
        add(job, present, placer, target)
    if is_better(job, present.totals, annealer.best.totals):
        copy_schedule(annealer.best, present)


@kernel
def anneal(annealer: Annealer, iterations: int, first_heat: float, last_heat: float) -> None:
    """Iterate while the heat falls evenly. An iteration is one rebuilding, and small moves."""
    job = annealer.job
    trial = annealer.trial
    placer = annealer.placer
    for iteration in range(iterations):
        if iteration % 16 == 15:
            check_signals()
        annealer.climate.heat = first_heat + (last_heat - first_heat) * iteration / iterations
        copy_schedule(trial, annealer.present)
        rebuild(job, trial, placer, annealer.present, annealer.keys, annealer.offers)
        _judge(annealer)
        for _ in range(annealer.climate.small_moves):
            if not trial.totals.length:
                break
            if chance(placer.dice) < REVERSAL_CHANCE:
                has_changed = reverse_stretch(job, trial, placer)
            else:
                has_changed = swap_duties(job, trial, placer)
            if has_changed:
                _judge(annealer)


@inline
def _judge(annealer: Annealer) -> None:
    """Keep the trial or undo it. It is then the same as the present schedule."""
    job = annealer.job
    trial = annealer.trial
    climate = annealer.climate
    rise = _energy(job, climate, trial.totals) - _energy(job, climate, annealer.present.totals)
    is_record = is_better(job, trial.totals, annealer.best.totals)
    if is_record:
        copy_schedule(annealer.best, trial)
    if rise <= 0 or rise <= -(climate.heat**2) * math.log(1 - chance(annealer.placer.dice)):
        sort_by_start(trial)
        copy_schedule(annealer.present, trial)
    else:
        copy_schedule(trial, annealer.present)


@inline
def _energy(job: Job, climate: Climate, totals: Totals) -> float:
    """The finish alone would not tell a good route from a bad one, unless it is the longest.

    Likewise many plans pay the same, and the shorter ones have time left for another task.
    """
    scales = job.scales
    if job.rules.seeks_makespan:
        seconds = climate.focus * totals.finish + (1 - climate.focus) * totals.mean_return
        missed = len(job.live) - totals.worth
        return (seconds + 2 * job.rules.horizon * missed) * len(job.agents) / scales.pace
    return FLIGHT_PRICE * climate.heat * totals.flight / scales.pace - totals.worth / scales.reward


@helper
def is_better(job: Job, one: Totals, other: Totals) -> bool:
    """By worth; then by the finish, if that is the objective; and then by flight."""
    if _differ(one.worth, other.worth):
        return one.worth > other.worth
    if job.rules.seeks_makespan and _differ(one.finish, other.finish):
        return one.finish < other.finish
    return one.flight < other.flight


@inline
def _differ(one: float, other: float) -> bool:
    return abs(one - other) > NOISE * abs(other)
