"""One agent's step: listen, plan if it leads, fly its route, and report what has changed."""

import math

from tcbba_baselines.onboard.agenda import look_at_coupling, stands_alone
from tcbba_baselines.onboard.workspace import look, wake
from tcbba_baselines.shared_plan.led.notes import (
    REPORT,
    ROUTES,
    is_behind,
    is_kind,
    read_report,
    read_routes,
    write_report,
    write_routes,
)
from tcbba_baselines.shared_plan.led.receipts import note_tasks, tell_again
from tcbba_baselines.shared_plan.led.state import FOLLOWING, LEADING, LedAgent
from tcbba_env.kit import (
    BUSY,
    FLYING,
    LAUNCH,
    NONE,
    RADIO,
    TRUNK,
    Actions,
    Coupling,
    View,
    helper,
    inline,
    kernel,
    last_start,
    listen,
    note_of,
    post,
    repeat_all,
    speak,
    travel_time,
)

LEEWAY = 0.2  # Of a flight: an agent reports again if it will be so much earlier or later,
LEEWAY_STEPS = 3  # and by at least so many steps.
LAST_STEP = 1.001  # A window may close a hair after the horizon.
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
    has_new_leader = _elect(agent, view)
    if agent.rhythm.is_direct and agent.rhythm.has_news:
        note_tasks(agent, view, has_new_leader)
    _read_reports(agent, view)
    has_changed = _has_moved_on(agent, view) or has_new_leader
    if view.queue[0] + view.queue[1] > 0 and duty.leader != board.state.me:
        duty.spoke_at = view.step
    if duty.leader == board.state.me:
        duty.is_stale |= has_changed or board.state.fresh > 0
        _lead(agent, view, action)
    else:
        _follow(agent, view, has_changed)
    _fly_route(agent, view, action)
    action.header.ready = LAUNCH if duty.orders else BUSY
    board.items[RADIO, duty.leader].weight = ROUTES_WEIGHT
    board.items[TRUNK, duty.leader].weight = ROUTES_WEIGHT
    speak(board, view, action)
    if agent.rhythm.is_direct and agent.rhythm.has_news:
        tell_again(agent, view, action)
    return True


@helper
def _elect(agent: LedAgent, view: View) -> bool:
    """The first agent that is in touch leads. Returns whether that is a new one."""
    duty = agent.duty
    rhythm = agent.rhythm
    leader = NONE
    for index, peer in enumerate(agent.peers):
        author = agent.board.authors[index]
        leads = is_kind(note_of(agent.board, index)[0], ROUTES)
        patience = rhythm.leader_patience if leads else rhythm.patience
        if author.seen == NONE:
            patience = min(patience, rhythm.roll_call)
        in_touch = not author.lost and view.step - author.seen <= patience
        duty.is_stale |= in_touch != peer.in_touch
        peer.in_touch = in_touch
        if in_touch and leader == NONE:
            leader = index
    is_new = leader != duty.leader
    if is_new:
        duty.leader = leader
        duty.orders = 0
    return is_new


@helper
def _read_reports(agent: LedAgent, view: View) -> None:
    """Everybody does, since anybody may have to lead."""
    for author, peer in enumerate(agent.peers):
        note, version = note_of(agent.board, author)
        if version != peer.version and is_kind(note, REPORT):
            peer.version = version
            read_report(agent, view, author, note)
            agent.duty.is_stale = True


@inline
def _follow(agent: LedAgent, view: View, must_report: bool) -> None:
    duty = agent.duty
    rhythm = agent.rhythm
    agent.workspace.status.stage = FOLLOWING
    note, version = note_of(agent.board, duty.leader)
    if version != duty.orders and is_kind(note, ROUTES):
        duty.orders = version
        was_missed = not read_routes(agent, view, note) and rhythm.is_direct
        could_have_heard = version > duty.spoke_at + rhythm.latency
        must_report |= could_have_heard and (was_missed or _is_route_amiss(agent, view))
    if must_report or view.step - duty.spoke_at >= rhythm.heartbeat:
        post(agent.board, view, agent.board.state.me, agent.note[: write_report(agent, view)])
        duty.spoke_at = view.step


@inline
def _is_route_amiss(agent: LedAgent, view: View) -> bool:
    """It has a task that the agent has been to, or could be told by the leader."""
    is_amiss = False
    for target in agent.workspace.route:
        if target == NONE:
            break
        is_amiss |= is_behind(view, target)
        is_amiss |= agent.rhythm.is_direct and not view.released[target]
    return is_amiss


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
    for target, entry in enumerate(agent.entries):
        if is_behind(view, target) and not entry.has_left:
            entry.has_left = entry.is_done = has_visited = True
            for place in range(len(last_tasks) - 1, 0, -1):
                last_tasks[place] = last_tasks[place - 1]
            last_tasks[0] = target
    return has_visited


@inline
def _lead(agent: LedAgent, view: View, action: Actions) -> None:
    duty = agent.duty
    agent.workspace.status.stage = LEADING
    silence = view.step - duty.spoke_at
    must_plan = duty.is_stale or view.now >= agent.workspace.status.alarm
    if duty.orders and silence < (agent.rhythm.rest if must_plan else agent.rhythm.pulse):
        return
    if must_plan:
        look(agent.workspace, view)
        look_at_coupling(agent.coupling, view.coupling)
        wake(agent.workspace, action)
    post(agent.board, view, duty.leader, agent.note[: write_routes(agent)])
    duty.orders = view.step + 1
    duty.spoke_at = view.step
    duty.is_stale = False


@inline
def _fly_route(agent: LedAgent, view: View, action: Actions) -> None:
    """As far as it knows the tasks. If it passed one over, its partners there would wait."""
    length = 0
    for target in agent.workspace.route[: len(action.route)]:
        if target == NONE or not view.released[target]:
            break
        if not _is_past_hope(agent, view, view.coupling, target):
            action.route[length] = target
            length += 1
    if length < len(action.route):
        action.route[length] = NONE


@inline
def _is_past_hope(agent: LedAgent, view: View, coupling: Coupling | None, target: int) -> bool:
    """The leader plans no meeting for the last step of a window, so nobody waits that long."""
    if coupling is None:
        return False
    task = view.tasks[target]
    closes_now = (
        last_start(agent.rules, view.me, task) - view.now < LAST_STEP * agent.rules.step_seconds
    )
    return closes_now and task.earliest <= view.now and not stands_alone(coupling, target)
