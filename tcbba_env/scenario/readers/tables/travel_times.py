"""A table of travel times as CSV: a matrix, or a row for each pair of places."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tcbba_env.ground.terrain import Point
from tcbba_env.jit import Array
from tcbba_env.scenario import limits
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.decoding import read_text
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.numerals import Numerals
from tcbba_env.scenario.readers.tables.coupling import NOTHING, loosely
from tcbba_env.scenario.readers.tables.headings import LEG_NAMES, seconds_in
from tcbba_env.scenario.readers.tables.sheet import Row, errors_at
from tcbba_env.scenario.readers.validation import validate
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.spreadsheet import from_text

_SETTING = re.compile(r'"?(types?|decimal)\s*[:=]\s*(.*?)[",;\s]*', re.I)
_HOLES = ("", "nan", "null", "inf", "#n/a", *NOTHING)


class _Leg(NamedTuple):
    line: int
    types: str  # Empty for all agents.
    origin: str
    goal: str
    time: str


def with_travel_times(
    scenario: Scenario, paths: Iterable[Path], depots: Mapping[str, Point] | None = None
) -> Scenario:
    """With the tables in these files added. `depots` are further names for places."""
    names = _place_names(scenario) | {loosely(name): it for name, it in (depots or {}).items()}
    types = {loosely(name): name for name in scenario.types}
    for path in paths:
        tables = []
        for named, places, seconds in _read(path, names):
            kinds = [types.get(loosely(it.strip()), it) for it in re.split("[|;,]", named) if it]
            tables.append({"types": kinds or None, "places": places, "seconds": seconds})
        changed = dict(scenario) | {"travel_times": [*scenario.travel_times, *tables]}
        try:
            scenario = validate(changed, str(path))
        except InputError as error:
            raise InputError(re.sub(r"travel_times\[\d+\]\.\w+: ", "", str(error))) from None
    return scenario


def _place_names(scenario: Scenario) -> dict[str, str | Point]:
    """An id as it is, or else loosely. Words for a start or an end that all agents share."""
    names: dict[str, str | Point] = {}
    starts = {(agent.x, agent.y) for agent in scenario.agents}
    ends = {agent.end for agent in scenario.agents if agent.end}
    if len(starts) == 1:
        names |= dict.fromkeys(("depot", "base", "home", "start"), starts.pop())
    if len(ends) == 1:
        names["end"] = ends.pop()
    names |= {loosely(f"{agent.id} end"): agent.end for agent in scenario.agents if agent.end}
    ids = [agent.id for agent in scenario.agents] + [task.id for task in scenario.tasks]
    return names | {loosely(name): name for name in ids} | {name: name for name in ids}


def _read(
    path: Path, names: Mapping[str, str | Point]
) -> Iterator[tuple[str, list[str | Point], Array]]:
    """The types, the places and the seconds of each table in the file."""
    settings, separator, rows = _rows(read_text(path), path)
    factor, legs = _legs(rows, settings.get("type", ""), path)
    place_of = cache(lambda name: names.get(name) or names.get(loosely(from_text(name))))
    named = dict.fromkeys(name for leg in legs for name in (leg.origin, leg.goal))
    unknown = [name for name in named if not place_of(name)]
    spellings: dict[str | Point, str] = {}  # The first for each place.
    alike = {name: spellings.setdefault(it, name) for name in named if (it := place_of(name))}
    if len(spellings) > limits.PLACES:
        raise InputError(f"{path}: more than the limit of {limits.PLACES:,} places")
    numerals = Numerals(((leg.time, np.inf) for leg in legs), points_are_usual=separator == ",")
    if "decimal" in settings:
        with errors_at(f"{path}, decimal"):
            numerals.declare(settings["decimal"])
    by_types = defaultdict(list)
    for line, types, origin, goal, time in legs:
        if origin in alike and goal in alike:
            by_types[types].append(_Leg(line, types, alike[origin], alike[goal], time))
    if not by_types:
        raise InputError(
            f"{path}: has no times between the mission's tasks and agents, by their ids"
        )
    if unknown:
        warn(str(path), f"ignored the places that the mission lacks: {brief(unknown)}")
    for types, own in by_types.items():
        places, seconds = _square(own, cache(numerals.read), path)
        yield types, list(filter(None, map(place_of, places))), seconds * factor


def _rows(text: str, path: Path) -> tuple[dict[str, str], str, list[Row]]:
    """The settings, the separator, and the rows from the header on."""
    lines = text.split("\n")
    opening = lines[: limits.PREAMBLE]
    settings = {}
    for at, line in enumerate(opening):
        if found := _SETTING.fullmatch(line):
            settings[found[1].casefold().removesuffix("s")] = found[2]
            lines[at] = ""
    # Decimal commas can be as many as the separators, but not in the header.
    separator = max("\t;|,", key=lambda it: sum(line.count(it) > 1 for line in opening))
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    cells = 0
    try:
        for row in reader:
            row = [unicodedata.normalize("NFC", cell.strip()) for cell in row]
            is_title = not rows and (len(row) < 3 or sum(map(bool, row)) < 2)
            if any(row) and not is_title and not (row[0].startswith("#") and not any(row[1:])):
                rows.append(Row(reader.line_num, row))
            if (cells := cells + len(row)) > 2 * limits.VALUES:
                raise InputError(f"{path}: more than the limit of {2 * limits.VALUES:,} cells")
    except csv.Error:
        raise InputError(f"{path}: line {reader.line_num}: a quote is not closed") from None
    if len(rows) < 2:
        raise InputError(
            f"{path}: expected the columns from, to and seconds, or a matrix with the ids of the "
            "places in its first row and its first column"
        )
    return settings, separator, rows


def _legs(rows: list[Row], types: str, path: Path) -> tuple[float, list[_Leg]]:
    """The seconds in the table's unit, and all its entries."""
    header, *body = rows
    meanings = [LEG_NAMES.meaning(heading) for heading in header.cells]
    columns = {it.field: at for at, it in reversed(list(enumerate(meanings))) if it}
    with errors_at(f"{path}: line {header.line}"):
        if not columns.keys() >= {"from", "to"}:
            return _legs_of_matrix(header, body, types)
        if "time" not in columns:
            raise ValueError("the header has from and to, but no column seconds or 'time (min)'")
        factor = seconds_in(header.cells[columns["time"]])

    def cell(row: Row, field: str) -> str:
        return row.cells[columns[field]] if columns.get(field, np.inf) < len(row.cells) else ""

    for row in body:
        if any(row.cells[len(header.cells) :]):
            raise InputError(f"{path}: line {row.line}: more cells than the header has")
    return factor, [
        _Leg(
            row.line, cell(row, "type") or types, *(cell(row, it) for it in ("from", "to", "time"))
        )
        for row in body
    ]


