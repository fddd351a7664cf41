"""Matches the columns of a sheet to fields. None is dropped in silence."""

import re
from itertools import permutations
from typing import NamedTuple

from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.numerals import readings
from tcbba_env.scenario.readers.tables.coupling import type_in_heading
from tcbba_env.scenario.readers.tables.headings import (
    COLUMN_NAMES,
    COLUMNS,
    NEVER_MISSPELT,
    Meaning,
    plain,
)
from tcbba_env.scenario.readers.tables.sheet import Row, Sheet, errors_at
from tcbba_env.support.errors import InputError, brief, suggestion

_KINDS = {"agent": "agent", "vehicle": "agent", "task": "task", "depot": "depot"}
_IDS = {"id", "taskid", "agentid"}
LABELS = {"name", "taskname", "agentname", "label", "site"}  # Beside an id, these are notes.
_COUNTED = {"", "task", "job", "stop", "visit", "site", "target", "count", "number", "no", "n"}
_LOADS = {"demand", "load", "payload", "weight", "mass", "volume", "quantity"}
WORDS = ("kind", "id", "team", "type", "known_to")  # The fields that are not numbers.
_CUSTOMERS = {"customer", "client"}
_IN_METRES, _IN_DEGREES = {"x", "y", "end_x", "end_y"}, {"lon", "lat", "end_lon", "end_lat"}


class Column(NamedTuple):
    position: int
    heading: str
    factor: float = 1  # To metres and seconds.
    has_unit: bool = False

    @property
    def shown(self) -> str:
        return brief(self.heading or self.position + 1)

    def cell(self, row: Row) -> str:
        return row.cells[self.position] if self.position < len(row.cells) else ""


def find_columns(sheet: Sheet) -> dict[str, Column]:
    """The column of each field that the sheet has. That of the needs for a type is `needs.TYPE`."""
    place, names = sheet.place(sheet.header), set(map(plain, sheet.header.cells))
    meanings = [
        (Column(*pair), COLUMN_NAMES.meaning(pair[1])) for pair in enumerate(sheet.header.cells)
    ]
    by_type = _columns_of_needs(meanings, sheet)
    meanings = [pair for pair in meanings if pair[0] not in by_type.values()]
    fields = {meaning.field for _, meaning in meanings if meaning}
    in_degrees = fields >= {"lon", "lat"} and not fields >= {"x", "y"}
    unused = _IN_METRES if in_degrees else _IN_DEGREES
    columns: dict[str, Column] = {}
    ignored = []
    for column, meaning in sorted(meanings, key=lambda pair: bool(pair[1] and pair[1].is_fallback)):
        with errors_at(f"{place}, column {column.shown}"):
            if not meaning and sheet.is_typed:
                _refuse_misspelling(column, fields, sheet)
            if (
                not meaning
                or meaning.field in unused
                or _gives_way(meaning, column, columns, sheet)
            ):
                if column.heading or any(map(column.cell, sheet.body)):
                    ignored.append(column)
            elif meaning.field != "notes" and not (
                names & _IDS and plain(column.heading) in LABELS
            ):
                name = meaning.field
                if name == "type" and _holds_kinds(column, sheet):
                    name = "kind"
                if name == "id" and name in columns:
                    ignored.append(column)
                    continue
                if name in columns:
                    raise ValueError(f"means {name}, as does {columns[name].shown}")
                factor = COLUMN_NAMES.factor(meaning)
                columns[name] = column._replace(factor=factor, has_unit=bool(meaning.unit))
    if not in_degrees and (missing := [name for name in ("x", "y") if name not in columns]):
        raise InputError(
            f"{place}: the header has no column {' or '.join(missing)}; "
            "a position needs x and y in metres, or lat and lon in degrees"
        )
    if ignored:
        shown = ", ".join(_with_hint(column, fields) for column in sorted(ignored))
        warn(place, f"ignored unknown or redundant columns: {shown}")
    _warn_of_mixed_units(columns, place)
    return columns | by_type


