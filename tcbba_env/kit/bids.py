"""Bids are whole millionths of a point, so that floating-point noise never decides a tie."""

import numpy as np

from tcbba_env.allocators.kinds import PER_POINT
from tcbba_env.jit import inline
from tcbba_env.scenario.limits import MAGNITUDE

NO_BID = 0


@inline
def to_bid(points: float) -> int:
    """Round to 6 decimals. What is not a positive number is no bid."""
    return int(np.rint(min(points, MAGNITUDE) * PER_POINT)) if points > 0 else NO_BID


@inline
def beats(bid: int, bidder: int, other_bid: int, other_bidder: int) -> bool:
    """The higher bid wins, and of equal bids that of the lower index."""
    return bid >= price(other_bid, other_bidder, bidder)


@inline
def price(bid: int, winner: int, bidder: int) -> int:
    """The least that `bidder` must offer for a task that `winner`, or nobody, holds at `bid`."""
    return 1 if winner == bidder else bid + (winner < bidder)
