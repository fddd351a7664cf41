"""A note is a list of entries. Each is one number for its kind and its subject, and a few more.

| Kind      | Subject  | It says                                              | Further numbers    |
|-----------|----------|------------------------------------------------------|--------------------|
| `BID`     | A task   | I would serve it, and nobody depends on when         | Bid                |
| `OFFER`   | A task   | I would take a place, if it starts between two times | Bid, ready, latest |
| `COMING`  | A task   | I have set out for it                                | Ready              |
| `STARTED` | A task   | I am serving it                                      | Start              |
| `ENDED`   | A task   | It is done                                           |                    |
| `SHARED`  | A task   | My team leaves it to anybody                         |                    |
| `DOUBT`   | An agent | It was waited for in vain                            | Step               |
| `CUT`     | A task   | My team's note has no room from this task on         |                    |

In a team's note, each claim also names its agent.
"""

import math

from tcbba_baselines.coalitions.state import Claim, Partner
from tcbba_env.kit import (
    DONE,
    NONE,
    UNDER_WAY,
    Array,
    TaskRow,
    View,
    copy_record,
    fill,
    get_number,
    helper,
    hush,
    inline,
    lazy,
    note_of,
    put_number,
    team_author,
)

BID, OFFER, COMING, STARTED, ENDED, SHARED, DOUBT, CUT = range(8)
FOR_EVER = 2**40  # In ticks.
DOUBT_PATIENCES = 4  # A doubt is passed on for so many times the agent's patience.
STRONGEST_BID = 2**51 - 1


@inline
def to_ticks(partner: Partner, task: TaskRow, time: float) -> int:
    """Rounded up, so that an agent is never later than it says."""
    ticks = math.ceil(min(max(time - task.earliest, 0.0) / partner.pace.tick, FOR_EVER))
    is_noise = ticks > 0 and to_time(partner, task, ticks - 1) >= time  # Of the division.
    return ticks - int(is_noise)


@inline
def to_time(partner: Partner, task: TaskRow, ticks: int) -> float:
    return task.earliest + ticks * partner.pace.tick


@inline
def put_entry(buffer: Array, place: int, kind: int, subject: int) -> int:
    return put_number(buffer, place, subject << 3 | kind)


@helper
def put_claim(buffer: Array, place: int, claim: Claim, names_agent: bool) -> int:
    """Returns the next place, which is beyond the buffer if the claim does not fit."""
    place = put_entry(buffer, place, claim.kind, claim.task)
    if names_agent:
        place = put_number(buffer, place, claim.agent)
    if claim.kind <= OFFER:
        place = put_number(buffer, place, _shorten(claim.bid))
    if claim.kind != BID:
        place = put_number(buffer, place, claim.ready)
    if claim.kind == OFFER:
        place = put_number(buffer, place, claim.latest - claim.ready)
    return place


@helper
def describe_appointment(partner: Partner, tasks: Array, claim: Claim) -> None:
    """As others will read it."""
    appointment = partner.appointment
    claim.kind = STARTED if appointment.is_serving else COMING
    claim.task = appointment.task
    claim.agent = partner.agent.board.state.me
    claim.ready = to_ticks(partner, tasks[appointment.task], appointment.ready)
    claim.latest = FOR_EVER
    claim.bid = UNDER_WAY - claim.ready


@lazy
def put_facts(partner: Partner, view: View, buffer: Array, place: int) -> int:
    """Write the agent's appointment, recent doubts and the tasks that it has done, as they fit."""
    if partner.appointment.task != NONE:
        describe_appointment(partner, view.tasks, partner.entry)
        place = _if_it_fits(buffer, place, put_claim(buffer, place, partner.entry, False))
    place = put_doubts(partner, view, buffer, place)
    for task, claim in enumerate(partner.agent.own):
        if claim == DONE and still_matters(partner, view, task):
            place = _if_it_fits(buffer, place, put_entry(buffer, place, ENDED, task))
    return place


@helper
def put_doubts(partner: Partner, view: View, buffer: Array, place: int) -> int:
    steps = DOUBT_PATIENCES * partner.pace.patience / partner.agent.rules.step_seconds
    for agent, step in enumerate(partner.doubts):
        if step > max(view.step - steps, 0):
            end = put_number(buffer, put_entry(buffer, place, DOUBT, agent), step)
            place = _if_it_fits(buffer, place, end)
    return place


