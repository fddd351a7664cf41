"""An agent's offer for one place of a task: its bid, and between which times it could start."""

import math

from tcbba_baselines.agent.offers import describe_insertion
from tcbba_baselines.agent.utility import bid_on_offer, is_gain
from tcbba_baselines.coalitions.notes import FOR_EVER, to_ticks, to_time
from tcbba_baselines.coalitions.state import Partner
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
TIDINESS = 0.01  # For the makespan: what a second of detour counts, where one of finish counts 1.


class Lot(Record):
    """A task on auction, and the agent's offer for it with its present path."""

    is_fixed: bool  # Others depend on its start, so that no insertion may move it.
    is_for_sale: bool
    is_settled: bool
    gain: int  # The bid before it is warped.
    bid: int
    cap: int  # The most that the agent may still bid.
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
    rules, prospect = path.rules, partner.prospects[path.indices[candidate]]
    lot.gain = NO_BID
    opens = max(prospect.opens, to_time(partner, task, soonest))
    if not lot.is_for_sale or opens > task.latest or path.state.length >= path.agent.room:
        return
    terms = path.tasks[candidate]
    terms.earliest = opens
    terms.value = (
        prospect.worth * math.exp(-task.discount * (opens - task.earliest)) / prospect.size
    )
    time_path(path)
    best = 0.0
    waits = 0.0  # At the stops behind the place.
    for after in range(path.state.length, -1, -1):
        gain = marginal_gain(path, terms, after)
        if rules.seeks_makespan and gain > -math.inf:
            gain = (
                rules.horizon
                + rules.step_seconds
                - _finish_with(partner, path, terms, after, waits)
            )
        if gain > 0 and gain >= best:
            ready, latest = _interval(partner, path, terms, task, after)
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
        lot.gain = bid_on_offer(partner.utility, rules)


@inline
def _interval(
    partner: Partner, path: Path, terms: TaskRow, task: TaskRow, after: int
) -> tuple[int, int]:
    """The first and the last tick at which the task could start behind a stop."""
    before = path.stops[after]
    stop = visit(path.rules, path.agent, before, before.departure, terms)
    latest = stop.deadline
    if after < path.state.length:
        following = path.stops[after + 1]
        onward = task.duration + travel_time(path.rules, path.agent, task, following)
        latest = min(latest, following.arrival + following.slack - onward - STRICTLY)
    last_tick = math.floor(min((latest - task.earliest) / partner.pace.tick, FOR_EVER))
    return to_ticks(partner, task, stop.start), last_tick


@inline
def _finish_with(partner: Partner, path: Path, task: TaskRow, after: int, waits: float) -> float:
    """When the path would be over with the task in it, but for the task's own duration.

    Somebody has to spend that, so it is no reason to put the task off.
    """
    rules, agent, before = path.rules, path.agent, path.stops[after]
    stop = visit(rules, agent, before, before.departure, task)
    if after == path.state.length:
        return (
            stop.start + partner.pace.c * time_to_end(rules, agent, task) + TIDINESS * stop.flight
        )
    following, last = path.stops[after + 1], path.stops[path.state.length]
    onward = travel_time(rules, agent, task, following)
    delay = max(stop.departure + onward - following.arrival - waits, 0.0)
    finish = last.departure + delay + partner.pace.c * time_to_end(rules, agent, last)
    return float(finish - task.duration + TIDINESS * (stop.flight + onward - following.leg))
