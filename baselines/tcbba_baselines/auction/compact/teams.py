"""The note that the speaker writes for its team: what the team holds, and what it offers."""

from tcbba_baselines.agent.claims import RESERVED
from tcbba_baselines.agent.prices import is_own
from tcbba_baselines.auction.compact.notes import heading_of, post_with_heading
from tcbba_baselines.auction.compact.state import CompactAuction
from tcbba_env.kit import (
    DONE,
    NONE,
    OFFERED,
    Array,
    Board,
    View,
    helper,
    inline,
    lazy,
    next_claim,
    note_of,
    spread,
    team_author,
    type_column,
    versions_hash,
)

MOST_SCORE = 2**61


@inline
def has_settled(auction: CompactAuction, view: View) -> bool:
    """Call it once a step. The team's notes have been still for long enough to have reached all."""
    team, board = auction.team, auction.agent.board
    first, stop = _teammates(board)
    notes_hash = versions_hash(board, first, stop) & (2**32 - 1)
    if notes_hash != team.notes_hash:
        team.notes_hash = notes_hash
        team.changed_at = view.step
    return view.step - team.changed_at >= team.grace - 1


@lazy
def post_for_team(auction: CompactAuction, view: View, scratch: Array) -> bool:
    """Algorithm 3: what a member holds, the team holds. What nobody holds of its own, it offers.

    Returns whether it has posted.
    """
    agent = auction.agent
    if view.flying and not auction.team.must_review:
        auction.team.idle_steps += 1
        return False
    auction.team.must_review = False
    is_changed = not view.flying
    flying, released = view.flying, view.released
    own, rivals = agent.own, agent.rivals.best
    dormant = auction.dormant
    for task, said in enumerate(auction.team_claims):
        is_dormant = (dormant[task] != 0) | (released[task] == 0)
        if flying & is_dormant & ((said | own[task] | rivals[task]) == 0):  # One branch.
            continue
        has_closed = flying and released[task] and auction.standings[task].closes_at < view.now
        claim = 0 if has_closed else _team_claim(auction, view, task)
        is_moot = has_closed or (said > RESERVED and claim == DONE)
        is_moot |= said == OFFERED and claim == 0 and agent.statuses[task].done
        is_changed |= claim != said and not is_moot
        auction.team_claims[task] = claim
        is_foreign = view.flying and view.released[task] and not is_own(agent, task)
        auction.dormant[task] = is_foreign or has_closed
    if is_changed:
        first, stop = _teammates(agent.board)
        score = 0
        for teammate in range(first, stop):
            score += min(heading_of(auction, view, teammate).score, MOST_SCORE)
            score = min(score, MOST_SCORE)
        author = team_author(agent.board, agent.board.state.team)
        post_with_heading(auction, view, author, score, scratch)
    return bool(is_changed)


@helper
def spread_offers(auction: CompactAuction, view: View) -> None:
    """Other teams are told of the tasks that the team offers, and of no others."""
    agent = auction.agent
    author = team_author(agent.board, agent.board.state.team)
    note, version = note_of(agent.board, author)
    if version == auction.read.offers:
        return
    auction.read.offers = version
    place = heading_of(auction, view, author).end
    task = NONE
    while True:
        task, claim, place = next_claim(note, place, task, len(agent.statuses))
        if task == NONE:
            return
        if claim == OFFERED and view.released[task] and not agent.statuses[task].done:
            # From now on the team's note must also say when it is taken.
            auction.team.must_review |= not auction.standings[task].was_offered
            auction.standings[task].was_offered = True
            spread(agent.board, view, task)


@inline
def _team_claim(auction: CompactAuction, view: View, task: int) -> int:
    agent, team = auction.agent, auction.team
    status = agent.statuses[task]
    standing = auction.standings[task]
    held = max(agent.own[task], agent.rivals.best[task])
    if not is_own(agent, task):
        is_orphan = status.holder == NONE and not (standing.pool or view.flying)
        return OFFERED if is_orphan and auction.passes.number == 0 else int(held)
    step = view.step - team.idle_steps  # What was held before those was held during them.
    if held:
        standing.claimed_at = step
        # Others must know that it is taken if they might come for it.
        may_come = standing.was_offered or agent.memory.failures
        return int(held) if held > RESERVED and may_come else 0
    is_recent = view.flying and step - standing.claimed_at < team.grace
    is_early = is_recent and _could_be_ours(auction, view, task)
    team.must_review |= is_early  # The grace may run out in the next step.
    return 0 if status.done or (is_early and auction.team_claims[task] != OFFERED) else OFFERED


@inline
def _could_be_ours(auction: CompactAuction, view: View, task: int) -> bool:
    return bool(auction.team_serves[type_column(view.tasks[task], len(auction.team_serves))])


@inline
def _teammates(board: Board) -> tuple[int, int]:
    first = board.state.me - board.state.rank
    return first, first + board.state.members
