"""The performance impact algorithm, after Zhao, Meng and Chung (2016).

An agent's claim on a task is its *significance*: what the agent's path would lose without it. That
does not depend on the order in which tasks were won, so losing one task releases no others.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.allocator import OneFleet, explain_agent
from tcbba_baselines.agent.claims import NOT_FOR_SALE
from tcbba_baselines.agent.loop import hear_notes, post_claims, take_step
from tcbba_baselines.agent.offers import describe_insertion
from tcbba_baselines.agent.prices import as_claim, least_bid
from tcbba_baselines.agent.state import LEISURE, Agent
from tcbba_baselines.agent.utility import (
    Utility,
    appraise_insertions,
    bid_on_offer,
    is_gain,
    new_utilities,
    survey,
)
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    NO_BID,
    NONE,
    PER_POINT,
    Actions,
    Array,
    CompiledAgents,
    Path,
    Record,
    View,
    best_insertion,
    bound_gains,
    by_reference,
    fill,
    find_candidate,
    helper,
    inline,
    insert,
    kernel,
    marginal_gain,
    new_paths,
    removal_loss,
    remove,
    start_path,
    time_path,
    to_bid,
    write_route,
)

ESTIMATED = -1


@dataclass(frozen=True, kw_only=True)
class PI(OneFleet):
    """Performance impact: a task goes to the agent whose path it matters most to.

    Args:
        drops: An agent that has dropped a task so often no longer takes it from another. After
            some more drops it leaves even a free task alone. This ends all cycles.
        afresh: When tasks appear or their holder is lost, begin with an empty path. Otherwise
            they only fill its gaps.
        leisure: In flight, the share of the time until a task is due for which a choice may wait.
    """

    drops: int = 6
    afresh: bool = True
    leisure: float = LEISURE

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("drops", 1, 1000)
        self._check("leisure", 0, 1)

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        count, tasks = len(briefings), briefings[0].task_slots
        state = Exchange(
            self._new_agents(briefings, leisure=self.leisure),
            new_utilities(self.utility, count, tasks),
            Settings.stack(count, drops=self.drops, afresh=self.afresh),
            new_paths(count, tasks, briefings[0]),
            *np.zeros((5, count, tasks), np.int64),
        )
        return CompiledAgents(act, state, explain, self._connector())


class Settings(Record):
    drops: int
    afresh: bool


@by_reference
class Exchange(NamedTuple):
    agent: Agent
    utility: Utility
    settings: Settings
    path: Path
    drops: Array  # int64[m]: how often it has dropped each task, since tasks last appeared
    # Scratch, by candidate:
    least_bids: Array  # int64[m]: the significance that it takes to hold it
    prices: Array  # int64[m]: the same to include it
    gains: Array  # int64[m]
    places: Array  # int64[m]: the stop behind which it has that gain, or ESTIMATED for a bound


@kernel
def act(exchange: Exchange, view: View, action: Actions) -> bool:
    return take_step(exchange, view, action, hear_notes, _revise, post_claims)


def explain(exchange: Exchange) -> Insight:
    return explain_agent(exchange.agent, "exchange of tasks by significance")


@inline
def _revise(exchange: Exchange, view: View, action: Actions) -> None:
    """An inclusion can lower another task's significance, so go on until neither phase acts."""
    agent, path, route = exchange.agent, exchange.path, action.route
    if agent.memory.has_new_tasks:
        fill(exchange.drops, 0)
        if exchange.settings.afresh:
            route[0] = NONE
    _lay_path(exchange, view, route)
    while True:
        remove_tasks(exchange)
        length = path.state.length
        include_tasks(exchange)
        if path.state.length == length:
            break
    write_route(path, route)
    for stop in range(1, path.state.length + 1):
        agent.own[route[stop - 1]] = as_claim(view, _significance(exchange, stop))


