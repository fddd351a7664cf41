"""Straight lines between places."""

import math
from typing import Protocol

from tcbba_env.jit import inline
from tcbba_env.scenario.world import Rules

# Sums of times carry rounding noise, which must not decide whether a deadline is met.
TOLERANCE = 1e-9


class Place(Protocol):
    x: float
    y: float


@inline
def distance(rules: Rules, across: float, down: float) -> float:
    """The length of a straight leg, rounded if the scenario says so."""
    length = math.sqrt(across * across + down * down)
    if rules.distance_scale > 0:
        units = length * rules.distance_scale + (rules.distance_offset + TOLERANCE)
        return math.floor(units) / rules.distance_scale
    return length


@inline
def leg_length(rules: Rules, origin: Place, goal: Place) -> float:
    """Without regard to zones or tables, as a measure of what is near."""
    return distance(rules, goal.x - origin.x, goal.y - origin.y)


@inline
def straight_line(one: Place, other: Place) -> float:
    """For radios and sensors, which do not care how agents travel."""
    return math.sqrt(squared_distance(one, other))


@inline
def squared_distance(one: Place, other: Place) -> float:
    """In a straight line, as radios and sensors reach."""
    across = one.x - other.x
    down = one.y - other.y
    return across * across + down * down
