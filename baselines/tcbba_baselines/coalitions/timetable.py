"""The consensus-based timetable algorithm, after Wang, Liu, Qiu and Zhou (2022).

Agents tell each other where and when they will be free. From that, each draws up the whole
timetable: for every open task it takes those who could be there first, books the task with the
highest utility, and repeats. Agents that hold the same notes get the same timetable.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.notes import HEADING_BYTES
from tcbba_baselines.agent.offers import describe_only_task
from tcbba_baselines.agent.state import Agent
from tcbba_baselines.agent.utility import Utility, bid_on_offer, is_gain
from tcbba_baselines.coalitions.notes import (
    STARTED,
    to_time,
)
from tcbba_baselines.coalitions.state import Partner
from tcbba_baselines.coalitions.tasks import (
    MOST_TRIES,
    fill_places,
    forget_plan,
    is_wanted,
    note_members,
    opening_time,
    share_of_worth,
)
from tcbba_baselines.coalitions.tours import Tours, new_tours
from tcbba_env import Briefing
from tcbba_env.kit import (
    DONE,
    NO_BID,
    NONE,
    UNDER_WAY,
    AgentRow,
    Array,
    Record,
    Rules,
    TaskRow,
    View,
    beats,
    bit,
    by_reference,
    check_signals,
    copy_record,
    helper,
    inline,
    last_start,
    to_bid,
    travel_time,
    visit_after,
)

SERVED_BID = UNDER_WAY  # Tasks in service are booked first, then those whose members have set out.
NEARNESS = 1e-6  # Of those who could all be there at the opening, the nearest goes.


class Entry(Record):
    """A task that is still to be booked."""

    task: int
    bid: int
    members: int  # A bit for each, by the index modulo 64.
    is_stale: bool  # A member has since been booked for another task.


@by_reference
class Timetable(NamedTuple):
    partner: Partner
    ends: Array  # AgentRow[n]: each agent after its bookings. `task` is an appointment still open.
    columns: Array  # int64[n]: a bit for each column of places that an agent can fill
    entries: Array  # Entry[m]
    leaders: Array  # int32[m]: the first member of each task that is booked
    tours: Tours  # Only for the makespan of a mission without coupling.
    heading: Array  # uint8[HEADING_BYTES], scratch

    @property
    def agent(self) -> Agent:
        return self.partner.agent

    @property
    def utility(self) -> Utility:
        return self.partner.utility


def new_timetables(briefings: Sequence[Briefing], partners: Partner) -> Timetable:
    count = len(briefings)
    common = briefings[0]
    tasks = common.task_slots
    has_tours = common.seeks_makespan and not common.coupling_columns
    states = partners.agent.states
    skills = partners.coupling.skills[0]
    columns = np.bitwise_or.reduce(skills * (1 << np.arange(skills.shape[1]) % 64), axis=1)
    return Timetable(
        partners,
        states.copy(),
        np.tile(columns, (count, 1)),
        Entry.zeros(count, tasks),
        np.full((count, tasks), NONE, np.int32),
        new_tours(states, partners.coupling.skills, tasks if has_tours else 0),
        np.zeros((count, HEADING_BYTES), np.uint8),
    )


@helper
def draw_up(timetable: Timetable, view: View, route: Array) -> None:
    """Book tasks behind the `ends`. In flight, it is enough that the agent has its next one."""
    partner = timetable.partner
    agent = partner.agent
    forget_plan(partner)
    count = _list_tasks(timetable, view)
    length = 0
    while count:
        check_signals()
        best = _best_entry(timetable, view, count)
        if best == NONE:
            break
        entry = timetable.entries[best]
        task = entry.task
        is_member = _book(timetable, view, entry, count)
        count -= 1
        copy_record(entry, timetable.entries[count])
        if is_member:
            agent.own[task] = partner.prospects[task].bid
            route[length] = task
            length += 1
            if view.flying and task != partner.appointment.task:
                break
    route[length] = NONE


@inline
def _list_tasks(timetable: Timetable, view: View) -> int:
    partner = timetable.partner
    own = partner.agent.own
    count = 0
    for task, prospect in enumerate(partner.prospects):
        if own[task] != DONE:
            own[task] = 0
        if is_wanted(partner, view, task) and prospect.tries < MOST_TRIES:
            entry = timetable.entries[count]
            entry.task = task
            entry.bid = DONE
            entry.is_stale = True
            count += 1
    return count


@inline
def _best_entry(timetable: Timetable, view: View, count: int) -> int:
    """The entry with the highest bid, and of equal ones that of the lowest task; or NONE."""
    partner = timetable.partner
    # Starts only get later, so an old bid for the soonest start is too high, if anything.
    bids_fall = partner.agent.rules.seeks_makespan and is_gain(partner.utility)
    entries = timetable.entries
    best = NONE
    for is_stale in (False, True):
        for index, entry in enumerate(entries[:count]):
            if entry.is_stale != is_stale:
                continue
            if is_stale and (not bids_fall or best == NONE or entry.bid >= entries[best].bid):
                _appraise(timetable, view, entry)
            if entry.bid and not entry.is_stale and (best == NONE or _beats(entry, entries[best])):
                best = index
    return best


@inline
def _beats(entry: Entry, other: Entry) -> bool:
    return beats(entry.bid, entry.task, other.bid, other.task)


@helper
def _appraise(timetable: Timetable, view: View, entry: Entry) -> float:
    """Seat those who could be there first, bid for them, and return their start."""
    partner = timetable.partner
    task, prospect = entry.task, partner.prospects[entry.task]
    entry.is_stale = False
    entry.bid = NO_BID
    entry.members = 0
    started = _started_at(partner, view, task)
    if started < math.inf:
        entry.bid = SERVED_BID
        return started
    prospect.opens = opening_time(partner, view.tasks, task)
    if prospect.opens == math.inf:
        return math.inf
    if not fill_places(partner, task, _list_applicants(timetable, view, task)):
        return math.inf
    start = _describe_coalition(timetable, view, entry)
    if start < math.inf:
        have_all_set_out = True
        for seat in partner.seats[: prospect.size]:
            have_all_set_out &= timetable.ends[seat.agent].task == task
        if have_all_set_out:
            entry.bid = SERVED_BID - 1 - to_bid(start)
        else:
            entry.bid = bid_on_offer(partner.utility, partner.agent.rules)
    return start


@inline
def _started_at(partner: Partner, view: View, task: int) -> float:
    """Infinite unless somebody is known to serve the task."""
    if task == partner.appointment.task and partner.appointment.is_serving:
        return partner.appointment.ready
    index = partner.prospects[task].first_claim
    while index != NONE:
        claim = partner.claims[index]
        if claim.kind == STARTED:
            return to_time(partner, view.tasks[task], claim.ready)
        index = claim.following
    return math.inf


@inline
def _list_applicants(timetable: Timetable, view: View, task: int) -> int:
    """Those that have set out for the task come first, and then the others by their arrival."""
    partner = timetable.partner
    rules, row, prospect = partner.agent.rules, view.tasks[task], partner.prospects[task]
    count = 0
    for index, end in enumerate(timetable.ends):
        is_free = end.task == NONE or end.task == task
        if is_free and end.room > 0 and timetable.columns[index] & prospect.wants:
            flight = _flight(rules, end, row)
            ready = max(end.free_at + flight, prospect.opens)
            if ready <= last_start(rules, end, row):
                applicant = partner.applicants[count]
                applicant.agent = index
                applicant.rank = ready + NEARNESS * flight * (ready == prospect.opens)
                applicant.rank -= 2 * rules.horizon * (end.task == task)
                count += 1
    return count


@inline
def _flight(rules: Rules, end: AgentRow, task: TaskRow) -> float:
    return travel_time(rules, end, end, task) if end.task == NONE else 0.0


@inline
def _describe_coalition(timetable: Timetable, view: View, entry: Entry) -> float:
    """Fill in the offer of those that are seated, as that of their mean member.

    Returns their start, or infinity if that is too late for one of them.
    """
    partner = timetable.partner
    rules, row, prospect = (
        partner.agent.rules,
        view.tasks[entry.task],
        partner.prospects[entry.task],
    )
    start = prospect.opens
    deadline = room = math.inf
    flights = free_at = 0.0
    for seat in partner.seats[: prospect.size]:
        end = timetable.ends[seat.agent]
        flight = _flight(rules, end, row)
        start = max(start, end.free_at + flight)
        deadline = min(deadline, last_start(rules, end, row))
        room = min(room, end.room)
        flights += flight
        free_at += end.free_at
        entry.members |= bit(seat.agent)
    if start > deadline:
        return math.inf
    size = prospect.size
    offer = partner.utility.offers[0]
    stop = visit_after(row, start, 0.0, deadline)
    describe_only_task(offer, rules, timetable.ends[partner.seats[0].agent], row, stop)
    offer.reward = stop.reward / size
    offer.gain = share_of_worth(prospect, row, start)
    if rules.seeks_makespan:
        offer.gain = rules.horizon + rules.step_seconds - start
    offer.detour = flights / size
    offer.lead = start - free_at / size
    offer.wait = max(offer.lead - offer.detour, 0.0)
    offer.room = room
    return float(start)


@inline
def _book(timetable: Timetable, view: View, entry: Entry, count: int) -> bool:
    """Append a task to its members' routes. Returns whether the agent is one of them."""
    partner = timetable.partner
    task, row, prospect = entry.task, view.tasks[entry.task], partner.prospects[entry.task]
    me = partner.agent.board.state.me
    tours = timetable.tours
    start = _appraise(timetable, view, entry)
    if not entry.bid:
        return False
    prospect.start = start
    prospect.bid = entry.bid
    is_served = entry.bid == SERVED_BID
    members = 0 if is_served else prospect.size
    is_member = False
    was_awaited = False
    for index, end in enumerate(timetable.ends):
        if end.task == task:
            end.task = NONE
            end.free_at = max(end.free_at, view.now)
            was_awaited = True
            if is_served and (index != me or partner.appointment.is_serving):
                partner.seats[members].agent = index
                members += 1
    if task == partner.appointment.task and not partner.appointment.is_serving:
        note_members(partner, members)
    for seat in partner.seats[:members]:
        end = timetable.ends[seat.agent]
        end.x = row.x
        end.y = row.y
        end.free_at = max(start + row.duration, view.now)
        end.room -= 1
        is_member |= seat.agent == me
        if tours.stops.size and not view.flying:
            tours.stops[seat.agent, tours.lengths[seat.agent]] = task
            tours.lengths[seat.agent] += 1
    timetable.leaders[task] = partner.seats[0].agent if members else NONE
    for other in timetable.entries[:count]:
        other.is_stale |= other.members & entry.members != 0
        if was_awaited or (prospect.has_successor and not other.bid):
            other.is_stale = True
            other.bid = DONE
    return is_member
