"""Puts a table in longitude and latitude on a flat map around its centre."""

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario.degrees import centre_of, to_metres
from tcbba_env.scenario.readers.drafts import Draft, Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.support.errors import InputError

_FAITHFUL_RADIUS = 500_000.0  # Within it, distances are right to about 0.1%.


def project(entries: list[Entry], draft: Draft) -> None:
    """Give the entries an x and y for their lon and lat, and likewise for their end points.

    The draft's zones follow, and have no say in where the centre is.
    """
    places = [
        (entry.values, prefix, _degrees(entry, f"{prefix}lon"), _degrees(entry, f"{prefix}lat"))
        for entry in entries
        for prefix in ("", "end_")
        if not prefix or entry.values.keys() & {"end_lon", "end_lat"}
    ]
    degrees = [place[2:] for place in places]
    origin = centre_of(degrees)
    metres = to_metres(degrees, origin)
    for (values, prefix, _, _), (x, y) in zip(places, _rounded(metres), strict=True):
        values.update({f"{prefix}x": x, f"{prefix}y": y})
    for zone in draft.zones:
        zone.values["polygon"] = _rounded(to_metres(zone.values["polygon"], origin))
    draft.settings["origin"] = draft.source, [round(angle, 10) + 0.0 for angle in origin]
    if (radius := np.hypot(*metres.T).max()) > _FAITHFUL_RADIUS:
        warn(
            draft.source,
            f"the places lie up to {radius / 1000:,.0f} km from their centre, so a flat map "
            "stretches some distances by more than 0.1%; look for a mistyped or swapped position",
        )


def _rounded(metres: Array) -> list[tuple[float, float]]:
    """To the millimetre, so that the last digits of a machine's sine do not show."""
    return [(round(x, 3) + 0.0, round(y, 3) + 0.0) for x, y in metres.tolist()]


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
