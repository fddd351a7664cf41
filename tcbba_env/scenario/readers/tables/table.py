"""Gives the cells of a sheet their meaning: settings above the header, entries below it."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from tcbba_env.scenario.model import Agent, Task
from tcbba_env.scenario.readers.drafts import Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.numerals import Numerals, readings
from tcbba_env.scenario.readers.tables.columns import WORDS, find_columns, kind_of, known_kind
from tcbba_env.scenario.readers.tables.coupling import NOTHING, read_needs
from tcbba_env.scenario.readers.tables.headings import NEVER_MISSPELT, SETTING_NAMES, Meaning, plain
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
_MOST = dict.fromkeys(("lon", "lat", "end_lon", "end_lat"), 360.0)
_UNLIMITED = ("max_tasks", "fails_at", "latest", "needs", "endurance", *_ENDS)
_WORDY_SETTINGS = ("network.agents", "network.teams", "network.channels", "distance_rounding")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_COMMENT = ("#", "//", "```")
_DEPOT = re.compile(r"d[eé]p[oô]t[\W_]?\d*", re.I)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_OBJECTIVES = {"makespan": "makespan", "reward": "reward", "score": "reward", "profit": "reward"}


class Table:
    def __init__(self, sheet: Sheet, fields: Mapping[str, set[str]] = _FIELDS) -> None:
        """`fields` says which of them each kind of row may fill."""
        self._sheet = sheet
        self._fields = fields
        firsts = [row.cells[0] for row in sheet.body if any(map(readings, row.cells[1:]))]
        unmarked = [it for it in firsts if not it.startswith(_COMMENT)]
        self._all_are_marked = not unmarked
        self._opens_with_names = not all(map(readings, unmarked))
        self._rows = [row for row in sheet.body if not self._is_remark(row)]
        self.columns = find_columns(sheet._replace(body=self._rows))
        self._headings = {name: column.heading for name, column in self.columns.items()}
        self._numerals = Numerals(
            (
                (column.cell(row), _MOST.get(name, math.inf))
                for name, column in self.columns.items()
                if name not in (*WORDS, "after")
                for row in self._rows
            ),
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
                elif key in ("name", "travel_times"):
                    yield key, self._sheet.place(row), from_text(text)
                elif key in ("network.free_planning", "free_flight"):
                    yield key, self._sheet.place(row), _TRUTHS.get(text.casefold(), text)
                elif key == "objective":
                    if objective := _objective(text, self._sheet.place(row)):
                        yield key, self._sheet.place(row), objective
                elif key in _WORDY_SETTINGS and not readings(text):
                    yield key, self._sheet.place(row), text.casefold()
                else:
                    if text.endswith("%"):
                        text, meaning = text[:-1].strip(), meaning._replace(unit="%")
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
        counts: Counter[str] = Counter()
        strays: dict[tuple[str, str], list[Row]] = defaultdict(list)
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
                    elif name.partition(".")[0] not in self._fields[kind]:
                        if _says_something(cells[name]):
                            strays[kind, name].append(row)
                    elif (value := self._value(name, cells[name])) is not None:
                        values[name] = value
            counts[kind] += 1
            yield kind, Entry(self._sheet.place(row), values, self._headings)
        for (kind, name), rows in strays.items():
            self._check_strays(kind, name, rows, counts[kind])

    def _value(self, name: str, text: str) -> Any:
        if not text or (name.partition(".")[0] in _UNLIMITED and text.casefold() in NOTHING):
            return None
        if name == "after":
            return text
        if name == "needs":
            return read_needs(text, self._numerals.read)
        if name in WORDS:
            return text.casefold() if name == "known_to" else from_text(text)
        return self._numerals.read(text, _MOST.get(name, math.inf)) * self.columns[name].factor

    def _check_strays(self, kind: str, name: str, rows: list[Row], count: int) -> None:
        """`rows` fill a field that their kind lacks. If most do, it means something else to them.

        If only a few do, they are of another kind, or a cell has slipped.
        """
        column = self.columns[name]
        place = f"{self._sheet.place(rows[0])}, column {column.shown}"
        hint = "" if "kind" in self.columns else "; say what each row is in a column 'kind'"
        if len(rows) == 1 or 2 * len(rows) <= count:
            got = brief(column.cell(rows[0]))
            raise InputError(f"{place}: {kind}s have no {name}, got {got}{hint}")
        warn(place, f"ignored in all {kind}s, which have no {name}{hint}")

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
        if not self._sheet.is_typed:
            return False
        first, *others = filter(None, row.cells)
        if plain(first) in ("total", "totals", "grandtotal", "sum"):
            warn(self._sheet.place(row), f"ignored {brief(first)} as a row of totals")
            return True
        if not any(map(readings, others)):
            return first.startswith(_COMMENT)
        if not row.cells[0].startswith(_COMMENT) or self._is_data(first):
            return False
        warn(self._sheet.place(row), f"ignored {brief(first)} as a row that is commented out")
        return True

    def _is_data(self, text: str) -> bool:
        """A mark is no comment if all rows have it, in "#N/A", or in "#4" among other names."""
        if _SPREADSHEET_ERROR.fullmatch(text):
            return True
        return self._all_are_marked or (text[1:].isdigit() and self._opens_with_names)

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
        near = SETTING_NAMES.nearest(name)
        if near and near not in NEVER_MISSPELT and (readings(text) or near.startswith("network")):
            raise InputError(
                f"{self._sheet.place(row)}: unknown setting {brief(name)}; did you mean {near!r}?"
            )
        if readings(text):
            warn(self._sheet.place(row), f"ignored the unknown setting {brief(name)}")
        return None


def _objective(text: str, place: str) -> str | None:
    """A title may well be "Objective: inspect the bridges"."""
    word = re.sub(r"^(min|max)(imi[sz]e|imum)?(the)?", "", plain(text)).removesuffix("s")
    if word in _OBJECTIVES:
        return _OBJECTIVES[word]
    if get_close_matches(word, _OBJECTIVES, cutoff=0.8):
        return text  # A slip, which the model names.
    warn(place, f"ignored the objective {brief(text)}, which is neither 'reward' nor 'makespan'")
    return None


def _says_something(text: str) -> bool:
    return text.casefold() not in ("", *NOTHING) and 0 not in readings(text).values()
