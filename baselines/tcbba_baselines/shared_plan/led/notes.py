"""A note is a member's report, or the leader's routes. Any bytes may be read as one.

Its first byte says which, and holds a serial number.
A report is the agent's state and its task, and then tasks that it has been to, or lacks.
The routes are each agent's next tasks, with the serial of its last report. Receipts follow.
"""

import math

from tcbba_baselines.agent.encoding import get_state, put_state
from tcbba_baselines.shared_plan.led.state import NEXT_TASKS, LedAgent
from tcbba_env.kit import (
    FLYING,
    IDLE,
    NONE,
    SERVING,
    Array,
    View,
    get_number,
    has_been_to,
    helper,
    inline,
    put_number,
    travel_time,
)

SERIALS = 16
REPORT, ROUTES = range(2)


@inline
def is_behind(view: View, target: int) -> bool:
    """The agent has been to the task, and is no longer there."""
    return has_been_to(view, target) and view.me.task != target


@inline
def is_kind(note: Array, kind: int) -> bool:
    return len(note) > 0 and note[0] // SERIALS == kind


@inline
def _begin_note(agent: LedAgent, kind: int) -> None:
    agent.duty.serial = (agent.duty.serial + 1) % SERIALS
    agent.note[0] = kind * SERIALS + agent.duty.serial


@helper
def write_report(agent: LedAgent, view: View) -> int:
    """Into `agent.note`. Returns its size."""
    _begin_note(agent, REPORT)
    text = agent.note[1:]
    place = put_state(agent.rules, agent.starts[agent.board.state.me], view.me, text)
    place = _put_task(text, place, int(view.me.task), view.me.activity == SERVING)
    for target in agent.last_tasks:
        if target != NONE:
            place = _put_task(text, place, target, False)
    for target in agent.workspace.route:
        if target == NONE:
            break
        if not view.released[target]:
            place = _put_task(text, place, target, True)
        elif is_behind(view, target) and not _contains(agent.last_tasks, target):
            place = _put_task(text, place, target, False)
    return 1 + place


@helper
def read_report(agent: LedAgent, view: View, author: int, note: Array) -> None:
    agent.peers[author].serial = note[0] % SERIALS
    text = note[1:]
    row = agent.reports[author]
    place = get_state(agent.rules, agent.starts[author], text, row)
    row.room = max(row.room, 0.0)
    target, serves, place = _get_task(view, text, place)
    if target != NONE and not (serves or view.released[target]):
        target = NONE
    row.task = target
    row.activity = IDLE if target == NONE else SERVING if serves else FLYING
    if row.activity == FLYING:
        row.start = row.free_at + travel_time(agent.rules, row, row, view.tasks[target])
    while place < len(text):
        target, lacks, place = _get_task(view, text, place)
        if target != NONE and not lacks:
            agent.entries[target].is_done = True
        elif target != NONE and agent.duty.leader == agent.board.state.me:
            agent.entries[target].tell_at = view.step


@helper
def write_routes(agent: LedAgent) -> int:
    """Into `agent.note`. Returns its size."""
    _begin_note(agent, ROUTES)
    place = 1
    for owner, route in enumerate(agent.routes):
        length = 0
        for target in route:
            length += target != NONE
        place = put_number(agent.note, place, length * SERIALS + agent.peers[owner].serial)
        for target in route[:length]:
            place = put_number(agent.note, place, target)
            agent.entries[target].receipts = 0
    for target, entry in enumerate(agent.entries):
        if entry.receipts and put_number(agent.note, place, target) <= len(agent.note):
            place = put_number(agent.note, place, target)
            entry.receipts -= 1
    return place


@helper
def read_routes(agent: LedAgent, view: View, note: Array) -> bool:
    """Take the agent's own into its workspace. Returns whether the leader has its last report."""
    route = agent.workspace.route
    length = 0
    has_report = False
    place = 1
    for owner in range(len(agent.routes)):
        number, place = get_number(note, place)
        is_own = owner == agent.board.state.me
        has_report |= is_own and number % SERIALS == agent.duty.serial
        for _ in range(min(number // SERIALS, NEXT_TASKS)):
            target, place = _get_receipt(agent, note, place)
            if is_own and target != NONE and length < len(view.tasks):
                route[length] = target
                length += 1
    route[length] = NONE
    while place < len(note):
        _, place = _get_receipt(agent, note, place)
    return has_report


@inline
def _get_receipt(agent: LedAgent, note: Array, place: int) -> tuple[int, int]:
    """The leader knows any task that it names."""
    target, place = get_number(note, place)
    if place > len(note) or target >= len(agent.entries):
        return NONE, place
    agent.entries[target].tell_at = math.inf
    return target, place


@inline
def _put_task(text: Array, place: int, target: int, flag: bool) -> int:
    return put_number(text, place, 2 * (target + 1) + int(flag))


@inline
def _get_task(view: View, text: Array, place: int) -> tuple[int, bool, int]:
    number, place = get_number(text, place)
    target = number // 2 - 1
    return target if target < len(view.tasks) else NONE, number % 2 == 1, place


@inline
def _contains(tasks: Array, target: int) -> bool:
    found = False
    for task in tasks:
        found |= task == target
    return found
