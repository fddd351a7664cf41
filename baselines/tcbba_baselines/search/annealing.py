"""Ruin and recreate, over and over, with worse plans accepted less and less often."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.draft import Draft, below, chance, new_draft, undo
from tcbba_baselines.search.insertion import Criteria, best_place
from tcbba_baselines.search.neighbours import Neighbours, new_neighbours
from tcbba_baselines.search.recreate import recreate
from tcbba_baselines.search.routes import Plan, has_room, insert, remove, settle
from tcbba_baselines.search.ruin import ruin
from tcbba_env.kit import NONE, Array, Record, check_signals, helper, kernel


class Scales(Record):
    """What a task of the first plan pays and takes. They free the search of the world's units."""

    reward: float
    pace: float


class Totals(Record):
    reward: float  # Of the present plan.
    best_reward: float
    best_flight: float


class Annealer(NamedTuple):
    """All the state of a search."""

    plan: Plan
    draft: Draft
    neighbours: Neighbours
    criteria: Criteria
    scales: Scales
    totals: Totals
    best: Array  # int32[n, longest route + 1]: the best routes since `start_from`, ended by NONE


def new_annealer(plan: Plan, routes: list[list[int]], random: np.random.Generator) -> Annealer:
    """A search that starts from `routes`, with the richest of the other tasks added."""
    best = np.full((len(routes), plan.stops.shape[1] - 1), NONE, np.int32)
    for row, route in zip(best, routes, strict=True):
        kept = route[: len(row) - 1]
        row[: len(kept)] = kept
    draft = new_draft(plan, random)
    neighbours = new_neighbours(plan)
    guess = plan.rules.horizon / 50
    tasks = plan.tasks[neighbours.live]
    annealer = Annealer(
        plan, draft, neighbours, Criteria.new(), Scales.new(pace=guess), Totals.new(), best
    )
    order = np.argsort(-tasks["value"] / (tasks["duration"] + guess), kind="stable")
    start_from(annealer, best, np.arange(len(best)), neighbours.live[order])

    count = max(plan.routes["length"].sum(), 1)
    busy = plan.routes["flight"].sum() + plan.tasks["duration"][plan.owners != NONE].sum()
    scales = Scales.new(reward=annealer.totals.best_reward / count, pace=busy / count or guess)
    return annealer._replace(scales=scales)


@kernel
def start_from(annealer: Annealer, routes: Array, agents: Array, additions: Array) -> None:
    """Take up what is legal of `routes`, and add in turn each of `additions` that fits."""
    plan = annealer.plan
    criteria = annealer.criteria
    for index in agents:
        remove(plan, index, 1, plan.routes[index].length)
    for index in agents:
        for target in routes[index]:
            if target == NONE or not has_room(plan, index):
                break
            if plan.owners[target] == NONE and plan.closes[index, target] > -math.inf:
                insert(plan, index, plan.routes[index].length + 1, target)
        settle(plan, index, NONE)
    annealer.totals.best_reward = -math.inf
    _keep_if_best(annealer)
    criteria.overhead = annealer.scales.pace
    criteria.waiting = 0.5
    criteria.delay = 1.0
    criteria.overrun = criteria.blink = 0.0
    for done, target in enumerate(additions):
        if done % 64 == 63:
            check_signals()
        if plan.owners[target] == NONE:
            _, index, place = best_place(plan, annealer.draft.status, criteria, agents, target)
            if index != NONE:
                insert(plan, index, place, target)
                settle(plan, index, target)
    _keep_if_best(annealer)


@kernel
def anneal(
    annealer: Annealer, iterations: int, first_heat: float, last_heat: float, price: float
) -> None:
    """Iterate while the heat falls evenly. Its square is the temperature, in rewards of a task.

    Without discounts many plans pay the same, and the shorter ones have time left for another
    task. So flight has a `price`, as a share of what a second earns, which falls with the heat.
    """
    plan = annealer.plan
    draft = annealer.draft
    totals = annealer.totals
    scales = annealer.scales
    live = annealer.neighbours.live
    for iteration in range(iterations):
        if iteration % 16 == 15:
            check_signals()
        centre = live[below(draft.status, len(live))]
        ruin(plan, draft, annealer.neighbours, centre)
        recreate(plan, draft, annealer.criteria, centre, scales.pace)
        gain = longer = 0.0
        for slot in range(draft.status.opened):
            old = draft.routes[slot]
            new = plan.routes[draft.agents[slot]]
            gain = gain + (new.reward - old.reward)
            longer = longer + (new.flight - old.flight)
        heat = first_heat + (last_heat - first_heat) * iteration / iterations
        worth = gain / scales.reward - price * heat * longer / scales.pace
        if totals.reward + gain >= totals.best_reward and (gain > 0 or longer < 0):
            _keep_if_best(annealer)
        elif worth >= heat**2 * math.log(1 - chance(draft.status)):
            totals.reward += gain
        else:
            undo(plan, draft)


@helper
def _keep_if_best(annealer: Annealer) -> None:
    """The best plan pays most and, of those that pay the same, flies least."""
    plan = annealer.plan
    totals = annealer.totals
    earned = flight = 0.0
    for route in plan.routes:
        earned = earned + route.reward
        flight = flight + route.flight
    totals.reward = earned
    if earned > totals.best_reward or (
        earned == totals.best_reward and flight < totals.best_flight
    ):
        totals.best_reward = earned
        totals.best_flight = flight
        for index in range(len(plan.routes)):
            for place in range(plan.routes[index].length + 1):
                annealer.best[index, place] = plan.stops[index, place + 1].task
