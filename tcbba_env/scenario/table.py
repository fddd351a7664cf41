"""Gives the cells of a sheet their meaning: settings above the header, entries below it."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from tcbba_env.errors import InputError, brief, suggestion
from tcbba_env.scenario.drafts import Entry
from tcbba_env.scenario.headings import COLUMNS, SETTINGS, Meaning, Vocabulary, plain
from tcbba_env.scenario.model import Agent, Task
from tcbba_env.scenario.numerals import Numerals, readings
from tcbba_env.scenario.sheet import Row, Sheet
from tcbba_env.spreadsheet import from_text

_log = logging.getLogger(__name__)

_COLUMNS, _SETTINGS = Vocabulary(COLUMNS), Vocabulary(SETTINGS)
_KINDS = {"agent": "agent", "vehicle": "agent", "task": "task", "depot": "depot"}
_AGENT_FIELDS = {*Agent.model_fields, "end_x", "end_y"}
_FIELDS = {"agent": _AGENT_FIELDS, "depot": _AGENT_FIELDS, "task": set(Task.model_fields)}
_WORDS = ("kind", "id", "team", "type")
_UNLIMITED = ("max_tasks", "end_x", "end_y", "fails_at", "latest")
_NOTHING = ("-", "\N{EN DASH}", "na", "n/a", "none")
_DEGREES = {"lat", "lon", "lng", "long", "latitude", "longitude"}


class _Column(NamedTuple):
    position: int
    heading: str
    factor: float

    def cell(self, row: Row) -> str:
        return row.cells[self.position] if self.position < len(row.cells) else ""


class Table:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._rows = [row for row in sheet.body if not self._is_remark(row)]
        self._columns = self._find_columns()
        self._headings = {name: column.heading for name, column in self._columns.items()}
        numeric = [column for name, column in self._columns.items() if name not in _WORDS]
        self._numerals = Numerals(
            (column.cell(row) for row in self._rows for column in numeric),
            points_are_usual=sheet.separator == ",",
        )

    def settings(self) -> Iterator[tuple[str, str, Any]]:
        """The key, place and value of each setting. Read these before the entries."""
        found = [(row, *pair) for row in self._sheet.preamble if (pair := self._setting(row))]
        for row, meaning, text in sorted(found, key=lambda item: item[1].field != "decimal"):
            key = meaning.field
            with _blaming(f"{self._place(row)}, {key}"):
                if key == "decimal":
                    self._numerals.declare(text)
                elif key == "name":
                    yield key, self._place(row), from_text(text)
                elif key in ("network.agents", "network.teams") and not readings(text):
                    yield key, self._place(row), text.casefold()
                else:
                    number = self._numerals.read(text) * _SETTINGS.factor(meaning)
                    yield key, self._place(row), number

    def entries(self, usual_kind: str) -> Iterator[tuple[str, Entry]]:
        """The kind and the content of each row."""
        width = len(self._sheet.header.cells)
        for row in self._rows:
            if len(row.cells) > width:
                raise InputError(
                    f"{self._place(row)}: {len(row.cells)} cells, but the header has {width}; "
                    f"put quotes around a cell that holds {self._sheet.separator!r}"
                )
            cells = {name: column.cell(row) for name, column in self._columns.items()}
            kind, values = usual_kind, {}
            for name in sorted(cells, key=lambda name: name != "kind"):
                with _blaming(f"{self._place(row)}, column {brief(self._headings[name])}"):
                    if name == "kind":
                        kind = _kind(cells[name])
                    elif (value := self._value(kind, name, cells[name])) is not None:
                        values[name] = value
            yield kind, Entry(self._place(row), values, self._headings)

    def _value(self, kind: str, name: str, text: str) -> str | float | None:
        belongs, is_nothing = name in _FIELDS[kind], text.casefold() in _NOTHING
        if not text or (is_nothing and (name in _UNLIMITED or not belongs)):
            return None
        if name in _WORDS:
            return from_text(text)
        number = self._numerals.read(text) * self._columns[name].factor
        if not belongs and number != 0:
            hint = "" if "kind" in self._columns else "; say what each row is in a column 'kind'"
            raise ValueError(f"{kind}s have no {name}, got {brief(text)}{hint}")
        return number if belongs else None

    def _find_columns(self) -> dict[str, _Column]:
        header = self._sheet.header
        names = {plain(heading) for heading in header.cells}
        columns: dict[str, _Column] = {}
        ignored = []
        for position, heading in enumerate(header.cells):
            meaning, column = _COLUMNS.meaning(heading), _Column(position, heading, 1)
            with _blaming(f"{self._place(header)}, column {brief(heading or position + 1)}"):
                if meaning is None:
                    if plain(heading) not in _DEGREES and (near := _COLUMNS.nearest(heading)):
                        raise ValueError(
                            f"unknown column; did you mean {near!r}? If not, call it 'notes'"
                        )
                    if heading or any(column.cell(row) for row in self._rows):
                        ignored.append(brief(heading or position + 1))
                    continue
                is_label = plain(heading) in ("name", "label") and _has_ids(names)
                if meaning.field == "notes" or is_label:
                    continue
                name = "kind" if meaning.field == "type" and self._holds_kinds(column) else None
                name = name or meaning.field
                if name in columns:
                    raise ValueError(f"means {name}, as does {brief(columns[name].heading)}")
                columns[name] = column._replace(factor=_COLUMNS.factor(meaning))
        if missing := [name for name in ("x", "y") if name not in columns]:
            hint = "; project latitude and longitude to metres" if names & _DEGREES else ""
            raise InputError(
                f"{self._place(header)}: the header has no column {' or '.join(missing)}{hint}"
            )
        if ignored:
            _log.warning("%s: ignored unknown columns: %s", self._place(header), ", ".join(ignored))
        return columns

    def _holds_kinds(self, column: _Column) -> bool:
        kinds = {_KINDS.get(plain(column.cell(row)).removesuffix("s")) for row in self._rows}
        return "task" in kinds and len(kinds - {None}) > 1

    def _is_remark(self, row: Row) -> bool:
        first, *others = filter(None, row.cells)
        if plain(first) in ("total", "totals", "grandtotal", "sum"):
            _log.warning("%s: ignored %s as a row of totals", self._place(row), brief(first))
            return True
        return first.startswith(("#", "```")) and not any(map(readings, others))

    def _setting(self, row: Row) -> tuple[Meaning, str] | None:
        """A name and a value, in two cells or around ":" or "=". Other rows are titles."""
        cells = list(filter(None, row.cells))
        if cells and re.search(r"[:=]\s*\S", cells[0]):
            cells[:1] = (part.strip() for part in re.split("[:=]", cells[0], maxsplit=1))
        if len(cells) == 1 and (pair := re.fullmatch(r"(.{1,50}?)[\s;,]+(\d[\d.,]*)", cells[0])):
            return (known, pair[2]) if (known := _SETTINGS.meaning(pair[1])) else None
        if len(cells) < 2:
            return None
        name, text = cells[0], self._sheet.separator.join(cells[1:])
        if meaning := _SETTINGS.meaning(name):
            return meaning, text
        if (near := _SETTINGS.nearest(name)) and (readings(text) or near.startswith("network")):
            raise InputError(
                f"{self._place(row)}: unknown setting {brief(name)}; did you mean {near!r}?"
            )
        if readings(text):
            _log.warning("%s: ignored the unknown setting %s", self._place(row), brief(name))
        return None

    def _place(self, row: Row) -> str:
        return f"{self._sheet.source}: line {row.line}"


def _has_ids(names: set[str]) -> bool:
    return bool(names & {"id", "taskid", "agentid", "vehicleid"})


def _kind(text: str) -> str:
    if kind := _KINDS.get(plain(text).removesuffix("s")):
        return kind
    raise ValueError(f"unknown kind {brief(text)}; {suggestion(text, _FIELDS)}")


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
