"""From the offers for one task to its start and its members. All that know them decide alike.

The highest bidder *calls* the task: it cannot start before that agent is ready. It starts as soon
as the offers fill its places, and of those that could start then, the highest bids get them.
"""

from typing import NamedTuple

from tcbba_baselines.coalitions.notes import COMING, FOR_EVER, STARTED
from tcbba_baselines.coalitions.state import Partner
from tcbba_baselines.coalitions.tasks import fill_places
from tcbba_env.kit import NONE, Array, Record, beats, copy_record, helper, inline

UNFILLED = -1  # In the place of a start.


class Outcome(Record):
    members: int  # They are in the first of the partner's seats.
    has_place: bool  # The agent is one of them.


class Call(NamedTuple):
    """Scratch for one task."""

    outcome: Outcome
    own: Array  # Claim[2]: the agent's offers
    offers: Array  # Claim[2 * n]: everybody's


@helper
def find_start(partner: Partner, call: Call, task: int, own: int) -> int:
    """The first tick at which the task is filled, with so many `own` offers; or UNFILLED."""
    offers = call.offers[: _collect(partner, call, task, own)]
    call.outcome.members = 0
    call.outcome.has_place = False
    for offer in offers:
        if offer.kind == STARTED:
            return int(offer.ready)
    if len(offers) < partner.prospects[task].size:
        return UNFILLED
    start = _soonest(offers)
    while start <= FOR_EVER:
        count = 0
        next_start = FOR_EVER + 1
        for offer in offers:
            if offer.ready > start:
                next_start = min(next_start, offer.ready)
            elif start <= offer.latest:
                partner.applicants[count].agent = offer.agent
                partner.applicants[count].rank = -offer.bid
                count += 1
        if fill_places(partner, task, count):
            _note_outcome(partner, call.outcome, task)
            return start
        start = next_start
    return UNFILLED


@inline
def called_for(partner: Partner, call: Call, task: int) -> int:
    """The tick from which another agent has called the task."""
    return _soonest(call.offers[: _collect(partner, call, task, 0)])


@helper
def _collect(partner: Partner, call: Call, task: int, own: int) -> int:
    for index in range(own):
        copy_record(call.offers[index], call.own[index])
    count = own
    index = partner.prospects[task].first_claim
    while index != NONE and count < len(call.offers):
        claim = partner.claims[index]
        if claim.agent != partner.agent.board.state.me:
            copy_record(call.offers[count], claim)
            count += 1
        index = claim.following
    return count


@inline
def _soonest(offers: Array) -> int:
    """When the caller is ready, and all who have set out."""
    caller = offers[0]
    soonest = 0
    for offer in offers:
        if offer.agent == caller.agent:
            caller = offer if offer.ready < caller.ready else caller
        elif beats(offer.bid, offer.agent, caller.bid, caller.agent):
            caller = offer
        if offer.kind == COMING:
            soonest = max(soonest, offer.ready)
    return int(max(soonest, caller.ready))


@inline
def _note_outcome(partner: Partner, outcome: Outcome, task: int) -> None:
    outcome.members = partner.prospects[task].size
    for seat in partner.seats[: outcome.members]:
        outcome.has_place |= seat.agent == partner.agent.board.state.me
