"""Who fills which place of a task. The simulator and the planners form coalitions by this."""

from tcbba_env.jit import Array, Record, copy, helper, inline
from tcbba_env.scenario.world import NONE

_UNSEEN = -2


class Seat(Record):
    """A member of a coalition."""

    agent: int
    column: int  # Of the task's `needs`.
    # Scratch:
    wanted_by: int  # The seat whose agent would take this one's place.
    next: int  # In the queue of the search.


@inline
def open_places(needs: Array, empty: Array) -> int:
    """Begin a coalition: copy a task's row of `needs` to `empty`, and return its sum."""
    copy(empty, needs)
    size = 0
    for count in needs:
        size += count
    return size


@inline
def take_place(empty: Array, skills: Array, seats: Array, members: int, agent: int) -> bool:
    """Add an agent to the members in `seats[:members]`, if it makes the coalition more complete.

    Offer agents in the order of their arrival, and the coalition is complete as soon as any can be.
    `seats` needs room for one more.
    """
    seat = seats[members]
    seat.agent = agent
    seat.column = _empty_column(empty, skills[agent])
    if seat.column == NONE:
        return _make_room(empty, skills, seats, members)
    empty[seat.column] -= 1
    return True


@inline
def _empty_column(empty: Array, skills: Array) -> int:
    for column in range(len(empty)):
        if empty[column] > 0 and skills[column]:
            return column
    return NONE


@helper
def _make_room(empty: Array, skills: Array, seats: Array, newcomer: int) -> bool:
    """Members of several types may move on to other places. This is an augmenting path."""
    for seat in seats[:newcomer]:
        seat.wanted_by = _UNSEEN
    seats[newcomer].wanted_by = seats[newcomer].next = NONE
    mover = last = newcomer
    while mover != NONE:
        able = skills[seats[mover].agent]
        column = _empty_column(empty, able)
        if column != NONE:
            empty[column] -= 1
            _move_up(seats, mover, column)
            return True
        for other, seat in enumerate(seats[:newcomer]):
            if seat.wanted_by == _UNSEEN and able[seat.column]:
                seat.wanted_by = mover
                seat.next = NONE
                seats[last].next = other
                last = other
        mover = seats[mover].next
    return False


@inline
def _move_up(seats: Array, mover: int, column: int) -> None:
    while mover != NONE:
        seat = seats[mover]
        column, seat.column = seat.column, column
        mover = seat.wanted_by
