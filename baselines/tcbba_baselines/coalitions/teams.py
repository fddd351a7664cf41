"""TCBBA with coalitions: what the speaker tells the other teams.

A team first tries to fill its own tasks by itself, and shares those that it cannot. Its note passes
on its members' claims on the tasks that concern others: shared ones, and all that come before them.
So a coalition or a chain of tasks may span teams, whose members never hear each other.
"""

import math
from typing import NamedTuple

from tcbba_baselines.agent.prices import is_own
from tcbba_baselines.coalitions.notes import (
    CUT,
    ENDED,
    SHARED,
    put_claim,
    put_doubts,
    put_entry,
    still_matters,
)
from tcbba_baselines.coalitions.state import Partner
from tcbba_baselines.coalitions.tasks import is_wanted
from tcbba_env.kit import (
    NONE,
    Array,
    Board,
    Record,
    View,
    by_reference,
    get_number,
    inline,
    lazy,
    note_of,
    post,
    put_number,
    spread,
    team_author,
    versions_hash,
)

CUT_BYTES = 3


class Teamwork(Record):
    shares: bool  # Teams help each other.
    grace: int  # The steps that a team has, in flight, to fill a task by itself.
    cut: int  # The first task that the team's note has had no room for.
    is_waiting: bool  # Some task's grace has yet to run out.


class Standing(Record):
    """A task's place in the sharing between teams."""

    is_shared: bool  # It is the team's own, and the team has left it to anybody.
    is_public: bool  # Other teams must know of the claims on it.
    was_claimed: bool  # By a member.
    unfilled_since: int  # A step, or NONE.


@by_reference
class Team(NamedTuple):
    work: Teamwork
    standings: Array  # Standing[m]
    note: Array  # uint8[], scratch


@inline
def members_hash(board: Board) -> int:
    first = board.state.me - board.state.rank
    return versions_hash(board, first, first + board.state.members) & (2**32 - 1)


@inline
def heading_of(board: Board, team: int) -> tuple[int, int]:
    """The hash of the members' notes that a team's note rests on, and where its entries begin."""
    return get_number(note_of(board, team_author(board, team))[0], 0)


@lazy
def post_for_team(team: Team, partner: Partner, view: View) -> None:
    """Call it when the claims of all members have been read, the speaker's own too."""
    board = partner.agent.board
    if view.flying or partner.agent.memory.keeps_to_team:
        _share_unfilled(team, partner, view)
    _mark_public(team, partner)
    if view.flying:
        team.work.cut = len(team.standings)
    note = team.note[: len(team.note) - CUT_BYTES]
    place = put_number(note, 0, 0 if view.flying else members_hash(board))
    place = put_doubts(partner, view, note, place)
    for task, standing in enumerate(team.standings[: team.work.cut]):
        if standing.is_public and still_matters(partner, view, task):
            end = _put_task(team, partner, view, task, note, place)
            if end > len(note):
                team.work.cut = task
                break
            place = end
    if team.work.cut < len(team.standings):
        place = put_entry(team.note, place, CUT, team.work.cut)
    post(board, view, team_author(board, board.state.team), team.note[:place])


@inline
def _share_unfilled(team: Team, partner: Partner, view: View) -> None:
    """Before the take-off, that is what stage 1 leaves over. In flight, sharing is for good."""
    team.work.is_waiting = False
    for task, standing in enumerate(team.standings):
        if is_own(partner.agent, task) and is_wanted(partner, view, task):
            is_filled = partner.prospects[task].start < math.inf
            if not view.flying:
                standing.is_shared = not is_filled
            elif is_filled or standing.unfilled_since == NONE:
                standing.unfilled_since = NONE if is_filled else view.step
            if view.flying and not is_filled and not standing.is_shared:
                standing.is_shared = view.step >= standing.unfilled_since + team.work.grace
                team.work.is_waiting = True


@inline
def _mark_public(team: Team, partner: Partner) -> None:
    agent, standings = partner.agent, team.standings
    for task, standing in enumerate(standings):
        is_known = partner.prospects[task].size > 0
        standing.is_public = is_known and (standing.is_shared or not is_own(agent, task))
    has_spread = partner.coupling.after.shape[1] > 0
    while has_spread:
        has_spread = False
        for task in range(len(standings) - 1, -1, -1):
            if standings[task].is_public:
                for earlier in partner.coupling.after[task]:
                    if earlier != NONE and not standings[earlier].is_public:
                        standings[earlier].is_public = has_spread = True


@inline
def _put_task(team: Team, partner: Partner, view: View, task: int, note: Array, place: int) -> int:
    agent, standing = partner.agent, team.standings[task]
    state = agent.board.state
    if agent.statuses[task].done:
        is_ours = standing.was_claimed or is_own(agent, task)
        return put_entry(note, place, ENDED, task) if is_ours else place
    if standing.is_shared:
        place = put_entry(note, place, SHARED, task)
    index = partner.prospects[task].first_claim
    while index != NONE:
        claim = partner.claims[index]
        if 0 <= claim.agent - (state.me - state.rank) < state.members:
            standing.was_claimed = True
            place = put_claim(note, place, claim, True)
        index = claim.following
    return place


@lazy
def follow_team_note(team: Team, partner: Partner, view: View, barred: Array) -> None:
    """A member tells others of the tasks that they need, and bids only where that is passed on."""
    agent = partner.agent
    for task, standing in enumerate(team.standings):
        standing.is_shared |= is_own(agent, task) and agent.offered[task] != 0
    _mark_public(team, partner)
    for task, standing in enumerate(team.standings):
        barred[task] = task >= partner.reading.cut and not is_own(agent, task)
        if standing.is_public and is_own(agent, task) and is_wanted(partner, view, task):
            spread(agent.board, view, task)
