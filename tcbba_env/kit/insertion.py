"""Finds a task's best place in a path. Cheap upper bounds spare most of the exact work.

The bounds need no `exp` and no walk along the path, so they compile to vector instructions. They
are tight enough that the highest one is nearly always the best task. They measure straight
lines, less what the travel model says that a leg may save.
"""

import math

from tcbba_env.jit import Array, check_signals, fill, helper, inline, multiply_add
from tcbba_env.kit.bids import NO_BID, to_bid
from tcbba_env.kit.paths import (
    ARRIVAL,
    AWAY,
    BOUND,
    DEADLINE,
    DISCOUNT,
    DURATION,
    EARLIEST,
    LONG,
    START,
    VALUE,
    Path,
    X,
    Y,
    marginal_gain,
    padded,
    time_path,
)
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.travel import has_shortcuts, most_saved

_SOONER, _HIGHER = 1 - 1e-13, 1 + 1e-13  # Margins for rounding noise.
_MUCH_SOONER = _SOONER**3


@helper
def best_insertion(path: Path, candidate: int) -> tuple[int, int]:
    """A candidate's best gain, as a bid, and the earliest stop behind which it has that gain."""
    time_path(path)
    task, deadline = path.tasks[candidate], path.columns[DEADLINE, candidate]
    columns, stops, length = path.columns, path.stops, path.state.length
    if length > LONG:
        check_signals()
    first, likeliest, highest = length + 1, length, NO_BID
    while first > 0 and task.earliest + task.duration <= _latest_arrival(path, first - 1):
        first -= 1  # Earlier places close sooner still.
        departure, bound = stops[first].departure, NO_BID
        if departure <= deadline and departure + task.duration <= _latest_arrival(path, first):
            gap, there = (
                _gap(path, first),
                _away(columns, candidate, stops[first].x, stops[first].y),
            )
            start, arrival, _ = _times(columns, candidate, gap, there)
            bound = to_bid(_bound(columns, candidate, gap, start, arrival))
        stops[first].bound = bound
        likeliest, highest = first if bound >= highest else likeliest, max(bound, highest)
    if highest == NO_BID:
        return NO_BID, 0
    best, best_after = to_bid(marginal_gain(path, task, likeliest)), likeliest
    for after in range(length, first - 1, -1):
        needed = max(best + (after > best_after), 1)
        if stops[after].bound >= needed and after != likeliest:
            if length - after > 32 * LONG:
                check_signals()
            gain = to_bid(marginal_gain(path, task, after))
            if gain >= needed:
                best, best_after = gain, after
    return best, best_after


@helper
def bound_gains(path: Path, first: int, last: int, bids: Array) -> None:
    """Raise each candidate's bid to one that its gain behind those stops cannot exceed.

    Short loops are faster than one long one, since the processor can overlap their turns.
    """
    time_path(path)
    columns, count, measured_from = path.columns, padded(path.state.candidates), NONE
    away, starts, arrivals, best = columns[AWAY], columns[START], columns[ARRIVAL], columns[BOUND]
    fill(best[:count], 0.0)
    for after in range(first, last + 1):
        if path.stops[after].departure + path.state.shortest <= _latest_arrival(path, after):
            gap, x, y = _gap(path, after), path.stops[after].x, path.stops[after].y
            if after % 1024 == 1023:
                check_signals()
            for task in range(count if measured_from != after else 0):
                away[task] = _away(columns, task, x, y)
            for task in range(count):
                starts[task], arrivals[task], away[task] = _times(columns, task, gap, away[task])
            for task in range(count):
                bound = _bound(columns, task, gap, starts[task], arrivals[task])
                best[task] = max(best[task], bound) + 0.0  # Or LLVM masks the store, which is slow.
            measured_from = after + 1
    for candidate in range(path.state.candidates):
        bids[candidate] = max(bids[candidate], to_bid(best[candidate]))


@inline
def _latest_arrival(path: Path, after: int) -> float:
    """The last moment to reach the stop that follows, rounded up."""
    if after == path.state.length:
        return math.inf
    following = path.stops[after + 1]
    return float(following.arrival + following.slack) * _HIGHER + 1e-8


@inline
def _gap(path: Path, after: int) -> tuple[float, ...]:
    """What `_times` and `_bound` need to know of the stops on either side, as plain numbers."""
    before = path.stops[after]
    pace = _SOONER / path.agent.speed
    saved = _HIGHER * pace * most_saved(path.rules)
    origin = (before.departure * _SOONER - saved, pace, saved)
    if after == path.state.length:
        return (*origin, 0.0, 0.0, -math.inf, 0.0, math.inf, 0.0, 0.0)
    stop = path.stops[after + 1]
    soonest = stop.arrival * _MUCH_SOONER if has_shortcuts(path.rules) else -math.inf
    latest = _latest_arrival(path, after)
    return (*origin, stop.x, stop.y, soonest, stop.start, latest, stop.stake, stop.discount)


@inline
def _times(
    columns: Array, candidate: int, gap: tuple[float, ...], there: float
) -> tuple[float, float, float]:
    """After a flight of `there`: its start, the arrival at the next stop, and the way to that."""
    departure, pace, saved, next_x, next_y = gap[:5]
    start = max(multiply_add(there, pace, departure), columns[EARLIEST, candidate])
    finish = multiply_add(start + columns[DURATION, candidate], _SOONER, -saved)
    onward = _away(columns, candidate, next_x, next_y)
    return start, multiply_add(onward, pace, finish), onward


@inline
def _bound(
    columns: Array, candidate: int, gap: tuple[float, ...], start: float, arrival: float
) -> float:
    soonest, planned, latest, stake, rate = gap[5:]
    value = columns[VALUE, candidate] * _HIGHER
    share = _decay_bound(columns[DISCOUNT, candidate] * (start - columns[EARLIEST, candidate]))
    kept = multiply_add(stake * _HIGHER, _decay_bound(rate * max(arrival - planned, 0.0)), -stake)
    # Where a detour saves time, we know no bound.
    bound = math.inf if arrival < soonest else multiply_add(value, share, kept)
    fits = (start <= columns[DEADLINE, candidate]) & (arrival <= latest)
    return bound if fits else 0.0


@inline
def _away(columns: Array, candidate: int, x: float, y: float) -> float:
    across, down = columns[X, candidate] - x, columns[Y, candidate] - y
    return math.sqrt(multiply_add(across, across, down * down))


@inline
def _decay_bound(exponent: float) -> float:
    """At least exp(-exponent): its Taylor series cut after an even power, for an eighth of it."""
    x = min(exponent, 12.0)
    root = multiply_add(x, 1 / (24 * 8**4), -1 / (6 * 8**3))
    root = multiply_add(x, multiply_add(x, root, 1 / (2 * 8**2)), -1 / 8)
    root = multiply_add(x, root, 1.0)
    root *= root
    root *= root
    return root * root
