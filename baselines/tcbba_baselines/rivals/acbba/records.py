"""Applies the table to the records that arrive, and makes records of the agent's own claims."""

from tcbba_baselines.agent.claims import RESERVED
from tcbba_baselines.agent.notes import weakest_claim
from tcbba_baselines.agent.prices import price_for
from tcbba_baselines.rivals.acbba.outbox import nearness, queue_record
from tcbba_baselines.rivals.acbba.state import AsyncAuction
from tcbba_baselines.rivals.acbba.table import ANSWER, CLEAR, NOTHING, REFRESH, TAKE, Entry, respond
from tcbba_env.kit import (
    DONE,
    NONE,
    OFFERED,
    RADIO,
    TRUNK,
    Actions,
    Array,
    Inbox,
    View,
    enclosure_in,
    get_number,
    helper,
    hush,
    inline,
    next_claim,
    scramble,
)

REVISION_WEIGHT = 0.1  # Another bid by the same winner matters less than another winner.


@helper
def hear_records(auction: AsyncAuction, view: View, action: Actions) -> None:
    agent = auction.agent
    if agent.board.state.changed:
        for task, bid in enumerate(agent.rivals.best):
            if bid and bid < weakest_claim(agent, view, agent.rivals.by[task]):
                _store(auction, view, task, (NONE, 0, auction.times[task]))  # Its winner is lost.
    _read_inbox(auction, view, RADIO, view.inbox)
    _read_inbox(auction, view, TRUNK, view.team_inbox)


@helper
def announce(auction: AsyncAuction, view: View) -> None:
    """Make a record of each new claim of its own that wins, and of each release."""
    agent, me = auction.agent, auction.agent.board.state.me
    for task, claim in enumerate(agent.own):
        if agent.rivals.by[task] == me:  # Others take a task that was under way for done.
            is_news = claim != agent.rivals.best[task] and agent.rivals.best[task] <= RESERVED
        else:
            is_news = claim > 0 and claim >= price_for(agent, task, me)
        if is_news:
            record = (me if claim else NONE, claim, view.step)
            weight = _weight(auction, task, record)
            _store(auction, view, task, record)
            queue_record(auction, view, RADIO, task, weight)
            queue_record(auction, view, TRUNK, task, weight)


@inline
def digest_of_records(auction: AsyncAuction) -> int:
    digest = 0
    for task, bid in enumerate(auction.agent.rivals.best):
        if bid:
            digest = scramble(scramble(scramble(digest, task), auction.agent.rivals.by[task]), bid)
    return digest & (2**62 - 1)


@helper
def _read_inbox(auction: AsyncAuction, view: View, link: int, inbox: Inbox) -> None:
    for row, size in enumerate(inbox.sizes):
        if size:
            text, step = enclosure_in(view, inbox.messages[row, :size])
            _read_records(auction, view, link, row, text, step)


@inline
def _read_records(
    auction: AsyncAuction, view: View, link: int, row: int, text: Array, step: int
) -> None:
    """Whatever makes no sense ends the reading."""
    board, agents = auction.agent.board, len(auction.agent.competitors)
    sender, place = get_number(text, 0)
    count, place = get_number(text, place)
    if sender >= agents or count > len(text):
        return
    # Whether all that it could pass a record on to over this link have heard it too.
    all_heard = board.state.all_hear
    if link == TRUNK:
        all_heard = board.covers[row % len(board.covers)] == board.state.all_trunks
    task = NONE
    claims_place = place
    for _ in range(2 * count):
        claims_place = get_number(text, claims_place)[1]
    for _ in range(count):
        winner, place = get_number(text, place)
        age, place = get_number(text, place)
        task, bid, claims_place = next_claim(text, claims_place, task, len(auction.times))
        if task == NONE or not bid or winner > agents or age > step or (bid < 0) != (winner == 0):
            return
        heard = (winner - 1, 0 if bid == OFFERED else bid, step - age)
        _hear(auction, view, link, all_heard, sender, task, heard)


@inline
def _hear(
    auction: AsyncAuction,
    view: View,
    link: int,
    all_heard: bool,
    sender: int,
    task: int,
    heard: Entry,
) -> None:
    agent = auction.agent
    me = agent.board.state.me
    slot = auction.slots[link, task]
    winner = heard[0]
    own_winner = 0 + agent.rivals.by[task]  # As wide as the other numbers.
    own = (own_winner, agent.rivals.best[task], auction.times[task])
    response = respond(me, sender, heard, own, auction.settings.in_order)
    if winner != NONE and heard[1] < weakest_claim(agent, view, winner):
        response = REFRESH if own_winner == me else NOTHING
    weight = _weight(auction, task, heard)
    if response == TAKE:
        _store(auction, view, task, heard)
        queue_record(auction, view, RADIO + TRUNK - link, task, weight)
        if not all_heard:
            queue_record(auction, view, link, task, weight)
    elif response == REFRESH or response == CLEAR:
        bid = agent.rivals.best[task] if response == REFRESH else 0
        _store(auction, view, task, (me if bid else NONE, bid, view.step))
        queue_record(auction, view, RADIO, task, weight)
        queue_record(auction, view, TRUNK, task, weight)
    elif response == ANSWER and (winner == me or not _leaves_the_answer(auction, link, own_winner)):
        queue_record(auction, view, link, task, weight)
    is_same = winner == agent.rivals.by[task] and heard[2] == auction.times[task]
    if link == RADIO and is_same and (all_heard or response == NOTHING):
        slot.weight = 0  # Somebody else has said it.
        slot.aired = view.step if all_heard else slot.aired


@inline
def _weight(auction: AsyncAuction, task: int, record: Entry) -> float:
    """How much it matters that a record differs from the agent's own."""
    winner, own_winner = record[0], auction.agent.rivals.by[task]
    weight = max(nearness(auction, winner), nearness(auction, own_winner))
    return weight * REVISION_WEIGHT if winner == own_winner and record[1] <= RESERVED else weight


@inline
def _leaves_the_answer(auction: AsyncAuction, link: int, winner: int) -> bool:
    """The winner has heard the same record, and so the whole channel need not answer it."""
    state = auction.agent.board.state
    is_on_channel = state.one_channel or 0 <= winner - (state.me - state.rank) < state.members
    return link == RADIO and state.all_hear and is_on_channel and NONE != winner != state.me


@helper
def _store(auction: AsyncAuction, view: View, task: int, record: Entry) -> None:
    agent = auction.agent
    winner, bid, time = record
    is_new = winner != agent.rivals.by[task] or bid != agent.rivals.best[task]
    agent.memory.has_heard |= is_new and view.can_serve[task] != 0
    agent.rivals.by[task] = winner
    agent.rivals.best[task] = bid
    auction.times[task] = time
    if bid == DONE:
        agent.statuses[task].done = True
        hush(agent.board, task)
