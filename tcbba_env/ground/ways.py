"""The shortest way between two points, or the time that a table gives for it.

A shortest way is straight, or goes to a corner in sight, from corner to corner, and on to the goal.
"""

import math

import numpy as np

from tcbba_env.ground.sight import grazes, is_clear, is_inside, line_length, way_out
from tcbba_env.ground.state import NO_WAY, Ground
from tcbba_env.jit import fill, helper, inline, lazy, scramble

STRAIGHT = -1  # In the place of a corner.


@inline
def has_table(ground: Ground, index: int) -> bool:
    return bool(ground.maps[index].places > 0)


@helper
def measure(ground: Ground, index: int, x: float, y: float, goal_x: float, goal_y: float) -> float:
    """In metres, or on a map with a table in seconds."""
    if not (ground.maps[index].outlines or has_table(ground, index)):
        return line_length(x, y, goal_x, goal_y)
    way = ground.ways[_hash(index + 1.7 * x + 2.9 * y, goal_x, goal_y) & (len(ground.ways) - 1)]
    has_origin = (way.x == x) & (way.y == y)
    if not (has_origin & (way.goal_x == goal_x) & (way.goal_y == goal_y) & (way.map == index + 1)):
        way.length = _work_out(ground, index, x, y, goal_x, goal_y)
        way.map = index + 1
        way.x, way.y = x, y
        way.goal_x, way.goal_y = goal_x, goal_y
    return float(way.length)


@lazy
def next_bend(
    ground: Ground, index: int, x: float, y: float, goal_x: float, goal_y: float
) -> tuple[float, float]:
    """The corner at which the shortest way first bends, or else the goal."""
    corner = _first_corner(ground, index, x, y, goal_x, goal_y)[0]
    if corner == STRAIGHT:
        return goal_x, goal_y
    return ground.corners[index, corner].x, ground.corners[index, corner].y


@lazy
def _work_out(
    ground: Ground, index: int, x: float, y: float, goal_x: float, goal_y: float
) -> float:
    """An origin that an agent has been told of is rounded, and so may lie a little off."""
    if has_table(ground, index):
        origin, goal = _place_at(ground, index, x, y), _place_at(ground, index, goal_x, goal_y)
        return float(ground.seconds[index, origin, goal])
    if is_inside(ground, index, x, y):
        x, y = way_out(ground, index, x, y)
    return _first_corner(ground, index, x, y, goal_x, goal_y)[1]


@helper
def _first_corner(
    ground: Ground, index: int, x: float, y: float, goal_x: float, goal_y: float
) -> tuple[int, float]:
    """And the length of the whole way. Sight is dear, so the best corners are tried first."""
    if is_clear(ground, index, x, y, goal_x, goal_y):
        return STRAIGHT, line_length(x, y, goal_x, goal_y)
    layout = ground.maps[index]
    corners = ground.corners[index, : layout.corners]
    onward = ground.onward[_cached_goal(ground, index, goal_x, goal_y)]
    lengths = ground.scratch[: layout.corners]
    for place, corner in enumerate(corners):
        there = line_length(x, y, corner.x, corner.y)
        may_bend = (there > 0) & grazes(corner, x, y, layout.margin)
        lengths[place] = there + onward[place] if may_bend else math.inf
    while True:
        best = STRAIGHT
        shortest = NO_WAY
        for place in range(len(lengths)):
            if lengths[place] < shortest:
                best = place
                shortest = lengths[place]
        if best == STRAIGHT or is_clear(ground, index, x, y, corners[best].x, corners[best].y):
            return best, shortest
        lengths[best] = math.inf


@helper
def _cached_goal(ground: Ground, index: int, x: float, y: float) -> int:
    """The row of `onward` that has the shortest way from each corner to a goal."""
    layout = ground.maps[index]
    slot = _hash(float(index), x, y) & (len(ground.goals) - 1)
    goal = ground.goals[slot]
    onward = ground.onward[slot, : layout.corners]
    if goal.x == x and goal.y == y and goal.map == index + 1:
        return slot
    goal.map = index + 1
    goal.x, goal.y = x, y
    fill(onward, math.inf)
    for last, corner in enumerate(ground.corners[index, : layout.corners]):
        if grazes(corner, x, y, layout.margin) and is_clear(
            ground, index, corner.x, corner.y, x, y
        ):
            rest = line_length(corner.x, corner.y, x, y)
            between = ground.between[index, last]
            for place in range(len(onward)):
                onward[place] = min(onward[place], between[place] + rest)
    return slot


@helper
def _place_at(ground: Ground, index: int, x: float, y: float) -> int:
    nearest = 0
    least = math.inf
    for place, spot in enumerate(ground.places[index, : ground.maps[index].places]):
        squared = (spot.x - x) ** 2 + (spot.y - y) ** 2
        if squared < least:
            nearest = place
            least = squared
    return nearest


@inline
def _hash(start: float, x: float, y: float) -> int:
    return scramble(int(np.float64(start + math.pi * x + math.e * y).view(np.int64)), 0)
