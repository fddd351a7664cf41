"""Makes agents from their briefings, gives them their step, and explains them to the viewer."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tcbba_baselines.agent.claims import as_points
from tcbba_baselines.agent.departure import AGREED, IN_FLIGHT, new_progress
from tcbba_baselines.auction import state
from tcbba_baselines.auction.bidding.state import Bidder
from tcbba_baselines.auction.consensus import Knowledge, Party
from tcbba_baselines.auction.flight import replan
from tcbba_baselines.auction.planning import answer, take_in
from tcbba_baselines.auction.state import (
    MOST_PASSES,
    DenseAgent,
    Note,
    Passes,
    Protocol,
    Sharing,
    Variant,
    helped_teams,
)
from tcbba_baselines.auction.teams.leftovers import report_size
from tcbba_env import Briefing, Insight
from tcbba_env.kit import NONE, Actions, Beliefs, View, kernel, repeat

# On perfect links, a party counts as lost after this many rounds without news from it.
PATIENCE = 3


@kernel
def act(agent: DenseAgent, view: View, action: Actions) -> bool:
    """Observation in, action out. Returns False once the agent has nothing more to say or do."""
    if view.flying:
        replan(agent, view, action)
    else:
        agent.progress.stage = take_in(agent, view, action)
        answer(agent, view, action)
    return agent.progress.stage != IN_FLIGHT or agent.protocol.talks


def new_agents(briefings: Sequence[Briefing], variant: Variant, bidders: Bidder) -> DenseAgent:
    """A stack with one agent for each briefing."""
    common, count = briefings[0], len(briefings)
    tasks, team_count = common.task_slots, common.teams[-1] + 1
    indices = np.array([briefing.agent for briefing in briefings])
    teams = np.array(common.teams)
    groups = teams * (not variant["flat"])
    first_members = np.searchsorted(groups, groups[indices])
    members = np.bincount(groups)[groups[indices]]

    scored = variant["threshold"] > 0
    return DenseAgent(
        repeat(variant, count),
        new_progress(briefings),
        Passes.stack(count),
        Protocol.stack(count, first_member=first_members),
        Note.zeros(count, tasks),
        bidders,
        _new_auctions(common, indices - first_members, members, scored),
        Sharing(
            _new_auctions(common, teams[indices], np.full(count, team_count), scored=False),
            bundle=np.empty((count, tasks), np.int64),
            helps=helped_teams(briefings, variant),
            report=np.zeros((count, report_size(team_count, tasks)), np.uint8),
            pools=np.empty((count, MOST_PASSES), np.int64),
        ),
        marks=np.zeros((count, 8 * (tasks // 8 + 1)), np.uint8),
    )


def explain(agent: DenseAgent) -> Insight:
    members, teams = agent.members.beliefs, agent.sharing.teams.beliefs
    bundle = agent.bidder.bundle["task"][: agent.bidder.state["size"]]
    first = agent.protocol["first_member"]
    return Insight(
        stage=_stage(agent),
        bundle=tuple(bundle.tolist()),
        bids=as_points(members.bids),
        winners=np.where(members.winners == NONE, NONE, members.winners + first),
        team_bids=as_points(teams.bids),
        team_winners=teams.winners.astype(int),
        pool=agent.notes["pool"].copy(),
    )


def _stage(agent: DenseAgent) -> str:
    heading = f"pass {agent.passes['number']}" if agent.passes["number"] else "stage 1"
    bidding = f"{heading}: auction within the team"
    return {
        state.WAITING: "waiting for the other teams",
        state.SHARING: "sharing leftovers between teams",
        state.EXCHANGING: f"{heading}: bids between teams",
        state.LISTENING: f"{heading}: bids between teams",
        AGREED: "agreed",
        IN_FLIGHT: "flying",
    }.get(agent.progress["stage"], "auction among all agents" if agent.variant["flat"] else bidding)


def _new_auctions(briefing: Briefing, indices: Any, parties: Any, scored: bool) -> Knowledge:
    count, tasks, most = len(indices), briefing.task_slots, parties.max()
    return Knowledge(
        Party.stack(
            count, index=indices, parties=parties, scored=scored, patience=_patience(briefing)
        ),
        Beliefs(
            bids=np.zeros((count, tasks), np.int64),
            winners=np.full((count, tasks), NONE, np.int16),
            stamps=np.zeros((count, most), np.int32),
            surplus=np.zeros((count, most), np.int64),
        ),
        tasks=np.empty((count, tasks), np.uint32),
        silence=np.zeros((count, most), np.int64),
    )


def _patience(briefing: Briefing) -> int:
    """Long enough that a run of lost messages is mistaken for a failure about once in a million."""
    stays_bad = briefing.loss + (1 - briefing.loss) * briefing.burst
    if not briefing.failures or stays_bad >= 1:
        return 0
    unlucky_run = math.log(1e-6) / math.log(stays_bad) if briefing.loss else 0
    return PATIENCE + briefing.delay + math.ceil(unlucky_run)
