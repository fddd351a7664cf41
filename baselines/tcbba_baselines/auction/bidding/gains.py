"""What each candidate would gain at the bundle's present level: first a bound, later exactly."""

import math

from tcbba_baselines.agent.claims import RESERVED
from tcbba_baselines.agent.utility import appraise_insertions, is_gain
from tcbba_baselines.auction.bidding.state import ESTIMATED, Bidder, lay_path
from tcbba_env.kit import (
    NO_BID,
    NONE,
    PER_POINT,
    Array,
    Path,
    bound_gains,
    copy,
    fill,
    has_shortcuts,
    helper,
    inline,
    lazy,
    time_path,
    travel_time,
)

MANY_LEGS = 24  # With fewer, new bounds on all legs are worth their price, for they are tighter.


@inline
def row_start(bidder: Bidder) -> int:
    """Where the present level's row starts. Those too deep to remember share the last one."""
    level = min(bidder.state.size - bidder.state.kept, bidder.state.levels - 1)
    return level * bidder.path.state.candidates


@helper
def appraise(bidder: Bidder, gains: Array, places: Array) -> None:
    """Fill in the present level's row, unless it is remembered."""
    state, path = bidder.state, bidder.path
    if state.size < state.appraised or state.size == state.deep_level:
        return
    lay_path(bidder)
    has_row = state.size == state.appraised or state.size == state.deep_level + 1
    if has_row and state.size - state.kept >= MANY_LEGS and _old_bounds_hold(bidder):
        _lower_old_bounds(bidder, gains)
        newest = bidder.bundle[state.size - 1].after
        bound_gains(path, newest, newest + 1, gains)  # Only the two new legs need a look.
    else:
        fill(gains, NO_BID)
        bound_gains(path, 0, state.size, gains)
    fill(places, ESTIMATED)
    if not is_gain(bidder.utility):
        for entry in bidder.bundle[: state.size]:
            gains[entry.candidate] = NO_BID
        appraise_insertions(bidder.utility, path, gains, places)
    deepest = state.kept + state.levels - 1
    state.appraised = min(state.size + 1, deepest)
    state.deep_level = state.size if state.size >= deepest else NONE


@lazy
def _lower_old_bounds(bidder: Bidder, gains: Array) -> None:
    """Bounds for the legs that the level before had too.

    With one discount, a task behind the newest one starts later by that one's detour. A task
    before it delays that one's gain too, by its own duration at least.
    """
    state, path = bidder.state, bidder.path
    newest = bidder.bundle[state.size - 1]
    row = min(state.size - 1 - state.kept, state.levels - 1) * len(gains)
    copy(gains, bidder.gains[row : row + len(gains)])
    if not state.discounted:
        return
    time_path(path)
    rate = path.tasks[0].discount
    share = 1.0
    drop = 0.0
    if not path.state.pinned:
        share = math.exp(-rate * _delay(path, newest.after)) if newest.after + 1 < state.size else 0
        drop = newest.gain * (1 - math.exp(-rate * path.state.shortest))
    noise = 3 + 1e-12 * PER_POINT * path.stops[1].stake * (1 + rate * path.rules.horizon)
    for candidate in range(len(gains)):
        old = gains[candidate]
        gains[candidate] = int(min(max(old * share, old - drop) + noise, RESERVED)) if old else 0


@inline
def _delay(path: Path, after: int) -> float:
    """How much later the stop behind `after` makes the next one."""
    before, following = path.stops[after], path.stops[after + 2]
    straight = travel_time(path.rules, path.agent, before, following)
    return float(following.arrival - (before.departure + straight))


@inline
def _old_bounds_hold(bidder: Bidder) -> bool:
    """The newest task cannot have raised another's gain on an old leg.

    A detour only delays other tasks, so it makes nothing feasible that was not. Without discounts
    a gain is then the task's value, and with one discount and no waiting it can only fall.
    """
    state, path = bidder.state, bidder.path
    after = bidder.bundle[state.size - 1].after
    is_simple = not state.discounted or (state.uniform and not has_shortcuts(path.rules))
    if not (is_simple and is_gain(bidder.utility)):
        return False
    if not has_shortcuts(path.rules) or after + 1 == state.size:
        return True
    time_path(path)
    return _delay(path, after) >= -1e-12  # The newest task is no shortcut.
