"""One iteration's change to a plan: the few routes that it opens, and the tasks that it offers."""

from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.routes import Plan, Route, Stop
from tcbba_env.kit import NONE, Array, Record, copy, helper, inline, scramble, uniform

MAX_OPEN = 5
MAX_OFFERS = 100


class Offer(Record):
    """An unplanned task that may be inserted."""

    task: int
    luck: float  # A random factor on its merit.
    merit: float  # That of its best place when we last looked.


class Status(Record):
    dice: int  # The state of the random numbers.
    opened: int
    offered: int


class Draft(NamedTuple):
    """What it takes to make a change, and to undo it."""

    status: Status
    agents: Array  # int[MAX_OPEN]: whose routes are open
    stops: Array  # Stop[MAX_OPEN, longest route + 2]: those routes as they were
    routes: Array  # Route[MAX_OPEN]
    offers: Array  # Offer[MAX_OFFERS]
    on_offer: Array  # bool[m]


def new_draft(plan: Plan, random: np.random.Generator) -> Draft:
    return Draft(
        Status.new(dice=int(random.integers(2**63))),
        agents=np.zeros(MAX_OPEN, int),
        stops=Stop.zeros(MAX_OPEN, plan.stops.shape[1]),
        routes=Route.zeros(MAX_OPEN),
        offers=Offer.zeros(MAX_OFFERS),
        on_offer=np.zeros(len(plan.tasks), bool),
    )


@inline
def chance(status: Status) -> float:
    """A random number in [0, 1)."""
    status.dice = scramble(status.dice, 0)
    return uniform(status.dice)


@inline
def below(status: Status, limit: float) -> int:
    """A random whole number in [0, limit)."""
    return int(chance(status) * limit)


@inline
def clear(draft: Draft) -> None:
    for slot in range(draft.status.offered):
        draft.on_offer[draft.offers[slot].task] = False
    draft.status.opened = draft.status.offered = 0


@inline
def is_open(draft: Draft, index: int) -> bool:
    found = False
    for slot in range(draft.status.opened):
        found |= draft.agents[slot] == index
    return found


@helper
def open_route(plan: Plan, draft: Draft, index: int) -> None:
    """Save a route, so that it may be changed."""
    if not is_open(draft, index):
        slot = draft.status.opened
        draft.agents[slot] = index
        draft.routes[slot] = plan.routes[index]
        copy(draft.stops[slot], plan.stops[index, : plan.routes[index].length + 2])
        draft.status.opened += 1


@inline
def offer(draft: Draft, target: int) -> None:
    status = draft.status
    if status.offered < MAX_OFFERS and not draft.on_offer[target]:
        draft.offers[status.offered].task = target
        draft.on_offer[target] = True
        status.offered += 1


@inline
def undo(plan: Plan, draft: Draft) -> None:
    """Put the open routes back as they were."""
    for index in draft.agents[: draft.status.opened]:
        for place in range(1, plan.routes[index].length + 1):
            plan.owners[plan.stops[index, place].task] = NONE
    for slot in range(draft.status.opened):
        index = draft.agents[slot]
        length = draft.routes[slot].length
        plan.routes[index] = draft.routes[slot]
        copy(plan.stops[index], draft.stops[slot, : length + 2])
        for place in range(1, length + 1):
            plan.owners[plan.stops[index, place].task] = index
