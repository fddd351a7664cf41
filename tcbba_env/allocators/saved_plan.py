"""Flies a plan that `save_plan` wrote, as it stands, whatever happens."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from tcbba_env.allocators.kinds import Planner, Situation
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.decoding import read_text
from tcbba_env.scenario.readers.json_file import decode_json
from tcbba_env.support.errors import InputError, brief, suggestion
from tcbba_env.support.spreadsheet import from_text

PLAN_ENDINGS = (".csv", ".geojson")
CSV_FORMAT = 2
GEOJSON_FORMAT = 1
_KEYS = ("agent", "order", "task")
_OPENING = 5_000  # Letters, within which the header must stand.


@dataclass
class SavedPlan(Planner):
    """Each agent keeps to its route, and passes over a task for which it has become too late."""

    foresees = True  # It is asked once, for all tasks, and looks at nothing.

    routes: Mapping[str, list[str]]  # Agent id to task ids.
    indices: list[list[int]] | None = None  # The same in one scenario.

    def on(self, scenario: Scenario) -> Self:
        tasks = {task.id: index for index, task in enumerate(scenario.tasks)}
        agents = [agent.id for agent in scenario.fleet]
        named = [task for route in self.routes.values() for task in route]
        for kind, names, known in (("agent", self.routes, agents), ("task", named, tasks)):
            if unknown := [name for name in names if name not in known]:
                raise InputError(
                    f"the plan names the {kind} {brief(unknown[0])}, which this scenario lacks; "
                    + suggestion(unknown[0], known)
                )
        indices = [[tasks[task] for task in self.routes.get(agent, ())] for agent in agents]
        return replace(self, indices=indices)

    def plan(self, situation: Situation) -> list[list[int]]:
        if self.indices is None:
            raise InputError("a saved plan names tasks by their ids, so only `run` can fly it")
        return self.indices


def read_plan(path: Path) -> SavedPlan:
    """Only the agent, the order and the task count, so a plan may be edited or written by hand."""
    text = read_text(path)
    rows = _features(text, path) if text.lstrip().startswith("{") else _rows(text, path)
    stops = defaultdict(list)
    for place, row in rows:
        agent, order, task = (str(row.get(key) or "").strip() for key in _KEYS)
        if not (agent and task and order.replace(".", "", 1).isdecimal()):
            raise InputError(f"{path}: {place}: needs an agent, a number as its order, and a task")
        stops[agent].append((float(order), task))
    return SavedPlan({agent: [task for _, task in sorted(own)] for agent, own in stops.items()})


def _rows(text: str, path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    header = re.search(r"^(?=.*agent)(?=.*order).*task.*", text[:_OPENING], re.I | re.M)
    if header is None:
        raise InputError(f"{path}: not a plan: it lacks the columns agent, order and task")
    above = text.count("\n", 0, header.start())
    separator = max(",;\t", key=header[0].count)
    reader = csv.DictReader(io.StringIO(text[header.start() :]), delimiter=separator, restval="")
    try:
        reader.fieldnames = [name.strip().casefold() for name in reader.fieldnames or ()]
        for row in reader:
            cells = {key: from_text(row.get(key, "")) for key in _KEYS}
            if "".join(cells.values()).strip():
                _check_format(row.get("format") or "1", CSV_FORMAT, path)
                yield f"line {above + reader.line_num}", cells
    except csv.Error as error:
        raise InputError(f"{path}: line {above + reader.line_num}: {error}") from None


def _features(text: str, path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    match decode_json(text, str(path)):
        case {"tcbba_plan": version, "features": list(features)}:
            _check_format(str(version), GEOJSON_FORMAT, path)
        case _:
            raise InputError(f"{path}: not a plan; `tcbba run --plan FILE` writes one")
    for number, feature in enumerate(features, 1):
        match feature:
            case {"properties": {"kind": "task"} as properties}:
                yield f"feature {number}", properties


def _check_format(version: str, newest: int, path: Path) -> None:
    if version.strip().removesuffix(".0") not in map(str, range(1, newest + 1)):
        raise InputError(
            f"{path}: format {brief(version)} is none of those up to {newest}, which this version "
            "reads; upgrade tcbba-env"
        )
