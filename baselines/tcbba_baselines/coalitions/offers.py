"""An agent's offer for one place of a task: its bid, and between which times it could start."""

import math

from tcbba_baselines.agent.offers import describe_insertion
from tcbba_baselines.agent.state import Agent
from tcbba_baselines.agent.utility import bid_on_offer, is_gain
from tcbba_baselines.coalitions.notes import FOR_EVER, to_ticks, to_time
from tcbba_baselines.coalitions.state import Partner
from tcbba_baselines.coalitions.tasks import share_of_worth
from tcbba_env.kit import (
    NO_BID,
    Path,
    Record,
    TaskRow,
    helper,
    inline,
    marginal_gain,
    time_path,
    time_to_end,
    to_bid,
    travel_time,
    visit,
)

# Tasks that start at the same moment must stand in the same order in all routes, or their members
# would wait for each other. So a task that is added later never goes first in such a tie.
STRICTLY = 1e-6
# Without discounts, many gains are equal. So a gain loses this share for a horizon of lost time.
THRIFT = 0.01
TIDINESS = 0.01  # For the makespan: what a second of detour counts, where one of finish counts 1.


class Lot(Record):
    """A task on auction, and the agent's offer for it with its present path."""

    is_fixed: bool  # Others depend on its start, so that no insertion may move it.
    is_for_sale: bool
    is_settled: bool
    round_trip: float
    thrift: float  # THRIFT, or 0 to bid exactly as CBBA does.
    gaps: int  # It may go into so many of the path's first gaps.
    cap: int  # The most that the agent may still bid.
    # The offer:
    gain: int  # The bid before it is warped.
    bid: int
    after: int  # The stop that it would follow.
    ready: int
    latest: int


@helper
def make_offer(
    partner: Partner,
    path: Path,
    lot: Lot,
    candidate: int,
    task: TaskRow,
    soonest: int,
    takes_last: bool,
) -> None:
    """Find the task's best gap in the path, or the last, for a start from the tick `soonest` on."""
    prospect = partner.prospects[path.indices[candidate]]
    lot.gain = NO_BID
    opens = max(prospect.opens, to_time(partner, task, soonest))
    if not lot.is_for_sale or opens > task.latest or path.state.length >= path.agent.room:
        return
    share = path.tasks[candidate]  # The task as this agent would have it.
    share.earliest = opens
    share.value = share_of_worth(prospect, task, opens)
    share.discount = prospect.discount
    time_path(path)
    best = 0.0
    waits = 0.0  # At the stops behind the gap.
    for after in range(path.state.length, -1, -1):
        gain = _gain(path, lot, share, after, waits) if after < lot.gaps else 0.0
        if gain > 0 and gain >= best:
            ready, latest = _interval(partner, path, share, task, after)
            if ready <= latest or not lot.is_fixed:
                best = gain
                lot.after = after
                lot.ready = ready
                lot.latest = latest
                if takes_last:
                    break
        if after:
            waits += path.stops[after].start - path.stops[after].arrival
    lot.gain = to_bid(best)
    if lot.gain and not is_gain(partner.utility):
        describe_insertion(partner.utility.offers[0], path, candidate, lot.after, best)
        lot.gain = bid_on_offer(partner.utility, path.rules)


@inline
def shortest_round_trip(agent: Agent, task: TaskRow) -> float:
    shortest = agent.rules.horizon
    for first in agent.first_states:
        there = travel_time(agent.rules, first, first, task)
        shortest = min(shortest, there + time_to_end(agent.rules, first, task))
    return float(shortest)


@inline
def _gain(path: Path, lot: Lot, task: TaskRow, after: int, waits: float) -> float:
    """For the makespan, the time that the agent would have to spare at the horizon.

    Somebody must spend the task's duration and its round trip, so those do not count against it.
    That puts long and remote tasks first, which a plan can least afford to leave for the end.
    """
    gain = marginal_gain(path, task, after)
    if gain == -math.inf:
        return gain
    if not path.rules.seeks_makespan:
        return gain * (1 - lot.thrift * min(_time_lost(path, task, after) / path.rules.horizon, 1))
    finish = _finish_with(path, task, after, waits) - task.duration - lot.round_trip
    return path.rules.horizon + path.rules.step_seconds - finish


@inline
def _time_lost(path: Path, task: TaskRow, after: int) -> float:
    """The detour and the wait."""
    before = path.stops[after]
    lost = visit(path.rules, path.agent, before, before.departure, task).start - before.departure
    if after < path.state.length:
        following = path.stops[after + 1]
        lost += travel_time(path.rules, path.agent, task, following) - following.leg
    return float(lost)


@inline
def _finish_with(path: Path, task: TaskRow, after: int, waits: float) -> float:
    """When the agent would be at its end point, and a little more for the detour."""
    rules, agent, before = path.rules, path.agent, path.stops[after]
    stop = visit(rules, agent, before, before.departure, task)
    if after == path.state.length:
        return stop.departure + time_to_end(rules, agent, task) + TIDINESS * stop.flight
    following, last = path.stops[after + 1], path.stops[path.state.length]
    onward = travel_time(rules, agent, task, following)
    delay = max(stop.departure + onward - following.arrival - waits, 0.0)
    finish = last.departure + delay + time_to_end(rules, agent, last)
    return float(finish + TIDINESS * (stop.flight + onward - following.leg))


@inline
def _interval(
    partner: Partner, path: Path, share: TaskRow, task: TaskRow, after: int
) -> tuple[int, int]:
    """The first and the last tick at which the task could start behind a stop."""
    before = path.stops[after]
    stop = visit(path.rules, path.agent, before, before.departure, share)
    latest = stop.deadline
    if after < path.state.length:
        following = path.stops[after + 1]
        onward = task.duration + travel_time(path.rules, path.agent, task, following)
        latest = min(latest, following.arrival + following.slack - onward - STRICTLY)
    last_tick = math.floor(min((latest - task.earliest) / partner.pace.tick, FOR_EVER))
    return to_ticks(partner, task, stop.start), last_tick
