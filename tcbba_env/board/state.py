"""One agent's board. Authors are the n agents and then the T teams. Items: those, then tasks."""

from typing import NamedTuple

from tcbba_env.jit import Array, Record, by_reference, copy, helper, inline, scramble
from tcbba_env.scenario.world import NONE, TaskRow
from tcbba_env.simulator.view import View
from tcbba_env.support.errors import InputError

RADIO, TRUNK = range(2)  # The links.

# How far an author's notes travel.
IGNORED, IN_TEAM, EVERYWHERE = range(3)

# A message is its step, and then parts. A part begins with one of these, or with FIRST_NOTE plus
# the index of a note's author.
NOTE_SUMMARY, TASK_SUMMARY, ENCLOSURE, FIRST_NOTE = range(4)
SEVERAL = -2
NOTE_OVERHEAD = 14  # The most bytes that a message with one note needs beside the note.


class BoardState(Record):
    me: int
    team: int
    agents: int
    rank: int  # Its place in its team.
    members: int
    latency: int  # The most steps from sending a message to reading it, without a queue.
    patience: int  # Steps without a sign of life after which an author is lost, or 0 for never.
    physical: bool  # A trunk ends at the speaker.
    all_hear: bool
    one_channel: bool  # The radio reaches other teams.
    sensors: bool  # Nobody else may know a task that appears.
    spreads_all: bool  # Tasks are told without waiting for `spread`.
    verbose: bool  # Every message repeats every note.
    speaker: bool
    changed: bool  # In this step a note has come, or an author is newly lost or back.
    text_used: int
    known: int
    fresh: int  # How many tasks have become known in this step.
    top_value: float
    all_trunks: int  # A bit for each linked team.


class Link(Record):
    """The radio, or the trunks."""

    exists: bool
    capacity: float  # Bytes in a step, if nobody else talks.
    pace: float  # Bytes that it seems to get in a step.
    backlog: float  # What was queued after its last step.
    task_weight: float  # The most valuable task ranks with a note that has waited so many steps.
    spare: int  # Bytes that it could have carried in this step, beside what the board has said.
    pending: int
    period: int  # Steps between summaries, or 0 if nothing is ever missed.
    summary_due: int
    ask: int  # The neighbour that seems to know more, or NONE.
    next_author: int  # Where the next summaries begin, if they cannot cover all.
    next_task: int


class Author(Record):
    version: int  # One more than the step at which the note was written; 0 before the first.
    start: int  # Where the note lies in `text`.
    size: int
    space: int  # How much of `text` is its own.
    room: int  # The longest that it may be.
    reach: int
    urgency: float
    seen: int  # The last step at which it is known to have been alive.
    seen_at: int  # The step at which that became known.
    heard_at: int  # The last step at which its own radio was heard.
    lost: bool


class Item(Record):
    """A note or a task, on one link."""

    listed: bool  # It is in `pending`, though perhaps no longer wanted.
    wanted: bool
    weight: float  # A factor on its urgency, which an allocator may change while it is pending.
    due: int
    aired: int  # The step at which it was last sent or heard there.
    covered: int  # A bit for each linked team that has had it.


class News(Record):
    """A task."""

    known: bool
    spread: bool  # The whole fleet should know it.


@by_reference
class Board(NamedTuple):
    state: BoardState
    links: Array  # Link[2]
    authors: Array  # Author[n + T]
    text: Array  # uint8[]: all notes
    news: Array  # News[m]
    fresh: Array  # int32[m]: the tasks that have become known in this step
    items: Array  # Item[2, n + T + m], without the tasks if everybody knows them
    pending: Array  # int32, likewise: the items that wait to be sent
    covers: Array  # int64[T]: the linked teams that hear a team's trunks, or are that team
    servers: Array  # int64[types + 2]: the one team that can serve such a task, NONE or SEVERAL


@inline
def note_of(board: Board, author: int) -> tuple[Array, int]:
    """An author's newest note and its version. Before the first, they are empty and 0."""
    entry = board.authors[author]
    return board.text[entry.start : entry.start + entry.size], entry.version


@inline
def team_author(board: Board, team: int) -> int:
    return board.state.agents + team


@inline
def type_column(task: TaskRow, columns: int) -> int:
    """A task's column in `serving`."""
    return int(min(task.type + 1, columns - 1)) if task.type >= 0 else 0


@helper
def post(board: Board, view: View, author: int, note: Array) -> None:
    """Replace one's own note, or as speaker the team's. If it is the same, nothing is sent."""
    entry, old = board.authors[author], note_of(board, author)[0]
    note = note[: entry.room]
    is_same = len(old) == len(note)
    for place in range(len(note) if is_same else 0):
        is_same &= old[place] == note[place]
    if not is_same:
        store(board, author, view.step + 1, note)
        enqueue(board, RADIO, author, view.step)
        if entry.reach == EVERYWHERE:
            enqueue_for_trunks(board, author, view.step)


