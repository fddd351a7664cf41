"""Makes agents with compact messages, gives them their step, and explains them to the viewer."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from tcbba_baselines.agent.claims import as_points
from tcbba_baselines.agent.departure import AGREED, IN_FLIGHT
from tcbba_baselines.agent.fleet import competitors, typed_skills
from tcbba_baselines.agent.loop import take_step
from tcbba_baselines.agent.notes import ENTRY_BYTES, HEADING_BYTES, most_claims, note_bytes
from tcbba_baselines.agent.state import new_agents
from tcbba_baselines.agent.talk import TalkChoice, new_talks
from tcbba_baselines.agent.utility import GAIN
from tcbba_baselines.auction.bidding.state import Bidder
from tcbba_baselines.auction.compact import flight, planning
from tcbba_baselines.auction.compact.state import (
    CompactAuction,
    Reading,
    Standing,
    Tactics,
    Teamwork,
)
from tcbba_baselines.auction.state import MOST_PASSES, Passes, Variant, helped_teams
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    DONE,
    NONE,
    Actions,
    Array,
    View,
    inline,
    kernel,
    new_boards,
    repeat,
    serving,
)


@kernel
def act(auction: CompactAuction, view: View, action: Actions) -> bool:
    """Observation in, action out."""
    return take_step(auction, view, action, _hear, _choose, _post)


@inline
def _hear(auction: CompactAuction, view: View, action: Actions) -> None:
    board = auction.agent.board
    for task in board.fresh[: board.state.fresh]:
        auction.standings[task].claimed_at = view.step - auction.team.idle_steps
        auction.standings[task].closes_at = view.tasks[task].latest
        auction.read.offers = NONE  # It may be among them.
        if auction.agent.statuses[task].done:  # The note that says so must hush it.
            auction.read.rivals = auction.read.teams = NONE
    if view.flying:
        flight.hear(auction, view)
    else:
        planning.hear(auction, view, action.route)


@inline
def _choose(auction: CompactAuction, view: View, action: Actions) -> None:
    if view.flying:
        flight.choose(auction, view, action.route)
    else:
        planning.choose(auction, view, action.route)


@inline
def _post(auction: CompactAuction, view: View, action: Actions) -> None:
    if view.flying:
        flight.post(auction, view, action.message)
    else:
        planning.post(auction, view, action)


def new_auctions(
    briefings: Sequence[Briefing],
    variant: Variant,
    bidders: Bidder,
    talk: TalkChoice,
    verbose: bool,
) -> CompactAuction:
    """A stack with one agent for each briefing."""
    common = briefings[0]
    count, tasks = len(briefings), common.task_slots
    indices = [briefing.agent for briefing in briefings]
    teammates = np.equal.outer(np.take(common.teams, indices), common.teams)
    boards = new_boards(
        briefings,
        note_bytes(common),
        audience="fleet" if variant["flat"] else "team",
        team_note_bytes=_team_note_bytes(common) if variant["sharing"] else 0,
        verbose=verbose,
    )
    helps_no_team = np.ones((count, 1), bool)
    helps = np.hstack((helped_teams(briefings, variant), helps_no_team)) & variant["sharing"]
    agents = new_agents(
        briefings,
        boards,
        new_talks(talk, boards),
        competitors(typed_skills(common), indices) if variant["flat"] else teammates,
        helps=helps,
        is_flat=variant["flat"],
        keeps_visited=True,  # As released: the results of these auctions must not change.
        overbids=cast(Array, bidders.utility.appraisal)["kind"] != GAIN,
    )
    if variant["shares_findings"] and common.sensors:
        agents.statuses["holder"] = NONE
    return CompactAuction(
        agents,
        repeat(variant, count),
        Tactics.stack(count),
        bidders,
        Passes.stack(count),
        Teamwork.stack(count, grace=2 + common.delay + common.jitter),
        Reading.stack(count, rivals=NONE, teams=NONE, offers=NONE),
        Standing.zeros(count, tasks),
        team_claims=np.zeros((count, tasks), np.int64),
        dormant=np.zeros((count, tasks), np.uint8),
        team_serves=teammates @ serving(common),
        pools=np.empty((count, MOST_PASSES), np.int64),
        marks=np.zeros((count, tasks), np.uint8),
    )


def explain(auction: CompactAuction) -> Insight:
    agent = auction.agent
    state, rivals, foreign = agent.board.state, agent.rivals, agent.foreign
    bids = np.where(agent.statuses["done"], DONE, np.maximum(agent.own, rivals.best))
    winners = np.select(
        [(agent.own > 0) & (agent.own >= rivals.best), rivals.best > 0],
        [state["me"], rivals.by],
        NONE,
    )
    ours = np.where(agent.statuses["holder"] == state["team"], 0, bids * (winners != NONE))
    ours *= auction.variant["sharing"]
    team_winners = np.select(
        [ours > foreign.best, foreign.best > 0], [state["team"], foreign.by], NONE
    )
    return Insight(
        stage=_stage(auction),
        bundle=tuple(auction.bidder.bundle["task"][: auction.bidder.state["size"]].tolist()),
        bids=as_points(bids),
        winners=winners,
        team_bids=as_points(np.maximum(ours, foreign.best)),
        team_winners=team_winners,
        pool=auction.standings["pool"] | (agent.offered > 0) | (auction.team_claims < 0),
    )


def _stage(auction: CompactAuction) -> str:
    stage = auction.agent.progress["stage"]
    passes = auction.passes["number"]
    if stage == AGREED:
        return "agreed"
    if stage == IN_FLIGHT and not auction.agent.memory["keeps_to_team"]:
        return "flying"
    if auction.variant["flat"]:
        return "auction among all agents"
    return f"pass {passes}: auction of the pool" if passes else "stage 1: auction within the team"


def _team_note_bytes(briefing: Briefing) -> int:
    """It may offer every task, and pass on all its members' claims."""
    tasks = briefing.task_slots
    claims = int(max(np.bincount(briefing.teams))) * most_claims(briefing)
    return HEADING_BYTES + min(ENTRY_BYTES * tasks, 2 * tasks + ENTRY_BYTES * claims)
