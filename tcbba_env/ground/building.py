"""From terrains to the arrays that kernels read."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tcbba_env.ground.sight import grazes, is_clear, is_inside, line_length
from tcbba_env.ground.state import NO_WAY, Corner, Edge, Goal, Ground, Map, Outline, Spot, Way
from tcbba_env.ground.terrain import Point, Terrain
from tcbba_env.ground.ways import has_table, measure
from tcbba_env.jit import Array, kernel

CACHED_WAYS = 2**16
CACHED_GOALS = 2**11
# A map's margin, as a share of the zones' extent or of their distance from (0, 0).
MARGIN_BY_EXTENT = 1e-10
MARGIN_BY_DISTANCE = 1e-12


class _Shapes(NamedTuple):
    outlines: Array
    edges: Array
    corners: Array
    margin: float
    has_holes: bool


def new_ground(terrains: Sequence[Terrain]) -> Ground:
    """A map for each terrain."""
    return with_empty_caches(_survey(tuple(terrains)))


def with_empty_caches(ground: Ground) -> Ground:
    """Kernels write to the caches, so two threads must not share them."""
    corners = ground.corners.shape[1]
    return ground._replace(
        ways=Way.zeros(CACHED_WAYS),
        goals=Goal.zeros(CACHED_GOALS),
        onward=np.empty((CACHED_GOALS, corners)),
        scratch=np.empty(corners),
    )


def reachable(ground: Ground, index: int, start: Point, goals: Array) -> Array:
    """bool[goals]: which of some rows with an x and a y can be reached on a map."""
    spots = Spot.zeros(len(goals))
    spots["x"], spots["y"] = goals["x"], goals["y"]
    answers = np.empty(len(goals), bool)
    _find_reachable(ground, index, float(start[0]), float(start[1]), spots, answers)
    return answers


@kernel
def _find_reachable(
    ground: Ground, index: int, x: float, y: float, goals: Array, answers: Array
) -> None:
    for place, goal in enumerate(goals):
        if has_table(ground, index) or not ground.maps[index].has_holes:
            answers[place] = not is_inside(ground, index, goal.x, goal.y)
        else:
            answers[place] = measure(ground, index, x, y, goal.x, goal.y) < NO_WAY


@lru_cache(maxsize=4)
def _survey(terrains: tuple[Terrain, ...]) -> Ground:
    shapes = [_shapes(terrain.zones) for terrain in terrains]
    maps = Map.zeros(len(terrains))
    maps["outlines"] = [len(shape.outlines) for shape in shapes]
    maps["corners"] = [len(shape.corners) for shape in shapes]
    maps["margin"] = [shape.margin for shape in shapes]
    maps["has_holes"] = [shape.has_holes for shape in shapes]
    maps["places"] = [len(terrain.places) for terrain in terrains]
    corners, places = maps["corners"].max(), maps["places"].max()
    ground = Ground(
        maps,
        _padded([shape.outlines for shape in shapes]),
        _padded([shape.edges for shape in shapes]),
        _padded([shape.corners for shape in shapes]),
        between=np.zeros((len(maps), corners, corners)),
        places=_padded([np.array(list(terrain.places), Spot.dtype) for terrain in terrains]),
        seconds=np.zeros((len(maps), places, places)),
        ways=Way.zeros(0),
        goals=Goal.zeros(0),
        onward=np.empty((0, 0)),
        scratch=np.empty(0),
    )
    for index, terrain in enumerate(terrains):
        if count := len(terrain.places):
            ground.seconds[index, :count, :count] = terrain.seconds
        elif terrain.zones:
            _connect_corners(ground, index)
    return ground


def _padded(rows: list[Array]) -> Array:
    table = np.zeros((len(rows), max(map(len, rows))), rows[0].dtype)
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table


def _connect_corners(ground: Ground, index: int) -> None:
    from scipy.sparse import csgraph, csr_array  # Slow to load, and few missions need it.

    count = ground.maps["corners"][index]
    _join_corners_in_sight(ground, index)
    lines = ground.between[index, :count, :count]
    lines[:] = csgraph.shortest_path(csr_array(lines), directed=False)


@kernel
def _join_corners_in_sight(ground: Ground, index: int) -> None:
    layout = ground.maps[index]
    corners = ground.corners[index, : layout.corners]
    for one, first in enumerate(corners):
        for other, second in enumerate(corners[:one]):
            is_taut = grazes(first, second.x, second.y, layout.margin)
            is_taut &= grazes(second, first.x, first.y, layout.margin)
            if is_taut and is_clear(ground, index, first.x, first.y, second.x, second.y):
                ground.between[index, one, other] = line_length(
                    first.x, first.y, second.x, second.y
                )


@lru_cache(maxsize=4)
def merged(zones: tuple[tuple[Point, ...], ...]) -> Any:
    """One shapely geometry. Zones that overlap or share an edge leave no way between them."""
    import shapely  # Few missions need it.

    points = [point for zone in zones for point in zone]
    rings = np.repeat(np.arange(len(zones)), [len(zone) for zone in zones])
    return shapely.union_all(shapely.polygons(shapely.linearrings(points, indices=rings)))


def _shapes(zones: tuple[tuple[Point, ...], ...]) -> _Shapes:
    if not zones:
        return _Shapes(Outline.zeros(0), Edge.zeros(0), Corner.zeros(0), 0.0, False)
    import shapely

    union = shapely.orient_polygons(shapely.remove_repeated_points(merged(zones)))
    points, rings = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(union)), return_index=True
    )
    is_open = np.append(rings[1:] == rings[:-1], False)  # A ring repeats its first point.
    points, rings = points[is_open], rings[is_open]
    firsts = np.flatnonzero(np.diff(rings, prepend=-1))
    ends = np.append(firsts[1:], len(points))
    following = np.arange(1, len(points) + 1)
    following[ends - 1] = firsts
    on = points[following] - points
    on /= np.hypot(*on.T)[:, None]
    back = np.empty_like(on)
    back[following] = -on

    margin = max(
        MARGIN_BY_EXTENT * np.ptp(points, axis=0).max(), MARGIN_BY_DISTANCE * abs(points).max()
    )
    inward = (on - back)[:, ::-1] * (-1, 1)  # The sum of the two edges' normals.
    inner = points + 2 * margin * inward / np.maximum((inward**2).sum(axis=1), 1e-8)[:, None]
    outlines = Outline.zeros(len(firsts))
    outlines["first"], outlines["end"] = firsts, ends
    outlines["least_x"], outlines["least_y"] = np.minimum.reduceat(inner, firsts).T
    outlines["most_x"], outlines["most_y"] = np.maximum.reduceat(inner, firsts).T
    is_convex = on[:, 0] * back[:, 1] - on[:, 1] * back[:, 0] > 0
    return _Shapes(
        outlines,
        np.hstack((inner, inner[following])).reshape(-1).view(Edge.dtype),
        np.hstack((points, back, on))[is_convex].reshape(-1).view(Corner.dtype),
        float(margin),
        has_holes=len(firsts) > shapely.get_num_geometries(union),
    )
