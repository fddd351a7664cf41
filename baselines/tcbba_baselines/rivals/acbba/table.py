"""What to do with a record. It is `(winner, bid, time)`, and an empty one has NONE and 0."""

from typing import TypeAlias

from tcbba_baselines.agent.claims import RESERVED
from tcbba_env.kit import NONE, beats, inline

Entry: TypeAlias = tuple[int, int, int]

# TAKE adopts the record and passes it on. ANSWER sends one's own. REFRESH first gives one's own bid
# the present time, and CLEAR first replaces one's own by an empty record of the present time.
NOTHING, TAKE, ANSWER, REFRESH, CLEAR = range(5)


@inline
def look_up(me: int, sender: int, heard: Entry, own: Entry) -> int:
    """The published table."""
    (winner, bid, time), (own_winner, own_bid, own_time) = heard, own
    if winner == me:
        if own_winner == me:
            return NOTHING if time == own_time else ANSWER
        return CLEAR if own_winner == sender or own_winner == NONE else ANSWER
    if own_winner == NONE:
        return NOTHING if winner == NONE else TAKE
    if winner == NONE:
        return TAKE if own_winner == sender or (own_winner != me and time > own_time) else ANSWER
    is_higher = beats(bid, winner, own_bid, own_winner)
    if own_winner == me:
        return TAKE if is_higher else REFRESH
    if winner == own_winner:
        if time > own_time:
            return TAKE
        return NOTHING if winner == sender or time == own_time else ANSWER
    if own_winner == sender or (is_higher and (winner == sender or time == own_time)):
        return TAKE
    return TAKE if time > own_time else ANSWER


@inline
def respond(me: int, sender: int, heard: Entry, own: Entry, in_order: bool) -> int:
    """The table, with what flight adds to it, and two rules that keep records `in_order`.

    By the table alone, an agent may take a record that is older than its own, and two records can
    then chase each other round a network for ever. In order, a new time is given only in reply to
    a lower bid, and so the replies end.
    """
    (winner, bid, time), (own_winner, own_bid, own_time) = heard, own
    is_higher = bid > own_bid or (bid == own_bid and winner < own_winner)
    if max(bid, own_bid) > RESERVED:  # A task that is under way or done is never released.
        return TAKE if is_higher else NOTHING if bid == own_bid and winner == own_winner else ANSWER
    response = look_up(me, sender, heard, own)
    if in_order and response != NOTHING:
        if time < own_time or (time == own_time and not is_higher):
            return ANSWER
        if own_winner == me and winner == NONE:
            return REFRESH
    return response
