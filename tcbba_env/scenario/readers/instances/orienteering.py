"""The orienteering formats whose columns have no headings: TOP, TOPTW and Tsiligirides."""

import re

from tcbba_env.scenario import limits
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.drafts import Draft, Entry
from tcbba_env.scenario.readers.instances.depots import depot_between, round_trips
from tcbba_env.scenario.readers.instances.lines import Line, Numbered, counted, split
from tcbba_env.scenario.readers.numerals import readings
from tcbba_env.support.errors import InputError

_GAP = r"[^\S\n]*+[;,]?[^\S\n]*+"
_TOP_START = re.compile(rf"n{_GAP}\d+\n(m|tmax)\b", re.I)
# Four whole numbers, a short line, and the row of the depot.
_TOPTW_START = re.compile(rf"(\d++{_GAP}){{4}}\n([\d.,]++{_GAP}){{1,2}}\n0\b")


def parse_team_instance(lines: Numbered, source: str, agents: int | None) -> Scenario | None:
    """The scenario in a TOP or TOPTW file, or None if it is neither."""
    for index, (_, line) in enumerate(lines[: limits.PREAMBLE]):
        three = "\n".join(text.strip().strip(";,") for _, text in lines[index : index + 3])
        for start, read in ((_TOP_START, _top), (_TOPTW_START, _toptw)):
            if start.match(three):
                return read(split(lines[index:], line, source), source, agents)
    return None


def parse_tsiligirides(lines: Numbered, source: str, agents: int | None) -> Scenario | None:
    """A line "T P", then the start, the end and the other points. None if it is not that."""
    numeric = (at for at, (_, line) in enumerate(lines) if not re.search(r"[^\W\deE]", line))
    first = next(numeric, len(lines))
    if first + 3 > len(lines) or first > limits.PREAMBLE:
        return None
    header, *rows = split(lines[first:], lines[first][1], source) or [Line(source, [])]
    if [len(line.words) for line in (header, *rows[:2])] != [2, 3, 3]:
        return None
    # Other formats also open with rows of three numbers, but not with a point that is worth 0.
    if all(readings(row.words[2]).get(".") != 0 for row in rows[:2]) and header.words[1] != "1":
        return None
    start, end, *points = (Entry(row.place, row.numbers("x y value")) for row in rows)
    draft = Draft(source, tasks=_numbered(points))
    draft.settings["horizon"] = header.place, header.numbers("tmax _")["tmax"]
    paths = header.whole("the number of paths", 1, 1, limits.AGENTS)
    draft.make_fleet(agents or paths, [depot_between(start, end)])
    return draft.finish()


def _top(lines: list[Line], source: str, agents: int | None) -> Scenario:
    """Lines "n N", "m M" and "tmax T", then N points. Agents go from the first to the last."""
    header = {line.words[0].lower(): line for line in lines[:3]}
    if missing := [name for name in ("n", "m", "tmax") if name not in header]:
        raise InputError(f"{lines[0].place}: a TOP header needs a line {missing[0]!r}")
    rows = counted(lines[3:], header["n"].whole("n", 1, 2, limits.TASKS + 2), lines[0])
    start, *points, end = (Entry(row.place, row.numbers("x y value")) for row in rows)
    draft = Draft(source, tasks=_numbered(points))
    draft.settings["horizon"] = header["tmax"].place, header["tmax"].numbers("_ tmax")["tmax"]
    draft.make_fleet(
        agents or header["m"].whole("m", 1, 1, limits.AGENTS), [depot_between(start, end)]
    )
    return draft.finish()


def _toptw(lines: list[Line], source: str, agents: int | None) -> Scenario:
    """A line "k v N t", a line to ignore, then the depot and N customers."""
    header, points = lines[0], []
    for row in counted(lines[2:], header.whole("N", 2, 0, limits.TASKS) + 1, header):
        visits = "_ " * row.whole("the length of the list", 6, 0, limits.COLUMNS)
        points.append(row.point(f"x y duration value _ _ {visits} earliest latest"))
    # t counts days. Cordeau's instances span several, and Solomon's have only one.
    decimals = 2 if header.numbers("_ _ _ t")["t"] > 1 else 1
    return round_trips(Draft(source, tasks=points[1:]), points[0], decimals, agents)


def _numbered(points: list[Entry]) -> list[Entry]:
    return [Entry(point.place, point.values | {"id": at}) for at, point in enumerate(points, 1)]
