"""The ground as kernels see it: k maps, one for each terrain. Rows are padded to the longest."""

from typing import NamedTuple

from tcbba_env.jit import Array, Record, by_reference

NO_WAY = 1e15  # The length of a way that does not exist. Infinity would turn sums into NaN.


class Map(Record):
    """How much of each array a map uses."""

    outlines: int
    corners: int
    places: int
    has_holes: bool  # Its zones wall some ground in.
    margin: float  # Its edges lie this far inside the zones, so that rounding blocks no way.


class Outline(Record):
    """A closed line of edges, round a zone or a hole in one, and its bounding box."""

    first: int
    end: int
    least_x: float
    least_y: float
    most_x: float
    most_y: float


class Edge(Record):
    """The zone is on its left."""

    x: float
    y: float
    next_x: float
    next_y: float


class Corner(Record):
    """A convex corner of a zone. Shortest ways bend only at these."""

    x: float
    y: float
    # Unit vectors along its two edges:
    back_x: float
    back_y: float
    on_x: float
    on_y: float


class Spot(Record):
    x: float
    y: float


class Way(Record):
    """One that has been worked out."""

    map: int  # Its index plus 1, or 0 for a blank.
    x: float
    y: float
    goal_x: float
    goal_y: float
    length: float


class Goal(Record):
    """One whose distance from every corner has been worked out."""

    map: int  # As in a `Way`.
    x: float
    y: float


@by_reference
class Ground(NamedTuple):
    maps: Array  # Map[k]
    outlines: Array  # Outline[k, :]
    edges: Array  # Edge[k, :]
    corners: Array  # Corner[k, V]
    between: Array  # float64[k, V, V]: the shortest way from each corner to each
    places: Array  # Spot[k, N]
    seconds: Array  # float64[k, N, N]
    # Caches, in which a newcomer replaces whatever has the same hash:
    ways: Array  # Way[a power of 2]
    goals: Array  # Goal[a power of 2]
    onward: Array  # float64[goals, V]: the shortest way from each corner to that goal
    scratch: Array  # float64[V]