@helper
def _significance(exchange: Exchange, stop: int) -> int:
    """What the utility would bid to put a stop back into the path."""
    path, utility = exchange.path, exchange.utility
    loss = removal_loss(path, stop)
    if is_gain(utility):
        return to_bid(loss)
    candidate = path.order[stop]
    remove(path, stop)
    time_path(path)
    describe_insertion(utility.offers[0], path, candidate, stop - 1, to_bid(loss) / PER_POINT)
    insert(path, candidate, stop - 1)
    time_path(path)
    return bid_on_offer(utility, path.rules)


@inline
def _lay_path(exchange: Exchange, view: View, route: Array) -> None:
    """With what is still for sale of the route, and can still be flown."""
    path = exchange.path
    start_path(path, exchange.agent.origin, view.tasks, exchange.agent.for_sale)
    survey(exchange.utility, path.rules, view.tasks)
    for candidate, task in enumerate(path.indices[: path.state.candidates]):
        exchange.least_bids[candidate] = least_bid(exchange.agent, view, task)
    for task in route:
        if task == NONE:
            break
        candidate = find_candidate(path, task)
        length = path.state.length
        fits = candidate != NONE and length < path.agent.room
        if fits and marginal_gain(path, view.tasks[task], length) > -math.inf:
            insert(path, candidate, length)


@inline
def remove_tasks(exchange: Exchange) -> None:
    """Drop the tasks that matter more to another agent, first the one where that is most so."""
    path = exchange.path
    while True:
        time_path(path)
        worst = NONE
        widest = 0
        for stop in range(1, path.state.length + 1):
            candidate = path.order[stop]
            gap = exchange.least_bids[candidate] - _significance(exchange, stop)
            if path.stops[stop].start > path.stops[stop].deadline:
                gap = NOT_FOR_SALE  # With rounded distances, a removal can make a later stop late.
            if gap > widest:
                worst = stop
                widest = gap
        if worst == NONE:
            return
        exchange.drops[path.indices[path.order[worst]]] += 1
        remove(path, worst)


@inline
def include_tasks(exchange: Exchange) -> None:
    """While there is room, insert the task whose gain most exceeds its believed significance."""
    path = exchange.path
    prices = exchange.prices[: path.state.candidates]
    for candidate, task in enumerate(path.indices[: len(prices)]):
        least = exchange.least_bids[candidate]
        prices[candidate] = NOT_FOR_SALE if is_barred(exchange, task) else least
    for candidate in path.order[1 : path.state.length + 1]:
        prices[candidate] = NOT_FOR_SALE
    while path.state.length < min(path.agent.room, len(prices)):
        best = _best_inclusion(exchange, prices)
        if best == NONE:
            return
        insert(path, best, exchange.places[best])
        prices[best] = NOT_FOR_SALE


@inline
def is_barred(exchange: Exchange, task: int) -> bool:
    """Of two agents that drop a task in turn, one must give up first, or nobody would serve it."""
    agent = exchange.agent
    most = exchange.settings.drops
    if not agent.rivals.best[task]:
        most = 2 * most + agent.board.state.me
    return bool(exchange.drops[task] >= most)


@inline
def _best_inclusion(exchange: Exchange, prices: Array) -> int:
    """A gain is worked out exactly only once its bound is the best."""
    path = exchange.path
    gains = exchange.gains[: len(prices)]
    places = exchange.places[: len(prices)]
    fill(gains, NO_BID)
    fill(places, ESTIMATED)
    bound_gains(path, 0, path.state.length, gains)
    if not is_gain(exchange.utility):
        for candidate, price in enumerate(prices):
            if price == NOT_FOR_SALE:
                gains[candidate] = NO_BID
        appraise_insertions(exchange.utility, path, gains, places)
    while True:
        best = NONE
        widest = -1
        for candidate in range(len(prices)):
            if gains[candidate] - prices[candidate] > widest:
                best = candidate
                widest = gains[candidate] - prices[candidate]
        if best == NONE or places[best] != ESTIMATED:
            return best
        gains[best], places[best] = best_insertion(path, best)
