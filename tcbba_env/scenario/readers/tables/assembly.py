"""A scenario from tables: one of tasks and perhaps agents, or a folder with one of each."""

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from tcbba_env.scenario import limits
from tcbba_env.scenario.model import Scenario, Task
from tcbba_env.scenario.readers.decoding import read_text, split_lines
from tcbba_env.scenario.readers.drafts import Draft, Entry, Settings
from tcbba_env.scenario.readers.input_warnings import warn, warn_of_degrees
from tcbba_env.scenario.readers.tables.columns import LABELS
from tcbba_env.scenario.readers.tables.coupling import find_predecessors, join_needs, loosely
from tcbba_env.scenario.readers.tables.headings import plain
from tcbba_env.scenario.readers.tables.projection import project
from tcbba_env.scenario.readers.tables.sheet import Sheet, find_sheet
from tcbba_env.scenario.readers.tables.table import Table
from tcbba_env.scenario.readers.tables.travel_times import with_travel_times
from tcbba_env.scenario.readers.tables.zones import is_inside, settle_zones
from tcbba_env.support.errors import InputError, brief

_ADVICE = ", add rows of the kind 'agent', or give a folder that holds agents.csv and tasks.csv"
_TRAVEL_TIMES = re.compile(r"travel[ _-]?times.*\.csv", re.I)
_NOT_TASKS = re.compile(r"(agent|uav|drone|robot|base|home|start)[\W_]?\d*", re.I)


def read_folder(folder: Path, agents: int | None) -> Scenario:
    """The scenario in the folder's agents.csv, tasks.csv and travel_times*.csv."""
    sheets = {}
    for kind in ("agent", "task"):
        any_case = "".join(f"[{letter}{letter.upper()}]" for letter in f"{kind}s.csv")
        if path := max(folder.glob(any_case), default=None):
            sheet = find_sheet(split_lines(read_text(path), str(path)), str(path))
            if sheet is None:
                raise InputError(f"{path}: no header names the columns x and y, or lat and lon")
            sheets[kind] = sheet
    if "task" not in sheets:
        raise InputError(f"{folder}: a folder must hold tasks.csv, and may hold agents.csv")
    tables = sorted(it for it in folder.iterdir() if _TRAVEL_TIMES.fullmatch(it.name))
    return assemble(sheets, str(folder), agents, travel_times=tables)


def assemble(
    sheets: dict[str, Sheet],
    source: str,
    agents: int | None,
    settings: Settings | None = None,
    zones: Sequence[Entry] = (),
    travel_times: Sequence[Path] = (),
) -> Scenario:
    """A sheet's key is the kind of its rows, unless a column says otherwise.

    `settings` and the files of `travel_times` come beside those of the sheets.
    """
    tables = {kind: Table(sheet) for kind, sheet in sheets.items()}
    draft = Draft(source, settings=dict(settings or {}), zones=list(zones))
    depots: list[Entry] = []
    entries = {"agent": draft.agents, "task": draft.tasks, "depot": depots}
    spellings: dict[tuple[str, str], str] = {}
    for usual_kind, table in tables.items():
        for key, place, value in table.settings():
            earlier_place, earlier = draft.settings.setdefault(key, (place, value))
            if earlier != value:
                raise InputError(f"{place}, {key}: has another value in {earlier_place}")
        for kind, entry in table.entries(usual_kind, find_depots="agent" not in tables):
            join_needs(entry)
            _unify_names(entry, kind, spellings)
            entries[kind].append(entry)
            if len(draft.agents) + len(depots) > limits.AGENTS:
                raise InputError(f"{entry.place}: more than the limit of {limits.AGENTS:,} agents")
    is_typed = all(sheet.is_typed for sheet in sheets.values())
    for kind, own in entries.items():
        _make_up_ids(own, kind, is_typed)
    find_predecessors(draft.tasks)
    if draft.agents and depots:
        raise InputError(f"{depots[0].place}: a depot is for a table that lists no agents")
    if not (rows := draft.agents + depots + draft.tasks):
        raise InputError(f"{source}: there are no rows below the header")
    if in_degrees := _is_in_degrees(tables, source):
        project(rows, draft)
    if zones:
        settle_zones(
            draft, rows, {name: it for (key, name), it in spellings.items() if key == "type"}
        )
    for entry in rows:
        _join_end(entry)
    for depot in depots:
        _close_depot(depot, draft)
    if not draft.agents:
        draft.make_fleet(agents, depots or _central_depots(draft), _ADVICE)
        if not depots and "kind" not in tables["task"].columns:
            _warn_of_unmarked_starts(draft.tasks)
    files = dict.fromkeys([*_named_files(draft), *travel_times])
    scenario = draft.finish()
    if files:
        bases = {it.values["id"]: (it.values["x"], it.values["y"]) for it in depots}
        scenario = with_travel_times(scenario, files, bases)
    _warn_of_defaults(draft, scenario)
    if in_degrees:
        _warn_of_far_tasks(draft, scenario)
    elif not tables["task"].columns["x"].has_unit:
        cure = "name the columns lon and lat to have them projected, or 'x (m)' if they are metres"
        warn_of_degrees(scenario, source, cure)
    return scenario


