"""The scenario as users see it: typed, validated and immutable."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from numbers import Integral
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from tcbba_env.scenario import limits
from tcbba_env.scenario.coupling import Needs, check_order, shortfall
from tcbba_env.scenario.row_errors import RowError
from tcbba_env.scenario.terrains import simple_polygon, terrains_of, whole_table
from tcbba_env.support.errors import brief, suggestion

NEWEST_FORMAT = 3
SHAPES = ("full", "line", "ring", "star")
USUAL_FADING = 3.0
KnownTo: TypeAlias = Literal["everybody", "team", "sensors"]
Channels: TypeAlias = Literal["team", "fleet"]
Objective: TypeAlias = Literal["reward", "makespan"]
_CONTROL_CHARACTER = re.compile("[\\x00-\\x1f\\x7f-\\x9f]")

LONE_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True)
class Since:
    """Marks a key that format 1 lacks, as in `key: Annotated[int, Since(2)] = 0`.

    At its default such a key is not written. Otherwise it raises the scenario's `format`, so that
    an older release refuses the file rather than fly another mission.
    """

    format: int


class RepeatedIdError(ValueError):
    """Keeps the two indices apart from the message, so that a reader can name its own rows."""

    def __init__(self, kind: str, name: str, first: int, second: int) -> None:
        super().__init__(kind, name, first, second)

    def __str__(self) -> str:
        kind, name, first, second = self.args
        return f"{kind}[{second}].id: {name!r} is repeated; {kind}[{first}] has the same id"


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


def _listed(given: Any, limit: int, what: str) -> Any:
    """Any iterable as a tuple, if it is within the limit. An endless one is not read to its end."""
    if given is None or isinstance(given, str | bytes | Mapping | BaseModel):
        return given
    try:
        items = iter(given)
    except TypeError:
        return given
    listed = tuple(islice(items, limit + 1))
    if len(listed) > limit:
        count = f"{len(given):,} is " if isinstance(given, list | tuple) else ""
        raise ValueError(f"{what}: {count}more than the limit of {limit:,}")
    return given if isinstance(given, list) else listed


def _graph(given: Any) -> Any:
    """Check a graph here, where the message can be plainer than that of a failed union."""
    if isinstance(given, dict) and list(given) in (["range"], ["edges"]):
        ((key, given),) = given.items()
        given = _listed(given, limits.EDGES, "edges")
        if isinstance(given, str) or isinstance(given, list | tuple) != (key == "edges"):
            wanted = "a list" if key == "edges" else "a number"
            raise ValueError(f"{key} must be {wanted}, got {brief(given)}")
    given = _listed(given, limits.EDGES, "edges")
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


def _types(given: Any) -> Any:
    given = _listed(given, limits.TYPES, "types")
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
    for kind in _listed(given.keys(), limits.TYPES, "needs"):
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
    return (given,) if type(given) in (str, int) else _listed(given, limits.AFTER, "after")


def _once_each(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


Needed = Annotated[
    int | Mapping[str, int],
    PlainValidator(_needs),
    PlainSerializer(lambda needs: needs if isinstance(needs, int) else dict(needs)),
]
Earlier = Annotated[tuple[Name, ...], BeforeValidator(_after), AfterValidator(_once_each)]


def _at_most(limit: int, what: str) -> BeforeValidator:
    return BeforeValidator(lambda given: _listed(given, limit, what))


def _one_or_several(given: Any) -> Any:
    given = (given,) if isinstance(given, str) else _listed(given, limits.TYPES, "types")
    if isinstance(given, list | tuple) and not given:
        raise ValueError("lists no type; leave it out to mean all agents")
    return given


Point = tuple[Coordinate, Coordinate]
Polygon = Annotated[
    tuple[Point, ...], _at_most(limits.CORNERS + 1, "corners"), AfterValidator(simple_polygon)
]
Types = Annotated[tuple[Name, ...] | None, BeforeValidator(_one_or_several)]
Places = Annotated[tuple[Name | Point, ...], Field(min_length=1), _at_most(limits.PLACES, "places")]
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


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})

    @model_serializer(mode="wrap")
    def _without_unused_newer_keys(self, dump: SerializerFunctionWrapHandler) -> Any:
        """So a scenario of an older format keeps its text, and with that its fingerprint."""
        data = dump(self)
        for key, default, _ in _newer_keys(type(self)):
            if getattr(self, key) == default:
                data.pop(key, None)
        return data


@cache
def _newer_keys(model: type[_Model]) -> list[tuple[str, Any, int]]:
    """The name, default and format of each key that is marked with `Since`."""
    return [
        (key, field.default, mark.format)
        for key, field in model.model_fields.items()
        for mark in field.metadata
        if isinstance(mark, Since)
    ]


class Agent(_Model):
    """A vehicle. `type` is one task type, several, or None for all."""

    id: Name
    x: Coordinate
    y: Coordinate
    team: Name = "1"
    type: Annotated[Name | tuple[Name, ...] | None, BeforeValidator(_types)] = None
    speed: Positive = 40.0
    max_tasks: Count | None = None
    end: tuple[Coordinate, Coordinate] | None = None
    fails_at: Amount | None = None
    sensor_range: Annotated[Amount, Since(2)] = 0.0
    endurance: Annotated[Positive | None, Since(3)] = None

    @property
    def types(self) -> tuple[str, ...]:
        """The task types that it names. Empty for an agent that serves all."""
        return (self.type,) if isinstance(self.type, str) else self.type or ()


class Task(_Model):
    """A job that pays `value * exp(-discount * (start - earliest))`."""

    id: Name
    x: Coordinate
    y: Coordinate
    team: Name | None = None
    type: Name | None = None
    value: Amount = 100.0
    duration: Amount = 0.0
    discount: Amount = 0.0
    earliest: Amount = 0.0
    latest: Amount | None = None
    release: Amount = 0.0
    known_to: Annotated[KnownTo, Since(2)] = "everybody"
    needs: Annotated[Needed, Since(3)] = 1
    after: Annotated[Earlier, Since(3)] = ()

    @property
    def _places(self) -> dict[str | None, int]:
        """How many agents of each type it needs. None stands for any type."""
        if isinstance(self.needs, int):
            return {self.type: self.needs}
        return dict(self.needs.items())

    @model_validator(mode="after")
    def _names_its_types_once(self) -> Self:
        if self.type is not None and list(self._places) != [self.type]:
            raise ValueError(f"needs names the types, so leave out type ({self.type!r})")
        return self

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        for name, opens in (("earliest", self.earliest), ("release", self.release)):
            if self.latest is not None and self.latest < opens:
                raise ValueError(f"latest ({self.latest:g}) is before {name} ({opens:g})")
        return self


class Network(_Model):
    """Who hears whom: each graph is a shape, a radio range or a list of edges."""

    agents: Graph = "full"
    teams: Graph = "full"
    loss: Annotated[Number, Field(ge=0, le=1)] = 0.0
    delay: Annotated[Count, Field(le=limits.DELAY)] = 0
    round_seconds: Amount = 0.0
    channels: Annotated[Channels | None, Since(2)] = None
    bitrate: Annotated[Positive | None, Since(2)] = None
    team_bitrate: Annotated[Positive | None, Since(2)] = None
    free_planning: Annotated[bool, Field(strict=True), Since(2)] = True
    burst: Annotated[Burst, Since(2)] = 0.0
    fading: Annotated[Exponent | None, BeforeValidator(_fading), Since(2)] = None
    jitter: Annotated[Count, Since(2)] = 0

    @property
    def physical_channels(self) -> Channels | None:
        """Who shares a radio channel, if all allocators get one physical network."""
        return self.channels or ("team" if self.bitrate or self.team_bitrate else None)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.delay + self.jitter > limits.DELAY:
            raise ValueError(
                f"delay ({self.delay}) plus jitter ({self.jitter}) is more than "
                f"the limit of {limits.DELAY} steps"
            )
        if self.fading and (isinstance(self.agents, str | tuple) or self.agents == 0):
            raise ValueError(
                f'fading needs agents to be a radio range above 0, such as {{"range": 600}}, '
                f"got {brief(self.agents)}"
            )
        return self


class Zone(_Model):
    """A polygon that agents may not enter: all, or those that name one of `types`."""

    polygon: Polygon
    types: Types = None


class TravelTimes(_Model):
    """`seconds[i][j]` is the time from place i to place j, for all agents or those of `types`.

    A place is the id of a task, the id of an agent for its start, or a point.
    """

    types: Types = None
    places: Places
    seconds: tuple[tuple[float, ...], ...]

    @field_validator("seconds", mode="plain")
    @classmethod
    def _is_whole(cls, given: Any, info: ValidationInfo) -> Any:
        return whole_table(info.data["places"], given) if "places" in info.data else ()


class Scenario(_Model):
    """One mission: its agents, its tasks and their network.

    `format` is the oldest file format that can hold it, whichever was given.
    """

    format: Literal[1, 2, 3] = 1
    name: Name | None = None
    world: tuple[Positive, Positive] | None = None
    horizon: Positive = 500.0
    step_seconds: Positive = 1.0
    distance_decimals: Annotated[Count, Field(le=6)] | None = None
    distance_rounding: Annotated[Literal["down", "nearest", "up"], Since(2)] = "down"
    objective: Annotated[Objective, Since(3)] = "reward"
    uncertainty: Annotated[Number, Field(ge=0, le=limits.UNCERTAINTY), Since(3)] = 0.0
    free_flight: Annotated[bool, Field(strict=True), Since(3)] = False
    origin: Annotated[Degrees | None, Since(3)] = None  # The longitude and latitude of (0, 0).
    network: Network = Network()
    # A slip is often made in every row, and the first says it all.
    agents: Annotated[tuple[Agent, ...], Field(fail_fast=True)]
    tasks: Annotated[tuple[Task, ...], Field(fail_fast=True)] = ()
    zones: Annotated[tuple[Zone, ...], _at_most(limits.CORNERS // 3, "zones"), Since(3)] = ()
    travel_times: Annotated[
        tuple[TravelTimes, ...], _at_most(limits.TERRAINS, "tables"), Since(3)
    ] = ()

    @property
    def teams(self) -> tuple[str, ...]:
        """Team names in order of appearance. Teams that have only tasks come last."""
        named = [agent.team for agent in self.agents] + [task.team for task in self.tasks]
        return tuple(team for team in dict.fromkeys(named) if team is not None)

    @property
    def types(self) -> tuple[str, ...]:
        """Type names in order of appearance."""
        named = [name for agent in self.agents for name in agent.types]
        named += [task.type for task in self.tasks if task.type]
        named += [
            kind for task in self.tasks if isinstance(task.needs, Needs) for kind in task.needs
        ]
        return tuple(dict.fromkeys(named))

    @property
    def fleet(self) -> tuple[Agent, ...]:
        """The agents in the order of their indices: by team, then in file order."""
        order = {agent.team: index for index, agent in reversed(list(enumerate(self.agents)))}
        return tuple(sorted(self.agents, key=lambda agent: order[agent.team]))

    @model_validator(mode="before")
    @classmethod
    def _is_within_limits(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        given, pairs = dict(given), 1
        for key, limit in (("agents", limits.AGENTS), ("tasks", limits.TASKS)):
            if key in given:
                given[key] = _listed(given[key], limit, key)
            pairs *= len(rows) if isinstance(rows := given.get(key), list | tuple) else 0
        if pairs > limits.AGENTS_TIMES_TASKS:
            raise ValueError(
                f"agents times tasks: {pairs:,} is more than "
                f"the limit of {limits.AGENTS_TIMES_TASKS:,}"
            )
        return given

    @model_validator(mode="after")
    def _has_the_oldest_format_that_fits(self) -> Self:
        object.__setattr__(self, "format", max(newer_keys_in(self).values(), default=1))
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.agents:
            raise ValueError("agents: a scenario needs at least one agent")
        for what, limit in (("teams", limits.TEAMS), ("types", limits.TYPES)):
            if len(getattr(self, what)) > limit:
                raise ValueError(f"{what}: more than the limit of {limit:,}")
        if self.horizon / self.step_seconds > limits.FLIGHT_STEPS:
            raise ValueError(
                f"horizon: more than the limit of {limits.FLIGHT_STEPS:,} flight steps; "
                "raise step_seconds"
            )
        agent_ids = [agent.id for agent in self.agents]
        _check_unique("agents", agent_ids)
        _check_unique("tasks", [task.id for task in self.tasks])
        _check_edges("agents", self.network.agents, agent_ids)
        _check_edges("teams", self.network.teams, list(self.teams))
        _check_news(self)
        if self.format >= 3:
            _check_needs(self)
            check_order({task.id: task.after for task in self.tasks})
            terrains_of(self)
        return self


def newer_keys_in(scenario: Scenario) -> dict[str, int]:
    """Each key marked with `Since` that a scenario uses, and its format."""
    return {
        key: since
        for parts in (scenario.tasks, scenario.agents, (scenario.network,), (scenario,))
        if parts
        for key, default, since in _newer_keys(type(parts[0]))
        if any(getattr(part, key) != default for part in parts)
    }


def _check_needs(scenario: Scenario) -> None:
    fleet = [agent.types for agent in scenario.agents]
    checked = set()
    for index, task in enumerate(scenario.tasks):
        if task.needs != 1 and (task.type, task.needs) not in checked:
            checked.add((task.type, task.needs))
            if cause := shortfall(task._places, fleet):
                raise RowError("tasks", index, task.id, "needs", cause)


def _check_news(scenario: Scenario) -> None:
    staffed: set[str | None] = {agent.team for agent in scenario.agents}
    if len(scenario.teams) == 1:
        staffed.add(None)
    for index, task in enumerate(scenario.tasks):
        if task.known_to == "team" and task.team not in staffed:
            lack = f"team {task.team!r} has no agents" if task.team else "it has no team"
            raise ValueError(f"tasks[{index}].known_to (id {task.id!r}): is 'team', but {lack}")


def _check_unique(place: str, ids: list[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            first = ids.index(name)
            raise RepeatedIdError(place, name, first, ids.index(name, first + 1))


def _check_edges(place: str, graph: str | float | Edges, names: list[str]) -> None:
    known = set(names)
    for index, edge in enumerate(graph if isinstance(graph, tuple) else ()):
        for end in edge:
            if end not in known:
                raise ValueError(
                    f"network.{place}[{index}]: unknown {place[:-1]} {brief(end)}; "
                    + suggestion(end, names)
                )
        if edge[0] == edge[1]:
            raise ValueError(f"network.{place}[{index}]: links {edge[0]!r} to itself")
