"""Picks and tasks travel on the bulletin board, as the auctions' bids and tasks do.

An agent's note is when it will start its present pick, that task, and the latest of the open tasks
that it has been to. A function that takes `relay` beside the dispatch is left out of the machine
code where that is None.
"""

from tcbba_env.board.listening import listen
from tcbba_env.board.numbers import get_number, put_number
from tcbba_env.board.speaking import speak, would_speak
from tcbba_env.board.state import RADIO, TRUNK, Board, hush, note_of, post, repeat_all
from tcbba_env.envs.dispatch.claims import give_way, hear_pick, is_claimed, mark_claimed
from tcbba_env.envs.dispatch.state import Dispatch, Option, Relay
from tcbba_env.jit import Array, helper, inline, member, other_member
from tcbba_env.scenario.world import FAILED, FLYING
from tcbba_env.simulator.airtime import clear_shares, is_sending
from tcbba_env.simulator.clock import links_are_stale, survey
from tcbba_env.simulator.mail import clear_slot, has_mail, slot
from tcbba_env.simulator.news import hear_news, knowledge_row, sense_tasks
from tcbba_env.simulator.rounds import clear_header, is_talking, post_messages
from tcbba_env.simulator.state import FOUND_TAKEN, SERVED, Actions
from tcbba_env.simulator.view import View, with_view

TICKS = 2**21 - 1  # In the horizon, so that a start takes three bytes.


@helper
def note_pick(dispatch: Dispatch, relay: Relay | None, index: int, option: Option) -> None:
    """Write the note that an agent will post when it next speaks."""
    if relay is not None:
        simulation = dispatch.simulation
        picks = relay.picks[index]
        visited = simulation.fleet.visited[index]
        if picks[0] >= 0 and (visited[picks[0]] == SERVED or visited[picks[0]] == FOUND_TAKEN):
            for age in range(len(picks) - 1, 0, -1):
                picks[age] = picks[age - 1]
        picks[0] = option.task
        note = relay.note[index]
        note.is_new = True
        note.start = int(TICKS * option.start / simulation.world.rules.horizon)
        note.size = put_number(relay.text[index], 0, note.start)
        for task in picks:
            is_open = task >= 0 and simulation.world.tasks[task].latest >= simulation.clock.now
            if is_open or task == option.task:
                note.size = put_number(relay.text[index], note.size, task)
        hush(member(relay.board, index), option.task)


@helper
def all_speak(dispatch: Dispatch, relay: Relay) -> bool:
    """The first half of a step. Returns whether anybody talks, or has bits on the air."""
    simulation = dispatch.simulation
    clock, radio = simulation.clock, simulation.radio
    if not dispatch.turn.instant:
        for index in range(len(dispatch.claims)):
            dispatch.has_news[index] = False
            clear_header(relay.action.header[index])
            if _may_speak(dispatch, relay, index):
                own = member(relay, index)
                _speaks(simulation, index, own, own.action)
    clear_slot(simulation)
    clear_shares(simulation.airtime)
    talking = is_talking(simulation, relay.action)
    if talking or clock.flying:
        post_messages(simulation, relay.action)
        dispatch.turn.last_round = clock.step + 1 + radio.delay + radio.jitter
    clock.step += 1
    return talking


@helper
def all_listen(dispatch: Dispatch, relay: Relay | None) -> None:
    """The second half: sensors look, and everybody reads what has arrived."""
    if relay is not None:
        simulation, turn = dispatch.simulation, dispatch.turn
        if turn.sensors or links_are_stale(simulation):  # Otherwise no position matters.
            survey(simulation)
            sense_tasks(simulation, simulation.news)
        hear_news(simulation, simulation.news)
        has_more = is_sending(simulation, simulation.airtime)
        own = member(relay, 0)
        for index in range(len(dispatch.claims)):
            if simulation.fleet.agents[index].activity != FAILED:
                if _may_hear(dispatch, relay, index):
                    own = other_member(own, relay, index)
                    _listens(simulation, index, own, own.action)
                    _take_in(dispatch, own, index)
                has_more |= _has_pending(member(relay.board, index))
        if has_more and not turn.instant:
            turn.last_round = max(turn.last_round, simulation.clock.step + 1)


