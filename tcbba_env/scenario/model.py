"""The scenario as users see it: typed, validated and immutable."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_serializer,
    model_validator,
)

from tcbba_env.scenario import limits
from tcbba_env.scenario.coupling import check_order, shortfall
from tcbba_env.scenario.fields import (
    Amount,
    Burst,
    Channels,
    Coordinate,
    Count,
    Degrees,
    Earlier,
    Edges,
    Fading,
    Graph,
    KnownTo,
    Name,
    Needed,
    Number,
    Objective,
    Places,
    Polygon,
    Positive,
    ServedTypes,
    Types,
    at_most,
    listed_within,
)
from tcbba_env.scenario.row_errors import RepeatedIdError, RowError
from tcbba_env.scenario.terrains import check_ground, whole_table
from tcbba_env.support.errors import brief, suggestion

NEWEST_FORMAT = 3


@dataclass(frozen=True)
class Since:
    """Marks a key that format 1 lacks, as in `key: Annotated[int, Since(2)] = 0`.

    At its default such a key is not written. Otherwise it raises the scenario's `format`, so that
    an older release refuses the file rather than fly another mission.
    """

    format: int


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
    type: ServedTypes = None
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
    fading: Annotated[Fading, Since(2)] = None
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

    @field_serializer("seconds")
    def _as_it_is(self, seconds: Any) -> Any:
        """With a plain validator, pydantic's own way warns of each table."""
        return seconds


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
    zones: Annotated[tuple[Zone, ...], at_most(limits.CORNERS // 3, "zones"), Since(3)] = ()
    travel_times: Annotated[
        tuple[TravelTimes, ...], at_most(limits.TERRAINS, "tables"), Since(3)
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
        if self.format >= 3:
            named += [
                kind for task in self.tasks if task.needs != 1 for kind in task._places if kind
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
                given[key] = listed_within(given[key], limit, key)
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
            check_ground(self)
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
