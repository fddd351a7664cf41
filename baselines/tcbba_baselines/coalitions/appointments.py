"""When an agent plans, when it sets out, and what it does if partners are late or never come.

In flight, an agent stays where it is until it must leave for its first task. Then it makes an
appointment there. Both planners keep appointments, and fill their empty places.
"""

import math
from collections.abc import Callable
from typing import TypeVar

from tcbba_baselines.agent.departure import AGREED, BIDDING, IN_FLIGHT
from tcbba_baselines.coalitions.notes import COMING, notice_absences, to_time
from tcbba_baselines.coalitions.state import Claim, Partner
from tcbba_baselines.coalitions.tasks import MOST_TRIES, precedes_appointment
from tcbba_env.kit import (
    DONE,
    FOUND_TAKEN,
    NONE,
    SERVING,
    Array,
    View,
    has_been_to,
    helper,
    hush,
    inline,
    lazy,
    repeat_all,
    scramble,
    travel_time,
    uniform,
    visit,
)

CAUTION = 1.5  # It leaves in time for a flight that is so many standard deviations long.
MOST_SLIP = 3  # An appointment ends if its start slips by so many times the agent's patience.


Planner = TypeVar("Planner")


@inline
def decide_in_flight(
    partner: Partner,
    planner: Planner,
    view: View,
    route: Array,
    plan: Callable[[Planner, View, Array], None],
) -> None:
    """`plan` gives tasks their starts, and writes those at which the agent has a place."""
    memory = partner.agent.memory
    _take_stock(partner, view, route)
    may_cancel = True
    while memory.must_choose:
        memory.has_chosen = True
        memory.choose_at = math.inf
        plan(planner, view, route)
        memory.must_choose = _review(partner, view, route, may_cancel)
        may_cancel = False


@inline
def plan_again_at(partner: Partner, time: float) -> None:
    memory = partner.agent.memory
    memory.choose_at = min(memory.choose_at, time)


@lazy
def _take_stock(partner: Partner, view: View, route: Array) -> None:
    agent, appointment = partner.agent, partner.appointment
    memory = agent.memory
    if agent.progress.stage != IN_FLIGHT:
        _take_off(partner, view)
    for task in route:
        if task == NONE:
            break
        if has_been_to(view, task) and agent.own[task] != DONE:
            _note_visit(partner, view, task)
    if appointment.task != NONE and not has_been_to(view, appointment.task):
        _keep_appointment(partner, view)
    memory.must_choose |= memory.has_heard or memory.must_post or view.now >= memory.choose_at


@inline
def _take_off(partner: Partner, view: View) -> None:
    agent = partner.agent
    stage = agent.progress.stage
    if stage == BIDDING or (stage == AGREED and agent.board.state.sensors):
        repeat_all(agent.board, view)
    agent.progress.stage = IN_FLIGHT
    agent.memory.must_choose = True


@inline
def _note_visit(partner: Partner, view: View, task: int) -> None:
    """It is done only when it has ended, since a member may yet fail."""
    agent, appointment, me = partner.agent, partner.appointment, view.me
    is_at_work = me.activity == SERVING and me.task == task and view.visited[task] != FOUND_TAKEN
    if not is_at_work:
        agent.own[task] = DONE
        agent.statuses[task].done = True
        hush(agent.board, task)
        if appointment.task == task:
            appointment.task = NONE
        agent.memory.must_post = True
    elif not (appointment.task == task and appointment.is_serving):
        is_surprise = abs(me.start - partner.prospects[task].start) > partner.pace.notice
        agent.memory.must_post |= is_surprise or appointment.task != task
        agent.memory.must_choose = True
        appointment.task = task
        appointment.is_serving = True
        appointment.ready = me.start


@inline
def _keep_appointment(partner: Partner, view: View) -> None:
    """On the way to it, or waiting there."""
    agent, appointment = partner.agent, partner.appointment
    stop = visit(agent.rules, view.me, view.me, view.me.free_at, view.tasks[appointment.task])
    ready = max(stop.start, appointment.opens)
    is_there = stop.arrival <= view.now
    if agent.statuses[appointment.task].done or not stop.in_time:
        _cancel(partner)
    elif appointment.is_serving:  # A member has failed, and the service was broken off.
        _doubt_awaited(partner, view, view.step)
        _make(partner, view, appointment.task)
    elif not is_there and abs(ready - appointment.ready) > partner.pace.notice:
        appointment.ready = ready
        agent.memory.must_post = True
    elif is_there and view.now > _time_out(partner):
        _wait_in_vain(partner, view)


@inline
def _time_out(partner: Partner) -> float:
    """The longer the wait was to be, the further luck may have moved its end."""
    appointment = partner.appointment
    expected = max(appointment.expected, appointment.ready)
    luck = partner.agent.rules.uncertainty * (expected - appointment.made_at)
    return expected + partner.pace.patience + luck if expected < math.inf else math.inf