def _legs_of_matrix(header: Row, body: list[Row], types: str) -> tuple[float, list[_Leg]]:
    """Rows are from, and columns to. The corner may name the unit, or be left out."""
    has_corner = loosely(header.cells[0]) not in {loosely(row.cells[0]) for row in body}
    corner, *goals = header.cells if has_corner else ["", *header.cells]
    legs = []
    for row in body:
        origin, *times = row.cells
        if any(times[len(goals) :]):
            raise ValueError(f"the header names fewer places than line {row.line} has times")
        times += [""] * (len(goals) - len(times))
        pairs = zip(goals, times, strict=False)
        legs += [_Leg(row.line, types, origin, goal, time) for goal, time in pairs if goal]
    return seconds_in(corner), legs


def _square(
    legs: list[_Leg], read_number: Callable[[str], float], path: Path
) -> tuple[list[str], Array]:
    places = list(dict.fromkeys(name for leg in legs for name in (leg.origin, leg.goal)))
    index = {name: at for at, name in enumerate(places)}
    times = np.full((len(places), len(places)), np.nan)
    lines = {}
    for leg in legs:
        pair = index[leg.origin], index[leg.goal]
        if leg.time.casefold() in _HOLES:
            lines[pair] = f"line {leg.line}: "
        elif leg.origin != leg.goal:
            try:
                times[pair] = _time(read_number(leg.time), times[pair])
            except ValueError as error:
                raise InputError(f"{path}: line {leg.line}: {_named(*leg[2:4])} {error}") from None
    is_given = ~np.isnan(times)
    if len(places) > 2 and not (is_given & is_given.T).any():
        warn(str(path), "each pair of places has one time, so it counts in both directions")
        times = np.fmax(times, times.T)
    np.fill_diagonal(times, 0)
    for origin, goal in np.argwhere(np.isnan(times))[:1].tolist():
        raise InputError(
            f"{path}: {lines.get((origin, goal), '')}{_named(places[origin], places[goal])} is "
            "missing; where there is no road, give a time beyond the horizon"
        )
    return places, times


def _time(number: float, earlier: float) -> float:
    if not 0 <= number <= limits.MAGNITUDE:
        raise ValueError(f"must be from 0 to 1e9, got {number:g}")
    if earlier >= 0 and earlier != number:
        raise ValueError(f"is given twice, as {earlier:g} and {number:g}")
    return number


def _named(origin: str, goal: str) -> str:
    return f"the time from {brief(origin)} to {brief(goal)}"
