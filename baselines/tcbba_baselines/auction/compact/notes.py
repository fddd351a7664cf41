"""A note of the auction is a heading and then claims.

In flight the heading is 0. While planning it is the number of the pass plus one, a score if the
variant needs it, and for a team a hash of its members' notes.
"""

from typing import NamedTuple

from tcbba_baselines.agent.notes import read_claims
from tcbba_baselines.auction.compact.state import CompactAuction
from tcbba_env.kit import (
    Array,
    View,
    fill,
    get_number,
    helper,
    inline,
    note_of,
    post,
    put_claims,
    put_number,
    team_author,
)


class Heading(NamedTuple):
    score: int
    team_hash: int
    end: int  # Where the claims begin.


@helper
def post_with_heading(
    auction: CompactAuction, view: View, author: int, score: int, scratch: Array
) -> None:
    """Post its own claims, or as speaker the team's."""
    agent = auction.agent
    is_team = author != agent.board.state.me
    place = put_number(scratch, 0, 0 if view.flying else auction.passes.number + 1)
    if not view.flying and auction.variant.threshold > 0:
        place = put_number(scratch, place, score)
    if not view.flying and is_team:
        place = put_number(scratch, place, auction.team.notes_hash)
    place = put_claims(scratch, place, auction.team_claims if is_team else agent.own)
    post(agent.board, view, author, scratch[:place])


@helper
def heading_of(auction: CompactAuction, view: View, author: int) -> Heading:
    """A note of another pass counts as empty."""
    board = auction.agent.board
    note = note_of(board, author)[0]
    score = team_hash = 0
    stage, place = get_number(note, 0)
    if stage and auction.variant.threshold > 0:
        score, place = get_number(note, place)
    if stage and author >= board.state.agents:
        team_hash, place = get_number(note, place)
    if view.flying or stage == auction.passes.number + 1:
        return Heading(score, team_hash, place)
    return Heading(0, 0, len(note))


@inline
def read_all_notes(auction: CompactAuction, view: View) -> None:
    """Work out the best claim on each task afresh: of the competitors, and of the other teams."""
    _read_rivals(auction, view)
    if auction.variant.sharing:
        _read_teams(auction, view)


@helper
def read_new_notes(auction: CompactAuction, view: View) -> None:
    """The same in flight, where only a new note or a lost author changes what notes say."""
    agent = auction.agent
    state = agent.board.state
    rivals = teams = 0
    for author, entry in enumerate(agent.board.authors):
        if author < state.agents:
            rivals += entry.version * (agent.competitors[author] and author != state.me)
        elif author != team_author(agent.board, state.team):
            teams += entry.version
    if rivals != auction.read.rivals or agent.memory.failures:
        _read_rivals(auction, view)
    if auction.variant.sharing and (teams != auction.read.teams or agent.memory.failures):
        _read_teams(auction, view)
    auction.read.rivals = rivals
    auction.read.teams = teams


@helper
def _read_rivals(auction: CompactAuction, view: View) -> None:
    agent = auction.agent
    fill(agent.rivals.best, 0)
    for rival, competes in enumerate(agent.competitors):
        if competes and rival != agent.board.state.me:
            start = heading_of(auction, view, rival).end
            read_claims(agent, view, rival, start, agent.rivals, rival)


@helper
def _read_teams(auction: CompactAuction, view: View) -> None:
    agent = auction.agent
    fill(agent.foreign.best, 0)
    fill(agent.offered, 0)
    for team in range(len(agent.board.covers)):
        if team != agent.board.state.team:
            author = team_author(agent.board, team)
            start = heading_of(auction, view, author).end
            read_claims(agent, view, author, start, agent.foreign, team)