@inline
def _wait_in_vain(partner: Partner, view: View) -> None:
    """Plan without those who are overdue and silent. After a few tries, leave the task."""
    task = partner.appointment.task
    prospect = partner.prospects[task]
    for claim in partner.claims[: partner.reading.claims]:
        partner.awaited[claim.agent] |= _must_come_first(partner, claim.task)
    for claim in partner.claims[: partner.reading.claims]:
        partner.awaited[claim.agent] &= not _is_excuse(partner, view, claim)
    steps = int(partner.pace.patience / partner.agent.rules.step_seconds)
    has_doubts = _doubt_awaited(partner, view, view.step - steps)
    prospect.tries += has_doubts or prospect.start < view.now
    if prospect.tries < MOST_TRIES:
        _make(partner, view, task)
    else:
        _cancel(partner)


@inline
def _must_come_first(partner: Partner, task: int) -> bool:
    return precedes_appointment(partner, task) and not partner.agent.statuses[task].done


@inline
def _is_excuse(partner: Partner, view: View, claim: Claim) -> bool:
    """Its agent has said that it is still on its way, or still busy elsewhere."""
    row = view.tasks[claim.task]
    until = to_time(partner, row, claim.ready)
    if claim.task != partner.appointment.task:
        until += row.duration
    return bool(claim.kind >= COMING and until >= view.now)


@helper
def _doubt_awaited(partner: Partner, view: View, silent_since: int) -> bool:
    """Returns whether there are any."""
    board = partner.agent.board
    has_doubts = False
    for agent, is_awaited in enumerate(partner.awaited):
        is_missing = is_awaited and agent != board.state.me and not _is_here(view.waiting, agent)
        if is_missing and board.authors[agent].seen < silent_since:
            partner.doubts[agent] = view.step
            has_doubts = True
    notice_absences(partner)
    return has_doubts


@inline
def _is_here(waiting: Array | None, agent: int) -> bool:
    if waiting is None:
        return False
    return bool(waiting[agent])


@lazy
def _review(partner: Partner, view: View, route: Array, may_cancel: bool) -> bool:
    """After a plan: end or make the appointment. Returns whether to plan again."""
    appointment = partner.appointment
    if appointment.task == NONE:
        if route[0] != NONE and _is_due(partner, view, route[0]):
            _make(partner, view, route[0])
            return True
        route[0] = NONE
        return False
    is_member = route[0] == appointment.task
    if not appointment.is_serving and _is_over(partner, view, is_member) and may_cancel:
        _cancel(partner)
        return True
    route[0] = appointment.task
    if not (is_member and appointment.is_serving and _goes_straight_on(partner, view, route[1])):
        route[1] = NONE
    return False


@inline
def _is_over(partner: Partner, view: View, is_member: bool) -> bool:
    """Others have the places, or one stays empty, or the start keeps slipping."""
    appointment, pace = partner.appointment, partner.pace
    start = partner.prospects[appointment.task].start
    if start < math.inf:
        appointment.gives_up_at = math.inf
        if appointment.expected == math.inf:
            appointment.expected = start
        return not is_member or start > _time_out(partner) + MOST_SLIP * pace.patience
    if appointment.gives_up_at == math.inf:
        # If two groups that need each other gave up at once, they would only change places.
        turn = uniform(scramble(NONE, appointment.task))
        appointment.gives_up_at = view.now + turn * pace.patience
    plan_again_at(partner, appointment.gives_up_at)
    return view.now >= appointment.gives_up_at


@inline
def _is_due(partner: Partner, view: View, task: int) -> bool:
    """If it is not yet time to leave, it will plan again when it is."""
    rules = partner.agent.rules
    leaves_at = _time_to_leave(partner, view, task)
    is_due = rules.seeks_makespan or leaves_at <= view.now
    if not is_due:
        plan_again_at(partner, leaves_at)
    return bool(is_due)


@inline
def _goes_straight_on(partner: Partner, view: View, task: int) -> bool:
    """A service ends between two steps, and the agent should not idle until the next."""
    if task == NONE:
        return False
    is_due = _time_to_leave(partner, view, task) <= view.me.free_at
    return bool(is_due or partner.agent.rules.seeks_makespan)


@inline
def _time_to_leave(partner: Partner, view: View, task: int) -> float:
    rules, pace = partner.agent.rules, partner.pace
    flight = travel_time(rules, view.me, view.me, view.tasks[task])
    with_bad_luck = flight * (1 + CAUTION * rules.uncertainty)
    return float(partner.prospects[task].start - with_bad_luck - pace.notice - pace.tick)


@helper
def _make(partner: Partner, view: View, task: int) -> None:
    appointment = partner.appointment
    stop = visit(partner.agent.rules, view.me, view.me, view.me.free_at, view.tasks[task])
    opens = partner.prospects[task].opens
    appointment.task = task
    appointment.is_serving = False
    appointment.opens = opens if opens < math.inf else 0.0
    appointment.ready = max(stop.start, appointment.opens)
    appointment.expected = appointment.gives_up_at = math.inf
    appointment.made_at = view.now
    partner.agent.memory.must_post = True


@inline
def _cancel(partner: Partner) -> None:
    partner.appointment.task = NONE
    partner.agent.memory.must_post = True
