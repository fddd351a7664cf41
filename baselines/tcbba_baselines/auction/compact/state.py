"""What an auction with compact messages needs beside the `Agent`."""

from typing import NamedTuple

from tcbba_baselines.agent.state import Agent
from tcbba_baselines.agent.utility import Utility
from tcbba_baselines.auction.bidding.state import Bidder
from tcbba_baselines.auction.state import Passes, Variant
from tcbba_env.kit import Array, Record, by_reference


class Tactics(Record):
    longest: int  # In flight, the most tasks that it bids on, or 0 for any number.


class Teamwork(Record):
    notes_hash: int  # Of its teammates' notes, as they have been since the step `changed_at`.
    changed_at: int
    grace: int  # Steps in which a claim can reach the speaker.
    must_review: bool  # Something has happened that may change the team's note.
    idle_steps: int  # The steps in which the speaker has skipped that review.


class Reading(Record):
    """The sums of the versions that it has last read in flight, or NONE to read them again."""

    rivals: int
    teams: int
    offers: int  # Of its own team's note.


class Standing(Record):
    """A task's place in the sharing between teams."""

    pool: bool
    kept: bool
    was_offered: bool
    closes_at: float  # Its latest start, once it is known. The speaker finds it faster here.
    claimed_at: int  # For the speaker: when a member last held it or it was new, less idle steps.


@by_reference
class CompactAuction(NamedTuple):
    """One agent's part in it."""

    agent: Agent
    variant: Variant
    tactics: Tactics
    bidder: Bidder
    passes: Passes
    team: Teamwork
    read: Reading
    standings: Array  # Standing[m]
    team_claims: Array  # int64[m]: for the speaker, what the team's note says
    dormant: Array  # uint8[m]: for the speaker, the team will never offer it again
    team_serves: Array  # bool[types + 2]: by `type_column`
    pools: Array  # int64[MOST_PASSES]: a hash of each pool so far
    marks: Array  # uint8[m], scratch

    @property
    def utility(self) -> Utility:
        return self.bidder.utility
