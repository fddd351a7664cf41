"""OPLib: orienteering problems in the layout of TSPLIB, with keywords and sections."""

import math
import re
from typing import Any

import numpy as np

from tcbba_env.scenario import limits
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.drafts import Draft, Entry
from tcbba_env.scenario.readers.input_warnings import warn
from tcbba_env.scenario.readers.instances import weights
from tcbba_env.scenario.readers.instances.depots import depot_between
from tcbba_env.scenario.readers.instances.lines import Line, Numbered, counted, split
from tcbba_env.scenario.readers.unsupported import tsplib_refusal
from tcbba_env.support.errors import InputError, brief

_SECTION = re.compile(r"\W*+(NODE_COORD|EDGE_WEIGHT|EDGE_DATA|TOUR)_SECTION\W*+$", re.I)
_KEYWORD = re.compile(r"[\s\"]*+([A-Z]\w*+)[\s:,;\"]*+(.*)", re.I)
_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up"}
_FORMULAS = {"ATT": weights.pseudo_euclidean, "GEO": weights.geographical}
_KINDS = (*_ROUNDING, *_FORMULAS, "EXPLICIT")
_SECTIONS = (
    "NODE_COORD_SECTION",
    "NODE_SCORE_SECTION",
    "DEPOT_SECTION",
    "EDGE_WEIGHT_SECTION",
    "DISPLAY_DATA_SECTION",
)
_NEEDED = ("DIMENSION", "COST_LIMIT", "EDGE_WEIGHT_TYPE", "NODE_SCORE_SECTION")
_HARMLESS = ("NAME", "COMMENT", "TYPE", "TSPSOL", "NODE_COORD_TYPE", "EDGE_WEIGHT_FORMAT")
_MOST_STEPS = 10_000


def parse_oplib(lines: Numbered, source: str, agents: int | None) -> Scenario | None:
    """One agent makes a round trip of at most COST_LIMIT. None if the layout is another."""
    if not any(_SECTION.match(line) for _, line in lines[: limits.PREAMBLE]):
        return None
    keywords, sections = _parts(lines, source)
    kind = _kind_of_weights(keywords, source)
    points = _points(keywords, sections, kind)
    draft = Draft(source)
    if kind in _ROUNDING:
        draft.settings["distance_decimals"] = source, 0
        draft.settings["distance_rounding"] = source, _ROUNDING[kind]
    else:
        draft.settings["travel_times"] = source, [_table(keywords, sections, kind, points)]
    depot = points.pop(_depot_id(keywords, sections, points))
    limit = keywords["COST_LIMIT"]
    horizon = limit.numbers("COST_LIMIT")["COST_LIMIT"]
    draft.tasks = list(points.values())
    draft.settings["horizon"] = limit.place, horizon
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
        if not keywords and keyword not in (*_NEEDED, *_SECTIONS, *_HARMLESS):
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


def _kind_of_weights(keywords: dict[str, Line], source: str) -> str:
    """How distances are measured, if a scenario can hold this problem at all."""
    said = {keyword: " ".join(line.words).upper() for keyword, line in keywords.items()}
    if said.get("TYPE") != "OP" and "NODE_SCORE_SECTION" not in said:
        raise tsplib_refusal(said.get("TYPE", ""), source)
    if (kind := said.get("EDGE_WEIGHT_TYPE", "EUC_2D")) not in _KINDS:
        raise InputError(
            f"{keywords['EDGE_WEIGHT_TYPE'].place}: EDGE_WEIGHT_TYPE {brief(kind)} is not read; "
            f"choose an instance with one of {', '.join(_KINDS)}"
        )
    own = ("EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION") if kind == "EXPLICIT" else _SECTIONS[:1]
    if missing := [keyword for keyword in (*_NEEDED, *own) if keyword not in said]:
        raise InputError(f"{source}: an OPLib instance needs {missing[0]}; it may be cut off")
    for keyword, line in keywords.items():
        if keyword not in (*_NEEDED, *_SECTIONS, *_HARMLESS) and "DISPLAY" not in keyword:
            warn(line.place, f"ignored {brief(keyword)}")
    return kind


def _points(
    keywords: dict[str, Line], sections: dict[str, list[Line]], kind: str
) -> dict[int, Entry]:
    most = limits.TASKS + 1 if kind in _ROUNDING else limits.PLACES
    count = keywords["DIMENSION"].whole("DIMENSION", 0, 1, most)
    points: dict[int, Entry] = {}
    rows = sections.get("NODE_COORD_SECTION", sections.get("DISPLAY_DATA_SECTION"))
    if rows is None:
        points = {
            node: Entry(keywords["DIMENSION"].place, {"id": node}) for node in range(1, count + 1)
        }
    for row in () if rows is None else counted(rows, count, keywords["DIMENSION"]):
        point = row.point("x y")
        if points.setdefault(point.values["id"], point) is not point:
            raise InputError(f"{row.place}: node {point.values['id']} is repeated")
    for row in counted(sections["NODE_SCORE_SECTION"], count, keywords["DIMENSION"]):
        score = row.point("value").values
        if score["id"] not in points or "value" in points[score["id"]].values:
            raise InputError(f"{row.place}: node {score['id']} is unknown, or has a score already")
        points[score["id"]].values.update(score)
    return points


def _table(
    keywords: dict[str, Line], sections: dict[str, list[Line]], kind: str, points: dict[int, Entry]
) -> dict[str, Any]:
    """The travel times. The points are then only for the eye, and may be moved or made up."""
    nodes = [points[node].values for node in sorted(points)]
    given = np.array([(node["x"], node["y"]) for node in nodes if "x" in node])
    given = given.clip(-2 * limits.MAGNITUDE, 2 * limits.MAGNITUDE)  # For the model to refuse.
    if kind == "EXPLICIT":
        layout, heading = keywords["EDGE_WEIGHT_FORMAT"], keywords["EDGE_WEIGHT_SECTION"]
        seconds = weights.explicit(layout, heading, sections["EDGE_WEIGHT_SECTION"], len(nodes))
        shown = given if len(given) else weights.layout_for(seconds)
    else:
        seconds = _FORMULAS[kind](given)
        shown = given[:, ::-1] if kind == "GEO" else given
    places = weights.kept_apart(shown).tolist()
    for node, (x, y) in zip(nodes, places, strict=True):
        node.update(x=x, y=y)
    return {"places": places, "seconds": seconds}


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
