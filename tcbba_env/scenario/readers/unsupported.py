"""Names the formats that people may try and that are not read, and says what to do instead."""

import re
from typing import Any

from tcbba_env.support.errors import InputError, brief

OUR_PLAN = "a plan that tcbba wrote; give the scenario that it was made for"
_AS_TABLE = "copy its points into a CSV table with the columns "
_AS_PLACES = _AS_TABLE + "lat and lon"
_AS_GEOJSON = "export its points as GeoJSON, for example with QGIS or ogr2ogr"
_ROW_OF_NINE = r"(?:[-\d.]++[ \t,;]++){8}[-\d.]++[ \t,;]*+\n\s*+"
# "type m n t", perhaps below titles, and then a line "D Q" for each of several depots or days.
_CORDEAU = (
    r"(?:[^\d\s].*+\s++)*+[{types}](?:[ \t,;]++\d++){{3}}[\s,;]++"
    r"(?:[\d.]++[ \t,;]++[\d.]++[ \t,;\r]*+\n\s*+){{2}}"
)

_SIGNATURES = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): (
        "a workbook or an archive; save the sheet as CSV, or a KMZ map as GeoJSON"
    ),
    (b"\x1f\x8b",): "compressed; unpack it first",
    (b"\0\0\x27\x0a\0\0",): f"a shapefile; {_AS_GEOJSON}",
    (b"SQLite format 3\0",): f"a GeoPackage or another database; {_AS_GEOJSON}",
    (b"%PDF-",): f"a PDF document; {_AS_TABLE}x and y",
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): f"a MATLAB file; {_AS_TABLE}x and y",
    (b"\x93NUMPY", b"\x80\x04\x95", b"\x80\x05\x95"): (
        "a NumPy array or a pickle; load it in Python and build a Scenario from it"
    ),
}
_OPENINGS = {
    r"<(?s:.*)<kml\b|<kml\b": f"a KML map; {_AS_GEOJSON}",
    r"<(?s:.*)<gpx\b|<gpx\b": f"a GPX file; {_AS_GEOJSON}",
    r"<!doctype html|<html\b": "a web page; download the raw file that it shows",
    r"<\?xml\b": f"XML; {_AS_TABLE}x and y",
    r"QGC WPL \d": f"a waypoint list of QGroundControl or Mission Planner; {_AS_PLACES}",
    rf"(?:[\d.]++[ \t,;]*+){{3}}\n\s*+(?=0\b)(?:{_ROW_OF_NINE}){{2}}": (
        "a pickup and delivery instance of Li and Lim, whose paired tasks a scenario cannot hold; "
        f"to serve them as single tasks, {_AS_TABLE}x, y, value, earliest, latest and duration"
    ),
    _CORDEAU.format(types="26"): (
        "an instance in Cordeau's multi-depot format, whose loads and limits on routes a scenario "
        f"cannot hold; {_AS_TABLE}kind, x, y and value, with a row of the kind 'depot' for each"
    ),
    _CORDEAU.format(types="1357"): (
        "an instance in Cordeau's periodic or site-dependent format, whose days and loads a "
        f"scenario cannot hold; {_AS_TABLE}x, y and value"
    ),
    r"format,agent,order,task,": OUR_PLAN,
}
_KEYS = {
    ("fileType", "mission"): f"a QGroundControl plan; {_AS_PLACES}",
    ("groundStation",): f"a QGroundControl file; {_AS_PLACES}",
    ("arcs", "objects"): f"TopoJSON; {_AS_GEOJSON}",
    ("spatialReference", "features"): f"Esri JSON; {_AS_GEOJSON}",
    ("vehicles", "jobs"): f"a routing problem in the JSON of VROOM or a like tool; {_AS_PLACES}",
    ("allocator", "score"): "a result that tcbba wrote; give the scenario that it was run on",
    ("allocators", "scenarios"): "the record of a comparison; give one of its scenarios",
}


def refuse_unsupported_bytes(content: bytes, source: str) -> None:
    for signatures, what in _SIGNATURES.items():
        if content.startswith(signatures):
            raise InputError(f"{source}: not a text file: it is {what}")


def refuse_unsupported_text(text: str, source: str) -> None:
    opening = text[:2000].lstrip()
    for pattern, what in _OPENINGS.items():
        if re.match(pattern, opening, re.I):
            raise InputError(f"{source}: this is {what}")


def refuse_unsupported_json(data: Any, source: str) -> None:
    """Lets pass whatever seems meant as a scenario, so that its own mistakes get named."""
    match data:
        case {"agents": [{"x": _, "y": _}, *_]} | {"format": int() | float(), "agents": _}:
            return
        case dict():
            for keys, what in _KEYS.items():
                if data.keys() >= set(keys):
                    raise InputError(f"{source}: this is {what}")
            if type(data.get("format")) in (int, float):
                return
            found = f"this is another tool's JSON, with the keys {brief(list(data))}"
        case _:
            found = f"a scenario must be a JSON object, got {brief(data)}"
    raise InputError(
        f'{source}: {found}; a scenario has "format": 1 and lists of "agents" and "tasks", '
        f'each with an "id", "x" and "y". Rewrite it so, or {_AS_TABLE}x and y'
    )


def tsplib_refusal(problem: str, source: str) -> InputError:
    """For a file in the layout of TSPLIB that holds no orienteering problem."""
    library = "TSPLIB" if problem in ("TSP", "ATSP", "HCP", "SOP", "TOUR") else "VRPLIB"
    return InputError(
        f"{source}: this is a {library} file (TYPE {brief(problem)}), and only orienteering "
        "problems are read; give it 'TYPE : OP', a COST_LIMIT and a NODE_SCORE_SECTION, "
        f"or {_AS_TABLE}x, y and value"
    )