def _named_files(draft: Draft) -> list[Path]:
    """Those of the setting `travel_times`, which lie beside the file that names them."""
    place, names = draft.settings.pop("travel_times", ("", ""))
    folder = Path(draft.source) if Path(draft.source).is_dir() else Path(draft.source).parent
    paths = [folder / name.strip() for name in names.split("|") if name.strip()]
    for path in paths:
        if not os.path.isfile(path):
            raise InputError(f"{place}, travel_times: {path}: no such file")
    return paths


def _make_up_ids(entries: list[Entry], kind: str, is_typed: bool) -> None:
    """For rows without a name, or with that of an earlier one. A typed id must not repeat."""
    taken = {entry.values.get("id") for entry in entries}
    seen: Counter[str] = Counter()
    changed = []
    for index, entry in enumerate(entries):
        name = entry.values.get("id")
        is_id = is_typed and plain(entry.columns.get("id", "")) not in LABELS
        if name:
            seen[name] += 1
            if seen[name] == 1 or is_id:
                continue
        made_up = f"{name} {seen[name]}" if name else f"{kind[0]}{index}"
        while made_up in taken:
            made_up += "'"
        taken.add(made_up)
        entry.values["id"] = made_up
        if "id" in entry.columns and kind != "depot":
            changed.append(entry)
    if changed:
        warn(
            changed[0].place,
            f"the name is missing or repeated, so this {kind} is called "
            f"{brief(changed[0].values['id'])}"
            + (f"; likewise {len(changed) - 1:,} more" if len(changed) > 1 else ""),
        )


def _is_in_degrees(tables: dict[str, Table], source: str) -> bool:
    answers = {"lon" in table.columns for table in tables.values()}
    if len(answers) > 1:
        raise InputError(f"{source}: one table has lat and lon, the other x and y; use one pair")
    return answers.pop()


def _close_depot(depot: Entry, draft: Draft) -> None:
    """A depot that closes wants its agents back by then, as in vehicle routing."""
    if closes := depot.values.pop("latest", None):
        place, horizon = draft.settings.setdefault("horizon", (depot.place, closes))
        if horizon != closes:
            raise InputError(f"{depot.place_of('latest')}: is not the horizon, set in {place}")
        depot.values.setdefault("end", [depot.values.get(axis) for axis in "xy"])


def _warn_of_unmarked_starts(tasks: list[Entry]) -> None:
    """Many tables open with the depot, and some hold the fleet, without saying so."""
    first, *others = tasks
    is_odd_one_out = len(others) > 1 and any(
        first.values.get(key) == 0 and all(task.values.get(key) for task in others)
        for key in (["value"] if "value" in first.columns else ["duration"])
    )
    named = (
        task
        for task in tasks
        if not task.values.get("value")
        and any(_NOT_TASKS.fullmatch(task.values.get(key, "")) for key in ("id", "type"))
    )
    if suspect := first if is_odd_one_out else next(named, None):
        warn(
            suspect.place,
            f"{brief(suspect.values.get('id'))} is read as a task, but looks like a depot or an "
            "agent; say what each row is in a column 'kind'",
        )


