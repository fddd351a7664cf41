"""An agent's bundle of places, after the consensus-based grouping algorithm of Hunt and others.

The agent goes through the tasks in the order of their highest bids, which is the same for all
that hold the same notes. It makes its offer for each, and sees whether it gets a place. If so, the
task enters its path, and its later offers are made with that path.

An offer for a task with an empty place binds nobody. So no route holds a half-filled task, and
since each route is in the order of agreed starts, none wait for each other.
"""

import math
from typing import NamedTuple

from tcbba_baselines.agent.prices import is_for_sale
from tcbba_baselines.coalitions.appointments import plan_again_at
from tcbba_baselines.coalitions.calls import UNFILLED, Call, called_for, find_start
from tcbba_baselines.coalitions.notes import (
    BID,
    FOR_EVER,
    OFFER,
    describe_appointment,
    put_claim,
    put_facts,
    to_time,
)
from tcbba_baselines.coalitions.offers import Lot, make_offer, shortest_round_trip
from tcbba_baselines.coalitions.state import Claim, Partner
from tcbba_baselines.coalitions.tasks import (
    MOST_TRIES,
    forget_plan,
    is_wanted,
    note_members,
    opening_time,
    precedes_appointment,
)
from tcbba_env.kit import (
    DONE,
    NO_BID,
    NONE,
    Array,
    Path,
    Record,
    View,
    beats,
    by_reference,
    check_signals,
    coarse,
    copy_record,
    helper,
    inline,
    insert,
    lazy,
    start_path,
    time_path,
    write_route,
)

# In flight, bytes are dear. These were chosen on training worlds.
MOST_OPEN_OFFERS = 2  # For tasks that are not filled yet.
OPEN_NOTICES = 2  # After so many times the notice, such an offer no longer counts.


class Bidding(Record):
    fixes_all: bool  # No insertion moves any start.
    anchor: float  # In flight it bids as if it left then. Bids that crept would never settle.
    # Of the present bundle:
    note_size: int
    bundle_size: int
    open_offers: int
    is_full: bool  # It makes no more offers.


@by_reference
class Bundle(NamedTuple):
    partner: Partner
    bidding: Bidding
    path: Path
    lots: Array  # Lot[m], by candidate
    tasks: Array  # int32[m]: those at which it has a place, in the order of bidding
    round_trips: Array  # float64[m]: the least time that any agent would take for each alone
    unfilled_since: Array  # float64[m]: in flight, for the tasks that it has made an offer for
    barred: Array  # bool[m]: its team could not pass on a claim
    note: Array  # uint8[]: its next note
    # Scratch:
    call: Call
    fallback: Lot
    wanted: Array  # bool[m]


@lazy
def note_round_trips(bundle: Bundle, view: View) -> None:
    """Of the fresh tasks."""
    agent = bundle.partner.agent
    for task in agent.board.fresh[: agent.board.state.fresh]:
        bundle.round_trips[task] = shortest_round_trip(agent, view.tasks[task])


@lazy
def build_bundle(bundle: Bundle, view: View, route: Array) -> None:
    """From nothing, against the claims that have been read. It also writes the note."""
    partner, path, bidding = bundle.partner, bundle.path, bundle.bidding
    forget_plan(partner)
    bidding.note_size = put_facts(partner, view, bundle.note, 0)
    bidding.bundle_size = 0
    bidding.is_full = False
    bidding.open_offers = 0
    _list_lots(bundle, view)
    _bid_on_all(bundle, view)
    is_kept = False
    while True:
        check_signals()
        candidate = _next_lot(bundle)
        if candidate == NONE:
            break
        task = path.indices[candidate]
        bundle.lots[candidate].is_settled = True
        if task == partner.appointment.task:
            is_kept = _settle_appointment(bundle, view)
        else:
            _settle(bundle, view, candidate)
        if partner.prospects[task].has_successor:
            _lower_caps(bundle, bundle.lots[candidate])
            _open_successors(bundle, view)
    route[0] = partner.appointment.task
    write_route(path, route[int(is_kept) :])
    time_path(path)
    for stop in range(1, path.state.length + 1):
        partner.prospects[path.indices[path.order[stop]]].start = path.stops[stop].start


@inline
def _list_lots(bundle: Bundle, view: View) -> None:
    """Begin an empty path behind the appointment, with all tasks that may still be served."""
    partner, path = bundle.partner, bundle.path
    agent = partner.agent
    for task in range(len(bundle.wanted)):
        bundle.wanted[task] = is_wanted(partner, view, task)
        if agent.own[task] != DONE:
            agent.own[task] = 0
    if view.flying:
        _move_origin(bundle, view)
    start_path(path, agent.origin, view.tasks, bundle.wanted)
    for candidate, task in enumerate(path.indices[: path.state.candidates]):
        lot, prospect = bundle.lots[candidate], partner.prospects[task]
        is_coupled = prospect.size > 1 or prospect.has_predecessor or prospect.has_successor
        may_bid = agent.statuses[task].eligible and is_for_sale(agent, task)
        is_refused = bundle.barred[task] or prospect.tries >= MOST_TRIES
        lot.is_fixed = is_coupled or bundle.bidding.fixes_all
        clashes = task == partner.appointment.task or precedes_appointment(partner, task)
        lot.is_for_sale = may_bid and not (is_refused or clashes)
        lot.is_settled = False
        lot.cap = DONE
        lot.round_trip = bundle.round_trips[task]
        lot.gaps = 1 if view.flying else len(bundle.lots)
        prospect.opens = opening_time(partner, view.tasks, task)
        if task == partner.appointment.task and partner.appointment.is_serving:
            prospect.opens = view.tasks[task].earliest


