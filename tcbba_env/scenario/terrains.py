"""Which zones and which table each agent of a scenario has, and whether they make sense."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn, TypeAlias

import numpy as np

from tcbba_env.ground.building import merged
from tcbba_env.ground.terrain import Point, Terrain
from tcbba_env.scenario import limits
from tcbba_env.scenario.row_errors import RowError
from tcbba_env.support.errors import brief, suggestion

if TYPE_CHECKING:
    from tcbba_env.scenario.model import Agent, Scenario, TravelTimes, Zone

Choice: TypeAlias = tuple[tuple[int, ...], int | None]  # The numbers of some zones, and of a table.


def simple_polygon(points: tuple[Point, ...]) -> tuple[Point, ...]:
    """The corners without a repeat of the first. Raises a ValueError unless they bound an area."""
    import shapely  # Few missions need it.

    if len(points) > 1 and points[0] == points[-1]:
        points = points[:-1]
    if len(set(points)) < 3:
        raise ValueError(f"needs at least 3 different corners, got {len(set(points))}")
    polygon = shapely.polygons(points)
    if not polygon.is_valid:
        if not polygon.convex_hull.area:
            raise ValueError("has no area: its corners lie on one line")
        x, y = map(float, shapely.is_valid_reason(polygon).rstrip("]").split("[")[1].split())
        raise ValueError(f"crosses itself at ({x:g}, {y:g}); list its corners in their order")
    return points


def terrains_of(scenario: "Scenario") -> list[Terrain]:
    """One for each of `scenario.agents`."""
    terrains: dict[int, Terrain] = {}
    for (zones, table), members in _groups(scenario).items():
        polygons = tuple(scenario.zones[number].polygon for number in zones)
        terrain = Terrain(polygons, *(() if table is None else _table(scenario, table)))
        terrains |= dict.fromkeys(members, terrain)
    return [terrains[index] for index in range(len(scenario.agents))]


def check_ground(scenario: "Scenario") -> None:
    """Raises a ValueError for zones or tables that could not be flown."""
    if not (scenario.zones or scenario.travel_times):
        return
    _check_types(scenario)
    corners = sum(len(zone.polygon) for zone in scenario.zones)
    if corners > limits.CORNERS:
        raise ValueError(
            f"zones: {corners:,} corners are more than the limit of {limits.CORNERS:,}; "
            "simplify the polygons"
        )
    groups = _groups(scenario)
    if len(groups) > limits.TERRAINS:
        raise ValueError(
            f"zones: agents have {len(groups)} different sets of zones and tables, "
            f"more than the limit of {limits.TERRAINS}"
        )
    places = [_table(scenario, number)[0] for number in range(len(scenario.travel_times))]
    for (zones, table), members in groups.items():
        _check_starts(scenario, members, zones)
        if table is not None:
            _check_places(scenario, members, table, set(places[table]))


def _groups(scenario: "Scenario") -> dict[Choice, list[int]]:
    """The indices of the agents that have each choice."""
    groups: dict[Choice, list[int]] = {}
    for index in range(len(scenario.agents)):
        groups.setdefault(_choice(scenario, index), []).append(index)
    return groups


def _applies(part: "Zone | TravelTimes", agent: "Agent") -> bool:
    return part.types is None or not set(part.types).isdisjoint(agent.types)


def _choice(scenario: "Scenario", index: int) -> Choice:
    agent = scenario.agents[index]
    zones = [number for number, zone in enumerate(scenario.zones) if _applies(zone, agent)]
    tables = [number for number, it in enumerate(scenario.travel_times) if _applies(it, agent)]
    if len(tables) > 1:
        cause = f"travel_times[{tables[0]}] and travel_times[{tables[1]}] are both for this agent"
        raise RowError("agents", index, agent.id, "type", cause)
    return tuple(zones), tables[0] if tables else None


def _check_types(scenario: "Scenario") -> None:
    named = list(dict.fromkeys(kind for agent in scenario.agents for kind in agent.types))
    for key in ("zones", "travel_times"):
        for number, part in enumerate(getattr(scenario, key)):
            for kind in part.types or ():
                if kind not in scenario.types:
                    hint = suggestion(kind, named) if named else "give the agents a type"
                    raise ValueError(f"{key}[{number}].types: unknown type {brief(kind)}; {hint}")


def _check_starts(scenario: "Scenario", members: list[int], zones: Sequence[int]) -> None:
    if not zones:
        return
    import shapely

    union = merged(tuple(scenario.zones[number].polygon for number in zones))
    for index in members:
        agent = scenario.agents[index]
        for key, verb, point in (("x", "starts", (agent.x, agent.y)), ("end", "ends", agent.end)):
            if point is not None and shapely.contains_xy(union, *point):
                polygons = [shapely.polygons(scenario.zones[it].polygon) for it in zones]
                number = zones[int(np.argmax(shapely.intersects_xy(polygons, *point)))]
                cause = f"the agent {verb} inside zones[{number}], which it may not enter"
                raise RowError("agents", index, agent.id, key, cause)


def _table(
    scenario: "Scenario", number: int
) -> tuple[tuple[Point, ...], tuple[tuple[float, ...], ...]]:
    """Its places as points, each once, and their times."""
    table = scenario.travel_times[number]
    named = {agent.id: (agent.x, agent.y) for agent in scenario.agents}
    named |= {task.id: (task.x, task.y) for task in scenario.tasks}
    points = []
    for place in table.places:
        if isinstance(place, str) and place not in named:
            _refuse(number, f"unknown place {brief(place)}; {suggestion(place, named)}")
        points.append(named[place] if isinstance(place, str) else place)
    firsts: dict[Point, int] = {}
    same_as = [firsts.setdefault(point, place) for place, point in enumerate(points)]
    seconds = np.array(table.seconds)
    kept = list(firsts.values())
    is_apart = np.not_equal.outer(same_as, same_as)
    for one, other in np.argwhere(is_apart & (seconds != seconds[np.ix_(same_as, same_as)]))[:1]:
        twin = one if same_as[one] != one else other
        _refuse(
            number,
            f"{brief(table.places[same_as[twin]])} and {brief(table.places[twin])} are at one "
            "point, but their times differ; give them different positions",
        )
    seconds = seconds[np.ix_(kept, kept)]
    np.fill_diagonal(seconds, 0)
    return tuple(firsts), tuple(map(tuple, seconds.tolist()))


def _check_places(
    scenario: "Scenario", members: list[int], number: int, places: set[Point]
) -> None:
    agents = [scenario.agents[index] for index in members]
    for agent in agents:
        if (agent.x, agent.y) not in places:
            _refuse(number, f"lacks the start of agent {agent.id!r}")
        if agent.end is not None and agent.end not in places:
            _refuse(number, f"lacks the end point of agent {agent.id!r}, {list(agent.end)}")
    serves_all = not all(agent.types for agent in agents)
    kinds = {None, *(kind for agent in agents for kind in agent.types)}
    for task in scenario.tasks:
        if (task.x, task.y) not in places and (serves_all or not kinds.isdisjoint(task._places)):
            _refuse(number, f"lacks task {task.id!r}, which its agents can serve")


def _refuse(number: int, cause: str) -> NoReturn:
    raise ValueError(f"travel_times[{number}].places: {cause}")


def whole_table(places: Sequence[object], seconds: object) -> tuple[tuple[float, ...], ...]:
    """The times as a square of numbers. Raises a ValueError that names the first hole."""
    rows = seconds.tolist() if isinstance(seconds, np.ndarray) else seconds
    if not isinstance(rows, list | tuple) or len(rows) != len(places):
        raise ValueError(f"must be a list of {len(places):,} rows, one for each place")
    for origin, row in zip(places, rows, strict=True):
        if not isinstance(row, list | tuple) or len(row) != len(places):
            raise ValueError(f"the row of {brief(origin)} must have {len(places):,} times")
        for goal, time in zip(places, row, strict=True):
            is_number = isinstance(time, int | float) and not isinstance(time, bool)
            if not (is_number and 0 <= time <= limits.MAGNITUDE):
                is_hole = time is None or (isinstance(time, float) and math.isnan(time))
                cause = "is missing" if is_hole else f"must be from 0 to 1e9, got {brief(time)}"
                raise ValueError(f"the time from {brief(origin)} to {brief(goal)} {cause}")
    return tuple(tuple(map(float, row)) for row in rows)
