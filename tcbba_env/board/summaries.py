"""A summary says what its sender has. The neighbour that it names repeats what is missing."""

from tcbba_env.board.numbers import get_number, put_number
from tcbba_env.board.state import (
    EVERYWHERE,
    IGNORED,
    NOTE_SUMMARY,
    RADIO,
    TASK_SUMMARY,
    Board,
    back_off,
    enqueue,
    saw_alive,
    team_author,
)
from tcbba_env.jit import Array, helper, inline, lazy, scramble
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.view import View

# A larger board is summarised a slice at a time.
MOST_AUTHORS = 160
MOST_TASKS = 512


@lazy
def write_summaries(board: Board, view: View, link: int, message: Array, place: int) -> int:
    """Add what fits of the summaries to a message."""
    asked = _whom_to_ask(board, view) if link == RADIO else NONE
    end = _write_notes(board, view, link, asked, message, place)
    place = end if end <= len(message) else place
    if board.items.shape[1] > len(board.authors):
        end = _write_tasks(board, link, asked, message, place)
    return end if end <= len(message) else place


@lazy
def read_note_summary(
    board: Board, view: View, link: int, sender: int, step: int, message: Array, place: int
) -> int:
    """For each author: 0, or the age of its note plus one; with failures, its last sign of life."""
    state, channel = board.state, board.links[link]
    asked, first, count, place = _read_heading(message, place)
    for author in range(first, min(first + count, len(board.authors))):
        age, place = get_number(message, place)
        silence = NONE
        if state.patience:
            silence, place = get_number(message, place)
        if place > len(message):
            break
        entry, version = board.authors[author], step + 2 - age if age else 0
        if silence > 0:
            saw_alive(board, view, author, step + 1 - silence)
        is_own = author == state.me or (state.speaker and author == team_author(board, state.team))
        if not _travels(board, author, link):
            continue
        if version < entry.version and _is_for(board, sender, author, link):
            _repeat(board, view, link, author, step, state.me if is_own else asked)
        elif version > entry.version and link == RADIO and channel.ask == NONE:
            channel.ask = sender
    return place


@lazy
def read_task_summary(
    board: Board, view: View, link: int, step: int, message: Array, place: int
) -> int:
    """A bit for each task, in bytes of eight."""
    asked, first, count, place = _read_heading(message, place)
    if count > len(message) - place:
        return len(message) + 1
    if asked == NONE or asked == board.state.me:
        tasks = board.items.shape[1] - len(board.authors)
        for task in range(8 * first, min(8 * (first + count), tasks)):
            if board.news[task].spread and not message[place + task // 8 - first] >> task % 8 & 1:
                _repeat(board, view, link, len(board.authors) + task, step, asked)
    return place + count


@inline
def _travels(board: Board, author: int, link: int) -> bool:
    reach = board.authors[author].reach
    return bool(reach != IGNORED if link == RADIO else reach == EVERYWHERE)


@inline
def _is_for(board: Board, sender: int, author: int, link: int) -> bool:
    """A note that stays in the team is of no use to a stranger on the same radio."""
    first = board.state.me - board.state.rank
    is_teammate = link == RADIO and first <= sender < first + board.state.members
    return bool(is_teammate or board.authors[author].reach == EVERYWHERE)


@inline
def _repeat(board: Board, view: View, link: int, index: int, step: int, asked: int) -> None:
    """Not what was still on its way when the summary was written."""
    if step > board.items[link, index].aired + board.state.latency:
        board.items[link, index].covered = 0
        if asked == board.state.me or link != RADIO:
            enqueue(board, link, index, view.step)
        elif asked == NONE:
            enqueue(board, link, index, back_off(board, view, index))


@inline
def _whom_to_ask(board: Board, view: View) -> int:
    """One that knows more, or else any that has been heard of late. NONE asks everybody."""
    channel, agents = board.links[RADIO], board.state.agents
    asked, channel.ask = channel.ask, NONE
    start = (scramble(board.state.me, view.step) & 2**20 - 1) % agents
    for turn in range(agents):
        agent = (start + turn) % agents
        if asked == NONE and view.step - board.authors[agent].heard_at <= channel.period:
            asked = agent
    return int(asked)


@inline
def _write_notes(
    board: Board, view: View, link: int, asked: int, message: Array, place: int
) -> int:
    channel, first, stop = board.links[link], 0, len(board.authors)
    while stop > 0 and not _travels(board, stop - 1, link):
        stop -= 1
    first = channel.next_author if channel.next_author < stop else 0
    while first < stop and not _travels(board, first, link):
        first += 1
    stop = channel.next_author = min(stop, first + MOST_AUTHORS)
    place = _write_heading(message, place, NOTE_SUMMARY, asked, first, stop - first)
    for entry in board.authors[first:stop]:
        place = put_number(message, place, view.step + 2 - entry.version if entry.version else 0)
        if board.state.patience:
            place = put_number(message, place, view.step + 1 - entry.seen if entry.seen >= 0 else 0)
    return place


@inline
def _write_tasks(board: Board, link: int, asked: int, message: Array, place: int) -> int:
    channel, total = board.links[link], (len(board.news) + 7) // 8
    first = channel.next_task if channel.next_task < total else 0
    stop = channel.next_task = min(total, first + MOST_TASKS // 8)
    place = _write_heading(message, place, TASK_SUMMARY, asked, first, stop - first)
    if place + stop - first <= len(message):
        for byte in range(first, stop):
            bits = 0
            for task in range(8 * byte, min(8 * byte + 8, len(board.news))):
                bits |= int(board.news[task].known) << task % 8
            message[place + byte - first] = bits
    return place + stop - first


@helper
def _write_heading(
    message: Array, place: int, kind: int, asked: int, first: int, count: int
) -> int:
    for number in (kind, asked + 1, first, count):
        place = put_number(message, place, number)
    return place


@helper
def _read_heading(message: Array, place: int) -> tuple[int, int, int, int]:
    asked, place = get_number(message, place)
    first, place = get_number(message, place)
    count, place = get_number(message, place)
    return asked - 1, min(first, 2**20), min(count, 2**20), place
