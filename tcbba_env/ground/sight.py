"""Which straight lines keep out of a map's zones."""

import math

from tcbba_env.ground.state import Corner, Edge, Ground, Outline
from tcbba_env.jit import helper, inline


@helper
def is_clear(ground: Ground, index: int, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether a straight line crosses no edge."""
    for outline in ground.outlines[index, : ground.maps[index].outlines]:
        if _boxes_overlap(outline, x, y, to_x, to_y):
            for edge in ground.edges[index, outline.first : outline.end]:
                if _crosses(edge, x, y, to_x, to_y):
                    return False
    return True


@helper
def is_inside(ground: Ground, index: int, x: float, y: float) -> bool:
    """A ray from a point inside a zone crosses an odd number of edges."""
    inside = False
    for outline in ground.outlines[index, : ground.maps[index].outlines]:
        if _boxes_overlap(outline, x, y, x, y):
            for edge in ground.edges[index, outline.first : outline.end]:
                if (edge.y > y) != (edge.next_y > y):
                    is_left = _turn(edge.x, edge.y, edge.next_x, edge.next_y, x, y) > 0
                    inside ^= is_left == (edge.next_y > y)
    return inside


@helper
def way_out(ground: Ground, index: int, x: float, y: float) -> tuple[float, float]:
    """The nearest point on a zone's border, for one inside."""
    layout = ground.maps[index]
    nearest = math.inf
    out_x, out_y = x, y
    for edge in ground.edges[index, : ground.outlines[index, layout.outlines - 1].end]:
        across, down = edge.next_x - edge.x, edge.next_y - edge.y
        length = math.sqrt(across * across + down * down)
        share = ((x - edge.x) * across + (y - edge.y) * down) / (length * length)
        share = min(max(share, 0.0), 1.0)
        foot_x = edge.x + share * across + layout.margin * down / length
        foot_y = edge.y + share * down - layout.margin * across / length
        gap = line_length(x, y, foot_x, foot_y)
        if gap < nearest:
            nearest = gap
            out_x, out_y = foot_x, foot_y
    return out_x, out_y


@inline
def grazes(corner: Corner, x: float, y: float, margin: float) -> bool:
    """Whether the line from a point has both edges of a corner on one side, as a taut string."""
    across, down = corner.x - x, corner.y - y
    back = across * corner.back_y - down * corner.back_x
    on = across * corner.on_y - down * corner.on_x
    return (min(back, on) >= -2 * margin) | (max(back, on) <= 2 * margin)


@inline
def line_length(x: float, y: float, to_x: float, to_y: float) -> float:
    across, down = to_x - x, to_y - y
    return math.sqrt(across * across + down * down)


@inline
def _boxes_overlap(outline: Outline, x: float, y: float, to_x: float, to_y: float) -> bool:
    across = (min(x, to_x) <= outline.most_x) & (max(x, to_x) >= outline.least_x)
    return across & (min(y, to_y) <= outline.most_y) & (max(y, to_y) >= outline.least_y)


@inline
def _crosses(edge: Edge, x: float, y: float, to_x: float, to_y: float) -> bool:
    """A point on a line counts as right of it, so nothing slips through between two edges."""
    start_is_left = _turn(x, y, to_x, to_y, edge.x, edge.y) > 0
    if start_is_left == (_turn(x, y, to_x, to_y, edge.next_x, edge.next_y) > 0):
        return False
    origin_is_left = _turn(edge.x, edge.y, edge.next_x, edge.next_y, x, y) > 0
    return origin_is_left != (_turn(edge.x, edge.y, edge.next_x, edge.next_y, to_x, to_y) > 0)


@inline
def _turn(x: float, y: float, to_x: float, to_y: float, point_x: float, point_y: float) -> float:
    """Above 0 if the point is left of the line."""
    return (to_x - x) * (point_y - y) - (to_y - y) * (point_x - x)
