"""Gives the cells of a sheet their meaning: settings above the header, entries below it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from tcbba_env.scenario.model import Agent, Task
from tcbba_env.scenario.readers.drafts import Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.numerals import Numerals, readings
from tcbba_env.scenario.readers.tables.columns import find_columns, kind_of, known_kind
from tcbba_env.scenario.readers.tables.headings import SETTING_NAMES, Meaning, plain
from tcbba_env.scenario.readers.tables.sheet import Row, Sheet, errors_at
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.spreadsheet import from_text

_ENDS = ("end_x", "end_y", "end_lon", "end_lat")
_AGENT_FIELDS = {*Agent.model_fields, "lon", "lat", *_ENDS}
_TASK_FIELDS = {*Task.model_fields, "lon", "lat"}
_FIELDS = {
    "agent": _AGENT_FIELDS,
    "depot": _AGENT_FIELDS | {"latest"},
    "task": _TASK_FIELDS,
}
_WORDS = ("kind", "id", "team", "type", "known_to")
_UNLIMITED = ("max_tasks", "fails_at", "latest", *_ENDS)
_WORDY_SETTINGS = ("network.agents", "network.teams", "distance_rounding")
_DEPOT = re.compile(r"d[eé]p[oô]t[\W_]?\d*", re.I)
_NOTHING = ("-", "\N{EN DASH}", "na", "n/a", "none")


class Table:
    def __init__(self, sheet: Sheet, fields: Mapping[str, set[str]] = _FIELDS) -> None:
        """`fields` says which of them each kind of row may fill."""
        self._sheet, self._fields = sheet, fields
        self._rows = [row for row in sheet.body if not self._is_remark(row)]
        self.columns = find_columns(sheet._replace(body=self._rows))
        self._headings = {name: column.heading for name, column in self.columns.items()}
        numeric = [column for name, column in self.columns.items() if name not in _WORDS]
        self._numerals = Numerals(
            (column.cell(row) for row in self._rows for column in numeric),
            points_are_usual=sheet.separator == ",",
        )

    def settings(self) -> Iterator[tuple[str, str, Any]]:
        """The key, place and value of each setting. Read these before the entries."""
        found = [(row, *pair) for row in self._sheet.preamble if (pair := self._setting(row))]
        for row, meaning, text in sorted(found, key=lambda item: item[1].field != "decimal"):
            key = meaning.field
            with errors_at(f"{self._sheet.place(row)}, {key}"):
                if key == "decimal":
                    self._numerals.declare(text)
                elif key == "name":
                    yield key, self._sheet.place(row), from_text(text)
                elif key in _WORDY_SETTINGS and not readings(text):
                    yield key, self._sheet.place(row), text.casefold()
                else:
                    number = self._numerals.read(text) * SETTING_NAMES.factor(meaning)
                    yield key, self._sheet.place(row), number

    def lists_agents(self) -> bool:
        kinds = map(self.columns["kind"].cell, self._rows) if "kind" in self.columns else ()
        return "agent" in map(known_kind, kinds)

    def entries(self, usual_kind: str, *, find_depots: bool = False) -> Iterator[tuple[str, Entry]]:
        """The kind and the content of each row.

        With `find_depots`, a table without kinds may mark a depot by that word in any column.
        """
        width = len(self._sheet.header.cells)
        for row in self._rows:
            if len(row.cells) > width:
                raise InputError(
                    f"{self._sheet.place(row)}: {len(row.cells)} cells, but the header has "
                    f"{width}; put quotes around a cell that holds {self._sheet.separator!r}"
                )
            cells = {name: column.cell(row) for name, column in self.columns.items()}
            if cells.get("x", cells.get("lon")) and not re.search(r"\d", "".join(row.cells)):
                raise InputError(
                    f"{self._sheet.place(row)}: holds no numbers; a table has one header row, "
                    "with units in brackets, as in 'x (km)'"
                )
            kind, values = usual_kind, {}
            if find_depots and "kind" not in cells and self._is_depot(row, cells):
                kind = "depot"
                cells = {
                    name: "" if _DEPOT.fullmatch(cell) else cell for name, cell in cells.items()
                }
            for name in sorted(cells, key=lambda name: name != "kind"):
                with errors_at(f"{self._sheet.place(row)}, column {brief(self._headings[name])}"):
                    if name == "kind":
                        kind = kind_of(cells[name])
                    elif (value := self._value(kind, name, cells[name])) is not None:
                        values[name] = value
            yield kind, Entry(self._sheet.place(row), values, self._headings)

    def _value(self, kind: str, name: str, text: str) -> str | float | None:
        belongs, is_nothing = name in self._fields[kind], text.casefold() in _NOTHING
        if not text or (is_nothing and (name in _UNLIMITED or not belongs)):
            return None
        if name in _WORDS:
            return text.casefold() if name == "known_to" else from_text(text)
        number = self._numerals.read(text) * self.columns[name].factor
        if not belongs and number != 0:
            hint = "" if "kind" in self.columns else "; say what each row is in a column 'kind'"
            raise ValueError(f"{kind}s have no {name}, got {brief(text)}{hint}")
        return number if belongs else None

    def _is_depot(self, row: Row, cells: dict[str, str]) -> bool:
        """A task may well be at a depot, but then it is worth something."""
        marks = [cell for cell in row.cells if _DEPOT.fullmatch(cell) and cell != cells.get("team")]
        if not marks:
            return False
        if any(any(readings(cells.get(name, "")).values()) for name in ("value", "duration")):
            warn(
                self._sheet.place(row),
                f"this row says {brief(marks[0])}, but has a value or a duration and so is a task; "
                "to start the agents there, set those to 0",
            )
            return False
        if cells.get("type") not in marks:
            warn(
                self._sheet.place(row),
                f"this row says {brief(marks[0])}, so the agents start there and it is no task; "
                "say what each row is in a column 'kind'",
            )
        return True

    def _is_remark(self, row: Row) -> bool:
        first, *others = filter(None, row.cells)
        if plain(first) in ("total", "totals", "grandtotal", "sum"):
            warn(self._sheet.place(row), f"ignored {brief(first)} as a row of totals")
            return True
        return first.startswith(("#", "```")) and not any(map(readings, others))

    def _setting(self, row: Row) -> tuple[Meaning, str] | None:
        """A name and a value, in two cells or around ":" or "=". Other rows are titles."""
        cells = list(filter(None, row.cells))
        if cells and re.search(r"[:=]\s*\S", cells[0]):
            cells[:1] = (part.strip() for part in re.split("[:=]", cells[0], maxsplit=1))
        if len(cells) == 1 and (pair := re.fullmatch(r"(.{1,50}?)[\s;,]+(\d[\d.,]*)", cells[0])):
            return (known, pair[2]) if (known := SETTING_NAMES.meaning(pair[1])) else None
        if len(cells) < 2:
            return None
        name, text = cells[0], self._sheet.separator.join(cells[1:])
        if meaning := SETTING_NAMES.meaning(name):
            return meaning, text
        if (near := SETTING_NAMES.nearest(name)) and (readings(text) or near.startswith("network")):
            raise InputError(
                f"{self._sheet.place(row)}: unknown setting {brief(name)}; did you mean {near!r}?"
            )
        if readings(text):
            warn(self._sheet.place(row), f"ignored the unknown setting {brief(name)}")
        return None
