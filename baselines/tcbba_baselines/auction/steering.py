"""What the controls of `auction_v0` do to an auction, and what it tells the policy of itself."""

import math

import numpy as np

from tcbba_baselines.agent.functions import CompiledBids
from tcbba_baselines.agent.state import LEISURE, Order
from tcbba_baselines.agent.utility import COMPILED, GAIN, Utility, is_gain
from tcbba_baselines.auction import agents as dense
from tcbba_baselines.auction.compact import agents as compact
from tcbba_baselines.auction.compact.state import CompactAuction
from tcbba_baselines.auction.state import DenseAgent
from tcbba_env.kit import (
    DONE,
    NONE,
    Actions,
    Array,
    Controls,
    Outlook,
    Report,
    View,
    fill,
    helper,
    inline,
    kernel,
)

QUIET = -0.5  # An agent whose `speak` is below this sends nothing.


@kernel
def _shape_bids(offers: Array, weights: Array) -> None:
    boldness, duration, detour, push, wait, room_after, foreign, lead, slack, reserve = weights
    for offer in offers:
        unit = 10 / offer.horizon
        busy = (
            1.5 * duration * min(offer.duration * unit, 2.0)
            + 5 * detour * min(offer.detour * unit, 2.0)
            + 3 * push * min(offer.push * unit, 2.0)
        )
        idle = wait * min(offer.wait * unit, 2.0) + room_after * min(offer.room_after * unit, 2.0)
        order = 3 * lead * min(offer.lead * unit, 2.0) + slack * min(offer.slack * unit, 2.0)
        factor = math.exp(0.5 * boldness + busy + 0.5 * idle + order + foreign * offer.foreign)
        offer.bid = (offer.gain - 0.25 * reserve * offer.top_value) * factor


SHAPED_BIDS = CompiledBids(_shape_bids, np.zeros(10, np.float32))


@inline
def _steer_bids(utility: Utility, to: Controls) -> None:
    """They count from the next bundle on. With all at zero, the function is not even asked."""
    utility.appraisal.kind = GAIN
    for place, weight in enumerate(
        (
            to.boldness,
            to.duration,
            to.detour,
            to.push,
            to.wait,
            to.room_after,
            to.foreign,
            to.lead,
            to.slack,
            to.reserve,
        )
    ):
        utility.weights[place] = weight
        if weight != 0:
            utility.appraisal.kind = COMPILED


@inline
def _steer_talk(order: Order, to: Controls, horizon: float) -> None:
    order.span = horizon
    order.own_first = to.own_first
    order.tasks_first = to.tasks_first
    order.near_first = to.near_first
    order.rich_first = to.rich_first
    order.short_first = to.short_first
    order.soon_first = to.soon_first
    order.unclaimed_first = to.unclaimed_first
    # Once it is on it stays so, since what waits may still have an earlier weight.
    order.is_on |= to.own_first != 0 or to.tasks_first != 0 or to.near_first != 0
    order.is_on |= to.rich_first != 0 or to.short_first != 0 or to.soon_first != 0
    order.is_on |= to.unclaimed_first != 0


@helper
def act_compact(auction: CompactAuction, view: View, action: Actions, controls: Controls) -> bool:
    agent, bidder = auction.agent, auction.bidder
    memory = agent.memory
    _steer_bids(bidder.utility, controls)
    _steer_talk(agent.talk.order, controls, agent.rules.horizon)
    longest = math.ceil(1 / controls.short_bundle) if controls.short_bundle > 1e-6 else 0
    auction.tactics.longest = longest
    memory.refills = longest > 0 or bidder.state.longest > 0
    memory.overbids = not is_gain(bidder.utility)
    memory.leisure = LEISURE * (1 + controls.leisure)
    memory.post_delay = 0.2 * controls.post_delay * agent.rules.horizon
    memory.is_quiet = controls.speak < QUIET
    return compact.act(auction, view, action)


@helper
def act_dense(agent: DenseAgent, view: View, action: Actions, controls: Controls) -> bool:
    """A dense message holds everything, so all that can be chosen is whether to send it."""
    _steer_bids(agent.bidder.utility, controls)
    goes_on = dense.act(agent, view, action)
    if controls.speak < QUIET:
        action.header.message_bytes = action.header.team_message_bytes = 0
    return goes_on


@inline
def report_dense(agent: DenseAgent | CompactAuction, report: Report) -> None:
    report.top_value = agent.bidder.utility.appraisal.top_value
    report.candidates = agent.bidder.path.state.candidates


@inline
def report_compact(auction: CompactAuction, report: Report) -> None:
    report_dense(auction, report)
    links = auction.agent.board.links
    report.pending = links[0].pending + links[1].pending


@helper
def believe_compact(auction: CompactAuction, view: View, outlook: Outlook) -> None:
    agent = auction.agent
    rivals, board = agent.rivals, agent.board
    for task, own in enumerate(agent.own):
        best = max(own, rivals.best[task], agent.foreign.best[task])
        winner = rivals.by[task] if rivals.best[task] == best else NONE
        outlook.bids[task] = DONE if agent.statuses[task].done else best
        outlook.winners[task] = NONE if best == 0 else board.state.me if own == best else winner
    for other in range(len(outlook.ages)):
        seen = board.authors[other].seen
        outlook.ages[other] = NONE if seen == NONE else view.step - seen


@helper
def believe_dense(agent: DenseAgent, view: View, outlook: Outlook) -> None:
    members, teams = agent.members, agent.sharing.teams
    first = agent.protocol.first_member
    for task, winner in enumerate(members.beliefs.winners):
        bid, is_foreign = (
            members.beliefs.bids[task],
            teams.beliefs.winners[task] != teams.party.index,
        )
        outlook.bids[task] = max(bid, teams.beliefs.bids[task] if is_foreign else 0)
        outlook.winners[task] = (
            first + winner if winner != NONE and bid == outlook.bids[task] else NONE
        )
    fill(outlook.ages, NONE)
    for other in range(members.party.parties):
        if members.beliefs.stamps[other]:
            outlook.ages[first + other] = max(members.silence[other], 0)


DENSE = act_dense, report_dense, believe_dense
COMPACT = act_compact, report_compact, believe_compact
