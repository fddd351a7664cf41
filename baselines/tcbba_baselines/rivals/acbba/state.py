"""What an agent of asynchronous CBBA remembers."""

from typing import NamedTuple

from tcbba_baselines.agent.state import Agent
from tcbba_baselines.agent.utility import Utility
from tcbba_baselines.auction.bidding.state import Bidder
from tcbba_env.kit import Array, Record, by_reference


class Settings(Record):
    in_order: bool


class Outbox(Record):
    """For the radio, or for the trunks."""

    waiting: int  # No fewer than the records that wait.
    period: int  # The fewest steps in flight before a record is sent again without a reason.
    allowance: float  # The bytes in a step that this may take.
    resend_at: int


class Slot(Record):
    """A task's place in an outbox. Its record is read as it goes out, and so is never old."""

    weight: float  # How much it matters, or 0 if it does not wait.
    since: int
    aired: int  # The step at which all neighbours were last sent this record.


@by_reference
class AsyncAuction(NamedTuple):
    """A task's record is in the agent's `rivals`, its own claims included, and `times`."""

    agent: Agent
    settings: Settings
    bidder: Bidder
    times: Array  # int64[m]: the step of each bid or release, or NONE
    outboxes: Array  # Outbox[2]
    slots: Array  # Slot[2, m]
    # Scratch:
    outgoing: Array  # int64[m]: the claims of the next message, and otherwise zeros
    queue: Array  # int32[m]
    urgencies: Array  # float64[m]
    text: Array  # uint8[message_room]

    @property
    def utility(self) -> Utility:
        return self.bidder.utility
