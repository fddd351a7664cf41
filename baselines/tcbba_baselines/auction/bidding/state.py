"""What a bidder remembers."""

from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.utility import Utility
from tcbba_env.kit import (
    Array,
    Path,
    Record,
    by_reference,
    clear_path,
    empty_arrays,
    helper,
    insert,
)

REMEMBERED_LEVELS = 24
REMEMBERED_GAINS = 16_000_000  # By a whole fleet. A huge one remembers fewer levels.
ESTIMATED = -1  # In `places`: the gain is only an upper bound so far.


class Entry(Record):
    """One level of the bundle."""

    task: int
    candidate: int
    after: int  # The stop behind which it went into the path.
    bid: int
    gain: int  # Above the bid if that was warped.


class BidderState(Record):
    kept: int  # The first entries are fixed, and do not cap later bids.
    size: int
    longest: int  # The most entries after the kept ones, or 0 for any number.
    levels: int  # Rows in `gains` and `places`.
    built_from: int  # From this level on the bundle is the best one at `old_prices`, or NONE.
    appraised: int  # Levels whose remembered gains are still right.
    deep_level: int  # The level whose gains the last row now holds, or NONE.
    laid: int  # The entries that `path` now holds, or NONE.
    discounted: bool  # Some candidate is.
    uniform: bool  # All candidates have the same discount, and none is ever waited for.


@by_reference
class Bidder(NamedTuple):
    """Its candidates, which are its path's, are the tasks that it may bid on."""

    state: BidderState
    path: Path
    utility: Utility
    bundle: Array  # Entry[m]
    prices: Array  # int64[m]: the least bid that wins each candidate
    old_prices: Array  # int64[m]: those of the last build, and 0 for the bundle's own
    gains: Array  # int64[levels * m]: a row of candidates for each level
    places: Array  # int16, likewise: the stop behind which it has that gain, or ESTIMATED


def new_bidders(paths: Path, utilities: Utility, fleet: int = 0) -> Bidder:
    """A bidder for each path of a stack, which may be only some of a `fleet` of so many."""
    count, tasks = paths.indices.shape
    levels = REMEMBERED_GAINS // max(max(count, fleet) * tasks, 1)
    levels = min(max(levels, 2), REMEMBERED_LEVELS)
    return Bidder(
        BidderState.stack(count, levels=levels),
        paths,
        utilities,
        *empty_arrays(
            count,
            (Entry.dtype, tasks),
            (np.int64, tasks),
            (np.int64, tasks),
            (np.int64, levels * tasks),  # Most of this is never touched.
            (np.int16, levels * tasks),
        ),
    )


@helper
def lay_path(bidder: Bidder) -> None:
    """Make the path hold the bundle as it is now."""
    state, path = bidder.state, bidder.path
    if not 0 <= state.laid <= state.size:
        state.laid = 0
        clear_path(path)
    for entry in bidder.bundle[state.laid : state.size]:
        insert(path, entry.candidate, entry.after)
    state.laid = state.size