@helper
def repeat_notes(dispatch: Dispatch, relay: Relay | None) -> None:
    """After a take-off that has cut the talk short."""
    if relay is not None:
        for index in range(len(dispatch.claims)):
            own = member(relay, index)
            _repeats(dispatch.simulation, index, own, own.action)


@inline
def _may_speak(dispatch: Dispatch, relay: Relay, index: int) -> bool:
    """In most steps an agent's radio is busy or has nothing to do, and it needs no view."""
    clock = dispatch.simulation.clock
    links = relay.board.links[index]
    if relay.note[index].is_new or not clock.flying:
        return True
    if links[TRUNK].exists and member(relay.board, index).state.speaker:
        return True
    return would_speak(links[RADIO], dispatch.simulation.mail.queued[index], clock.step)


@inline
def _may_hear(dispatch: Dispatch, relay: Relay, index: int) -> bool:
    """Without a message or a new task, only a failure could change anything on its board."""
    simulation = dispatch.simulation
    if dispatch.turn.failures or not simulation.clock.step:
        return True
    known = simulation.known.counts[knowledge_row(simulation, index)]
    has_new_tasks = known != member(relay.board, index).state.known
    return has_new_tasks or has_mail(simulation.mail.sizes[slot(simulation), index])


@inline
def _has_pending(board: Board) -> bool:
    return bool(board.links[RADIO].pending or (board.state.speaker and board.links[TRUNK].pending))


@with_view
@inline
def _speaks(own: Relay, view: View, action: Actions) -> bool:
    if not view.flying:  # Summaries wait for the flight, or the planning would never fall silent.
        for link in own.board.links:
            link.summary_due = view.step + 1
    if own.note.is_new:
        own.note.is_new = False
        post(own.board, view, own.board.state.me, own.text[: own.note.size])
    speak(own.board, view, action)
    return True


@with_view
@inline
def _listens(own: Relay, view: View, _action: Actions) -> bool:
    listen(own.board, view)
    return True


@with_view
@inline
def _repeats(own: Relay, view: View, _action: Actions) -> bool:
    repeat_all(own.board, view)
    return True


@inline
def _take_in(dispatch: Dispatch, own: Relay, index: int) -> None:
    """A claimed task is told to nobody. Any other new one wakes an agent that has had no offer."""
    board = own.board
    if board.state.changed:
        for author in range(len(own.read)):
            version = board.authors[author].version
            if author != index and version != own.read[author]:
                own.read[author] = version
                _read_note(dispatch, own, index, author, note_of(board, author)[0])
    for task in board.fresh[: board.state.fresh]:
        if is_claimed(dispatch.claims[index], task):
            hush(board, task)
        elif dispatch.spans[index].exhausted:
            dispatch.wake_at[index] = dispatch.simulation.clock.now


@inline
def _read_note(dispatch: Dispatch, own: Relay, index: int, author: int, note: Array) -> None:
    """The earlier start keeps a task, and of equal ones the lower index."""
    fleet = dispatch.simulation.fleet
    flying = dispatch.simulation.clock.flying
    start, offset = get_number(note, 0)
    is_first = start < own.note.start or (start == own.note.start and author < index)
    task, offset = get_number(note, offset)
    if offset <= len(note):
        horizon = dispatch.simulation.world.rules.horizon
        hear_pick(dispatch, index, author, task, start * horizon / TICKS)
    while offset <= len(note):
        mark_claimed(dispatch.claims[index], task)
        hush(own.board, task)
        can_turn = fleet.agents[index].activity == FLYING or not flying
        if is_first and can_turn and task == fleet.routes[index, 0]:
            give_way(dispatch, index)
        task, offset = get_number(note, offset)
        is_first = True  # It has been to the others already.
