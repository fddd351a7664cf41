"""Fills the open routes with the tasks on offer, greedily, by criteria that are drawn anew."""

import math

from tcbba_baselines.search.draft import Draft, Status, chance
from tcbba_baselines.search.insertion import Criteria, best_place, better_place
from tcbba_baselines.search.routes import Plan, insert, retime, settle
from tcbba_env.kit import NONE, helper, inline

FORCE_CHANCE = 0.5
OVERFILL_CHANCE = 0.2
BLINK_CHANCE = 0.01
WILD_CHANCE = 0.05
NOISE = 1.2  # Luck multiplies a merit by up to e to this power.
SKIP_CHANCE = 0.12  # That an offer is left out, at the most noise.
STILL_GOOD = 0.8  # An offer that has kept this share of its merit is taken at once.
MAX_MISSES = 6  # The routes count as full once so many offers in a row no longer fit.


@inline
def recreate(plan: Plan, draft: Draft, criteria: Criteria, centre: int, pace: float) -> None:
    """`pace` is the seconds that a task takes in this world, with the flight to it."""
    status = draft.status
    keep = NONE
    _draw_criteria(status, criteria, pace)
    if plan.owners[centre] == NONE and chance(status) < FORCE_CHANCE:
        keep = centre
        _force(plan, draft, criteria, centre, pace)
    if chance(status) < OVERFILL_CHANCE:
        # Taking too much and dropping the poorest trades tasks that are far apart in a route.
        criteria.overrun = 2 * pace * chance(status)
        _insert_offers(plan, draft, criteria)
        for index in draft.agents[: status.opened]:
            settle(plan, index, keep)
    criteria.overrun = 0.0
    _insert_offers(plan, draft, criteria)


@inline
def _draw_criteria(status: Status, criteria: Criteria, pace: float) -> None:
    criteria.overhead = pace * 0.02 * 300 ** chance(status)
    criteria.waiting = chance(status)
    criteria.delay = 1.0
    criteria.blink = BLINK_CHANCE
    if chance(status) < WILD_CHANCE:  # Some best plans are not greedy by any criteria.
        criteria.delay = chance(status) ** 2
        criteria.blink = 0.5


@inline
def _force(plan: Plan, draft: Draft, criteria: Criteria, target: int, pace: float) -> None:
    """Insert a task whatever it pushes out. This opens clusters whose first task does not pay."""
    agents = draft.agents[: draft.status.opened]
    for paces in (0.0, 0.5, 1.5, 4.5, 13.5, 40.5):
        criteria.overrun = paces * pace
        _, index, place = best_place(plan, draft.status, criteria, agents, target)
        if index != NONE:
            insert(plan, index, place, target)
            settle(plan, index, target)
            return


@helper
def _insert_offers(plan: Plan, draft: Draft, criteria: Criteria) -> None:
    """Insert the offer of most merit, again and again. A merit is checked only when it leads."""
    status = draft.status
    agents = draft.agents[: status.opened]
    offers = draft.offers[: status.offered]
    noise = chance(status)
    misses = 0
    for offer in offers:
        offer.luck = math.exp(NOISE * noise * chance(status))
        offer.merit = 0.0
        if plan.owners[offer.task] == NONE and chance(status) >= SKIP_CHANCE * noise:
            offer.merit = best_place(plan, status, criteria, agents, offer.task)[0]
    while misses < MAX_MISSES:
        leader = _leading_offer(draft)
        if leader == NONE:
            return
        offer = offers[leader]
        promised = offer.merit
        offer.merit, index, place = best_place(plan, status, criteria, agents, offer.task)
        misses += index == NONE
        if index == NONE or offer.merit < STILL_GOOD * promised:
            continue
        offer.merit = 0.0
        misses = 0
        insert(plan, index, place, offer.task)
        if retime(plan, index, place) != NONE and not criteria.overrun:  # Rounding can do that.
            settle(plan, index, offer.task)
            continue
        new_legs = (place, place + 2)
        for other in offers:
            if other.merit > 0:
                other.merit, _ = better_place(
                    plan, status, criteria, index, new_legs, other.task, other.merit
                )


@inline
def _leading_offer(draft: Draft) -> int:
    leader = NONE
    highest = 0.0
    for slot in range(draft.status.offered):
        offer = draft.offers[slot]
        if offer.luck * offer.merit > highest:
            leader = slot
            highest = offer.luck * offer.merit
    return leader