def _columns_of_needs(
    meanings: list[tuple[Column, Meaning | None]], sheet: Sheet
) -> dict[str, Column]:
    types = {
        name.strip().casefold()
        for column, meaning in meanings
        if meaning and meaning.field == "type"
        for cell in set(map(column.cell, sheet.body))
        for name in re.split("[|;,]", cell)
    }
    named = ((type_in_heading(column.heading, types), column) for column, _ in meanings)
    return {f"needs.{name}": column for name, column in named if name}


def _refuse_misspelling(column: Column, fields: set[str], sheet: Sheet) -> None:
    """Only where the table lacks the field, and the cells would fit it. Exports have many words."""
    field, spelling = COLUMN_NAMES.misspelt(column.heading) or ("notes", "")
    if field in fields or field in ("id", "notes", *NEVER_MISSPELT):
        return
    cells = list(filter(None, map(column.cell, sheet.body)))
    if field in WORDS or not cells or any(map(readings, cells)):
        raise ValueError(f"unknown column; did you mean {spelling!r}? If not, use 'notes'")


def _with_hint(column: Column, fields: set[str]) -> str:
    near = None if COLUMN_NAMES.meaning(column.heading) else COLUMN_NAMES.nearest(column.heading)
    meaning = near and COLUMN_NAMES.meaning(near)
    is_lacking = meaning and meaning.field not in (*fields, *WORDS, "notes")
    return f"{column.shown} (did you mean {near!r}?)" if is_lacking else column.shown


def _is_load(meaning: Meaning, column: Column, sheet: Sheet) -> bool:
    """A capacity counts tasks, unless it has another unit, or the tasks have a weight."""
    if plain(meaning.unit).removesuffix("s") not in _COUNTED:
        return True
    first_words = {plain(re.split(r"[\s_(\[]", it)[0]) for it in sheet.header.cells}
    return plain(column.heading) == "capacity" and bool(first_words & _LOADS)


def _is_a_time(meaning: Meaning) -> bool:
    """A battery may be given in per cent or Wh. Only a plain heading may go without a unit."""
    try:
        COLUMN_NAMES.factor(meaning)
    except ValueError:
        return False
    return bool(meaning.unit) or not meaning.is_fallback


def _gives_way(meaning: Meaning, column: Column, taken: dict[str, Column], sheet: Sheet) -> bool:
    """A fallback yields to a plainer heading. As an id, it must also tell the rows apart."""
    if meaning.field == "max_tasks" and _is_load(meaning, column, sheet):
        return True
    if meaning.field == "endurance" and not _is_a_time(meaning):
        return True
    if not meaning.is_fallback:
        return False
    if meaning.field == "id" and len(set(map(column.cell, sheet.body)) - {""}) < len(sheet.body):
        return True
    if meaning.field in taken and meaning.field in _IN_DEGREES:
        raise ValueError(f"means {meaning.field}, as does {taken[meaning.field].shown}")
    return meaning.field in taken


def _warn_of_mixed_units(columns: dict[str, Column], place: str) -> None:
    """Whoever writes "ready (min), due" means minutes twice."""
    for (name, bare), (other_name, other) in permutations(columns.items(), 2):
        is_alike = COLUMNS[name].units is COLUMNS[other_name].units
        if is_alike and other.factor != 1 and not bare.has_unit:
            warn(
                place,
                f"{bare.shown} names no unit and is read in metres or seconds, unlike "
                f"{other.shown}; give it a unit too",
            )
            return


def kind_of(cell: str) -> str:
    """Whether a row is an agent, a task or a depot. Raises a ValueError if it is none."""
    if kind := known_kind(cell):
        return kind
    raise ValueError(f"unknown kind {brief(cell)}; {suggestion(cell, _KINDS.values())}")


def known_kind(cell: str) -> str | None:
    word = plain(cell).removesuffix("s")
    return "task" if word in _CUSTOMERS else _KINDS.get(word)


def _holds_kinds(column: Column, sheet: Sheet) -> bool:
    """Whether a column of types says "task" and "agent", or nothing but the like of those."""
    cells = set(map(column.cell, sheet.body))
    kinds = set(map(known_kind, cells))
    is_plain = None not in kinds or any(plain(cell) in ("task", "tasks") for cell in cells)
    return is_plain and "task" in kinds and len(kinds - {None}) > 1
