"""A whole fleet's plan as GeoJSON (RFC 7946) or GPX 1.1."""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from tcbba_env import __version__
from tcbba_env.allocators.saved_plan import GEOJSON_FORMAT
from tcbba_env.running.vehicles.itineraries import DECIMALS, Itinerary, Stop, in_degrees
from tcbba_env.scenario.model import Scenario

# For geojson.io and its like, which read the property `stroke`. From Okabe and Ito's palette.
_STROKES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000")


def geojson(scenario: Scenario, fleet: list[Itinerary]) -> str:
    features = [*_zones(scenario)]
    for index, itinerary in enumerate(fleet):
        features += _route(scenario, itinerary, _STROKES[index % len(_STROKES)])
    served = {stop.task for itinerary in fleet for stop in itinerary.stops}
    for task in scenario.tasks:
        if task.id not in served:
            (position,) = in_degrees(scenario, [(task.x, task.y)])
            features.append(_feature("Point", position, kind="unserved", task=task.id))
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    head = f'"type": "FeatureCollection", "tcbba_plan": {GEOJSON_FORMAT}'
    return f'{{{head}, "features": [\n{lines}\n]}}\n'


def _zones(scenario: Scenario) -> Iterator[dict[str, Any]]:
    for zone in scenario.zones:
        ring = in_degrees(scenario, anticlockwise(zone.polygon))
        yield _feature("Polygon", [[*ring, ring[0]]], kind="zone", types=zone.types)


def anticlockwise(corners: Any) -> Any:
    import shapely  # Few missions need it.

    return corners if shapely.linearrings(corners).is_ccw else corners[::-1]


def _route(scenario: Scenario, itinerary: Itinerary, stroke: str) -> Iterator[dict[str, Any]]:
    """Its line, and a point for each stop but the corners."""
    agent, stops = itinerary.agent.id, itinerary.stops
    positions = in_degrees(scenario, [stop.point for stop in stops])
    finish = round(stops[-1].departure, 3)
    yield _feature("LineString", positions, kind="route", agent=agent, finish=finish, stroke=stroke)
    order = 0
    for stop, position in zip(stops, positions, strict=True):
        facts: dict[str, Any] = {"arrival": round(stop.arrival, 3)}
        if stop.kind == "task":
            order += 1
            times = {"wait": stop.start - stop.arrival, "start": stop.start, "end": stop.departure}
            facts = {"order": order, "task": stop.task} | facts
            facts |= {name: round(time, 3) for name, time in times.items()}
        if stop.kind != "corner":
            yield _feature("Point", position, kind=stop.kind, agent=agent, **facts)


def _feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def gpx(scenario: Scenario, fleet: list[Itinerary]) -> str:
    """A route for each vehicle. GPX has only dates for times, so ours stand in the descriptions."""
    root = ElementTree.Element(
        "gpx",
        version="1.1",
        creator=f"tcbba-env {__version__}",
        xmlns="http://www.topografix.com/GPX/1/1",
    )
    for itinerary in fleet:
        route = ElementTree.SubElement(root, "rte")
        ElementTree.SubElement(route, "name").text = itinerary.agent.id
        positions = in_degrees(scenario, [stop.point for stop in itinerary.stops])
        for stop, (lon, lat) in zip(itinerary.stops, positions, strict=True):
            lon = -180 if lon == 180 else lon
            point = ElementTree.SubElement(
                route, "rtept", lat=f"{lat:.{DECIMALS}f}", lon=f"{lon:.{DECIMALS}f}"
            )
            texts = {"name": stop.task or stop.kind, "desc": _described(stop), "type": stop.kind}
            for tag, text in texts.items():
                ElementTree.SubElement(point, tag).text = text
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _described(stop: Stop) -> str:
    if stop.kind != "task":
        return f"at {stop.arrival:.1f} s"
    return (
        f"at {stop.arrival:.1f} s; wait {stop.start - stop.arrival:.1f} s; "
        f"serve from {stop.start:.1f} s to {stop.departure:.1f} s"
    )
