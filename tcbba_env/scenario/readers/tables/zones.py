"""The polygons of a GeoJSON file, as zones."""

from collections.abc import Iterator
from typing import Any

from tcbba_env.scenario import limits
from tcbba_env.scenario.readers.drafts import Draft, Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.tables.columns import known_kind
from tcbba_env.scenario.readers.tables.coupling import loosely
from tcbba_env.scenario.readers.tables.headings import plain
from tcbba_env.support.errors import InputError, brief

WAY_OUT = 'to read the file without its polygons, put "zones": false beside "features"'
_MARKS = ("zone", "nofly", "noflyzone", "keepout", "obstacle", "exclusion")


def zones_of(feature: dict[str, Any], place: str) -> list[Entry]:
    """One for each of its polygons, still in degrees. The area of a task is no zone."""
    given = feature.get("properties")
    properties = {plain(key): it for key, it in given.items()} if isinstance(given, dict) else {}
    kinds = [str(properties.get(key)) for key in ("kind", "type")]
    if any(map(known_kind, kinds)):
        return []
    values = {key: properties[key] for key in ("types", "type") if properties.get(key)}
    values["is_marked"] = any(plain(kind) in _MARKS for kind in kinds)
    zones = []
    for outline, *holes in _polygons(feature.get("geometry")):
        if holes:
            warn(place, "a zone has no holes, so those of this polygon are barred too")
        zones.append(Entry(place, values | {"polygon": _corners(outline, place)}))
    return zones


def _polygons(geometry: Any) -> Iterator[list[Any]]:
    match geometry:
        case {"type": "Polygon", "coordinates": [_, *_] as rings}:
            yield list(rings)
        case {"type": "MultiPolygon", "coordinates": list(parts)}:
            for rings in parts:
                yield from _polygons({"type": "Polygon", "coordinates": rings})
        case {"type": "GeometryCollection", "geometries": list(parts)}:
            for part in parts:
                yield from _polygons(part)


def _corners(ring: Any, place: str) -> list[tuple[float, float]]:
    corners = []
    for position in ring if isinstance(ring, list) and ring else [ring]:
        match position:
            case [int() | float() as lon, int() | float() as lat, *_] if (
                abs(lon) <= 360 and abs(lat) <= 90
            ):
                corners.append((lon, lat))
            case _:
                raise InputError(f"{place}: expected a corner [lon, lat], got {brief(position)}")
    return corners


def settle_zones(draft: Draft, points: list[Entry], types: dict[str, str]) -> None:
    """Once all is in metres. `types` has the spelling of each type that the points name."""
    zones = [zone for zone in draft.zones if not _is_outline(zone, points)]
    if sum(len(zone.values["polygon"]) - 1 for zone in zones) > limits.CORNERS:
        cause = f"the polygons have more than the limit of {limits.CORNERS:,} corners for zones"
        if draft.agents or any(zone.values["is_marked"] for zone in zones):
            raise InputError(f"{draft.source}: {cause}; simplify them, or {WAY_OUT}")
        warn(draft.source, f"{cause}, so all are ignored and agents fly straight through them")
        zones = []  # As of an export with a town's buildings.
    if unmarked := [zone for zone in zones if not zone.values["is_marked"]]:
        others = f" (as are {len(unmarked) - 1:,} more)" * (len(unmarked) > 1)
        warn(
            unmarked[0].place,
            f"this polygon is read as a zone{others}, which agents fly round; version 0.2 ignored "
            f'polygons. Give each the property "kind": "zone" if that is right, or {WAY_OUT}',
        )
    draft.zones = [
        Entry(zone.place, {"polygon": zone.values["polygon"], "types": _barred(zone, types)})
        for zone in zones
    ]


def _is_outline(zone: Entry, points: list[Entry]) -> bool:
    """Maps often have the site's boundary."""
    if zone.values["is_marked"] or not all(is_inside(zone, point.values) for point in points):
        return False
    warn(zone.place, "this polygon holds every point, so it is taken for an outline, not a zone")
    return True


def is_inside(zone: Entry, point: dict[str, Any]) -> bool:
    import shapely  # Few missions need it.

    corners = zone.values["polygon"]
    return len(corners) > 3 and shapely.contains_xy(
        shapely.polygons(corners), point["x"], point["y"]
    )


def _barred(zone: Entry, types: dict[str, str]) -> list[str] | None:
    """`type` counts only if it names agents' types, since maps use the word for much else."""
    given = zone.values.get("types") or zone.values.get("type") or []
    parts = (
        given
        if isinstance(given, list)
        else str(given).replace(";", "|").replace(",", "|").split("|")
    )
    names = [str(part).strip() for part in parts]
    if "types" not in zone.values and not all(loosely(name) in types for name in names):
        return None
    return [types.get(loosely(name), name) for name in names] or None
