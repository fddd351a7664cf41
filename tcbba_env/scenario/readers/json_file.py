"""Scenarios as JSON, the format that holds all of a scenario."""

import json
import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tcbba_env.scenario import limits
from tcbba_env.scenario.fields import LONE_SURROGATE
from tcbba_env.scenario.model import NEWEST_FORMAT, Scenario
from tcbba_env.scenario.readers.validation import validate
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.files import replacing


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a scenario as JSON, one agent or task to a line."""
    entries = []
    for key, value in scenario.model_dump(exclude_none=True).items():
        if key in ("agents", "tasks", "zones", "travel_times") and value:
            rows = ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in value)
            entries.append(f'  "{key}": [\n{rows}\n  ]')
        else:
            entries.append(f'  "{key}": {json.dumps(value, ensure_ascii=False)}')
    with replacing(Path(path)) as draft:
        draft.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")


def parse_json(text: str, source: str) -> Scenario:
    """The scenario in a JSON text. `source` names the file in messages."""
    return from_json(decode_json(text, source), source)


def from_json(data: Any, source: str) -> Scenario:
    """The scenario in decoded JSON."""
    _check_format(data, source)
    return validate(data, source)


def decode_json(text: str, source: str) -> Any:
    """Any JSON that is within the limits."""
    # Every value but the outermost follows a comma or an opening bracket.
    if sum(map(text.count, ",[{")) > limits.VALUES:
        raise InputError(f"{source}: more than the limit of {limits.VALUES:,} values")
    if _nesting(text) > limits.NESTING:
        raise InputError(f"{source}: nested deeper than the limit of {limits.NESTING} levels")
    most_keys = limits.GEOJSON_KEYS if '"coordinates"' in text else limits.KEYS
    try:
        return json.loads(text, object_pairs_hook=partial(_object, most_keys), parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}: line {error.lineno}, column {error.colno}: "
            f"not valid JSON ({error.msg}){_hint(text, error.pos)}"
        ) from None
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None


def _hint(text: str, position: int) -> str:
    before, after = text[max(position - 200, 0) : position], text[position : position + 200]
    if after.startswith(("//", "/*", "#", "```")):
        return "; JSON has no comments or code fences"
    if (before.rstrip()[-1:] + after).startswith((",]", ",}")) or re.match(r",\s*[]}]", after):
        return "; remove the comma before the closing bracket"
    if LONE_SURROGATE.search(before):
        return "; the encoding is unknown, so save the file as UTF-8"
    return "; the file seems to be cut off" if text.count("{") > text.count("}") else ""


def _nesting(text: str) -> int:
    unescaped = text.encode("ascii", "replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped, np.uint8)
    in_string = np.logical_xor.accumulate(marks == ord('"'))
    opens, closes = (((marks == a) | (marks == b)) & ~in_string for a, b in (b"[{", b"]}"))
    steps = np.where(opens[opens | closes], np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _integer(digits: str) -> int | float:
    """Python refuses very long integers. As floats they get a message that names their place."""
    return int(digits) if len(digits) <= limits.NAME_LENGTH else float(digits)


def _object(most_keys: int, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > most_keys:
        raise ValueError(
            f"the object that starts with {brief(pairs[0][0])} has more than "
            f"the limit of {most_keys:,} keys"
        )
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            owner = f" in the entry with id {brief(entries['id'])}" if "id" in entries else ""
            raise ValueError(f"the key {brief(key)} is repeated{owner}")
        entries[key] = value
    return entries


def _check_format(data: Any, source: str) -> None:
    if not isinstance(data, dict):
        raise InputError(f"{source}: a scenario must be a JSON object, got {brief(data)}")
    version = data.get("format")
    if version is None:
        raise InputError(f'{source}: format: is missing; add "format": 1')
    if type(version) in (int, float) and version > NEWEST_FORMAT:
        raise InputError(
            f"{source}: format: {brief(version)} is newer than format {NEWEST_FORMAT}, "
            "which this version reads; upgrade tcbba-env"
        )
    if version not in range(1, NEWEST_FORMAT + 1) or version is True:
        raise InputError(f"{source}: format: must be 1 to {NEWEST_FORMAT}, got {brief(version)}")
