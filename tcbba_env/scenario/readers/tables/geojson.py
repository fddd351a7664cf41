"""GeoJSON as a table, with a row for each point and a column for each property; and zones."""

import json
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from tcbba_env.scenario import limits
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.drafts import Entry, Settings
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.tables.assembly import assemble
from tcbba_env.scenario.readers.tables.coupling import type_in_heading
from tcbba_env.scenario.readers.tables.headings import COLUMN_NAMES, SETTING_NAMES
from tcbba_env.scenario.readers.tables.sheet import Row, Sheet, trimmed
from tcbba_env.scenario.readers.tables.zones import zones_of
from tcbba_env.scenario.readers.unsupported import OUR_PLAN
from tcbba_env.support.errors import InputError, InputWarning, brief

_SHAPES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")
_TYPES = ("FeatureCollection", "Feature", "Point", "MultiPoint", "GeometryCollection", *_SHAPES)
_MEMBERS = ("type", "features", "crs", "bbox", "geometry", "geometries", "coordinates", "id")
_CREDITS = ("generator", "copyright", "timestamp", "attribution", "licence", "license")
_MOST_NAMED = 20
# WGS 84, and the European and North American systems that lie within two metres of it.
_IN_DEGREES = ("CRS84", "4326", "4979", "4258", "4269")


def is_geojson(data: Any) -> bool:
    return isinstance(data, dict) and "agents" not in data and data.get("type") in _TYPES


def read_geojson(data: dict[str, Any], source: str, agents: int | None) -> Scenario:
    """An export's properties were not named for us, so those that do not fit are left out.

    A file that marks agents was made for us, and there the same would hide a slip.
    """
    if "tcbba_plan" in data:
        raise InputError(f"{source}: this is {OUR_PLAN}")
    _check_reference_system(data.get("crs"), source)
    features = _features(data, source)
    zones = {
        number: zones_of(feature, f"{source}: feature {number}")
        for number, feature in enumerate(features, 1)
        if isinstance(feature, dict) and data.get("zones") is not False
    }
    points = list(_points(features, source, {number for number in zones if zones[number]}))
    if not points:
        raise InputError(f"{source}: this GeoJSON holds no points; mark each task with a Point")
    preamble, settings = _settings(data, source)

    def read(headings: list[str], fleet: int | None, zones: Sequence[Entry] = ()) -> Scenario:
        headings = ["lon", "lat", *headings]
        body = [
            Row(number, trimmed([_text(cells.get(heading)) for heading in headings]))
            for number, cells in points
        ]
        sheet = Sheet(source, ",", preamble, Row(0, headings), body, "feature", is_typed=False)
        return assemble({"task": sheet}, source, fleet, settings, zones)

    properties = list(dict.fromkeys(key for _, cells in points for key in cells))[2:]
    types = {
        name.casefold()
        for _, cells in points
        for key, value in cells.items()
        if _is(key, "type")
        for name in _text(value).split("|")
    }
    # No export has these by chance, and a plan that lacks them would be another job's.
    rules = [it for it in properties if _is(it, "needs", "after") or type_in_heading(it, types)]
    known = [it for it in properties if COLUMN_NAMES.meaning(it) or it in rules][: limits.COLUMNS]
    if unknown := [it for it in properties if it not in known]:
        warn(source, f"ignored unknown properties: {_some(unknown)}")
    is_mission = any(cells.get("kind") in ("agent", "depot") for _, cells in points)
    if not is_mission:
        others = [it for it in known if it not in rules]
        fitting = _fitting(others, lambda headings: read(headings, agents or 1))
        known = fitting + [it for it in known if it in rules]
    return read(known, agents, [zone for own in zones.values() for zone in own])


def _fitting(headings: list[str], read: Callable[[list[str]], object]) -> list[str]:
    """Those of `headings` that can be read together. Each other one gets a warning."""

    def mistake(tried: list[str]) -> InputError | None:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            try:
                read(tried)
            except InputError as error:
                return error
        return None

    if not mistake(headings) or mistake([]):  # In the second case, the fault lies elsewhere.
        return headings
    ends = [it for it in headings if _is(it, "end_lon", "end_lat")]
    others = sorted((it for it in headings if it not in ends), key=lambda it: not _is(it, "kind"))
    kept: list[str] = []
    for group in [*([it] for it in others), ends]:
        if error := mistake([*kept, *group]):
            cause = str(error).splitlines()[0]
            message = f"{cause}; so {_some(group)} is ignored in all features"
            warnings.warn(message, InputWarning, stacklevel=1)
        else:
            kept += group
    return kept


def _settings(data: dict[str, Any], source: str) -> tuple[list[Row], Settings]:
    """The file's own members: some as rows above a table, and some as in a scenario's JSON."""
    preamble = [Row(0, ["decimal", "point"])]
    settings: Settings = {}
    ignored = []
    for key, value in data.items():
        if key == "network" and isinstance(value, dict):
            settings |= {f"network.{name}": (source, it) for name, it in value.items()}
        elif key == "name" and not (isinstance(value, str) and len(value) <= limits.NAME_LENGTH):
            ignored.append(key)
        elif key == "zones" and isinstance(value, bool):
            continue
        elif SETTING_NAMES.meaning(key):
            preamble.append(Row(0, trimmed([key, _text(value)])))
        elif key not in (*_MEMBERS, *_CREDITS) and (
            key != "properties" or data["type"] != "Feature"
        ):
            ignored.append(key)
    if ignored:
        warn(source, f"ignored what is no setting: {_some(ignored)}")
    return preamble, settings


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(brief, names[:_MOST_NAMED])) + more


def _check_reference_system(crs: Any, source: str) -> None:
    match crs:
        case {"properties": {"name": str(name)}} if name.upper().endswith(_IN_DEGREES):
            pass
        case {"properties": named}:
            raise InputError(
                f"{source}: crs: the positions are in the system {brief(named)}; "
                "export them in longitude and latitude (WGS 84, EPSG:4326)"
            )


def _features(data: dict[str, Any], source: str) -> list[Any]:
    features = {"FeatureCollection": data.get("features"), "Feature": [data]}.get(
        data["type"], [{"geometry": data}]
    )
    if not isinstance(features, list):
        raise InputError(f"{source}: features: must be a list, got {brief(features)}")
    return features


def _points(
    features: list[Any], source: str, zones: set[int]
) -> Iterator[tuple[int, dict[str, Any]]]:
    """The number of each point's feature, and its cells by heading. `zones` are not skipped."""
    skipped, count = [], 0
    for number, feature in enumerate(features, 1):
        place = f"{source}: feature {number}"
        if not (positions := _positions(feature, place)):
            skipped += [number] * (number not in zones)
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
            return [] if position == [] else [position]
        case {"geometry": {"type": "GeometryCollection", "geometries": list(parts)}}:
            return [it for part in parts for it in _positions({"geometry": part}, place)]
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
    # Exports often repeat the position and the id among the properties.
    return {
        key: value
        for key, value in ({"id": feature.get("id")} | given).items()
        if value is not None
        and not _is(key, "x", "y", "lon", "lat")
        and (key, value) != ("@id", feature.get("id"))
    }


@lru_cache(limits.COLUMNS)
def _is(heading: str, *fields: str) -> bool:
    return (meaning := COLUMN_NAMES.meaning(heading)) is not None and meaning.field in fields


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "|".join(map(_text, value))
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)
