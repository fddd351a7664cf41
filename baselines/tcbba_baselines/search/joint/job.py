"""What is to be planned: a world, as the tables that timing reads."""

import math
from typing import Any, NamedTuple

import numpy as np

from tcbba_env.kit import (
    FAILED,
    Array,
    Record,
    Rules,
    World,
    has_shortcuts,
    inline,
    kernel,
    last_start,
    travel_time,
    visit_after,
)


class Scales(Record):
    """They free the search of the world's units."""

    now: float
    reward: float  # Of a typical task.
    pace: float  # The seconds that a task takes an agent, with the flight to it.
    doubt: float  # The mission's `uncertainty`, unless the luck is known.


class Job(NamedTuple):
    """For n agents and m tasks, which have q places in all."""

    rules: Rules
    scales: Scales
    agents: Array  # AgentRow[n]
    tasks: Array  # TaskRow[m]
    live: Array  # int[]: the tasks that some agent can still serve
    closes: Array  # float64[m, n]: the last legal start, or -inf if the agent cannot serve it
    factors: Array  # float64[m, n]: on the agent's flight to the task
    durations: Array  # float64[m]
    homeward: Array  # float64[n]: the factor on the way home, or 0 for an agent that fails
    needs: Array  # int16[m, columns]
    first_place: Array  # int[m + 1]: a task's places end where those of the next begin
    columns: Array  # int[q]: each place's column in `needs` and `skills`
    skills: Array  # bool[n, columns]
    after: Array  # int[m, most predecessors], padded with NONE


def new_job(world: World, now: float, luck: Any = None) -> Job:
    """With `luck`, the dice and the failures are known."""
    agents, tasks = world.can_serve.shape
    if world.coupling is None:
        needs = np.ones((tasks, 1), np.int16)
        after = np.empty((tasks, 0))
        skills = np.ones((agents, 1), bool)
    else:
        needs, after, skills = world.coupling
    durations = world.tasks["duration"] * (1.0 if luck is None else luck.services)
    fails_at = world.fails_at
    last_end = np.minimum(fails_at, math.inf if luck is None else world.rules.horizon)
    last_alive = np.minimum(last_end - durations[:, None], np.nextafter(fails_at, -math.inf))
    closes = np.where(world.can_serve.T, last_alive, -math.inf).copy(order="C")
    survives = (fails_at > world.rules.horizon) & (world.agents["activity"] != FAILED)
    factors = np.ones((tasks, agents)) if luck is None else luck.flights.T.copy(order="C")
    _narrow(world.rules, world.agents, world.tasks, closes)
    columns = np.tile(np.arange(needs.shape[1]), tasks)
    scales = Scales.new(
        now=now,
        reward=1.0,
        pace=world.rules.horizon / 50,
        doubt=world.rules.uncertainty if luck is None else 0.0,
    )
    return Job(
        world.rules,
        scales,
        world.agents,
        world.tasks,
        np.flatnonzero(_can_be_filled(np.isfinite(closes), needs, skills)),
        closes,
        factors,
        durations,
        homeward=survives * (1.0 if luck is None else luck.ways_home),
        needs=np.array(needs, np.int16, order="C"),
        first_place=np.concatenate(([0], needs.sum(axis=1, dtype=int).cumsum())),
        columns=np.repeat(columns, needs.ravel()),
        skills=np.array(skills, bool, order="C"),
        after=np.array(after, int, order="C"),
    )


def _can_be_filled(able: Array, needs: Array, skills: Array) -> Array:
    """bool[m]. It counts an agent of several types for each, so it may err towards yes."""
    has_each_type = (able.astype(int) @ skills >= needs).all(axis=1)
    size = needs.sum(axis=1)
    is_possible: Array = has_each_type & (size > 0) & (size <= able.sum(axis=1))
    return is_possible


@kernel
def _narrow(rules: Rules, agents: Array, tasks: Array, closes: Array) -> None:
    """Narrow `closes` to what is legal, and within reach."""
    is_direct_best = not (has_shortcuts(rules) or rules.uncertainty)
    for target, task in enumerate(tasks):
        for index, agent in enumerate(agents):
            last = min(closes[target, index], last_start(rules, agent, task))
            way = travel_time(rules, agent, agent, task) if is_direct_best else 0.0
            in_reach = visit_after(task, agent.free_at, way, last).in_time or target == agent.task
            closes[target, index] = last if in_reach and agent.room > 0 else -math.inf


@inline
def places_of(job: Job, target: int) -> range:
    return range(job.first_place[target], job.first_place[target + 1])


@inline
def can_fill(job: Job, index: int, target: int, place: int) -> bool:
    return bool(job.skills[index, job.columns[place]] and job.closes[target, index] > -math.inf)
