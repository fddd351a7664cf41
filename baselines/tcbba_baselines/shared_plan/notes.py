"""A note: its author's state, its next tasks, and the last that it has been to.

Any bytes may be read as one.
"""

from tcbba_baselines.agent.encoding import get_state, put_state
from tcbba_baselines.shared_plan.state import NEXT_TASKS, CrewAgent
from tcbba_env.kit import (
    NONE,
    Actions,
    Array,
    View,
    get_number,
    has_been_to,
    helper,
    inline,
    put_number,
)


@inline
def note_visits(agent: CrewAgent, view: View, route: Array) -> None:
    """Move the tasks that it has been to from the front of its route into its next note."""
    last_tasks = agent.listed[agent.status.index, NEXT_TASKS:]
    while route[0] != NONE and has_been_to(view, route[0]):
        for place in range(len(last_tasks) - 1, 0, -1):
            last_tasks[place] = last_tasks[place - 1]
        last_tasks[0] = route[0]
        place = 0
        while route[place] != NONE:
            route[place] = route[place + 1]
            place += 1
        agent.status.is_stale = True


@helper
def write_note(agent: CrewAgent, view: View, action: Actions) -> int:
    """Returns its size."""
    me = agent.status.index
    listed = agent.listed[me]
    target = 0
    for place in range(NEXT_TASKS):
        target = NONE if target == NONE else action.route[place]
        listed[place] = target
    size = put_state(agent.rules, agent.starts[me], view.me, action.message)
    for target in listed:
        size = put_number(action.message, size, target + 1)
    agent.heard_at[me] = view.step
    return min(size, len(action.message))


@helper
def read_notes(agent: CrewAgent, view: View) -> None:
    """Those that jitter has made late come first, so that newer ones replace them."""
    for row in range(len(view.inbox.sizes) - 1, -1, -1):
        author = row % len(agent.starts)
        size = view.inbox.sizes[row]
        if size and author != agent.status.index:
            agent.heard_at[author] = view.step
            _read_note(agent, author, view.inbox.messages[row, :size])


@inline
def _read_note(agent: CrewAgent, author: int, text: Array) -> None:
    listed = agent.listed[author]
    for target in listed:
        if target != NONE:
            agent.entries[target].claimed = False
    end = get_state(agent.rules, agent.starts[author], text, agent.states[author])
    for place in range(len(listed)):
        number, end = get_number(text, end)
        target = number - 1 if number <= len(agent.entries) else NONE
        listed[place] = target
        if target != NONE:
            agent.entries[target].claimed = True
            agent.entries[target].closed |= place >= NEXT_TASKS
            agent.status.is_stale |= _is_surprise(agent, author, target)


@inline
def _is_surprise(agent: CrewAgent, author: int, target: int) -> bool:
    """The author names a task that the last plan has left free, or has given to another."""
    owner = agent.annealer.plan.owners[target]
    is_expected = owner != NONE and agent.members[owner] == author
    return bool(agent.is_free[target] and not is_expected)
