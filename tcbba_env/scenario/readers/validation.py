"""Turns plain data into a scenario, and pydantic's findings into messages for people."""

from collections.abc import Callable
from typing import Any, TypeAlias

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tcbba_env.scenario import limits
from tcbba_env.scenario.model import Agent, Network, Scenario, Task, TravelTimes, Zone
from tcbba_env.scenario.row_errors import RepeatedIdError, RowError
from tcbba_env.support.errors import InputError, brief, suggestion

Location: TypeAlias = tuple[int | str, ...]

_MODELS: dict[int | str, type[BaseModel]] = {
    "agents": Agent,
    "tasks": Task,
    "network": Network,
    "zones": Zone,
    "travel_times": TravelTimes,
}
_CAUSES = {
    "missing": "is missing",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "tuple_type": "must be a list",
    "model_type": "must be an object",
    "string_too_short": "must not be empty",
    "string_too_long": f"is longer than the limit of {limits.NAME_LENGTH} characters",
    "too_long": "must be a pair",
    "string_unicode": "a key is in an unknown encoding; save the file as UTF-8",
}
_MOST_FINDINGS = 5


def validate(data: Any, source: str, place_of: Callable[[Location], str] | None = None) -> Scenario:
    """Build a scenario from `data`. `place_of` lets a reader name its own rows and columns."""
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        findings: dict[Location, ErrorDetails] = {}
        for finding in error.errors():
            # One finding for each field, although a union reports one for each of its members.
            # The member for lists comes last, and is the one that fits a list.
            location = finding["loc"][:3]
            if location not in findings or isinstance(findings[location]["input"], list):
                findings[location] = finding
    lines = []
    for location, finding in list(findings.items())[:_MOST_FINDINGS]:
        place = place_of(location) if place_of else _json_place(data, location)
        cause = cause_of(finding)
        if place_of and isinstance(twice := finding.get("ctx", {}).get("error"), RepeatedIdError):
            kind, name, first, second = twice.args
            place = place_of((kind, second, "id"))
            cause = f"{name!r} is repeated; it is first used in {place_of((kind, first))}"
        if place_of and isinstance(slip := finding.get("ctx", {}).get("error"), RowError):
            kind, index, _, key, cause = slip.args
            place = place_of((kind, index, key))
        lines.append(": ".join(filter(None, (source, place, cause))))
    if len(findings) > _MOST_FINDINGS:
        lines.append(f"... and {len(findings) - _MOST_FINDINGS} more")
    raise InputError("\n".join(lines))


def _json_place(data: Any, location: Location) -> str:
    steps = (
        f".{step[:60]}" if isinstance(step, str) and step.isidentifier() else f"[{brief(step)}]"
        for step in location
    )
    place = "".join(steps).removeprefix(".")
    try:
        return f"{place} (id {brief(data[location[0]][location[1]]['id'])})"
    except (LookupError, TypeError):
        return place


def cause_of(finding: ErrorDetails) -> str:
    kind, location = finding["type"], finding["loc"]
    if kind == "extra_forbidden":
        model = _MODELS[location[0]] if len(location) > 1 else Scenario
        return f"unknown key; {suggestion(str(location[-1]), model.model_fields)}"
    if kind == "value_error":
        return str(finding["ctx"]["error"])
    cause = _CAUSES.get(kind, finding["msg"].replace("Input should", "must"))
    return cause if kind == "missing" else f"{cause}, got {brief(finding['input'])}"
