"""Between longitude and latitude, and metres east and north of an origin.

This is the azimuthal equidistant projection: it keeps distances from the origin, and stretches
the others a little, the more the farther out they lie. Points are the rows of an array.
"""

import numpy as np
from numpy.typing import ArrayLike

from tcbba_env.jit import Array

# The WGS 84 ellipsoid, which GPS and GeoJSON use.
_EQUATORIAL_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
_AXES = _EQUATORIAL_RADIUS * np.sqrt([1, 1, 1 - _ECCENTRICITY_SQUARED])
_MEAN_RADIUS = 6_371_000.0


def centre_of(degrees: ArrayLike) -> tuple[float, float]:
    """A mean of directions, unlike one of angles, also holds across the date line and the poles."""
    x, y, z = _upward(*np.radians(degrees).T).mean(axis=0)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def to_metres(degrees: ArrayLike, origin: tuple[float, float]) -> Array:
    chords = _position(*np.radians(degrees).T) - _position(*np.radians(origin))
    eastward, northward, upward = _frame(origin) @ chords.T
    arc = _MEAN_RADIUS * np.arctan2(np.hypot(eastward, northward), _MEAN_RADIUS + upward)
    bearing = np.arctan2(eastward, northward)
    return np.column_stack([arc * np.sin(bearing), arc * np.cos(bearing)])


def to_degrees(metres: ArrayLike, origin: tuple[float, float]) -> Array:
    """The exact inverse: where the ray at that bearing and angle leaves the ellipsoid."""
    x, y = np.transpose(metres)
    frame = _frame(origin)
    angle = np.hypot(x, y) / _MEAN_RADIUS
    bearing = np.arctan2(x, y)
    local = [np.sin(angle) * np.sin(bearing), np.sin(angle) * np.cos(bearing), np.cos(angle)]
    # In units of the ellipsoid's axes, so that it is the unit sphere.
    rays = np.column_stack(local) @ frame / _AXES
    source = (_position(*np.radians(origin))[0] - _MEAN_RADIUS * frame[2]) / _AXES
    square = (rays**2).sum(axis=1)
    along = rays @ source
    length = (np.sqrt(along**2 + square * (1 - source @ source)) - along) / square
    normals = (source + length[:, None] * rays) / _AXES
    lon = np.arctan2(normals[:, 1], normals[:, 0])
    lat = np.arctan2(normals[:, 2], np.hypot(normals[:, 0], normals[:, 1]))
    return np.asarray(np.degrees(np.column_stack([lon, lat])))


def _frame(origin: tuple[float, float]) -> Array:
    """East, north and up."""
    lon, lat = np.radians(origin)
    up = _upward(lon, lat)[0]
    north = _upward(lon, lat + np.pi / 2)[0]
    return np.array([np.cross(north, up), north, up])


def _upward(lon: Array, lat: Array) -> Array:
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _position(lon: Array, lat: Array) -> Array:
    """In metres from the Earth's centre."""
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    return np.asarray(_upward(lon, lat) * np.outer(radius, [1, 1, 1 - _ECCENTRICITY_SQUARED]))