@inline
def _move_origin(bundle: Bundle, view: View) -> None:
    """While a place at its appointment is empty, it cannot tell when it will be free."""
    partner, bidding = bundle.partner, bundle.bidding
    origin, appointment = partner.agent.origin, partner.appointment
    if bidding.anchor < view.now:
        bidding.anchor = view.now + partner.pace.notice
    copy_record(origin, view.me)
    origin.free_at = max(bidding.anchor, view.me.free_at)
    if appointment.task == NONE:
        return
    row = view.tasks[appointment.task]
    origin.x = row.x
    origin.y = row.y
    if appointment.is_serving:
        origin.free_at = _not_past(bundle, view, appointment.ready + row.duration)
        return
    describe_appointment(partner, view.tasks, bundle.call.own[0])
    start = find_start(partner, bundle.call, appointment.task, 1)
    bidding.is_full = start == UNFILLED
    origin.free_at = _not_past(bundle, view, to_time(partner, row, start)) + row.duration
    origin.room -= 1


@inline
def _not_past(bundle: Bundle, view: View, time: float) -> float:
    return time if time >= view.now else bundle.bidding.anchor


@helper
def _bid_on_all(bundle: Bundle, view: View) -> None:
    """Bids are warped, as in CBBA. Of those that reach their cap, only the best may bid it."""
    path = bundle.path
    lots = bundle.lots[: path.state.candidates]
    highest = NO_BID
    for candidate, lot in enumerate(lots):
        if not lot.is_settled:
            _offer(bundle, view, candidate, 0)
            highest = max(highest, lot.gain)
    for lot in lots:
        lot.bid = _cut(bundle, view, min(lot.gain, lot.cap - int(lot.gain < highest)))


@inline
def _offer(bundle: Bundle, view: View, candidate: int, soonest: int) -> None:
    path, lot = bundle.path, bundle.lots[candidate]
    lot.gain = NO_BID
    if not bundle.bidding.is_full:
        task = view.tasks[path.indices[candidate]]
        make_offer(bundle.partner, path, lot, candidate, task, soonest, False)


@inline
def _cut(bundle: Bundle, view: View, bid: int) -> int:
    """In flight bytes matter more than last digits. But a makespan's bids differ in little else."""
    is_coarse = view.flying and not bundle.path.rules.seeks_makespan
    return coarse(max(bid, NO_BID)) if is_coarse else max(bid, NO_BID)


@inline
def _next_lot(bundle: Bundle) -> int:
    """Of the tasks whose predecessors have their starts, that with the highest bid; or NONE."""
    partner, path = bundle.partner, bundle.path
    best = NONE
    highest = NO_BID
    for candidate, task in enumerate(path.indices[: path.state.candidates]):
        lot = bundle.lots[candidate]
        if not lot.is_settled and partner.prospects[task].opens < math.inf:
            bid = DONE if task == partner.appointment.task else lot.bid
            bid = max(bid, partner.agent.rivals.best[task])
            if bid > highest:
                best = candidate
                highest = bid
    return best


@inline
def _open_successors(bundle: Bundle, view: View) -> None:
    partner, path = bundle.partner, bundle.path
    for candidate, task in enumerate(path.indices[: path.state.candidates]):
        lot, prospect = bundle.lots[candidate], partner.prospects[task]
        if prospect.opens == math.inf:
            prospect.opens = opening_time(partner, view.tasks, task)
            _offer(bundle, view, candidate, 0)
            lot.bid = _cut(bundle, view, lot.gain)


@inline
def _settle_appointment(bundle: Bundle, view: View) -> bool:
    """Returns whether the agent has a place there."""
    partner = bundle.partner
    task = partner.appointment.task
    describe_appointment(partner, view.tasks, bundle.call.own[0])
    partner.agent.own[task] = bundle.call.own[0].bid
    start = find_start(partner, bundle.call, task, 1)
    if not partner.appointment.is_serving:
        note_members(partner, bundle.call.outcome.members)
    if start != UNFILLED:
        partner.prospects[task].start = to_time(partner, view.tasks[task], start)
    return partner.appointment.is_serving or bundle.call.outcome.has_place


