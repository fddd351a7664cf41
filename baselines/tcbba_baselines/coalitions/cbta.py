"""One step of an agent of `cbta`: it tells its state, and takes its own part of the timetable."""

import math

import numpy as np

from tcbba_baselines.agent.claims import as_points
from tcbba_baselines.agent.departure import AGREED, BIDDING, IN_FLIGHT, STARTING
from tcbba_baselines.agent.encoding import get_state, put_state
from tcbba_baselines.agent.loop import ask_for_signal
from tcbba_baselines.agent.notes import HEADING_BYTES, most_claims
from tcbba_baselines.coalitions.appointments import decide_in_flight
from tcbba_baselines.coalitions.loop import hear, talk
from tcbba_baselines.coalitions.notes import (
    forget_claims,
    put_facts,
    read_note,
)
from tcbba_baselines.coalitions.state import Partner
from tcbba_baselines.coalitions.timetable import Timetable, draw_up
from tcbba_baselines.coalitions.tours import improve
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    BUSY,
    DONE,
    NONE,
    Actions,
    Array,
    View,
    copy,
    copy_record,
    helper,
    inline,
    kernel,
    lazy,
    note_of,
    post,
    travel_time,
    versions_hash,
)


def note_bytes(briefing: Briefing) -> int:
    """A state, an appointment, some doubts, and the tasks that the agent has done."""
    return HEADING_BYTES + 40 + 3 * min(briefing.task_slots, most_claims(briefing))


@kernel
def act(timetable: Timetable, view: View, action: Actions) -> bool:
    partner = timetable.partner
    agent = partner.agent
    if not hear(partner, view):
        return False
    if view.flying:
        agent.memory.must_post |= _has_drifted(partner, view)
        decide_in_flight(partner, timetable, view, action.route, _plan)
    else:
        _decide_before_take_off(timetable, view, action)
    if agent.memory.must_post:
        _post(partner, view, action.message)
    if not view.flying:
        ask_for_signal(agent, view, action, versions_hash(agent.board, 0, len(partner.absent)))
    talk(partner, view, action)
    return True


def explain(timetable: Timetable) -> Insight:
    """Each task's bid and first member, as far as this agent has drawn up the timetable."""
    agent, prospects = timetable.agent, timetable.partner.prospects
    is_booked = prospects["start"] < math.inf
    own = np.flatnonzero((agent.own > 0) & ~agent.statuses["done"])
    stages = {AGREED: "agreed", IN_FLIGHT: "flying"}
    return Insight(
        stage=stages.get(agent.progress["stage"], "telling each other their states"),
        bundle=tuple(own[np.argsort(prospects["start"][own], kind="stable")].tolist()),
        bids=as_points(np.where(agent.statuses["done"], DONE, prospects["bid"])),
        winners=np.where(is_booked, timetable.leaders, NONE),
    )


@inline
def _decide_before_take_off(timetable: Timetable, view: View, action: Actions) -> None:
    """One timetable is enough: that of the moment when all hold the same notes."""
    agent = timetable.partner.agent
    if agent.progress.stage == STARTING:
        agent.progress.stage = BIDDING
        agent.memory.must_post = True
    elif agent.progress.stage == BIDDING and view.agreed != BUSY:
        agent.progress.stage = AGREED
        _plan(timetable, view, action.route)


@inline
def _has_drifted(partner: Partner, view: View) -> bool:
    """An agent without a task may be on its way home."""
    agent = partner.agent
    told = agent.states[agent.board.state.me]
    drift = travel_time(agent.rules, view.me, view.me, told)
    return partner.appointment.task == NONE and drift > partner.pace.notice


@lazy
def _post(partner: Partner, view: View, scratch: Array) -> None:
    agent = partner.agent
    me = agent.board.state.me
    note = scratch[: agent.board.authors[me].room]
    place = min(_put_own_state(partner, view, note), len(note))
    post(agent.board, view, me, note[: put_facts(partner, view, note, place)])


@helper
def _put_own_state(partner: Partner, view: View, buffer: Array) -> int:
    """With an appointment, that is the task's place, and the room that it had before the task."""
    agent, appointment = partner.agent, partner.appointment
    me = agent.board.state.me
    origin = agent.origin
    copy_record(origin, view.me)
    if appointment.task != NONE:
        origin.x = view.tasks[appointment.task].x
        origin.y = view.tasks[appointment.task].y
        origin.free_at = appointment.ready
        origin.room += appointment.is_serving
    place = put_state(agent.rules, agent.first_states[me], origin, buffer)
    get_state(agent.rules, agent.first_states[me], buffer, agent.states[me])
    return place


@lazy
def _plan(timetable: Timetable, view: View, route: Array) -> None:
    _read_notes(timetable, view)
    has_tours = timetable.tours.stops.size > 0 and not view.flying
    if has_tours:
        for agent, end in enumerate(timetable.ends):
            copy_record(timetable.tours.starts[agent], end)
    draw_up(timetable, view, route)
    if has_tours:
        _take_own_tour(timetable, view, route)


@inline
def _take_own_tour(timetable: Timetable, view: View, route: Array) -> None:
    agent, tours = timetable.partner.agent, timetable.tours
    me = agent.board.state.me
    improve(tours, agent.rules, view.tasks)
    for leader, length in enumerate(tours.lengths):
        for task in tours.stops[leader, :length]:
            timetable.leaders[task] = leader
            agent.own[task] = timetable.partner.prospects[task].bid if leader == me else 0
    copy(route, tours.stops[me, : tours.lengths[me]])
    route[tours.lengths[me]] = NONE


@inline
def _read_notes(timetable: Timetable, view: View) -> None:
    """Set out each agent's state and appointment."""
    partner = timetable.partner
    agent = partner.agent
    me = agent.board.state.me
    forget_claims(partner)
    if agent.memory.must_post:  # It plans with its own state as the others will hear it.
        _put_own_state(partner, view, timetable.heading)
    for other, end in enumerate(timetable.ends):
        state = agent.states[other]
        known = partner.reading.claims
        if other != me:
            note = note_of(agent.board, other)[0]
            place = get_state(agent.rules, agent.first_states[other], note, state)
            read_note(partner, view, other, place)
        copy_record(end, state)
        end.task = partner.claims[known].task if partner.reading.claims > known else NONE
        if end.task != NONE and agent.statuses[int(end.task)].done:
            end.task = NONE
        if other == me:
            end.task = partner.appointment.task
        if end.task == NONE:
            end.free_at = max(end.free_at, view.now)
        if partner.absent[other]:
            end.room = 0
