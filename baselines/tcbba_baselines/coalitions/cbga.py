"""One step of an agent in the auction of places: `cbga`, and CBBA or TCBBA on such missions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.allocator import explain_agent
from tcbba_baselines.agent.departure import AGREED, BIDDING, IN_FLIGHT, STARTING
from tcbba_baselines.agent.fleet import first_states
from tcbba_baselines.agent.loop import ask_for_signal
from tcbba_baselines.agent.state import Agent, new_agents
from tcbba_baselines.agent.talk import TalkChoice, new_talks
from tcbba_baselines.agent.utility import Utility
from tcbba_baselines.coalitions.appointments import decide_in_flight
from tcbba_baselines.coalitions.bundle import Bidding, Bundle, build_bundle, note_round_trips
from tcbba_baselines.coalitions.calls import Call, Outcome
from tcbba_baselines.coalitions.loop import hear, talk
from tcbba_baselines.coalitions.notes import forget_claims, read_note
from tcbba_baselines.coalitions.offers import THRIFT, Lot
from tcbba_baselines.coalitions.state import Claim, new_partners
from tcbba_baselines.coalitions.teams import (
    Standing,
    Team,
    Teamwork,
    follow_team_note,
    heading_of,
    members_hash,
    post_for_team,
)
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    BUSY,
    NONE,
    TEAM,
    Actions,
    Array,
    View,
    by_reference,
    copy_record,
    fill,
    helper,
    inline,
    kernel,
    lazy,
    new_boards,
    new_paths,
    post,
    relay_strangers,
    team_author,
    versions_hash,
)

# These were chosen on training worlds.
QUIET_AIRTIMES = 3  # Between two notes with new offers.
GRACE_NOTICES = 3  # In flight, the time that a team has to fill a task by itself.


@by_reference
class Auction(NamedTuple):
    bundle: Bundle
    team: Team

    @property
    def agent(self) -> Agent:
        return self.bundle.partner.agent

    @property
    def utility(self) -> Utility:
        return self.bundle.partner.utility


def new_auctions(
    briefings: Sequence[Briefing],
    utilities: Utility,
    order_of_talk: TalkChoice,
    *,
    flat: bool = True,
    sharing: bool = False,
    first_refusal: bool = True,
    pinned: bool = False,
    verbose: bool = False,
) -> Auction:
    """A stack with one agent for each briefing.

    Args:
        flat: All agents are one team.
        sharing: Otherwise, whether teams help each other.
    """
    common = briefings[0]
    count = len(briefings)
    fleet = len(common.teams)
    tasks = common.task_slots
    boards = new_boards(
        briefings,
        common.message_room,
        audience="fleet" if flat else "team",
        team_note_bytes=common.message_room if sharing else 0,
        verbose=verbose,
    )
    teams = np.take(common.teams, [briefing.agent for briefing in briefings])
    agents = new_agents(
        briefings,
        boards,
        new_talks(order_of_talk, boards),
        np.equal.outer(teams, common.teams) | flat,
        helps=np.full((count, common.teams[-1] + 2), sharing),
        first_states=first_states(common),
        is_flat=flat,
        keeps_to_team=not flat,
    )
    if common.sensors and not first_refusal:
        agents.statuses["holder"] = NONE
    room = boards.authors["room"][0, 0]
    lots = Lot.zeros(count, tasks)
    lots["thrift"] = THRIFT if common.coupling_columns else 0
    bundles = Bundle(
        new_partners(briefings, agents, utilities),
        Bidding.stack(count, fixes_all=pinned),
        new_paths(count, tasks, common),
        lots,
        tasks=np.zeros((count, tasks), np.int32),
        round_trips=np.zeros((count, tasks)),
        unfilled_since=np.full((count, tasks), np.inf),
        barred=np.zeros((count, tasks), bool),
        note=np.zeros((count, room), np.uint8),
        call=Call(Outcome.stack(count), Claim.zeros(count, 2), Claim.zeros(count, 2 * fleet)),
        fallback=Lot.stack(count),
        wanted=np.zeros((count, tasks), bool),
    )
    standings = Standing.zeros(count, tasks)
    standings["unfilled_since"] = NONE
    grace = np.ceil(GRACE_NOTICES * bundles.partner.pace["notice"] / common.step_seconds)
    work = Teamwork.stack(count, shares=sharing, grace=grace, cut=tasks)
    return Auction(bundles, Team(work, standings, np.zeros((count, room), np.uint8)))


@kernel
def act(auction: Auction, view: View, action: Actions) -> bool:
    bundle = auction.bundle
    partner = bundle.partner
    agent = partner.agent
    if not hear(partner, view):
        return False
    if partner.agent.rules.seeks_makespan:
        note_round_trips(bundle, view)
    if view.flying:
        if agent.progress.stage != IN_FLIGHT:
            _take_off(auction, view)
        decide_in_flight(partner, auction, view, action.route, _choose)
    else:
        _decide_before_take_off(auction, view, action.route)
    has_posted = _post(bundle, view)
    if auction.team.work.shares and agent.board.state.speaker:
        _speak_for_team(auction, view, has_posted)
    if not view.flying:
        _ask_for_signal(auction, view, action)
    talk(partner, view, action)
    return True


def explain(auction: Auction) -> Insight:
    """A task's winner is its caller."""
    agent, bundle = auction.agent, auction.bundle
    stage = "auction among all agents"
    if not agent.memory["is_flat"]:
        is_first = agent.memory["keeps_to_team"]
        stage = "stage 1: auction within the team" if is_first else "pass 1: auction of the pool"
    appointed = {bundle.partner.appointment["task"]} - {NONE}
    return replace(
        explain_agent(agent, stage),
        bundle=(*map(int, appointed), *bundle.tasks[: bundle.bidding["bundle_size"]].tolist()),
        pool=(agent.offered > 0) & ~agent.statuses["done"],
    )


