"""Numbers and claims in few bytes.

Functions take a place in a buffer and return the next. A place beyond the buffer's end means that
something did not fit or was cut off. They never read or write there.
"""

from tcbba_env.jit import Array, helper, inline
from tcbba_env.scenario.world import NONE

# A claim on a task is one int64: none, a bid, or one of these. The stronger is the larger.
OFFERED = -1  # Not a claim: the author leaves the task to others.
UNDER_WAY = 2**53  # Less the start time as a bid, so that the agent that gets there first keeps it.
DONE = 2**54  # The task has been served, which no later news can undo.

CLAIM_BYTES = 9  # The most that a claim takes, apart from a byte or two for each long gap.
_STRONGEST_BID = 2**52
_BID, _UNDER_WAY, _DONE, _OFFERED = range(4)
_COARSE_BITS = 17


@helper
def put_number(buffer: Array, place: int, number: int) -> int:
    """Write a number from 0 to 2**63 - 1, seven bits to a byte."""
    while place < len(buffer):
        buffer[place] = number & 127 | (128 if number > 127 else 0)
        place += 1
        number >>= 7
        if number <= 0:
            return place
    return len(buffer) + 1


@inline
def get_number(buffer: Array, place: int) -> tuple[int, int]:
    """The number at `place`, and the next place."""
    number = shift = 0
    while place < len(buffer) and shift < 63:
        byte = 0 + int(buffer[place])
        number |= (byte & 127) << shift
        place, shift = place + 1, shift + 7
        if byte < 128:
            return number, place
    return 0, len(buffer) + 1


@inline
def coarse(bid: int) -> int:
    """A bid rounded down by at most 0.007%, so that it takes three bytes."""
    shift = _coarse_shift(bid)
    return bid >> shift << shift


@inline
def coarse_price(price: int) -> int:
    """The least bid that still reaches `price` when it is made coarse."""
    return price if coarse(price) == price else coarse(price) + (1 << _coarse_shift(price))


@helper
def put_claims(buffer: Array, place: int, claims: Array) -> int:
    """Write an array with a claim or 0 for each task, as far as it fits."""
    previous = NONE
    for task in range(len(claims)):
        claim = claims[task]
        if claim:
            kind = _UNDER_WAY if claim > _STRONGEST_BID else _BID
            kind = _OFFERED if claim < 0 else _DONE if claim >= DONE else kind
            end = put_number(buffer, place, (task - previous - 1) << 2 | kind)
            if kind == _BID or kind == _UNDER_WAY:
                end = put_number(buffer, end, _shorten(UNDER_WAY - claim if kind else claim))
            if end > len(buffer):
                break
            place, previous = end, task
    return place


@inline
def next_claim(buffer: Array, place: int, previous: int, tasks: int) -> tuple[int, int, int]:
    """The task and the claim that follow the task `previous`, and the next place.

    Begin with NONE. The task is NONE at the end, or where the bytes make no sense.
    """
    head, place = get_number(buffer, place)
    kind, task, claim = head & 3, previous + 1 + (head >> 2), DONE
    if kind == _OFFERED:
        claim = OFFERED
    elif kind != _DONE:
        short, place = get_number(buffer, place)
        shift = 3 * (short & 15)
        amount = min(short >> 4, _STRONGEST_BID >> shift) << shift
        claim = UNDER_WAY - amount if kind else amount
    return task if place <= len(buffer) and task < tasks else NONE, claim, place


@inline
def _coarse_shift(bid: int) -> int:
    shift = 0
    while bid >> shift >= 1 << _COARSE_BITS:
        shift += 3
    return shift


@inline
def _shorten(amount: int) -> int:
    """Without its trailing zeros, three bits at a time. The last four bits say how many went."""
    eighths = 0
    while eighths < 15 and amount and not amount & 7:
        amount, eighths = amount >> 3, eighths + 1
    return amount << 4 | eighths