@inline
def _settle(bundle: Bundle, view: View, candidate: int) -> None:
    """Answer the call for a task, or call it. Then see when it starts, and with whom."""
    partner, lot, bidding = bundle.partner, bundle.lots[candidate], bundle.bidding
    task = bundle.path.indices[candidate]
    best, by = partner.agent.rivals
    is_caller = not best[task] or beats(lot.bid, partner.agent.board.state.me, best[task], by[task])
    if lot.bid and not is_caller:
        _answer_call(bundle, view, candidate)
    offers = bundle.call.own[: _draft_offers(bundle, view, candidate)]
    start = find_start(partner, bundle.call, task, len(offers))
    is_member = bundle.call.outcome.has_place
    for index, offer in enumerate(offers):
        # An offer without a place stays as long as it might yet bring the start forward.
        is_needed = start == UNFILLED or offer.ready < start or (is_member and offer.ready == start)
        if is_needed or (is_caller and index == 0):
            bidding.note_size = put_claim(bundle.note, bidding.note_size, offer, False)
            partner.agent.own[task] = lot.bid
    if start != UNFILLED:
        partner.prospects[task].start = to_time(partner, view.tasks[task], start)
        bundle.unfilled_since[task] = math.inf
    elif len(offers) and view.flying:
        _count_open_offer(bundle, view, task)
    if is_member:
        lot.after = bundle.fallback.after if start > offers[0].latest else lot.after
        _take(bundle, view, candidate)


@inline
def _count_open_offer(bundle: Bundle, view: View, task: int) -> None:
    """Tasks that nobody else will come to must not keep the agent from all others."""
    bidding = bundle.bidding
    bundle.unfilled_since[task] = min(bundle.unfilled_since[task], view.now)
    counts_until = bundle.unfilled_since[task] + OPEN_NOTICES * bundle.partner.pace.notice
    bidding.open_offers += view.now < counts_until
    if bidding.open_offers == MOST_OPEN_OFFERS:
        bidding.is_full = True
        plan_again_at(bundle.partner, counts_until)


@inline
def _draft_offers(bundle: Bundle, view: View, candidate: int) -> int:
    """Its best gap and, in case the others cannot make that, its last. Returns how many."""
    partner, lot, fallback = bundle.partner, bundle.lots[candidate], bundle.fallback
    task = bundle.path.indices[candidate]
    if not lot.bid or bundle.bidding.is_full:
        return 0
    count = 1
    _describe_offer(partner, bundle.call.own[0], task, lot)
    if partner.prospects[task].size > 1 and lot.after < bundle.path.state.length:
        copy_record(fallback, lot)
        row = view.tasks[task]
        make_offer(partner, bundle.path, fallback, candidate, row, lot.latest + 1, True)
        fallback.bid = min(lot.bid, _cut(bundle, view, fallback.gain))
        _describe_offer(partner, bundle.call.own[1], task, fallback)
        count += fallback.bid > 0
    end = bundle.bidding.note_size
    for offer in bundle.call.own[:count]:
        end = put_claim(bundle.note, end, offer, False)
    return count if end <= len(bundle.note) else 0


@inline
def _describe_offer(partner: Partner, claim: Claim, task: int, lot: Lot) -> None:
    claim.kind = OFFER if lot.is_fixed else BID
    claim.task = task
    claim.agent = partner.agent.board.state.me
    claim.bid = lot.bid
    claim.ready = lot.ready if lot.is_fixed else 0
    claim.latest = lot.latest if lot.is_fixed else FOR_EVER


@inline
def _answer_call(bundle: Bundle, view: View, candidate: int) -> None:
    """Its bid now counts the wait for the caller. For a single place it has simply lost."""
    partner, lot = bundle.partner, bundle.lots[candidate]
    task = bundle.path.indices[candidate]
    if partner.prospects[task].size == 1:
        lot.bid = NO_BID
    else:
        _offer(bundle, view, candidate, called_for(partner, bundle.call, task))
        lot.bid = min(lot.bid, _cut(bundle, view, lot.gain))


@inline
def _take(bundle: Bundle, view: View, candidate: int) -> None:
    """Put a task into the path."""
    partner, path, lot = bundle.partner, bundle.path, bundle.lots[candidate]
    task = path.indices[candidate]
    bundle.tasks[bundle.bidding.bundle_size] = task
    bundle.bidding.bundle_size += 1
    if lot.is_fixed:
        terms = path.tasks[candidate]
        terms.earliest = terms.latest = partner.prospects[task].start
    insert(path, candidate, lot.after)
    _lower_caps(bundle, lot)
    _bid_on_all(bundle, view)


@helper
def _lower_caps(bundle: Bundle, settled: Lot) -> None:
    """No later bid on a task that is open now may reach the best that the agent had until now.

    Otherwise outdated bids could raise each other for ever.
    """
    path = bundle.path
    lots = bundle.lots[: path.state.candidates]
    highest = settled.bid
    for lot in lots:
        highest = max(highest, NO_BID if lot.is_settled else lot.bid)
    for candidate, lot in enumerate(lots):
        if bundle.partner.prospects[path.indices[candidate]].opens < math.inf:
            lot.cap = min(lot.cap, highest - 1)