@inline
def _decide_before_take_off(auction: Auction, view: View, route: Array) -> None:
    """With teams that share, the first signal ends stage 1, and the second the pass."""
    agent = auction.bundle.partner.agent
    progress, memory = agent.progress, agent.memory
    if progress.stage == STARTING:
        progress.stage = BIDDING
        memory.has_heard = True
        copy_record(agent.origin, view.me)
        if agent.board.state.one_channel and not memory.is_flat:
            relay_strangers(agent.board, True)  # The signal needs all on it to hold the same.
    elif progress.stage == BIDDING and view.agreed != BUSY:
        if auction.team.work.shares and memory.keeps_to_team:
            memory.keeps_to_team = False
            memory.has_heard = True
        else:
            progress.stage = AGREED
    if progress.stage == BIDDING and memory.has_heard:
        memory.has_chosen = True
        _choose(auction, view, route)


@inline
def _take_off(auction: Auction, view: View) -> None:
    agent = auction.bundle.partner.agent
    auction.bundle.bidding.anchor = view.now
    agent.memory.keeps_to_team &= not auction.team.work.shares
    if not agent.memory.is_flat:
        relay_strangers(agent.board, False)


@helper
def _choose(auction: Auction, view: View, route: Array) -> None:
    partner = auction.bundle.partner
    _read_notes(auction, view)
    if auction.team.work.shares and not partner.agent.memory.keeps_to_team:
        follow_team_note(auction.team, partner, view, auction.bundle.barred)
    build_bundle(auction.bundle, view, route)


@lazy
def _read_notes(auction: Auction, view: View) -> None:
    partner = auction.bundle.partner
    agent = partner.agent
    forget_claims(partner)
    fill(agent.offered, 0)
    for other, competes in enumerate(agent.competitors):
        if competes:
            read_note(partner, view, other, 0)
    if auction.team.work.shares and not agent.memory.keeps_to_team:
        for team in range(len(agent.board.covers)):
            start = heading_of(agent.board, team)[1]
            read_note(partner, view, team_author(agent.board, team), start)


@inline
def _post(bundle: Bundle, view: View) -> bool:
    """In flight, an appointment is told at once, but offers only as often as the link can bear."""
    partner = bundle.partner
    board, memory = partner.agent.board, partner.agent.memory
    if view.flying and view.now < memory.post_at and not memory.must_post:
        return False
    version = board.authors[board.state.me].version
    post(board, view, board.state.me, bundle.note[: bundle.bidding.note_size])
    is_new = board.authors[board.state.me].version != version
    if is_new:
        memory.post_at = view.now + QUIET_AIRTIMES * partner.pace.airtime
    return bool(is_new)


@inline
def _speak_for_team(auction: Auction, view: View, has_posted: bool) -> None:
    partner = auction.bundle.partner
    if has_posted or partner.agent.memory.has_chosen or auction.team.work.is_waiting:
        _read_notes(auction, view)  # Its own may be new.
        post_for_team(auction.team, partner, view)


@inline
def _ask_for_signal(auction: Auction, view: View, action: Actions) -> None:
    """All that hold the same notes have bid against the same offers, and so have converged."""
    agent = auction.bundle.partner.agent
    board = agent.board
    if agent.memory.is_flat or board.state.one_channel:
        ask_for_signal(agent, view, action, versions_hash(board, 0, len(board.authors)))
    elif auction.team.work.shares:
        # These two cancel out if the team's note rests on the notes that the agent holds too.
        mismatch = members_hash(board) ^ (heading_of(board, board.state.team)[0] & (2**32 - 1))
        teams_hash = versions_hash(board, board.state.agents, len(board.authors))
        ask_for_signal(agent, view, action, teams_hash ^ mismatch)
    else:
        ask_for_signal(agent, view, action, members_hash(board))
        if agent.progress.stage != AGREED:
            action.header.ready = TEAM