def _warn_of_defaults(draft: Draft, scenario: Scenario) -> None:
    """Three defaults are arbitrary, and change the mission if the author did not mean them."""
    for key, entries, rows in (
        ("speed", draft.agents, scenario.agents),
        ("value", draft.tasks, scenario.tasks),
    ):
        for entry, row in zip(entries, rows, strict=True):
            if key in entry.columns and key not in entry.values:
                warn(entry.place, f"an empty {key} is taken as {getattr(row, key):g}")
                break
    last = max((task.latest or task.earliest for task in scenario.tasks), default=0)
    if "horizon" not in draft.settings and last > scenario.horizon:
        warn(
            draft.source,
            f"time windows reach {last:g} s, but the mission ends at {scenario.horizon:g} s; "
            f"put a line such as 'horizon: {last:g}' above the header",
        )


def _warn_of_far_tasks(draft: Draft, scenario: Scenario) -> None:
    """Places on a map are often farther apart than the default horizon and speed allow."""
    if "horizon" in draft.settings:
        return
    reaches = {((agent.x, agent.y), agent.speed * scenario.horizon) for agent in scenario.agents}
    for task in scenario.tasks:
        if all(math.dist(start, (task.x, task.y)) > reach for start, reach in reaches):
            warn(
                draft.source,
                f"no agent can reach {brief(task.id)} before the mission ends at "
                f"{scenario.horizon:g} s; set a longer 'horizon'",
            )
            return


def _unify_names(entry: Entry, kind: str, spellings: dict[tuple[str, str], str]) -> None:
    """Make one team of "North" and "north", or of "1" and "1.0". The first spelling stays."""

    def unified(key: str, name: str) -> str:
        return spellings.setdefault((key, loosely(name)), name)

    if isinstance(needs := entry.values.get("needs"), dict):
        entry.values["needs"] = Counter()
        for name, count in needs.items():
            entry.values["needs"][unified("type", name)] += count
    for key in ("team", "type"):
        if text := entry.values.get(key):
            is_list = key == "type" and kind != "task"
            parts = re.split("[|;,]", text) if is_list else [text]
            if len(parts) > limits.TYPES:
                raise InputError(f"{entry.place}: more than the limit of {limits.TYPES:,} types")
            names = [unified(key, name) for name in map(str.strip, parts) if name]
            entry.values[key] = names[0] if len(names) == 1 else names


def _join_end(entry: Entry) -> None:
    end = [entry.values.pop(key) for key in ("end_x", "end_y") if key in entry.values]
    if len(end) == 1:
        raise InputError(f"{entry.place}: an end point needs both end_x and end_y")
    if end:
        entry.values["end"] = end


def _central_depots(draft: Draft) -> list[Entry]:
    """A depot amid the tasks of each team."""
    placeholder = Entry(draft.source, {"id": "a0", "x": 0, "y": 0})
    teams = defaultdict(list)
    for_one = [replace(task, values=task.values | {"needs": 1}) for task in draft.tasks]
    for task in Draft(draft.source, [placeholder], for_one).finish().tasks:
        teams[task.team].append(task)
    if len(teams) > 1:
        teams.pop(None, None)
    return [
        Entry(draft.source, _amid(tasks, draft.zones) | ({"team": team} if team else {}))
        for team, tasks in teams.items()
    ]


def _amid(tasks: list[Task], zones: list[Entry]) -> dict[str, Any]:
    """The median of the tasks, or if that is in a zone, the nearest task that is not."""
    middle = median(task.x for task in tasks), median(task.y for task in tasks)
    others = sorted(((task.x, task.y) for task in tasks), key=partial(math.dist, middle))
    for x, y in [middle, *others]:
        if not any(is_inside(zone, {"x": x, "y": y}) for zone in zones):
            break
    return {"x": x, "y": y}
