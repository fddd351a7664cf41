"""A note is a member's report, or the leader's routes. Any bytes may be read as one.

A report is the agent's state, its task and whether it serves it, and tasks that it has been to.
The routes are each agent's next tasks. A task is told as its index plus one, and 0 ends a list.
"""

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

REPORT, ROUTES = range(2)  # The first byte.


@inline
def is_behind(view: View, target: int) -> bool:
    """The agent has been to the task, and is no longer there."""
    return has_been_to(view, target) and view.me.task != target


@helper
def write_report(agent: LedAgent, view: View) -> int:
    """Into `agent.note`. Returns its size."""
    agent.note[0] = REPORT
    text = agent.note[1:]
    place = put_state(agent.rules, agent.starts[agent.board.state.me], view.me, text)
    place = put_number(text, place, 2 * int(view.me.task + 1) + int(view.me.activity == SERVING))
    for target in agent.last_tasks:
        if target != NONE:
            place = put_number(text, place, target + 1)
    for target in agent.workspace.route:  # The leader cannot have heard of these.
        if target == NONE:
            break
        if is_behind(view, target) and not _contains(agent.last_tasks, target):
            place = put_number(text, place, target + 1)
    return 1 + place


@inline
def _contains(tasks: Array, target: int) -> bool:
    found = False
    for task in tasks:
        found |= task == target
    return found


@helper
def read_report(agent: LedAgent, view: View, author: int, note: Array) -> None:
    if len(note) == 0 or note[0] != REPORT:
        return
    text = note[1:]
    row = agent.reports[author]
    place = get_state(agent.rules, agent.starts[author], text, row)
    row.room = max(row.room, 0.0)
    number, place = get_number(text, place)
    target = _task(view, number >> 1)
    row.task = target
    row.activity = IDLE if target == NONE else SERVING if number & 1 else FLYING
    if row.activity == FLYING:
        if view.released[target]:
            row.start = row.free_at + travel_time(agent.rules, row, row, view.tasks[target])
        else:
            row.task = NONE
    while place < len(text):
        number, place = get_number(text, place)
        target = _task(view, number)
        if target != NONE:
            agent.is_done[target] = True


@helper
def write_routes(agent: LedAgent) -> int:
    """Likewise."""
    agent.note[0] = ROUTES
    place = 1
    for route in agent.routes:
        for target in route:
            place = put_number(agent.note, place, target + 1)
            if target == NONE:
                break
    return place


@helper
def read_route(agent: LedAgent, view: View, note: Array) -> bool:
    """Take the agent's own route into its workspace. False if the note has no routes."""
    if len(note) == 0 or note[0] != ROUTES:
        return False
    route = agent.workspace.route
    owner = 0
    length = 0
    place = 1
    while place < len(note):
        number, place = get_number(note, place)
        owner += number == 0
        is_own = owner == agent.board.state.me and _task(view, number) != NONE
        if is_own and length < min(NEXT_TASKS, len(view.tasks)):
            route[length] = number - 1
            length += 1
    route[length] = NONE
    return True


@inline
def _task(view: View, number: int) -> int:
    return number - 1 if 0 < number <= len(view.tasks) else NONE
