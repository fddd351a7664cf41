"""An agent's state in a note: where and when it is free, and how many tasks it has served by then.

It is told in *ticks* of time and of flight from the state in the briefing, in about seven bytes.
"""

import math

from tcbba_env.kit import AgentRow, Array, Rules, get_number, helper, inline, put_number

STATE_NUMBERS = 4
FEWEST_TICKS = 8000  # In the horizon. Any number of them then fits in two bytes, with its sign.
MOST_TICKS = 2**26  # Likewise, in four bytes.
TICKS_PER_STEP = 16  # A distant horizon must not blur what happens within a step.


@helper
def put_state(rules: Rules, first: AgentRow, state: AgentRow, buffer: Array) -> int:
    """Write a state at the start of `buffer`, and return the next place.

    The time is rounded up far enough to make up for the rounding of the place.
    """
    tick = tick_seconds(rules)
    has_moved = state.x != first.x or state.y != first.y
    ticks = math.ceil((state.free_at - first.free_at) / tick) + int(has_moved)
    place = put_number(buffer, 0, max(ticks, 0))
    for offset in (state.x - first.x, state.y - first.y):
        ticks = math.floor(offset / (tick * first.speed) + 0.5)
        place = put_number(buffer, place, 2 * abs(ticks) - int(ticks < 0))
    return put_number(buffer, place, max(int(first.room - state.room), 0))


@helper
def get_state(rules: Rules, first: AgentRow, buffer: Array, state: AgentRow) -> int:
    """Read what `put_state` has written into `state`, and return the next place."""
    tick = tick_seconds(rules)
    ticks, place = get_number(buffer, 0)
    across, place = get_number(buffer, place)
    down, place = get_number(buffer, place)
    served, place = get_number(buffer, place)
    state.free_at = first.free_at + ticks * tick
    state.x = first.x + _signed(across) * tick * first.speed
    state.y = first.y + _signed(down) * tick * first.speed
    state.room = first.room - served
    return place


@inline
def tick_seconds(rules: Rules) -> float:
    fine_enough = min(rules.horizon / FEWEST_TICKS, rules.step_seconds / TICKS_PER_STEP)
    return max(fine_enough, rules.horizon / MOST_TICKS)


@inline
def _signed(number: int) -> int:
    return -(number >> 1) - 1 if number & 1 else number >> 1
