"""The planning phase, one step at a time. It is Algorithm 1's loop, as each agent lives it.

    BIDDING ─ team agrees ─> WAITING ─ all teams wait ─> SHARING ─ no further pass ─> AGREED
       ^                        │ (in a pass)               │ ^
       │                        v                           │ │ (repeated version 2)
       ├───── LISTENING <── EXCHANGING ─ teams agree ───────│─┴──────────────────────> AGREED
       └───────────────────────── a pass begins ────────────┘

Plain CBBA goes from BIDDING straight to AGREED.
"""

import numpy as np

from tcbba_baselines.agent.departure import AGREED, BIDDING, STARTING
from tcbba_baselines.auction.cbba import bid, listen, speak
from tcbba_baselines.auction.consensus import digest
from tcbba_baselines.auction.state import EXCHANGING, LISTENING, SHARING, WAITING, DenseAgent
from tcbba_baselines.auction.teams.bids import (
    build_team_bundle,
    release_dropped_tasks,
    resolve_team_conflicts,
)
from tcbba_baselines.auction.teams.leftovers import (
    hash_words,
    merge_reports,
    send_report,
    write_report,
)
from tcbba_baselines.auction.teams.passes import start_pass, start_stage_one, wants_another_pass
from tcbba_env.kit import BUSY, FLEET, LAUNCH, TEAM, Actions, View, helper, view_as, write_route


@helper
def take_in(agent: DenseAgent, view: View, action: Actions) -> int:
    """Act on the inbox or on the signal of agreement, and return the next stage."""
    progress, variant, agreed = agent.progress, agent.variant, view.agreed != BUSY
    if progress.stage == STARTING:
        start_stage_one(agent, view, action.route)
        return BIDDING

    if progress.stage == BIDDING:
        if agreed:
            return WAITING if variant.sharing else AGREED
        listen(agent, view, action.message)

    elif progress.stage == WAITING and agreed and agent.passes.number > 0:
        build_team_bundle(agent)
        agent.protocol.countdown = progress.delay
        return EXCHANGING

    elif (progress.stage == WAITING or progress.stage == EXCHANGING) and agreed:
        if agent.passes.number > 0 and not variant.repeat:
            return AGREED
        write_report(agent, view)
        return SHARING

    elif progress.stage == EXCHANGING or progress.stage == LISTENING:
        agent.protocol.countdown -= 1
        if agent.protocol.countdown >= 0:
            return LISTENING
        resolve_team_conflicts(agent, view, action.team_message)
        release_dropped_tasks(agent)
        return BIDDING

    elif progress.stage == SHARING:
        if not agreed:
            merge_reports(agent.sharing.report, view)
        elif wants_another_pass(agent):
            start_pass(agent, view, action.route)
            return BIDDING
        else:
            return AGREED
    return progress.stage


@helper
def answer(agent: DenseAgent, view: View, action: Actions) -> None:
    """Say what the stage calls for.

    Rebuilding a second time never changes a bundle. So a group whose members hold equal beliefs
    after rebuilding has converged, and an agent may always call itself ready.
    """
    header, stage = action.header, agent.progress.stage
    members, teams = agent.members, agent.sharing.teams
    if stage == BIDDING:
        bid(agent)
        write_route(agent.bidder.path, action.route)
        header.message_bytes = speak(members, view, action.message)
        header.ready, header.digest = TEAM, digest(members.party, action.message)
    elif stage == WAITING:
        header.ready, header.digest = FLEET, agent.passes.number
    elif stage == EXCHANGING:
        header.team_message_bytes = speak(teams, view, action.team_message)
        header.ready, header.digest = FLEET, digest(teams.party, action.team_message)
    elif stage == SHARING:
        header.team_message_bytes = send_report(agent.sharing.report, view, action.team_message)
        header.ready, header.digest = FLEET, hash_words(view_as(agent.sharing.report, np.int64))
    elif stage == AGREED:
        header.ready = LAUNCH
