"""Opens the routes around one task and takes them apart."""

import math

from tcbba_baselines.search.draft import (
    MAX_OPEN,
    Draft,
    below,
    chance,
    clear,
    is_open,
    offer,
    open_route,
)
from tcbba_baselines.search.neighbours import Neighbours, list_neighbours
from tcbba_baselines.search.routes import Plan, has_room, insert, place_of, remove, settle
from tcbba_env.kit import NONE, Array, helper, inline

ROUTES_CUT = 3  # At most.
STRING = 6  # The most tasks in one cut, and in a rare one.
LONG_STRING = 30
LONG_CHANCE = 0.03
NEWCOMERS = 14  # Unplanned tasks on offer, beside those that were cut.
LINK_CHANCE = 0.15  # How often two neighbours are linked, and among how many.
LINK_REACH = 12
ELSEWHERE_CHANCE = 0.3


@inline
def ruin(plan: Plan, draft: Draft, neighbours: Neighbours, centre: int) -> None:
    """Cut strings of tasks out of a few routes near `centre`, and offer what is unplanned there."""
    status = draft.status
    newcomers = NEWCOMERS
    clear(draft)
    near = neighbours.lists[centre, : list_neighbours(plan, neighbours, centre)]
    if chance(status) < LINK_CHANCE:
        _link(plan, draft, centre, near[below(status, min(len(near), LINK_REACH))])
    _cut_routes(plan, draft, near)
    _open_any_route(plan, draft, centre)
    index = draft.agents[0]
    if chance(status) < ELSEWHERE_CHANCE and plan.routes[index].length:
        # Time that is freed in one part of a route may be best spent in another.
        place = 1 + below(status, plan.routes[index].length)
        newcomers = newcomers // 2
        other = plan.stops[index, place].task
        if chance(status) < 0.5:
            _cut_string(plan, draft, index, place)
        elsewhere = neighbours.lists[other, : list_neighbours(plan, neighbours, other)]
        _offer_unplanned(plan, draft, elsewhere, newcomers)
    _offer_unplanned(plan, draft, near, newcomers)
    for index in draft.agents[: status.opened]:
        settle(plan, index, NONE)


@inline
def _cut_routes(plan: Plan, draft: Draft, near: Array) -> None:
    cuts = 1 + below(draft.status, ROUTES_CUT)
    for target in near:
        index = plan.owners[target]
        if index != NONE and (target == near[0] or not is_open(draft, index)):
            open_route(plan, draft, index)
            _cut_string(plan, draft, index, place_of(plan, target))
            cuts -= 1
            if cuts == 0 or draft.status.opened == MAX_OPEN - 1:
                return


@helper
def _cut_string(plan: Plan, draft: Draft, index: int, place: int) -> None:
    """Take out a random string of tasks that holds `place`."""
    status = draft.status
    length = plan.routes[index].length
    longest = LONG_STRING if chance(status) < LONG_CHANCE else STRING
    count = 1 + below(status, min(length, longest))
    first = min(max(place - below(status, count), 1), length - count + 1)
    for gone in range(first, first + count):
        offer(draft, plan.stops[index, gone].task)
    remove(plan, index, first, count)


@helper
def _offer_unplanned(plan: Plan, draft: Draft, near: Array, count: int) -> None:
    enough = draft.status.offered + count
    for target in near:
        if draft.status.offered == enough:
            return
        if plan.owners[target] == NONE:
            offer(draft, target)


@inline
def _open_any_route(plan: Plan, draft: Draft, centre: int) -> None:
    """Give a turn to any agent that can serve `centre`, since its route may be empty or far."""
    agents = len(plan.agents)
    first = below(draft.status, agents)
    for step in range(agents):
        index = (first + step) % agents
        if plan.closes[index, centre] > -math.inf:
            open_route(plan, draft, index)
            return


@inline
def _link(plan: Plan, draft: Draft, one: int, other: int) -> None:
    """Make two planned tasks follow each other: 2-opt within a route, 2-opt* between two."""
    index = plan.owners[one]
    other_index = plan.owners[other]
    if index == NONE or other_index == NONE:
        return
    place = place_of(plan, one)
    other_place = place_of(plan, other)
    open_route(plan, draft, index)
    open_route(plan, draft, other_index)
    if index == other_index:
        stops = plan.stops[index]
        shift = below(draft.status, 2)
        low = min(place, other_place) + 1 - shift
        high = max(place, other_place) - shift
        tasks = plan.tasks
        if low < high and tasks[stops[high].task].earliest < tasks[stops[low].task].latest:
            while low < high:
                stops[low].task, stops[high].task = stops[high].task, stops[low].task
                low = low + 1
                high = high - 1
        return
    remove(plan, index, place + 1, plan.routes[index].length - place)
    remove(plan, other_index, other_place, plan.routes[other_index].length - other_place + 1)
    # These are the draft's first two routes, so it holds both tails.
    _append(plan, index, draft.stops[1, other_place : draft.routes[1].length + 1])
    _append(plan, other_index, draft.stops[0, place + 1 : draft.routes[0].length + 1])


@helper
def _append(plan: Plan, index: int, stops: Array) -> None:
    for stop in stops:
        if has_room(plan, index) and plan.closes[index, stop.task] > -math.inf:
            insert(plan, index, plan.routes[index].length + 1, stop.task)
