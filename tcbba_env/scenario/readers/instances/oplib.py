"""OPLib: orienteering problems in the layout of TSPLIB, with keywords and sections."""

import math
import re

from tcbba_env.scenario import limits
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.drafts import Draft, Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.instances.depots import depot_between
from tcbba_env.scenario.readers.instances.lines import Line, Numbered, counted, split
from tcbba_env.scenario.readers.unsupported import tsplib_refusal
from tcbba_env.support.errors import InputError, brief

_SECTION = re.compile(r"\W*+(NODE_COORD|EDGE_WEIGHT|EDGE_DATA|TOUR)_SECTION\W*+$", re.I)
_KEYWORD = re.compile(r"[\s\"]*+([A-Z]\w*+)[\s:,;\"]*+(.*)", re.I)
_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up"}
_SECTIONS = ("NODE_COORD_SECTION", "NODE_SCORE_SECTION", "DEPOT_SECTION")
_NEEDED = ("DIMENSION", "COST_LIMIT", "EDGE_WEIGHT_TYPE", *_SECTIONS[:2])
_HARMLESS = ("NAME", "COMMENT", "TYPE", "TSPSOL", "NODE_COORD_TYPE", "EDGE_WEIGHT_FORMAT")
_MOST_STEPS = 10_000


def parse_oplib(lines: Numbered, source: str, agents: int | None) -> Scenario | None:
    """One agent makes a round trip of at most COST_LIMIT. None if the layout is another."""
    if not any(_SECTION.match(line) for _, line in lines[: limits.PREAMBLE]):
        return None
    keywords, sections = _parts(lines, source)
    rounding = _checked_rounding(keywords, source)
    points = _points(keywords, sections)
    depot = points.pop(_depot_id(keywords, sections, points))
    limit = keywords["COST_LIMIT"]
    horizon = limit.numbers("COST_LIMIT")["COST_LIMIT"]
    draft = Draft(source, tasks=list(points.values()))
    draft.settings["horizon"] = limit.place, horizon
    draft.settings["distance_decimals"] = source, 0
    draft.settings["distance_rounding"] = source, rounding
    if _MOST_STEPS < horizon <= limits.MAGNITUDE:  # Some tours are millions of units long.
        draft.settings["step_seconds"] = source, math.ceil(horizon / _MOST_STEPS)
    advice = "add it to compare with OPLib's published scores, which count the depot"
    draft.make_fleet(agents or 1, [depot_between(depot, depot, advice)])
    return draft.finish()


def _parts(lines: Numbered, source: str) -> tuple[dict[str, Line], dict[str, list[Line]]]:
    """What follows each keyword on its line, and the rows below it."""
    keywords: dict[str, Line] = {}
    sections: dict[str, Numbered] = {}
    rows: Numbered = []
    for number, line in lines:
        if not (match := _KEYWORD.match(line)):
            rows.append((number, line))
            continue
        keyword, place = match[1].upper(), f"{source}: line {number}"
        if keyword == "EOF":
            break
        if not keywords and keyword not in (*_NEEDED, *_HARMLESS):
            continue  # A title.
        if keyword in keywords and keyword != "COMMENT":
            raise InputError(f"{place}: {brief(keyword)} is repeated")
        keywords[keyword] = Line(place, match[2].rstrip(' \t,;"').split())
        rows = sections[keyword] = []
    return keywords, {
        name: split(rows, rows[0][1] if rows else "", source)
        for name, rows in sections.items()
        if name in _SECTIONS
    }


def _checked_rounding(keywords: dict[str, Line], source: str) -> str:
    """How distances are rounded, if a scenario can hold this problem at all."""
    said = {keyword: " ".join(line.words).upper() for keyword, line in keywords.items()}
    if said.get("TYPE") != "OP" and "NODE_SCORE_SECTION" not in said:
        raise tsplib_refusal(said.get("TYPE", ""), source)
    if (weights := said.get("EDGE_WEIGHT_TYPE", "EUC_2D")) not in _ROUNDING:
        raise InputError(
            f"{keywords['EDGE_WEIGHT_TYPE'].place}: EDGE_WEIGHT_TYPE {brief(weights)} is not read, "
            "since agents fly straight lines in a plane; choose an instance with EUC_2D or CEIL_2D"
        )
    if missing := [keyword for keyword in _NEEDED if keyword not in said]:
        raise InputError(f"{source}: an OPLib instance needs {missing[0]}; it may be cut off")
    for keyword, line in keywords.items():
        if keyword not in (*_NEEDED, *_SECTIONS, *_HARMLESS) and "DISPLAY" not in keyword:
            warn(line.place, f"ignored {brief(keyword)}")
    return _ROUNDING[weights]


def _points(keywords: dict[str, Line], sections: dict[str, list[Line]]) -> dict[int, Entry]:
    count = keywords["DIMENSION"].whole("DIMENSION", 0, 1, limits.TASKS + 1)
    points: dict[int, Entry] = {}
    for row in counted(sections["NODE_COORD_SECTION"], count, keywords["DIMENSION"]):
        point = row.point("x y")
        if points.setdefault(point.values["id"], point) is not point:
            raise InputError(f"{row.place}: node {point.values['id']} is repeated")
    for row in counted(sections["NODE_SCORE_SECTION"], count, keywords["DIMENSION"]):
        score = row.point("value").values
        if score["id"] not in points or "value" in points[score["id"]].values:
            raise InputError(f"{row.place}: node {score['id']} is unknown, or has a score already")
        points[score["id"]].values.update(score)
    return points


def _depot_id(
    keywords: dict[str, Line], sections: dict[str, list[Line]], points: dict[int, Entry]
) -> int:
    if "DEPOT_SECTION" not in sections:
        return next(iter(points))
    heading = keywords["DEPOT_SECTION"]
    lines = [heading, *sections["DEPOT_SECTION"]]
    listed = Line(heading.place, [word for line in lines for word in line.words if word != "-1"])
    depot = listed.whole("DEPOT_SECTION", 0, 0, int(limits.MAGNITUDE))
    if len(listed.words) > 1 or depot not in points:
        raise InputError(f"{heading.place}: DEPOT_SECTION must name one of the nodes, and then -1")
    return depot
