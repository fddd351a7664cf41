"""One vehicle's plan in the format of QGroundControl, which is a list of MAVLink commands."""

import json
import warnings
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from tcbba_env.ground.terrain import Point
from tcbba_env.running.vehicles.itineraries import Itinerary, in_degrees
from tcbba_env.running.vehicles.maps import anticlockwise
from tcbba_env.scenario.model import Agent, Scenario
from tcbba_env.scenario.terrains import terrains_of
from tcbba_env.support.errors import InputError, InputWarning, brief, suggestion

USUAL_ALTITUDE = 50.0
HIGHEST = 10_000
ON_THE_GROUND = ("ground", "ugv", "rover", "car", "truck", "boat", "usv")
CLEARANCE = 5.0  # Metres from a zone's corner, since a way that touches a fence would breach it.

# From MAVLink's MAV_CMD, MAV_FRAME, MAV_TYPE, MAV_AUTOPILOT and SPEED_TYPE.
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED = 16, 21, 22, 178
_NO_POSITION, _ABOVE_HOME = 2, 3
_QUADROTOR, _ROVER = 2, 10
_ANY_AUTOPILOT = 0
_GROUND_SPEED = 1
_RELATIVE = 1  # QGroundControl's own number for altitudes above home.


def altitudes(scenario: Scenario, given: float | Mapping[str, float] | None) -> dict[str, float]:
    """By agent id, from one for all aircraft or some by id and type. The key "" is for the rest."""
    named = dict(given) if isinstance(given, Mapping) else {} if given is None else {"": given}
    known = ["", *(agent.id for agent in scenario.agents), *scenario.types]
    for name, metres in named.items():
        if name not in known:
            hint = suggestion(str(name), known[1:])
            raise InputError(f"altitude: {brief(name)} is no agent and no type; {hint}")
        if not (isinstance(metres, int | float) and 0 <= metres <= HIGHEST):
            raise InputError(f"altitude: must be from 0 to {HIGHEST:,} m, got {brief(metres)}")

    def altitude(agent: Agent) -> float:
        for name in (agent.id, *agent.types):
            if name in named:
                return named[name]
        drives = any(kind.casefold() in ON_THE_GROUND for kind in agent.types)
        return 0.0 if drives else named.get("", USUAL_ALTITUDE)

    return {agent.id: float(altitude(agent)) for agent in scenario.agents}


def warn_of_collisions(fleet: list[Itinerary], heights: Mapping[str, float]) -> None:
    """The one collision that is certain. The simulator knows of none."""
    meetings = defaultdict(list)
    for itinerary in fleet:
        for stop in itinerary.stops:
            if stop.task and heights[itinerary.agent.id]:
                meetings[stop.task, heights[itinerary.agent.id]].append(itinerary.agent.id)
    for (task, metres), members in meetings.items():
        if len(members) > 1:
            message = (
                f"{members[0]} and {members[1]} meet at {task}, both {metres:g} m high; give each "
                f"its own altitude, as in --altitude {members[1]}={metres + 5:g}"
            )
            warnings.warn(message, InputWarning, stacklevel=1)
            return


def qgroundcontrol(scenario: Scenario, itinerary: Itinerary, altitude: float) -> str:
    """For a multirotor, or at an altitude of 0 for a rover."""
    agent = itinerary.agent
    zones = terrains_of(scenario)[scenario.agents.index(agent)].zones
    way = [[lat, lon] for lon, lat in in_degrees(scenario, _clear_of(zones, itinerary))]
    items = [_item(_TAKEOFF, [0, 0, 0, None], way[0], altitude)] if altitude else []
    items.append(_item(_CHANGE_SPEED, [_GROUND_SPEED, agent.speed, -1, 0]))
    for stop, position in zip(itinerary.stops[1:], way[1:], strict=True):
        hold = round(stop.departure - stop.arrival, 1)
        items.append(_item(_WAYPOINT, [hold, 0, 0, None], position, altitude))
    if altitude and agent.end is not None:  # A return to launch would fly through the zones.
        items.append(_item(_LAND, [0, 0, 0, None], way[-1], 0))
    fences = [in_degrees(scenario, anticlockwise(zone))[::-1] for zone in zones]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _ANY_AUTOPILOT,
            "vehicleType": _QUADROTOR if altitude else _ROVER,
            "globalPlanAltitudeMode": _RELATIVE,
            "cruiseSpeed": agent.speed,
            "hoverSpeed": agent.speed,
            "plannedHomePosition": [*way[0], 0],
            "items": [item | {"doJumpId": number} for number, item in enumerate(items, 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [
                {"version": 1, "inclusion": False, "polygon": [[lat, lon] for lon, lat in fence]}
                for fence in fences
            ],
        },
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2) + "\n"


def _item(
    command: int, params: list[Any], position: list[float] | None = None, altitude: float = 0
) -> dict[str, Any]:
    item = {"type": "SimpleItem", "command": command, "autoContinue": True}
    if position is None:
        return item | {"frame": _NO_POSITION, "params": [*params, 0, 0, 0]}
    shown = {"Altitude": altitude, "AltitudeMode": _RELATIVE, "AMSLAltAboveTerrain": None}
    return item | {"frame": _ABOVE_HOME, "params": [*params, *position, altitude]} | shown


def _clear_of(zones: tuple[tuple[Point, ...], ...], itinerary: Itinerary) -> Any:
    """The stops' points, with each corner moved to the outside of its turn if there is room."""
    way = np.array([stop.point for stop in itinerary.stops])
    if not zones:
        return way
    import shapely  # Few missions need it.

    barred = shapely.union_all([shapely.polygons(zone) for zone in zones]).buffer(-1e-6)
    exact = way.copy()
    for at, stop in enumerate(itinerary.stops):
        if stop.kind == "corner":
            arms = exact[[at - 1, at + 1]] - exact[at]
            inward = (arms / np.linalg.norm(arms, axis=1, keepdims=True).clip(min=1e-9)).sum(axis=0)
            moved = exact[at] - CLEARANCE * inward / max(np.linalg.norm(inward), 1e-9)
            if not barred.intersects(shapely.linestrings([way[at - 1], moved, way[at + 1]])):
                way[at] = moved
    return way
