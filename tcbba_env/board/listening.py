"""Takes in a step's messages and new tasks, and decides what to pass on."""

from tcbba_env.board.numbers import get_number
from tcbba_env.board.state import (
    ENCLOSURE,
    EVERYWHERE,
    FIRST_NOTE,
    IGNORED,
    NOTE_SUMMARY,
    RADIO,
    TASK_SUMMARY,
    TRUNK,
    Board,
    back_off,
    enqueue,
    enqueue_for_trunks,
    saw_alive,
    spread,
    store,
    team_author,
)
from tcbba_env.board.summaries import read_note_summary, read_task_summary
from tcbba_env.jit import Array, helper, inline, lazy
from tcbba_env.simulator.view import Inbox, View

_CHUNK = 16


@lazy
def listen(board: Board, view: View) -> None:
    """Call it first in every step. It sets `state.changed`, and lists the `fresh` tasks."""
    state = board.state
    state.changed = False
    state.fresh = 0
    state.speaker = view.speaker if state.physical else _is_first_alive(board)
    saw_alive(board, view, state.me, view.step)
    if state.speaker:
        saw_alive(board, view, team_author(board, state.team), view.step)
    _read_inbox(board, view, RADIO, view.inbox, state.agents)
    _read_inbox(board, view, TRUNK, view.team_inbox, len(board.covers))
    if view.known != state.known:
        _notice_tasks(board, view)
    for entry in board.authors[: len(board.authors) if state.patience else 0]:
        lost = entry.reach != IGNORED and view.step - entry.seen_at > state.patience
        state.changed |= lost != entry.lost
        entry.lost = lost


@inline
def _is_first_alive(board: Board) -> bool:
    first = True
    for earlier in board.authors[board.state.me - board.state.rank : board.state.me]:
        first &= earlier.lost
    return first


@helper
def _read_inbox(board: Board, view: View, link: int, inbox: Inbox, senders: int) -> None:
    told_tasks = board.items.shape[1] - len(board.authors)
    for row, size in enumerate(inbox.sizes):
        if size:
            sender = row if row < senders else row % senders  # Spares the division.
            _read_message(board, view, link, sender, inbox.messages[row, :size])
            for task in inbox.told[row]:
                if not (0 <= task < told_tasks and view.released[task]):
                    break
                is_new = not board.news[task].known
                if is_new:
                    _learn(board, view, task)
                    board.news[task].spread = True
                _heard(board, view, link, sender, len(board.authors) + task, is_new)


@inline
def _read_message(board: Board, view: View, link: int, sender: int, message: Array) -> None:
    """Whatever makes no sense ends the reading."""
    step, place = get_number(message, 0)
    if step > view.step or place > len(message):
        return
    saw_alive(board, view, sender if link == RADIO else team_author(board, sender), step)
    if link == RADIO:
        board.authors[sender].heard_at = view.step
    while place < len(message):
        part, place = get_number(message, place)
        if part == NOTE_SUMMARY:
            place = read_note_summary(board, view, link, sender, step, message, place)
        elif part == TASK_SUMMARY:
            place = read_task_summary(board, view, link, step, message, place)
        elif part == ENCLOSURE:
            size, place = get_number(message, place)
            place += min(size, len(message))
        else:
            age, place = get_number(message, place)
            size, place = get_number(message, place)
            if part - FIRST_NOTE >= len(board.authors) or size > len(message) - place:
                return
            note = message[place : place + size]
            _read_note(board, view, link, sender, part - FIRST_NOTE, step + 1 - age, note)
            place += size


@inline
def _read_note(
    board: Board, view: View, link: int, sender: int, author: int, version: int, note: Array
) -> None:
    entry = board.authors[author]
    if entry.reach == IGNORED or len(note) > entry.room or version < max(entry.version, 1):
        return
    is_new = version > entry.version and author != board.state.me
    if is_new:
        store(board, author, version, note)
        saw_alive(board, view, author, version - 1)
        board.state.changed = True
    _heard(board, view, link, sender, author, is_new)


@helper
def _heard(board: Board, view: View, link: int, sender: int, index: int, is_new: bool) -> None:
    """Pass on what is new to those who cannot have heard it, unless somebody else does first."""
    state, item = board.state, board.items[link, index]
    item.aired = view.step
    if link == RADIO:
        item.wanted = False
        if is_new and not state.all_hear:
            enqueue(board, RADIO, index, back_off(board, view, index))
        if is_new and (index >= len(board.authors) or board.authors[index].reach == EVERYWHERE):
            enqueue_for_trunks(board, index, view.step)
        return
    if is_new:
        enqueue_for_trunks(board, index, view.step)
        if state.physical:
            enqueue(board, RADIO, index, view.step)
    item.covered |= board.covers[sender]
    item.wanted &= item.covered != state.all_trunks


@inline
def _notice_tasks(board: Board, view: View) -> None:
    """Those that nobody has told it of."""
    tasks = len(board.news)
    for first in range(0, tasks, _CHUNK):
        if first + _CHUNK > tasks or _any_unknown(view.released[first:], board.news[first:]):
            for task in range(first, min(first + _CHUNK, tasks)):
                if (view.released[task] != 0) & (not board.news[task].known):
                    _learn(board, view, task)
                    if board.state.spreads_all:
                        spread(board, view, task)
    board.state.known = view.known


@inline
def _any_unknown(released: Array, news: Array) -> bool:
    """Among the first `_CHUNK`. Without a branch, the processor tests them all at once."""
    found = False
    for task in range(_CHUNK):
        found |= (released[task] != 0) & (not news[task].known)
    return found


@inline
def _learn(board: Board, view: View, task: int) -> None:
    state = board.state
    board.news[task].known = True
    board.fresh[state.fresh] = task
    state.known += 1
    state.fresh += 1
    state.top_value = max(state.top_value, view.tasks[task].value)
