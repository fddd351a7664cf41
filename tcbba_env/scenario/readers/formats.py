"""Chooses the reader for a file. The content decides; the extension says nothing."""

import re
from pathlib import Path

from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.readers.decoding import read_text, split_lines
from tcbba_env.scenario.readers.input_warnings import warn_of_degrees, warn_of_likely_mistakes
from tcbba_env.scenario.readers.instances.lines import filled_lines
from tcbba_env.scenario.readers.instances.oplib import parse_oplib
from tcbba_env.scenario.readers.instances.orienteering import (
    parse_team_instance,
    parse_tsiligirides,
)
from tcbba_env.scenario.readers.instances.solomon import parse_solomon
from tcbba_env.scenario.readers.json_file import decode_json, from_json
from tcbba_env.scenario.readers.tables.assembly import assemble, read_folder
from tcbba_env.scenario.readers.tables.geojson import is_geojson, read_geojson
from tcbba_env.scenario.readers.tables.sheet import find_sheet
from tcbba_env.scenario.readers.unsupported import refuse_unsupported_json, refuse_unsupported_text
from tcbba_env.support.errors import InputError, brief

# A title such as "[draft] Harbour" is not JSON. JSON below a comment is, if not valid.
_JSON = re.compile(r'\s*+(?:(?://|```).*+\s*+)*+(?:\{|\[\s*+(?:[][{"]|\Z))')
_DEGREES_CURE = "give them in GeoJSON, or in CSV columns lon and lat"


def read_scenario(path: Path, agents: int | None) -> Scenario:
    """The scenario in a file or folder. `agents` sizes the fleet of one that lists none."""
    source = str(path)
    if path.is_dir():
        scenario = read_folder(path, agents)
    else:
        text = read_text(path)
        scenario = (_from_json if _JSON.match(text) else _from_lines)(text, source, agents)
    warn_of_likely_mistakes(scenario, source)
    return scenario


def _from_json(text: str, source: str, agents: int | None) -> Scenario:
    data = decode_json(text, source)
    if is_geojson(data):
        return read_geojson(data, source, agents)
    refuse_unsupported_json(data, source)
    scenario = from_json(data, source)
    warn_of_degrees(scenario, source, _DEGREES_CURE)
    return scenario


def _from_lines(text: str, source: str, agents: int | None) -> Scenario:
    refuse_unsupported_text(text, source)
    lines = split_lines(text, source)
    filled = filled_lines(lines)
    for parse in (parse_oplib, parse_solomon, parse_team_instance):
        if scenario := parse(filled, source, agents):
            warn_of_degrees(scenario, source, _DEGREES_CURE)
            return scenario
    if sheet := find_sheet(lines, source):
        return assemble({"task": sheet}, source, agents)
    # This format has no mark of its own, and the rows of a table could pass for it.
    if scenario := parse_tsiligirides(filled, source, agents):
        warn_of_degrees(scenario, source, _DEGREES_CURE)
        return scenario
    first = f"line {filled[0][0]}: {brief(filled[0][1])}: " if filled else ""
    raise InputError(
        f"{source}: {first}not a scenario; expected JSON, CSV with a header that names the "
        "columns x and y (or lat and lon), GeoJSON, or a TOP, TOPTW, Solomon, Tsiligirides or "
        "OPLib instance"
    )
