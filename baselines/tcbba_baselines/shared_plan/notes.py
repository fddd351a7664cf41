"""A note: its author, its step, the author's state, and its next and last tasks.

A message is one note after another. Any bytes may be read as one.
"""

from tcbba_baselines.agent.encoding import get_state, put_state
from tcbba_baselines.shared_plan.state import NEXT_TASKS, NOTE_BYTES, CrewAgent
from tcbba_env.kit import NONE, Array, View, copy, copy_record, get_number, helper, put_number


@helper
def write_note(agent: CrewAgent, view: View, route: Array) -> None:
    me = agent.status.index
    text, listed = agent.notes[me], agent.next_tasks[me]
    target = 0
    for place in range(NEXT_TASKS):
        target = NONE if target == NONE else route[place]
        listed[place] = target
    copy(listed[NEXT_TASKS:], agent.last_tasks)
    size = put_number(text, put_number(text, 0, me), view.step + 1)
    size += put_state(agent.rules, agent.starts[me], view.me, text[size:])
    for target in listed:
        size = put_number(text, size, target + 1)
    agent.heard[me].step = view.step + 1
    agent.heard[me].size = min(size, NOTE_BYTES)


@helper
def read_notes(agent: CrewAgent, view: View) -> None:
    for row, size in enumerate(view.inbox.sizes):
        place = 0
        while place < size:
            place += _read_note(agent, view, view.inbox.messages[row, place:size])


@helper
def _read_note(agent: CrewAgent, view: View, text: Array) -> int:
    """Returns its size."""
    state, listed = agent.states[-1], agent.next_tasks[-1]
    author, size = get_number(text, 0)
    step, size = get_number(text, size)
    if author >= len(agent.starts) or size > len(text):
        return len(text)
    copy_record(state, agent.starts[author])
    size += get_state(agent.rules, agent.starts[author], text[size:], state)
    for place in range(len(listed)):
        number, size = get_number(text, size)
        listed[place] = number - 1 if number <= len(agent.entries) else NONE
    heard = agent.heard[author]
    is_whole = size <= min(len(text), NOTE_BYTES)
    if is_whole and heard.step < step <= view.step and author != agent.status.index:
        heard.step = step
        heard.size = size
        copy(agent.notes[author], text[:size])
        _believe(agent, author)
    return size


@helper
def _believe(agent: CrewAgent, author: int) -> None:
    """Take the note that has just been read in place of its author's last."""
    old, new = agent.next_tasks[author], agent.next_tasks[-1]
    differs = False
    for place in range(len(new)):
        differs |= old[place] != new[place]
        if old[place] != NONE:
            agent.entries[old[place]].claimed = False
    for place, target in enumerate(new):
        if target != NONE:
            agent.entries[target].claimed = True
            agent.entries[target].closed |= place >= NEXT_TASKS
    copy(old, new)
    copy_record(agent.states[author], agent.states[-1])
    for member in agent.members:
        agent.status.is_stale |= differs and member == author
