"""The kinds of value that a scenario holds, each with its checks."""

import re
from collections.abc import Mapping
from itertools import islice
from numbers import Integral
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
)

from tcbba_env.scenario import limits
from tcbba_env.scenario.coupling import Needs
from tcbba_env.scenario.terrains import simple_polygon
from tcbba_env.support.errors import brief, suggestion

SHAPES = ("full", "line", "ring", "star")
USUAL_FADING = 3.0
KnownTo: TypeAlias = Literal["everybody", "team", "sensors"]
Channels: TypeAlias = Literal["team", "fleet"]
Objective: TypeAlias = Literal["reward", "makespan"]
_CONTROL_CHARACTER = re.compile("[\\x00-\\x1f\\x7f-\\x9f]")

LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def _printable(name: str) -> str:
    if _CONTROL_CHARACTER.search(name):
        raise ValueError(f"must not hold control characters, got {brief(name)}")
    return name


def _as_name(name: Any) -> Any:
    if isinstance(name, str) and LONE_SURROGATE.search(name):
        shown = LONE_SURROGATE.sub("?", name[: limits.NAME_LENGTH])
        raise ValueError(f"{brief(shown)} is in an unknown encoding; save the file as UTF-8")
    return str(name) if type(name) is int else name


Name = Annotated[
    str,
    Field(min_length=1, max_length=limits.NAME_LENGTH, strict=True),
    BeforeValidator(_as_name),
    AfterValidator(_printable),
]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Coordinate = Annotated[Number, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
Amount = Annotated[Number, Field(ge=0, le=limits.MAGNITUDE)]
Positive = Annotated[Number, Field(gt=0, le=limits.MAGNITUDE)]


def _whole(number: Any) -> Any:
    return int(number) if isinstance(number, float) and number.is_integer() else number


Count = Annotated[int, Field(strict=True, ge=0, le=int(limits.MAGNITUDE)), BeforeValidator(_whole)]


def listed_within(given: Any, limit: int, what: str) -> Any:
    """Any iterable as a tuple, if it is within the limit. An endless one is not read to its end."""
    if given is None or isinstance(given, str | bytes | Mapping | BaseModel):
        return given
    try:
        items = iter(given)
    except TypeError:
        return given
    items_read = tuple(islice(items, limit + 1))
    if len(items_read) > limit:
        count = f"{len(given):,} is " if isinstance(given, list | tuple) else ""
        raise ValueError(f"{what}: {count}more than the limit of {limit:,}")
    return given if isinstance(given, list) else items_read


def _graph(given: Any) -> Any:
    """Check a graph here, where the message can be plainer than that of a failed union."""
    if isinstance(given, dict) and list(given) in (["range"], ["edges"]):
        ((key, given),) = given.items()
        given = listed_within(given, limits.EDGES, "edges")
        if isinstance(given, str) or isinstance(given, list | tuple) != (key == "edges"):
            wanted = "a list" if key == "edges" else "a number"
            raise ValueError(f"{key} must be {wanted}, got {brief(given)}")
    given = listed_within(given, limits.EDGES, "edges")
    if isinstance(given, str):
        if given not in SHAPES:
            raise ValueError(f"unknown graph {brief(given)}; {suggestion(given, SHAPES)}")
    elif isinstance(given, list | tuple):
        for edge in given:
            is_pair = isinstance(edge, list | tuple) and len(edge) == 2
            if not is_pair or not all(type(end) in (str, int) for end in edge):
                raise ValueError(f"an edge must be a pair of names, got {brief(edge)}")
        return tuple((str(one), str(other)) for one, other in given)
    elif type(given) is bool or not isinstance(given, int | float):
        raise ValueError(
            f'must be {", ".join(SHAPES)}, {{"range": metres}} or a list of edges, '
            f"got {brief(given)}"
        )
    elif not 0 <= given <= limits.MAGNITUDE:
        raise ValueError(f"a radio range must be from 0 to 1e9, got {brief(given)}")
    return given


Edges: TypeAlias = tuple[tuple[str, str], ...]
Graph = Annotated[str | float | Edges, BeforeValidator(_graph)]


def _served_types(given: Any) -> Any:
    given = listed_within(given, limits.TYPES, "types")
    if isinstance(given, list | tuple) and not given:
        raise ValueError("lists no type; leave it out for an agent that serves every type")
    return given


_NAME = TypeAdapter(Name, config=ConfigDict(defer_build=True))


def _needs(given: Any) -> int | Needs:
    """Checked here, where the message can be plainer than that of a failed union."""
    if not isinstance(given, Mapping):
        return _number_of_agents(
            given, 1, 'must be a number of agents, or one for each type as in {"A": 2}'
        )
    needs = {}
    for kind in listed_within(given.keys(), limits.TYPES, "needs"):
        try:
            name = _NAME.validate_python(kind)
        except ValidationError:
            raise ValueError(f"{brief(kind)} is not the name of a type") from None
        if count := _number_of_agents(given[kind], 0, f"{name!r} must be a number of agents"):
            needs[name] = count
    if not needs:
        raise ValueError("needs no agent; leave it out for a task that one agent serves")
    return Needs(needs)


def _number_of_agents(given: Any, least: int, demand: str) -> int:
    count = _whole(given)
    is_whole = isinstance(count, Integral) and not isinstance(count, bool)
    if not (is_whole and least <= count <= limits.AGENTS):
        raise ValueError(f"{demand}, from {least} to {limits.AGENTS:,}; got {brief(given)}")
    return int(count)


def _after(given: Any) -> Any:
    if given is None:
        return ()
    return (given,) if type(given) in (str, int) else listed_within(given, limits.AFTER, "after")


def _once_each(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


Needed = Annotated[
    int | Mapping[str, int],
    PlainValidator(_needs),
    PlainSerializer(lambda needs: needs if isinstance(needs, int) else dict(needs)),
]
Earlier = Annotated[tuple[Name, ...], BeforeValidator(_after), AfterValidator(_once_each)]


def at_most(limit: int, what: str) -> BeforeValidator:
    return BeforeValidator(lambda given: listed_within(given, limit, what))


def _one_or_several(given: Any) -> Any:
    given = (given,) if isinstance(given, str) else listed_within(given, limits.TYPES, "types")
    if isinstance(given, list | tuple) and not given:
        raise ValueError("lists no type; leave it out to mean all agents")
    return given


Point = tuple[Coordinate, Coordinate]
Polygon = Annotated[
    tuple[Point, ...], at_most(limits.CORNERS + 1, "corners"), AfterValidator(simple_polygon)
]
Types = Annotated[tuple[Name, ...] | None, BeforeValidator(_one_or_several)]
Places = Annotated[tuple[Name | Point, ...], Field(min_length=1), at_most(limits.PLACES, "places")]
Degrees = tuple[Annotated[Number, Field(ge=-180, le=180)], Annotated[Number, Field(ge=-90, le=90)]]


def _burst(correlation: float) -> float:
    if not 0 <= correlation <= limits.BURST:
        raise ValueError(
            f"must be a correlation from 0 to {limits.BURST}, got {correlation:g}; "
            "an outage lasts 1 / ((1 - burst) * (1 - loss)) steps on average"
        )
    return correlation


def _fading(given: Any) -> Any:
    if isinstance(given, bool):
        return USUAL_FADING if given else None
    return given


Burst = Annotated[Number, AfterValidator(_burst)]
Exponent = Annotated[Number, Field(ge=1, le=limits.FADING)]


ServedTypes = Annotated[Name | tuple[Name, ...] | None, BeforeValidator(_served_types)]
Fading = Annotated[Exponent | None, BeforeValidator(_fading)]
