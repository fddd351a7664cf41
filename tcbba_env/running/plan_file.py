"""Writes what was flown: as CSV with a row for each agent at each task, or for the vehicles."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from tcbba_env.allocators.saved_plan import CSV_FORMAT
from tcbba_env.running.run import Result
from tcbba_env.running.vehicles import autopilot, maps
from tcbba_env.running.vehicles.itineraries import in_degrees, itineraries
from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.timing import reward
from tcbba_env.support.endings import check_ending
from tcbba_env.support.errors import InputError
from tcbba_env.support.files import replacing
from tcbba_env.support.spreadsheet import as_text

_HEADER = ("format", "agent", "order", "task", "start", "end", "reward", "x", "y")
_ADDED_IN_FORMAT_2 = ("members", "lon", "lat")
_MAPS = {".geojson": maps.geojson, ".gpx": maps.gpx}
_IN_DEGREES = (*_MAPS, ".plan")


def check_plan_name(path: Path, scenario: Scenario) -> None:
    ending = path.suffix.lower()
    if ending not in _IN_DEGREES:
        truth = "a plan is written as CSV, GeoJSON, GPX or .plan"
        check_ending(path, truth, ".csv", ".txt", ".text", ".log")
    elif scenario.origin is None:
        raise InputError(
            f"{path}: {ending} is in degrees, but this scenario is in metres from an unknown "
            'origin; give its places as lat and lon, add "origin": [lon, lat] to its JSON, or let '
            "the name end in .csv"
        )


def save_plan(
    scenario: Scenario,
    result: Result,
    path: str | os.PathLike[str],
    *,
    altitude: float | Mapping[str, float] | None = None,
) -> list[Path]:
    """Write what was flown in `scenario`, in the format of the name's ending. Returns the files.

    A `.plan` holds one vehicle, so for a fleet each file has the agent's id in its name. Its
    `altitude` is in metres above the start: for all aircraft, or by agent id and type.
    """
    path = Path(path)
    check_plan_name(path, scenario)
    agents = {agent.id for agent in scenario.agents}
    if result.routes.keys() != agents or result.starts.keys() - {it.id for it in scenario.tasks}:
        raise InputError(f"{path}: cannot be written: the result is of another scenario")
    ending = path.suffix.lower()
    if ending == ".plan":
        return _save_for_autopilots(scenario, result, path, autopilot.altitudes(scenario, altitude))
    if ending in _MAPS:
        _write(path, _MAPS[ending](scenario, itineraries(scenario, result)), "utf-8")
    else:
        text = _table(scenario, result)
        # Excel needs the byte-order mark for accents, and simple scripts are better off without.
        _write(path, text, "ascii" if text.isascii() else "utf-8-sig")
    return [path]


def _table(scenario: Scenario, result: Result) -> str:
    """Format 1, unless the scenario has keys that the releases of that format did not read."""
    version = CSV_FORMAT if scenario.format >= 3 else 1
    header = _HEADER + _ADDED_IN_FORMAT_2 * (version > 1)
    rows = to_world(scenario).tasks
    tasks = {task.id: (task, row) for task, row in zip(scenario.tasks, rows, strict=True)}
    members = Counter(name for route in result.routes.values() for name in route)
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(header)
    for agent, route in result.routes.items():
        for order, name in enumerate(route, 1):
            task, row = tasks[name]
            start = result.starts[name]
            end = result.ends[name] if scenario.uncertainty else start + task.duration
            share = reward(row, start) / members[name]
            degrees = in_degrees(scenario, [(task.x, task.y)])[0] if scenario.origin else ["", ""]
            names = version, as_text(agent), order, as_text(name)
            cells = *names, start, end, share, task.x, task.y, members[name], *degrees
            writer.writerow(cells[: len(header)])
    return table.getvalue()


def _save_for_autopilots(
    scenario: Scenario, result: Result, path: Path, altitudes: Mapping[str, float]
) -> list[Path]:
    fleet = {it.agent.id: it for it in itineraries(scenario, result)}
    autopilot.warn_of_collisions(list(fleet.values()), altitudes)
    written = []
    for agent, own in _paths_by_agent(scenario, path).items():
        if agent in fleet:
            _write(own, autopilot.qgroundcontrol(scenario, fleet[agent], altitudes[agent]), "ascii")
            written.append(own)
        elif own.is_file():
            own.unlink()  # An earlier plan must not pass for a part of this one.
    return written


def _paths_by_agent(scenario: Scenario, path: Path) -> dict[str, Path]:
    if len(scenario.agents) == 1:
        return {scenario.agents[0].id: path}
    names = {agent.id: re.sub(r"[^\w-]", "_", agent.id)[:40] for agent in scenario.agents}
    if len({name.casefold() for name in names.values()}) < len(names):
        names = {agent: f"{at}-{name}" for at, (agent, name) in enumerate(names.items(), 1)}
    return {agent: path.with_stem(f"{path.stem}-{name}") for agent, name in names.items()}


def _write(path: Path, text: str, encoding: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode(encoding))
