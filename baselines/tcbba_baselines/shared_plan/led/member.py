"""One agent's step: listen, plan if it leads, fly its route, and report what has changed."""

import math

from tcbba_baselines.onboard.agenda import look_at_coupling
from tcbba_baselines.onboard.workspace import look, wake
from tcbba_baselines.shared_plan.led.notes import (
    is_behind,
    read_report,
    read_route,
    write_report,
    write_routes,
)
from tcbba_baselines.shared_plan.led.state import FOLLOWING, LEADING, LedAgent
from tcbba_env.kit import (
    BUSY,
    FLYING,
    LAUNCH,
    NONE,
    RADIO,
    TRUNK,
    Actions,
    View,
    helper,
    inline,
    kernel,
    listen,
    note_of,
    post,
    repeat_all,
    speak,
    travel_time,
)

LEEWAY = 0.2  # Of a flight: an agent reports again if it will be so much earlier or later,
LEEWAY_STEPS = 3  # and by at least so many steps.
ROUTES_WEIGHT = 10.0  # The leader's note goes before others.


@kernel
def act(agent: LedAgent, view: View, action: Actions) -> bool:
    board = agent.board
    duty = agent.duty
    status = agent.workspace.status
    listen(board, view)
    if view.flying and not status.flying and view.step:
        repeat_all(board, view)
    status.flying = view.flying
    duty.is_stale |= board.state.fresh > 0
    must_report = _read_notes(agent, view)
    must_report |= _has_moved_on(agent, view)
    if duty.leader == board.state.me:
        duty.is_stale |= must_report
        _lead(agent, view, action)
    elif must_report:
        post(board, view, board.state.me, agent.note[: write_report(agent, view)])
    status.stage = LEADING if duty.leader == board.state.me else FOLLOWING
    _fly_route(agent, view, action)
    action.header.ready = LAUNCH if duty.orders else BUSY
    board.items[RADIO, duty.leader].weight = ROUTES_WEIGHT
    board.items[TRUNK, duty.leader].weight = ROUTES_WEIGHT
    speak(board, view, action)
    return True


@helper
def _read_notes(agent: LedAgent, view: View) -> bool:
    """Returns whether the agent has a new leader, or a route with a task that it has been to."""
    board = agent.board
    duty = agent.duty
    leader = NONE
    for author in range(len(agent.starts)):
        entry = board.authors[author]
        is_absent = entry.seen == NONE and view.step > duty.roll_call
        in_touch = author == board.state.me or not (entry.lost or is_absent)
        duty.is_stale |= in_touch != agent.in_touch[author]
        agent.in_touch[author] = in_touch
        if in_touch and leader == NONE:
            leader = author
        if entry.version != agent.versions[author] and author != board.state.me:
            agent.versions[author] = entry.version
            read_report(agent, view, author, note_of(board, author)[0])
            duty.is_stale = True
    must_report = leader != duty.leader
    if must_report:
        duty.leader = leader
        duty.orders = 0
    note, version = note_of(board, leader)
    if version != duty.orders and leader != board.state.me and read_route(agent, view, note):
        duty.orders = version
        for target in agent.workspace.route:
            if target == NONE:
                break
            must_report |= is_behind(view, target)
    return must_report


@helper
def _has_moved_on(agent: LedAgent, view: View) -> bool:
    """The agent has turned, has begun or ended a service, or is much earlier or later."""
    duty = agent.duty
    me = view.me
    flight = 0.0
    if me.activity == FLYING:
        flight = travel_time(agent.rules, me, me, view.tasks[int(me.task)])
    arrival = view.now + flight if flight else min(view.now, duty.arrival)
    has_turned = me.task != duty.task or me.activity != duty.activity
    has_visited = _note_visits(agent, view)
    if not (has_turned or has_visited or abs(arrival - duty.arrival) > duty.leeway):
        return False
    duty.task = int(me.task)
    duty.activity = int(me.activity)
    duty.arrival = view.now + flight
    least = LEEWAY_STEPS * agent.rules.step_seconds
    duty.leeway = max(LEEWAY * flight, least) if flight else math.inf
    return True


@inline
def _note_visits(agent: LedAgent, view: View) -> bool:
    """Returns whether it has left a task behind since the last step."""
    has_visited = False
    last_tasks = agent.last_tasks
    for target in range(len(view.tasks)):
        if is_behind(view, target) and not agent.has_left[target]:
            agent.has_left[target] = agent.is_done[target] = has_visited = True
            for place in range(len(last_tasks) - 1, 0, -1):
                last_tasks[place] = last_tasks[place - 1]
            last_tasks[0] = target
    return has_visited


@inline
def _lead(agent: LedAgent, view: View, action: Actions) -> None:
    duty = agent.duty
    is_due = duty.is_stale or view.now >= agent.workspace.status.alarm
    if is_due and view.step >= duty.rests_until:
        look(agent.workspace, view)
        look_at_coupling(agent.coupling, view.coupling)
        wake(agent.workspace, action)
        post(agent.board, view, duty.leader, agent.note[: write_routes(agent)])
        duty.orders = view.step + 1
        duty.is_stale = False


@inline
def _fly_route(agent: LedAgent, view: View, action: Actions) -> None:
    """As far as it knows the tasks. If it passed one over, its partners there would wait."""
    for place, target in enumerate(agent.workspace.route[: len(action.route)]):
        if target == NONE or not view.released[target]:
            action.route[place] = NONE
            break
        action.route[place] = target