@inline
def still_matters(partner: Partner, view: View, task: int) -> bool:
    """Somebody who has missed the news might still count on the task, or wait for its end."""
    row = view.tasks[task]
    over_at = row.latest + row.duration + partner.pace.patience
    return bool(view.now <= over_at or partner.prospects[task].successors_close >= view.now)


@helper
def notice_absences(partner: Partner) -> bool:
    """Whether an agent is newly lost, in doubt or back."""
    board = partner.agent.board
    has_changed = False
    for agent, was_absent in enumerate(partner.absent):
        author = board.authors[agent]
        is_absent = agent != board.state.me and (author.lost or author.seen < partner.doubts[agent])
        has_changed |= is_absent != was_absent
        partner.absent[agent] = is_absent
    return has_changed


@inline
def forget_claims(partner: Partner) -> None:
    partner.reading.claims = 0
    partner.reading.cut = len(partner.prospects)
    fill(partner.agent.rivals.best, 0)
    for prospect in partner.prospects:
        prospect.first_claim = NONE


@lazy
def read_note(partner: Partner, view: View, author: int, place: int) -> None:
    """Take in a note's entries from `place` on. Whatever makes no sense ends the reading."""
    agent, claim = partner.agent, partner.entry
    note = note_of(agent.board, author)[0]
    fleet = len(partner.absent)
    is_team = author >= fleet
    is_void = agent.board.authors[author].lost if is_team else partner.absent[author]
    is_own_team = author == team_author(agent.board, agent.board.state.team)
    while place < len(note):
        head, place = get_number(note, place)
        claim.kind = head & 7
        claim.task = head >> 3
        claim.agent = author
        if claim.kind == DOUBT:
            step, place = get_number(note, place)
            if claim.task < fleet and step <= view.step:
                _take_doubt(partner, claim.task, step)
        elif claim.task >= len(partner.prospects):
            break
        elif claim.kind == CUT:
            if is_own_team:
                partner.reading.cut = claim.task
        elif claim.kind == ENDED:
            agent.statuses[claim.task].done = True
            hush(agent.board, claim.task)
        elif claim.kind == SHARED:
            agent.offered[claim.task] = 1
        else:
            place = _get_claim(note, place, claim, is_team)
            is_sound = place <= len(note) and claim.agent < fleet
            # Its teammates' own notes are newer than what the speaker has made of them.
            if is_sound and not (is_void or is_own_team):
                _enter(partner, claim)


@inline
def _get_claim(note: Array, place: int, claim: Claim, names_agent: bool) -> int:
    claim.ready = 0
    claim.latest = FOR_EVER
    if names_agent:
        claim.agent, place = get_number(note, place)
    if claim.kind <= OFFER:
        short, place = get_number(note, place)
        shift = 3 * (short & 15)
        claim.bid = min(short >> 4, STRONGEST_BID >> shift) << shift
    if claim.kind != BID:
        ready, place = get_number(note, place)
        claim.ready = min(ready, FOR_EVER)
    if claim.kind == OFFER:
        spare, place = get_number(note, place)
        claim.latest = claim.ready + min(spare, FOR_EVER)
    if claim.kind >= COMING:
        claim.bid = UNDER_WAY - claim.ready
    return place


@inline
def _enter(partner: Partner, entry: Claim) -> None:
    index = partner.reading.claims
    if index == len(partner.claims):
        return
    partner.reading.claims += 1
    claim, prospect = partner.claims[index], partner.prospects[entry.task]
    copy_record(claim, entry)
    claim.following = prospect.first_claim
    prospect.first_claim = index
    best, by = partner.agent.rivals
    task = claim.task
    is_best = claim.bid > best[task] or (claim.bid == best[task] and claim.agent < by[task])
    if is_best and claim.agent != partner.agent.board.state.me:
        best[task] = claim.bid
        by[task] = claim.agent


@inline
def _take_doubt(partner: Partner, agent: int, step: int) -> None:
    """An agent that is doubted answers with a new note."""
    if step > partner.doubts[agent]:
        partner.doubts[agent] = step
        partner.agent.memory.must_post |= agent == partner.agent.board.state.me


@inline
def _if_it_fits(buffer: Array, place: int, end: int) -> int:
    return end if end <= len(buffer) else place


@inline
def _shorten(bid: int) -> int:
    """Without its trailing zeros, three bits at a time, which makes a coarse bid three bytes."""
    eighths = 0
    while eighths < 15 and bid and not bid & 7:
        bid >>= 3
        eighths += 1
    return bid << 4 | eighths
