"""GeoJSON as a table: a row for each point, and a column for each of its properties."""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from tcbba_env.scenario import limits
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.tables.headings import COLUMN_NAMES, SETTING_NAMES
from tcbba_env.scenario.readers.tables.sheet import Row, Sheet, trimmed
from tcbba_env.support.errors import InputError, brief

_SHAPES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection")
_TYPES = ("FeatureCollection", "Feature", "Point", "MultiPoint", *_SHAPES)
_MEMBERS = ("type", "features", "crs", "bbox", "geometry", "properties", "coordinates", "id")
# WGS 84, and the European and North American systems that lie within two metres of it.
_IN_DEGREES = ("CRS84", "4326", "4979", "4258", "4269")


def is_geojson(data: Any) -> bool:
    return isinstance(data, dict) and "agents" not in data and data.get("type") in _TYPES


def geojson_sheet(data: dict[str, Any], source: str) -> Sheet:
    """The file's own members, such as "horizon", are the settings above the table."""
    _check_reference_system(data.get("crs"), source)
    points = list(_points(data, source))
    if not points:
        raise InputError(f"{source}: this GeoJSON holds no points; mark each task with a Point")
    headings = dict.fromkeys(key for _, cells in points for key in cells)
    if len(headings) > limits.COLUMNS:
        raise InputError(f"{source}: more properties than the limit of {limits.COLUMNS} columns")
    settings = [
        Row(0, trimmed([key, _text(value)]))
        for key, value in ({"decimal": "point"} | data).items()
        if key not in _MEMBERS and (SETTING_NAMES.meaning(key) or type(value) in (int, float))
    ]
    body = [
        Row(number, trimmed([_text(cells.get(heading)) for heading in headings]))
        for number, cells in points
    ]
    return Sheet(source, ",", settings, Row(0, list(headings)), body, "feature", is_typed=False)


def _check_reference_system(crs: Any, source: str) -> None:
    match crs:
        case {"properties": {"name": str(name)}} if name.upper().endswith(_IN_DEGREES):
            pass
        case {"properties": named}:
            raise InputError(
                f"{source}: crs: the positions are in the system {brief(named)}; "
                "export them in longitude and latitude (WGS 84, EPSG:4326)"
            )


def _points(data: dict[str, Any], source: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """The number of each point's feature, and its cells by heading."""
    features = {"FeatureCollection": data.get("features"), "Feature": [data]}.get(
        data["type"], [{"geometry": data}]
    )
    if not isinstance(features, list):
        raise InputError(f"{source}: features: must be a list, got {brief(features)}")
    skipped, count = [], 0
    for number, feature in enumerate(features, 1):
        place = f"{source}: feature {number}"
        if not (positions := _positions(feature, place)):
            skipped.append(number)
            continue
        if (count := count + len(positions)) > limits.ROWS:
            raise InputError(f"{source}: more points than the limit of {limits.TASKS:,} tasks")
        properties = _properties(feature, place)
        for index, position in enumerate(positions, 1):
            match position:
                case [int() | float() as lon, int() | float() as lat, *_]:
                    cells = {"lon": lon, "lat": lat} | properties
                case _:
                    raise InputError(f"{place}: expected [lon, lat], got {brief(position)}")
            if len(positions) > 1:  # The points of one feature need ids of their own.
                cells |= {key: f"{_text(cells[key])} {index}" for key in cells if _is(key, "id")}
            yield number, cells
    if skipped and count:
        warn(source, f"ignored the features that are not points: {brief(skipped)}")


def _positions(feature: Any, place: str) -> list[Any]:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": position}}:
            return [position]
        case {"geometry": {"type": "MultiPoint", "coordinates": list(positions)}}:
            return positions
        case {"geometry": {"type": shape}} if shape in _SHAPES:
            return []
        case {"geometry": None}:
            return []
    raise InputError(f"{place}: expected a feature with a geometry, got {brief(feature)}")


def _properties(feature: dict[str, Any], place: str) -> dict[str, Any]:
    given = feature.get("properties") or {}
    if not isinstance(given, dict):
        raise InputError(f"{place}: properties: must be an object, got {brief(given)}")
    # Exports often repeat the position among the properties.
    return {
        key: value
        for key, value in ({"id": feature.get("id")} | given).items()
        if value is not None and not _is(key, "x", "y", "lon", "lat")
    }


@lru_cache(limits.COLUMNS)
def _is(heading: str, *fields: str) -> bool:
    return (meaning := COLUMN_NAMES.meaning(heading)) is not None and meaning.field in fields


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "|".join(map(_text, value))
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)
