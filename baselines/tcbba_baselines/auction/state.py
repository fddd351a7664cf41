"""The variants of the auction, and what an agent of the paper's dense protocol remembers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.departure import IN_FLIGHT, Progress
from tcbba_baselines.auction.bidding.state import Bidder
from tcbba_baselines.auction.consensus import Knowledge
from tcbba_env import Briefing
from tcbba_env.kit import Array, Record, by_reference

WAITING, SHARING, EXCHANGING, LISTENING = range(IN_FLIGHT + 1, IN_FLIGHT + 5)  # Its own stages.

MOST_PASSES = 256


class Variant(Record):
    """Which auction this is."""

    flat: bool  # All agents are one team.
    sharing: bool  # Teams auction their leftovers: TCBBA.
    rebuild: bool
    keep: float  # The share of the stage-1 bundle that stays: 1 for version 1, 0 for version 2.
    warm: bool  # Members go on from their stage-1 beliefs.
    neighbours_only: bool
    shares_findings: bool  # A task that sensors find belongs to no team.
    repeat: bool
    threshold: float  # Stop repeating when a pass changes the score by less than this share.


class Passes(Record):
    """Of task sharing."""

    number: int  # 0 during stage 1.
    last_score: float


class Protocol(Record):
    """Where the agent is in the paper's protocol."""

    first_member: int  # The index of the first agent of its team.
    countdown: int  # Steps until the other teams' bids arrive.
    team_bundle_size: int
    talks: bool  # It keeps the auction going in flight.


class Note(Record):
    """What an agent has worked out about a task."""

    known: bool
    eligible: bool  # It can serve the task, and the variant lets its team bid on it.
    own: bool  # The task is its team's.
    pool: bool
    kept: bool
    price: int  # What the task cost at the last rebuild in flight.


@by_reference
class Sharing(NamedTuple):
    """What only TCBBA needs."""

    teams: Knowledge  # Its copy of the team's Y, Z and S. Every member has the same.
    bundle: Array  # int64[m]: the team bundle B, as places among the tasks on auction
    helps: Array  # bool[T]: the teams on whose leftovers it bids
    report: Array  # uint8: the teams' leftovers and scores, as far as it has heard them
    pools: Array  # int64[MOST_PASSES]: a hash of each pool so far


@by_reference
class DenseAgent(NamedTuple):
    variant: Variant
    progress: Progress
    passes: Passes
    protocol: Protocol
    notes: Array  # Note[m]
    bidder: Bidder
    members: Knowledge  # The auction within its team.
    sharing: Sharing
    marks: Array  # uint8[m + 8], scratch


def helped_teams(briefings: Sequence[Briefing], variant: Variant) -> Array:
    """bool[agents, T]: the teams on whose leftovers each agent bids."""
    neighbours_only = variant["neighbours_only"]
    helps = np.full((len(briefings), briefings[0].teams[-1] + 1), not neighbours_only)
    for row, briefing in enumerate(briefings if neighbours_only else ()):
        helps[row, list(briefing.neighbours)] = True
    return helps
