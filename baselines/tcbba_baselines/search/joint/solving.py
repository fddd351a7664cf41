"""Spends a budget on annealings: several from new beginnings, and then one from the best."""

import copy
import math

import numpy as np

from tcbba_baselines.search.budget import TRIAL_SHARE, Budget, cooling
from tcbba_baselines.search.joint.annealing import (
    Annealer,
    anneal,
    is_better,
    new_annealer,
    start_from,
)
from tcbba_baselines.search.joint.job import Job
from tcbba_baselines.search.joint.schedule import Schedule, new_schedule

# Heats, by whether the objective is the makespan.
FIRST_HEAT = (0.55, 0.67)
LAST_HEAT = (0.0, 0.27)
REPLAN_SHARE = 0.6  # Of the first heat.
SMALL_MOVES = (4, 8)
FOCUSES = (0.5, 0.7, 0.95)  # Worlds differ in what suits them, so entries take turns.
LAST_FOCUS = 0.95
POLISH = 0.05  # The share of the budget that goes to the best schedule at the end.
MOST_WORK = 20_000_000
SETTLING = 1.5  # An annealing needs so many iterations for each pair of places.


def most_iterations(job: Job) -> int:
    """By default. An iteration looks at every place, and for a coalition at every agent."""
    sizes = np.diff(job.first_place)[job.live]
    coalitions = np.count_nonzero(sizes > 1) / max(len(sizes), 1)
    work = sizes.sum() * (1 + coalitions * len(job.agents) / 10) + len(job.agents)
    return math.ceil(MOST_WORK / float(work))


def begin(job: Job, schedule: Schedule, random: np.random.Generator) -> Annealer:
    """A search that starts from a schedule, with the richest of the other tasks added."""
    annealer = new_annealer(job, random)
    annealer.climate.small_moves = SMALL_MOVES[int(job.rules.seeks_makespan)]
    annealer.climate.focus = FOCUSES[0]
    sizes = np.diff(job.first_place)
    job.scales.reward = job.tasks["value"][job.live].sum() / max(len(job.live), 1) or 1.0
    rates = job.tasks["value"] / (job.durations + job.scales.pace) / np.maximum(sizes, 1)
    richest = job.live[np.argsort(-rates[job.live], kind="stable")]
    start_from(annealer, schedule, richest)
    tasks = annealer.present.starts < math.inf
    busy = annealer.present.totals.flight + job.durations[tasks] @ sizes[tasks]
    job.scales.pace = busy / max(sizes[tasks].sum(), 1) or job.scales.pace
    return annealer


def best_schedule(
    annealer: Annealer, budget: Budget, is_replan: bool, random: np.random.Generator
) -> Schedule:
    """The best found, which is never worse than the one that `annealer` starts with."""
    job = annealer.job
    if not len(job.live):
        return annealer.best
    objective = int(job.rules.seeks_makespan)
    heat = FIRST_HEAT[objective] * (REPLAN_SHARE if is_replan else 1.0)
    last_heat = LAST_HEAT[objective]
    start_from(annealer, annealer.best, job.live[:0])  # The scales have changed.
    _cool(annealer, budget, 0.0, 0.0, until=TRIAL_SHARE)
    best = copy.deepcopy(annealer.best)
    entries = _count_entries(job, best, budget)
    for entry in range(entries):
        if entry > 0:
            start_from(annealer, new_schedule(job), random.permutation(job.live))
        annealer.climate.focus = FOCUSES[entry % len(FOCUSES)]
        _cool(annealer, budget, heat, last_heat, until=(1 - POLISH) * (entry + 1) / entries)
        if is_better(job, annealer.best.totals, best.totals):
            best = copy.deepcopy(annealer.best)
        if budget.spent() >= 1:
            break
    start_from(annealer, best, job.live[:0])
    annealer.climate.focus = LAST_FOCUS
    _cool(annealer, budget, last_heat, 0.0, until=1.0)
    return annealer.best


def _count_entries(job: Job, schedule: Schedule, budget: Budget) -> int:
    places = np.diff(job.first_place)[schedule.order[: schedule.totals.length]].sum()
    return max(int(budget.iterations / max(SETTLING * places**2, 300)), 1)


def _cool(annealer: Annealer, budget: Budget, heat: float, last_heat: float, until: float) -> None:
    """Anneal from one heat down to the other, until that share of the budget is spent."""
    for count, first, last in cooling(budget, heat - last_heat, until):
        anneal(annealer, count, last_heat + first, last_heat + last)
