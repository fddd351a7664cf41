"""An agent's note on the board is a heading and then its claims. Others' notes become prices.

Here the heading is the agent's state, if its planner needs that, and otherwise empty.
"""

import math

from tcbba_baselines.agent.claims import RESERVED
from tcbba_baselines.agent.departure import move_anchor
from tcbba_baselines.agent.encoding import get_state, put_state
from tcbba_baselines.agent.state import Agent, Claims
from tcbba_env import Briefing
from tcbba_env.kit import (
    CLAIM_BYTES,
    DONE,
    NONE,
    OFFERED,
    UNDER_WAY,
    AgentRow,
    Array,
    View,
    fill,
    helper,
    hush,
    inline,
    next_claim,
    note_of,
    post,
    put_claims,
    to_bid,
)

HEADING_BYTES = 18  # At the most.
ENTRY_BYTES = CLAIM_BYTES + 2  # A claim and its task.


def most_claims(briefing: Briefing) -> int:
    """Twice what an agent can carry out, since it may find tasks taken."""
    column = AgentRow.columns.index("room")
    return 2 * int(max((row[column] for row in briefing.fleet), default=briefing.task_slots)) + 2


def note_bytes(briefing: Briefing) -> int:
    return HEADING_BYTES + ENTRY_BYTES * min(briefing.task_slots, most_claims(briefing))


@helper
def has_news(agent: Agent) -> bool:
    """Call it once a step. A note that matters to the agent has changed, or its author's fate."""
    board, memory = agent.board, agent.memory
    versions = lost = 0
    for author, entry in enumerate(board.authors):
        matters = agent.competitors[author] if author < board.state.agents else True
        if matters and author != board.state.me:
            versions += entry.version
            lost += (author + 1) * int(entry.lost)
    memory.has_heard |= versions != memory.versions or lost != memory.lost
    memory.has_new_tasks |= lost > memory.lost
    memory.versions = versions
    memory.lost = lost
    return memory.has_heard


@helper
def read_notes(agent: Agent, view: View) -> None:
    """Work out the best claim on each task afresh."""
    fill(agent.rivals.best, 0)
    for rival, competes in enumerate(agent.competitors):
        if competes and rival != agent.board.state.me:
            start = 0
            if len(agent.states):
                note = note_of(agent.board, rival)[0]
                start = get_state(agent.rules, agent.first_states[rival], note, agent.states[rival])
            read_claims(agent, view, rival, start, agent.rivals, rival)


@helper
def read_claims(
    agent: Agent, view: View, author: int, place: int, claims: Claims, party: int
) -> None:
    """Enter those of a note from `place` on as `party`'s. Of equal ones, the first read counts."""
    note = note_of(agent.board, author)[0]
    weakest = weakest_claim(agent, view, author)
    task = NONE
    while True:
        task, claim, place = next_claim(note, place, task, len(claims.best))
        if task == NONE:
            return
        if claim == DONE:
            agent.statuses[task].done = True
            hush(agent.board, task)
        if claim == OFFERED:
            agent.offered[task] = 1
        elif claim >= weakest and claim > claims.best[task]:
            claims.best[task] = claim
            claims.by[task] = party


@inline
def weakest_claim(agent: Agent, view: View, author: int) -> int:
    """Of a lost author's claims, only those count that it must have carried out while it lived."""
    entry = agent.board.authors[author]
    last_seen = view.now - (view.step - entry.seen) * agent.rules.step_seconds
    return UNDER_WAY - to_bid(last_seen) if entry.lost else 1


@inline
def is_time_to_post(agent: Agent, view: View) -> bool:
    memory = agent.memory
    is_time = memory.must_post or view.now >= memory.post_at
    if is_time:
        memory.post_at = math.inf
    return is_time


@helper
def post_note(agent: Agent, view: View, scratch: Array) -> None:
    """Post the agent's state and claims, if others would learn something."""
    me = agent.board.state.me
    old = note_of(agent.board, me)[0]
    start = 0
    if len(agent.states):
        if view.flying:
            move_anchor(agent.progress, agent.origin, view)
        start = put_state(agent.rules, agent.first_states[me], agent.origin, scratch)
        start = min(start, len(scratch))
    is_same = len(old) >= start
    for place in range(min(start, len(old))):
        is_same &= old[place] == scratch[place]
    if has_new_claims(agent, view, start) or not is_same:
        post(agent.board, view, me, scratch[: put_claims(scratch, start, agent.own)])


@helper
def has_new_claims(agent: Agent, view: View, place: int) -> bool:
    """Whether its claims say more than those of its note, which begin at `place`.

    A task that is done stays in the note until it closes, for those who have missed the news.
    """
    note = note_of(agent.board, agent.board.state.me)[0]
    untold = 0
    for claim in agent.own:
        untold += int(claim != 0)
    is_same = True
    task = NONE
    while True:
        task, said, place = next_claim(note, place, task, len(agent.own))
        if task == NONE:
            return untold > 0 or not is_same
        claim = agent.own[task]
        untold -= int(claim != 0)
        is_same &= claim == said or (said > RESERVED and agent.statuses[task].done)
        if claim == DONE and view.tasks[task].latest < view.now:
            agent.own[task] = 0
