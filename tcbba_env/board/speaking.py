"""Fills a message with the most urgent of what waits, as far as the link will soon carry it."""

from tcbba_env.board.numbers import put_number
from tcbba_env.board.state import (
    EVERYWHERE,
    FIRST_NOTE,
    RADIO,
    TRUNK,
    Board,
    Link,
    enqueue,
    note_of,
    team_author,
)
from tcbba_env.board.summaries import write_summaries
from tcbba_env.jit import Array, copy, inline, lazy
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.state import HEADER_BYTES, ON_AIR, TASK_BYTES, WAITING, Actions
from tcbba_env.simulator.view import View

SHORTEST = 64  # With less room than this, too much of a message would be its header.
PLANNING_PERIOD = 2  # Steps between summaries before the take-off, when nothing is more urgent.


@inline
def speak(board: Board, view: View, action: Actions) -> None:
    """Call it last in every step. It writes the action's messages, and the tasks that they tell."""
    header = action.header
    header.message_bytes, header.told = _fill(
        board, view, RADIO, view.queue, action.message, action.tell
    )
    if board.state.speaker:
        header.team_message_bytes, header.team_told = _fill(
            board, view, TRUNK, view.team_queue, action.team_message, action.team_tell
        )


@inline
def would_speak(channel: Link, queue: Array, step: int) -> bool:
    """If not, `speak` would do nothing on this link of a board that is not verbose."""
    is_due = channel.pending > 0 or (channel.period > 0 and step >= channel.summary_due)
    return channel.exists and _has_room(channel, queue) and is_due


@lazy
def _fill(
    board: Board, view: View, link: int, queue: Array, message: Array, tell: Array
) -> tuple[int, int]:
    """Returns the message's size, and how many tasks it tells."""
    channel = board.links[link]
    channel.spare = 0
    if not (channel.exists and _has_room(channel, queue)):
        return 0, 0
    if board.state.verbose:
        _enqueue_every_note(board, view, link)
    start = place = put_number(message, 0, view.step)
    if channel.period and view.step >= channel.summary_due:
        place = write_summaries(board, view, link, message, place)
        channel.summary_due = view.step + (channel.period if view.flying else PLANNING_PERIOD)
    budget, told = len(message) + TASK_BYTES * len(tell), 0
    if channel.capacity < budget and not board.state.verbose:
        budget = int(max(channel.pace - HEADER_BYTES, SHORTEST))
    leaves_at = view.step + int((channel.backlog + budget) / channel.pace)
    while channel.pending and place + TASK_BYTES * told < budget:
        index = _most_urgent(board, view, link, told < len(tell))
        if index == NONE:
            break
        if index < len(board.authors):
            end = _write_note(board, view, index, message, place)
            if end > len(message):
                break
            place = end
        else:
            tell[told], told = index - len(board.authors), told + 1
        board.items[link, index].wanted, board.items[link, index].aired = False, leaves_at
    channel.spare = budget - place - TASK_BYTES * told
    if place == start and not told:
        return 0, 0
    channel.backlog += HEADER_BYTES + place + TASK_BYTES * told
    return place, told


@inline
def _has_room(channel: Link, queue: Array) -> bool:
    """What is on the air will be gone within a step. A message that waited would only go stale."""
    backlog = queue[ON_AIR] + queue[WAITING]
    if 0 < backlog < channel.backlog:
        channel.pace = channel.backlog - backlog
    elif channel.backlog and not backlog:
        channel.pace = min(2 * channel.pace, channel.capacity)
    channel.backlog = backlog
    return bool(backlog == 0 or (queue[WAITING] == 0 and backlog < channel.pace))


@inline
def _most_urgent(board: Board, view: View, link: int, may_tell: bool) -> int:
    """A note grows more urgent as it waits. A task counts by its value, and both by nearness."""
    channel, pending, best, highest = board.links[link], board.pending[link], NONE, -1.0
    state, kept = board.state, 0
    per_value = channel.task_weight / max(state.top_value, 1e-300)
    for index in pending[: channel.pending]:
        item, task = board.items[link, index], index - len(board.authors)
        if task >= 0 and not (board.news[task].spread and view.tasks[task].latest >= view.now):
            item.wanted = False
        item.listed = item.wanted
        pending[kept], kept = index, kept + int(item.wanted)
        if not item.wanted or item.due > view.step or (task >= 0 and not may_tell):
            continue
        if task < 0:
            urgency = board.authors[index].urgency * (1 + view.step - item.due)
        else:
            row = view.tasks[task]
            urgency = per_value * row.value
            if 0 <= row.team < len(board.covers):
                urgency *= board.authors[team_author(board, int(row.team))].urgency
        if urgency * item.weight > highest:
            best, highest = index, urgency * item.weight
    channel.pending = kept
    return int(best)


@inline
def _write_note(board: Board, view: View, author: int, message: Array, place: int) -> int:
    note, age = note_of(board, author)[0], view.step + 1 - board.authors[author].version
    for number in (FIRST_NOTE + author, max(age, 0), len(note)):
        place = put_number(message, place, number)
    if place + len(note) <= len(message):
        copy(message[place:], note)
    return place + len(note)


@inline
def _enqueue_every_note(board: Board, view: View, link: int) -> None:
    for author, entry in enumerate(board.authors):
        if entry.version and (link == RADIO or entry.reach == EVERYWHERE):
            enqueue(board, link, author, view.step)
