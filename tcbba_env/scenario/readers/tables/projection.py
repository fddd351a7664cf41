"""From longitude and latitude to metres east and north of a mission's centre.

This is the azimuthal equidistant projection: it keeps distances from the centre, and stretches
the others a little, the more the farther out they lie.
"""

import numpy as np
from numpy.typing import NDArray

from tcbba_env.scenario.readers.drafts import Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.support.errors import InputError

# The WGS 84 ellipsoid, which GPS and GeoJSON use.
_EQUATORIAL_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
_MEAN_RADIUS = 6_371_000.0
_FAITHFUL_RADIUS = 500_000.0  # Within it, distances are right to about 0.1%.


def project(entries: list[Entry], source: str) -> None:
    """Give the entries an x and y for their lon and lat, and likewise for their end points."""
    places = [
        (entry.values, prefix, _degrees(entry, f"{prefix}lon"), _degrees(entry, f"{prefix}lat"))
        for entry in entries
        for prefix in ("", "end_")
        if not prefix or entry.values.keys() & {"end_lon", "end_lat"}
    ]
    metres = _to_metres(*np.radians([place[2:] for place in places]).T)
    for (values, prefix, _, _), (x, y) in zip(places, metres.tolist(), strict=True):
        # To the millimetre, so that the last digits of a machine's sine do not show.
        values.update({f"{prefix}x": round(x, 3) + 0.0, f"{prefix}y": round(y, 3) + 0.0})
    if (radius := np.hypot(*metres.T).max()) > _FAITHFUL_RADIUS:
        warn(
            source,
            f"the places lie up to {radius / 1000:,.0f} km from their centre, so a flat map "
            "stretches some distances by more than 0.1%; look for a mistyped or swapped position",
        )


def _degrees(entry: Entry, key: str) -> float:
    place, limit = entry.place_of(key), 90 if key.endswith("lat") else 360
    if key not in entry.values:
        raise InputError(f"{place}: is missing")
    if abs(degrees := float(entry.values.pop(key))) > limit:
        raise InputError(
            f"{place}: must be from -{limit} to {limit} degrees, got {degrees:g}; "
            "longitude and latitude may be swapped, or be metres, which belong under x and y"
        )
    return degrees


def _to_metres(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.float64]:
    # A mean of directions, unlike one of angles, also holds across the date line and the poles.
    x, y, z = _upward(lon, lat).mean(axis=0)
    lon0, lat0 = np.arctan2([y], [x]), np.arctan2([z], [np.hypot(x, y)])
    up, north = _upward(lon0, lat0)[0], _upward(lon0, lat0 + np.pi / 2)[0]
    chords = _position(lon, lat) - _position(lon0, lat0)
    eastward, northward, upward = (chords @ axis for axis in (np.cross(north, up), north, up))
    arc = _MEAN_RADIUS * np.arctan2(np.hypot(eastward, northward), _MEAN_RADIUS + upward)
    bearing = np.arctan2(eastward, northward)
    return np.column_stack([arc * np.sin(bearing), arc * np.cos(bearing)])


def _upward(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _position(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.float64]:
    """In metres from the Earth's centre."""
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    return _upward(lon, lat) * np.outer(radius, [1, 1, 1 - _ECCENTRICITY_SQUARED])
