"""Builds a bundle (III-A.1): again and again, add the best task that the agent can win.

The gains at each level of the bundle depend only on the levels before it. They are remembered, so
rebuilding costs next to nothing up to the first choice that changes.
"""

import math

from tcbba_baselines.agent.claims import NOT_FOR_SALE, RESERVED
from tcbba_baselines.agent.utility import survey
from tcbba_baselines.auction.bidding.gains import appraise, row_start
from tcbba_baselines.auction.bidding.state import ESTIMATED, Bidder, lay_path
from tcbba_env.kit import (
    NO_BID,
    NONE,
    AgentRow,
    Array,
    best_insertion,
    copy,
    find_candidate,
    helper,
    inline,
    lazy,
    marginal_gain,
    start_path,
)


@lazy
def build_bundle(bidder: Bidder, first: int) -> None:
    """Keep the entries before `first`, then add tasks until none can be won."""
    state, prices = bidder.state, bidder.prices[: bidder.path.state.candidates]
    size = _first_change(bidder, prices) if state.built_from == first else first
    if size != state.size or size != state.deep_level:
        state.size = size
        state.deep_level = NONE
    for entry in bidder.bundle[:size]:
        prices[entry.candidate] = NOT_FOR_SALE
    while True:
        candidate, bid = propose(bidder)
        if candidate == NONE:
            break
        accept(bidder, candidate, bid)
    lay_path(bidder)
    state.built_from = first
    copy(bidder.old_prices, prices)
    for entry in bidder.bundle[: state.size]:
        bidder.old_prices[entry.candidate] = 0


@inline
def _first_change(bidder: Bidder, prices: Array) -> int:
    """The first level at which the new prices may lead to another choice.

    A task that has become cheaper cannot displace one whose bid would have met its old price too.
    """
    dearest = 0
    for candidate in range(len(prices)):
        old = bidder.old_prices[candidate]
        dearest = max(dearest, old if prices[candidate] < old else 0)
    level = bidder.state.built_from
    for entry in bidder.bundle[level : bidder.state.size]:
        if entry.bid < max(dearest, prices[entry.candidate]):
            break
        level += 1
    return level


@helper
def propose(bidder: Bidder) -> tuple[int, int]:
    """Of the candidates that its warped bid would win, the one of highest gain, and that bid.

    Gains can grow as the path does, but CBBA converges only if bids never do. So a bid is warped:
    it is capped at the bid before it.
    """
    state, candidates = bidder.state, bidder.path.state.candidates
    is_full = 0 < state.longest <= state.size - state.kept
    if is_full or state.size >= candidates or not state.size < bidder.path.agent.room:
        return NONE, NO_BID
    cap = bidder.bundle[state.size - 1].bid if state.size else RESERVED
    row = row_start(bidder)
    gains = bidder.gains[row : row + candidates]
    places = bidder.places[row : row + candidates]
    appraise(bidder, gains, places)
    while True:
        best = _best_winnable(gains, bidder.prices, cap)
        if best == NONE:
            return NONE, NO_BID
        if places[best] != ESTIMATED:
            return best, min(gains[best], cap)
        lay_path(bidder)
        gains[best], places[best] = best_insertion(bidder.path, best)


@inline
def accept(bidder: Bidder, candidate: int, bid: int) -> None:
    """Add the candidate that `propose` has just named."""
    state = bidder.state
    entry = bidder.bundle[state.size]
    if entry.candidate != candidate or state.appraised <= state.size + 1:
        state.appraised = min(state.appraised, state.size + 1)
        state.laid = state.laid if state.laid <= state.size else NONE
    entry.task = bidder.path.indices[candidate]
    entry.candidate = candidate
    entry.bid = bid
    entry.after = bidder.places[row_start(bidder) + candidate]
    entry.gain = bidder.gains[row_start(bidder) + candidate]
    bidder.prices[candidate] = NOT_FOR_SALE
    state.size += 1
    state.built_from = NONE


@lazy
def start_over(
    bidder: Bidder, origin: AgentRow, tasks: Array, eligible: Array, kept: Array
) -> None:
    """Choose the candidates, and begin with those of the tasks `kept` that can still be flown."""
    state, path = bidder.state, bidder.path
    start_path(path, origin, tasks, eligible)
    survey(bidder.utility, path.rules, tasks)
    state.size = state.appraised = state.laid = 0
    state.built_from = state.deep_level = NONE
    state.discounted = False
    state.uniform = True
    for task in path.tasks[: path.state.candidates]:
        state.discounted |= task.discount > 0
        state.uniform &= task.discount == path.tasks[0].discount and task.earliest <= origin.free_at
    for index in kept:
        candidate = find_candidate(path, index)
        fits = candidate != NONE and state.size < min(path.agent.room, path.state.candidates)
        if fits and marginal_gain(path, tasks[index], state.size) > -math.inf:
            entry = bidder.bundle[state.size]
            entry.task = index
            entry.candidate = candidate
            entry.after = state.size
            entry.bid = entry.gain = RESERVED
            state.size += 1
            lay_path(bidder)
    state.kept = state.size


@inline
def _best_winnable(gains: Array, prices: Array, cap: int) -> int:
    """Two plain reductions, which vectorise where one search for the best index would not."""
    top = NO_BID
    for candidate in range(len(gains)):
        wins = min(gains[candidate], cap) >= prices[candidate]
        top = max(top, gains[candidate] if wins else NO_BID)
    first = len(gains)
    for candidate in range(len(gains)):
        is_top = (gains[candidate] == top) & (min(top, cap) >= prices[candidate])
        first = min(first, candidate if is_top else len(gains))
    return first if top else NONE
