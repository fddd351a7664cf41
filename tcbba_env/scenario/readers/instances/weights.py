"""TSPLIB's distances that are no straight lines, as a square of whole numbers."""

from collections.abc import Callable

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario.readers.instances.lines import Line
from tcbba_env.support.errors import InputError, brief

# Which entries a format lists, row by row. A triangle by columns is the other one by rows.
_LISTED: dict[str, Callable[[Array, Array], Array]] = {
    "FULL_MATRIX": lambda row, column: row >= 0,
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), np.less),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), np.greater),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), np.less_equal),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), np.greater_equal),
}
# As TSPLIB has them, since its published lengths depend on the last digit.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


def pseudo_euclidean(points: Array) -> Array:
    """ATT"""
    squares = ((points[:, None] - points) ** 2).sum(axis=2)
    return np.asarray(np.ceil(np.sqrt(squares / 10)))


def geographical(points: Array) -> Array:
    """GEO, in kilometres. A point is a latitude and a longitude, each written as DDD.MM."""
    whole = np.trunc(points)
    lat, lon = (_PI * (whole + 5 * (points - whole) / 3) / 180).T
    across = np.cos(lon[:, None] - lon)
    cosine = (1 + across) * np.cos(lat[:, None] - lat) - (1 - across) * np.cos(lat[:, None] + lat)
    return np.asarray(np.trunc(_EARTH_RADIUS * np.arccos((cosine / 2).clip(-1, 1)) + 1))


def explicit(layout: Line, heading: Line, rows: list[Line], count: int) -> Array:
    """From the lines of EDGE_WEIGHT_FORMAT and EDGE_WEIGHT_SECTION, and the rows below that."""
    name = " ".join(layout.words).upper()
    if name not in _LISTED:
        raise InputError(
            f"{layout.place}: unknown EDGE_WEIGHT_FORMAT {brief(name)}; "
            f"choose from {', '.join(_LISTED)}"
        )
    is_listed = _LISTED[name](*np.indices((count, count)))
    numbers = [
        int(word)
        if word.isascii() and word.isdigit() and len(word) < 10
        else row.number("weight", word)
        for row in rows
        for word in row.words
    ]
    if len(numbers) != is_listed.sum():
        raise InputError(
            f"{heading.place}: {name} for {count:,} nodes has {is_listed.sum():,} weights, but "
            f"{len(numbers):,} follow"
        )
    weights = np.zeros((count, count))
    weights[is_listed] = numbers
    return np.where(is_listed, weights, weights.T)


def layout_for(weights: Array) -> Array:
    """Points for the viewer, about as far apart as the weights say: classical scaling."""
    squares = (np.minimum(weights, weights.T).clip(0, 1e9) * (1 - np.eye(len(weights)))) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(np.pad(-centred / 2, (0, 1)))  # One node has two axes too.
    points = vectors[:-1, :-3:-1] * np.sqrt(values[:-3:-1].clip(min=0))
    return np.asarray((points * np.where(points[0] < 0, -1, 1)).round(1) + 0.0)


def kept_apart(points: Array) -> Array:
    """A scenario takes places at one point for one place."""
    taken: set[tuple[float, ...]] = set()
    moved = points.copy()
    for point in moved:
        while tuple(point) in taken:
            point[0] += 0.125
        taken.add(tuple(point))
    return moved
