"""Solomon's instances, and tables made from them. The headings say what each column is."""

import csv
import re
from itertools import pairwise

from tcbba_env.scenario import limits
from tcbba_env.scenario.model import Scenario, Task
from tcbba_env.scenario.readers.drafts import Draft, Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.instances.depots import round_trips
from tcbba_env.scenario.readers.instances.lines import Numbered, split
from tcbba_env.scenario.readers.numerals import readings
from tcbba_env.scenario.readers.tables.headings import COLUMN_NAMES, SETTING_NAMES, plain
from tcbba_env.scenario.readers.tables.sheet import Row, Sheet, trimmed
from tcbba_env.scenario.readers.tables.table import Table
from tcbba_env.support.errors import InputError, brief

_MARKS = ("cust", "xcoord", "ycoord", "demand")
_NUMBERS = ("x", "y", "value", "earliest", "latest", "duration")
# The depot is a row like the customers', and it alone may have a speed.
_FIELDS = {kind: {*Task.model_fields, "speed"} for kind in ("depot", "task")}


def parse_solomon(lines: Numbered, source: str, agents: int | None) -> Scenario | None:
    """The number of vehicles, headings, then the depot and the customers. None if not that."""
    for index, (_, line) in enumerate(lines[: limits.PREAMBLE]):
        if all(mark in re.sub(r"[\W_]", "", line.lower()) for mark in _MARKS):
            sheet = _sheet(lines[:index], lines[index:], source)
            if sheet and not (table := Table(sheet, _FIELDS)).lists_agents():
                return _scenario(table, sheet, agents or _vehicles(lines[:index], line, source))
    return None


def _scenario(table: Table, sheet: Sheet, agents: int | None) -> Scenario:
    header = sheet.place(sheet.header)
    draft = Draft(sheet.source)
    draft.settings = {key: (at, value) for key, at, value in table.settings() if key != "name"}
    rows = list(table.entries("task"))
    if not rows:
        raise InputError(f"{header}: no rows follow; the file seems to be cut off")
    if "latest" not in table.columns:
        raise InputError(f"{header}: a Solomon table needs DUE DATE; the depot's is the horizon")
    for _, entry in rows:
        _complete(entry)
    depot, *others = [entry for kind, entry in rows if kind == "depot"] or [rows[0][1]]
    if others:
        raise InputError(f"{others[0].place}: a Solomon table has only one depot")
    draft.tasks = [entry for _, entry in rows if entry is not depot]
    for task in draft.tasks:
        if task.values.pop("speed", 0):
            raise InputError(f"{task.place_of('speed')}: only the depot's row has a speed")
    if "speed" not in depot.values and any(c.factor != 1 for c in table.columns.values()):
        warn(
            header,
            "the units are converted to metres and seconds, and agents fly at 1 m/s; "
            "for another speed, add a column such as 'speed (km/h)' and fill it in the depot's row",
        )
    return round_trips(draft, depot, 1, agents)


def _complete(entry: Entry) -> None:
    """An instance has no defaults, so an empty cell is a mistake."""
    for key in ("id", *_NUMBERS):
        if key in entry.columns and key not in entry.values:
            raise InputError(f"{entry.place_of(key)}: is missing")
    number = readings(entry.values["id"]).get(".", -1)
    if number >= 0 and float(number).is_integer():
        entry.values["id"] = int(number)


def _vehicles(above: Numbered, header: str, source: str) -> int | None:
    for title, line in pairwise(split(above, header, source)):
        if title.words[0].lower() == "number":
            return line.whole("the number of vehicles", 0, 1, limits.AGENTS)
    return None


def _sheet(above: Numbered, table: Numbered, source: str) -> Sheet | None:
    (number, line), *rows = table
    opening = line.lower().rpartition("coord")[0].lstrip()  # A later remark may hold any mark.
    separator = next((mark for mark in ",;|\t" if mark in opening), " ")
    headings = _headings(_cells(line, separator)[: limits.COLUMNS])
    fields = [meaning.field if (meaning := COLUMN_NAMES.meaning(h)) else "" for h in headings]
    if not {"x", "y"} <= set(fields):
        return None
    if len(rows) > limits.TASKS + 1:
        raise InputError(f"{source}: more than the limit of {limits.TASKS:,} tasks")
    widest = max((len(_cells(text, " ")) for _, text in rows), default=0)
    while separator == " " and len(headings) > max(widest, len(_NUMBERS)) and not fields[-1]:
        del headings[-1], fields[-1]  # A remark after the headings, with no column below it.
    # An id beside a customer's number, or a profit beside a demand, takes its place.
    for mark, field in (("cust", "id"), ("demand", "value")):
        if field not in fields:
            at = [plain(heading).startswith(mark) for heading in headings]
            if not any(at):
                return None
            headings[at.index(True)] = field
        elif field == "id":
            headings[fields.index("id")] = "id"
    settings = [
        Row(at, _cells(text, separator) if separator != " " else [text.strip()])
        for at, text in above
        if SETTING_NAMES.meaning(re.split(r"[:=,;|\t\d]", text)[0])
    ]
    body = [_row(at, text, headings, separator, source) for at, text in rows]
    return Sheet(source, ",", settings, Row(number, headings), body)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.findall(r"[^\s;]+", line)
    return trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))


def _headings(pieces: list[str]) -> list[str]:
    """Joins the words of one heading, which blanks part just as they part the columns."""
    headings: list[str] = []
    for piece in pieces:
        joined = f"{headings[-1]} {piece}" if headings and headings[-1] and piece else ""
        has_unit = joined and headings[-1].endswith((")", "]"))
        if joined and not has_unit and (piece[0] in "([" or COLUMN_NAMES.meaning(joined)):
            headings[-1] = joined
        else:
            headings.append(piece)
    return headings


def _row(number: int, line: str, headings: list[str], separator: str, source: str) -> Row:
    if separator in line and not separator.isspace():
        return Row(number, _cells(line, separator))
    words, width = _cells(line, " "), sum(map(bool, headings))
    if len(words) == width and (separator == " " or all(map(readings, words))):
        aligned = iter(words)  # By any number of blanks or tabs.
        return Row(number, trimmed([heading and next(aligned) for heading in headings]))
    if separator == "\t":
        return Row(number, _cells(line, separator))
    raise InputError(
        f"{source}: line {number}: expected {width} columns, got {len(words)}: "
        + brief(" ".join(words))
    )
