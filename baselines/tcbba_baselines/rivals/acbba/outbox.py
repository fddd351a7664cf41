"""Each link has an outbox, in which a task waits at most once. So a slow link never falls behind.

An enclosure is the sender, the number of records, a winner and an age for each, and then their
bids as claims. An empty record is the claim OFFERED.
"""

from tcbba_baselines.rivals.acbba.state import AsyncAuction
from tcbba_env.kit import (
    CLAIM_BYTES,
    NONE,
    OFFERED,
    RADIO,
    Actions,
    Array,
    View,
    enclose,
    helper,
    inline,
    put_claims,
    put_number,
    room_to_enclose,
    scramble,
    uniform,
)

USUAL_BYTES, MOST_BYTES = 7, CLAIM_BYTES + 9  # Of a record.
HEADING_BYTES = 5
CHOSEN = -1.0
# Before the take-off, repeats have more of the link. These were chosen on training worlds.
PLANNING_PERIOD = 3  # The fewest steps between them.
PLANNING_SHARE = 0.5  # Of the agent's share of the link.
REPEAT_WEIGHT = 0.02  # Beside news.
SOON = 10  # A task that opens only in so many steps is half as urgent.


@helper
def queue_record(auction: AsyncAuction, view: View, link: int, task: int, weight: float) -> None:
    board = auction.agent.board
    slot = auction.slots[link, task]
    if board.links[link].exists and (link == RADIO or board.state.speaker):
        if weight > slot.weight:
            slot.weight = weight
            slot.since = view.step
        auction.outboxes[link].waiting += 1


@inline
def nearness(auction: AsyncAuction, winner: int) -> float:
    """The board's own measure: news of an agent matters less with each trunk on the way."""
    return float(auction.agent.board.authors[winner].urgency) if winner != NONE else 0.0


@helper
def send_records(auction: AsyncAuction, view: View, action: Actions, link: int) -> None:
    """After the board has spoken, fill what is left of the link with the most urgent records."""
    board = auction.agent.board
    outbox = auction.outboxes[link]
    if view.step >= outbox.resend_at:
        _queue_repeats(auction, view, link)
    spare, most = room_to_enclose(board, action, link)
    count = min(spare // USUAL_BYTES, (most - HEADING_BYTES) // MOST_BYTES)
    if outbox.waiting and count > 0:
        tasks = auction.queue[: _most_urgent(auction, view, link, count)]
        if len(tasks):
            enclose(board, view, action, link, auction.text[: _write(auction, view, tasks)])


@inline
def _queue_repeats(auction: AsyncAuction, view: View, link: int) -> None:
    """Any record may have been lost. The more there are, the longer until the next time."""
    agent, outbox = auction.agent, auction.outboxes[link]
    size = 0
    for task in range(len(auction.times)):
        size += USUAL_BYTES * int(_is_live(auction, view, task))
    if view.flying:
        period = max(outbox.period, size / outbox.allowance)
    else:
        period = max(PLANNING_PERIOD, size / (PLANNING_SHARE * agent.board.links[link].pace))
    period = min(period, 1e9)
    for task, slot in enumerate(auction.slots[link]):
        if _is_live(auction, view, task) and view.step - slot.aired >= period:
            weight = max(nearness(auction, agent.rivals.by[task]), REPEAT_WEIGHT)
            queue_record(auction, view, link, task, REPEAT_WEIGHT * weight)
    # Neighbours take turns, so that one can spare the others.
    turn = uniform(scramble(scramble(agent.board.state.me, link), view.step))
    outbox.resend_at = view.step + int(period * (0.5 + turn))


@inline
def _is_live(auction: AsyncAuction, view: View, task: int) -> bool:
    return bool(
        auction.times[task] != NONE and (view.tasks[task].latest >= view.now or not view.flying)
    )


@inline
def _most_urgent(auction: AsyncAuction, view: View, link: int, most: int) -> int:
    """Take records out of the outbox into `queue`, in the order of tasks, and return how many."""
    queue, urgencies = auction.queue, auction.urgencies
    slots = auction.slots[link]
    count = 0
    for task, slot in enumerate(slots):
        if slot.weight and view.released[task] and not _is_live(auction, view, task):
            slot.weight = 0
        elif slot.weight:
            lead = max(view.tasks[task].earliest - view.now, 0.0) / auction.agent.rules.step_seconds
            urgencies[count] = slot.weight * (1 + view.step - slot.since) / (SOON + lead)
            queue[count] = task
            count += 1
    auction.outboxes[link].waiting = max(count - most, 0)
    for _ in range(most if count > most else 0):
        first = 0
        for place in range(count):
            first = place if urgencies[place] > urgencies[first] else first
        urgencies[first] = CHOSEN
    taken = 0
    for place, task in enumerate(queue[:count]):
        if count <= most or urgencies[place] == CHOSEN:
            queue[taken] = task
            taken += 1
            slots[task].weight = 0
            slots[task].aired = view.step
    return taken


@inline
def _write(auction: AsyncAuction, view: View, tasks: Array) -> int:
    agent, text = auction.agent, auction.text
    place = put_number(text, put_number(text, 0, agent.board.state.me), len(tasks))
    for task in tasks:
        place = put_number(text, place, agent.rivals.by[task] + 1)
        place = put_number(text, place, view.step - auction.times[task])
        auction.outgoing[task] = agent.rivals.best[task] if agent.rivals.best[task] else OFFERED
    place = put_claims(text, place, auction.outgoing[: tasks[-1] + 1])
    for task in tasks:
        auction.outgoing[task] = 0
    return min(place, len(text))