@helper
def spread(board: Board, view: View, task: int) -> None:
    """Tell a known task to whoever may need it, until it closes or is hushed."""
    state, row, item = board.state, view.tasks[task], len(board.authors) + task
    if board.news[task].spread or item >= board.items.shape[1]:
        return
    server = board.servers[type_column(row, len(board.servers))]
    if server == NONE or (server == row.team and not state.sensors):
        return
    board.news[task].spread = True
    if state.sensors or row.team == state.team:  # Otherwise everybody knows it.
        enqueue_for_trunks(board, item, view.step)
        # The team knows it already, so one member is enough.
        if state.sensors or (state.one_channel and task % state.members == state.rank):
            enqueue(board, RADIO, item, view.step)


@inline
def hush(board: Board, task: int) -> None:
    """Stop telling a task, because nobody else can have it any more."""
    board.news[task].spread = False


@inline
def relay_strangers(board: Board, wanted: bool) -> None:
    """On a board for the team, let every agent's note reach the whole fleet, or end that."""
    state = board.state
    for agent in range(state.agents):
        is_teammate = 0 <= agent - (state.me - state.rank) < state.members
        board.authors[agent].reach = EVERYWHERE if wanted else IN_TEAM if is_teammate else IGNORED


@inline
def repeat_item(board: Board, view: View, item: int) -> None:
    """Send a note or a task on the radio again, without waiting to hear that it was missed."""
    enqueue(board, RADIO, item, view.step)


@helper
def repeat_all(board: Board, view: View) -> None:
    """Send everything again, as after a take-off that dropped what was under way."""
    for item in range(board.items.shape[1]):
        task = item - len(board.authors)
        if board.news[task].spread if task >= 0 else _is_relayed(board.authors[item]):
            enqueue(board, RADIO, item, view.step)
            if task >= 0 or board.authors[item].reach == EVERYWHERE:
                enqueue_for_trunks(board, item, view.step)


@helper
def versions_hash(board: Board, first: int, stop: int) -> int:
    """Equal on two boards if they hold the same notes of these authors. It is 0 without any."""
    total = 0
    for author in range(first, stop):
        if board.authors[author].version:
            total ^= scramble(author << 32, board.authors[author].version)
    return total & (2**62 - 1)


@helper
def spread_hash(board: Board, view: View) -> int:
    """Equal on two boards if they know the same open tasks, of those that all should know."""
    total = 0
    for task, news in enumerate(board.news):
        if news.spread and view.tasks[task].latest >= view.now:
            total ^= scramble(NONE, task)
    return total & (2**62 - 1)


@inline
def _is_relayed(author: Author) -> bool:
    return author.version > 0 and author.reach != IGNORED


@inline
def store(board: Board, author: int, version: int, note: Array) -> None:
    entry = board.authors[author]
    if len(note) > entry.space:
        _move_to_more_space(board, entry, len(note))
    entry.version = version
    entry.size = len(note)
    copy(board.text[entry.start :], note)


@inline
def _move_to_more_space(board: Board, entry: Author, size: int) -> None:
    """It gets twice what it needs, so that little is left behind by such moves."""
    entry.start = board.state.text_used
    entry.space = min(2 * size, entry.room)
    board.state.text_used += entry.space
    if board.state.text_used > len(board.text):
        raise InputError("scenario: the agents' notes outgrow their memory; give them a max_tasks")


@helper
def enqueue(board: Board, link: int, index: int, due: int) -> None:
    """An item that is waiting already keeps its place."""
    channel, item = board.links[link], board.items[link, index]
    if channel.exists and (link == RADIO or board.state.speaker):
        item.due, item.wanted = min(item.due, due) if item.wanted else due, True
        if not item.listed:
            item.listed, board.pending[link, channel.pending] = True, index
            item.weight, channel.pending = 1.0, channel.pending + 1


@inline
def enqueue_for_trunks(board: Board, index: int, due: int) -> None:
    board.items[TRUNK, index].covered = 0
    enqueue(board, TRUNK, index, due)


@inline
def back_off(board: Board, view: View, index: int) -> int:
    """A step soon, which differs among neighbours, so that one can spare the others."""
    return view.step + (scramble(scramble(board.state.me, index), view.step) & 2**20 - 1) % 3


@inline
def saw_alive(board: Board, view: View, author: int, step: int) -> None:
    """Take note that an author was alive at a step."""
    entry = board.authors[author]
    if step > entry.seen:
        entry.seen, entry.seen_at = step, view.step
