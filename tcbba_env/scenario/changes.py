"""The options that change a mission itself, to size a fleet or to try a plan in other weather."""

import warnings
from collections import Counter
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from tcbba_env.scenario import limits
from tcbba_env.scenario.fields import Objective
from tcbba_env.scenario.model import Agent, Scenario
from tcbba_env.scenario.readers.tables.travel_times import with_travel_times
from tcbba_env.scenario.readers.validation import validate
from tcbba_env.support.errors import InputError, InputWarning, brief, suggestion

_Positive = Annotated[float, Field(gt=0, le=limits.MAGNITUDE)]
MISSION_OPTIONS: dict[str, Any] = {
    "horizon": _Positive,
    "objective": Objective,
    "uncertainty": Annotated[float, Field(ge=0, le=limits.UNCERTAINTY)] | None,
    "speed": _Positive,
    "speed_factor": _Positive,
    "endurance": _Positive | None,
    "failure": str,
    "travel_times": str,
}


def changed_mission(scenario: Scenario, options: Mapping[str, Any]) -> Scenario:
    """`options` are those of `MISSION_OPTIONS`, and `agents`."""
    if (files := options.get("travel_times")) is not None:
        paths = [] if files == "none" else map(Path, files.split("|"))
        scenario = with_travel_times(scenario.replace(travel_times=()), paths)
    fields = dict(scenario) | {
        key: options[key] for key in ("horizon", "objective") if key in options
    }
    if "uncertainty" in options:
        fields["uncertainty"] = options["uncertainty"] or 0.0
    if options.get("agents", len(scenario.agents)) != len(scenario.agents):
        fields |= _resized(scenario, options["agents"])
    if "speed" in options or "speed_factor" in options:
        _warn_of_speeds(scenario, "speed" in options)
    fields["agents"] = [_changed_agent(agent, options) for agent in fields["agents"]]
    if "failure" in options:
        fields["agents"] = _with_failures(fields["agents"], options["failure"])
    return validate(fields, "")


def _changed_agent(agent: Agent, options: Mapping[str, Any]) -> dict[str, Any]:
    return dict(agent) | {
        "speed": options.get("speed", agent.speed) * options.get("speed_factor", 1),
        "endurance": options.get("endurance", agent.endurance),
    }


def _warn_of_speeds(scenario: Scenario, is_one_for_all: bool) -> None:
    if scenario.travel_times:
        message = "agents with a table of travel times keep to that, whatever their speed"
        warnings.warn(message, InputWarning, stacklevel=1)
    elif is_one_for_all and len({agent.speed for agent in scenario.agents}) > 1:
        message = "option speed: agents of different speeds all get this one; speed_factor scales"
        warnings.warn(f"{message} each agent's own", InputWarning, stacklevel=1)


def _with_failures(agents: list[dict[str, Any]], text: str) -> list[dict[str, Any]]:
    """From `ID@SECONDS`, several joined by `+`. They take the place of the scenario's own."""
    times = {}
    ids = [agent["id"] for agent in agents]
    for failure in [] if text == "none" else text.split("+"):
        name, _, seconds = failure.rpartition("@")
        if not (name and seconds.replace(".", "", 1).isdecimal()):
            raise InputError(f"option failure: write ID@SECONDS or none, got {brief(text)}")
        if name not in ids:
            raise InputError(
                f"option failure: unknown agent {brief(name)}; {suggestion(name, ids)}"
            )
        times[name] = float(seconds)
    return [agent | {"fails_at": times.get(agent["id"])} for agent in agents]


def _resized(scenario: Scenario, size: int) -> dict[str, Any]:
    """The fields that change. The fleet keeps its mix, and a larger one holds each smaller."""
    if size > limits.AGENTS:
        raise InputError(f"option agents: more than the limit of {limits.AGENTS:,}")
    if isinstance(scenario.network.agents, tuple) and scenario.network.agents:
        raise InputError("option agents: network.agents links the agents one by one; give a shape")
    turns = _turns(scenario.agents)
    rounds, rest = divmod(size, len(turns))
    once_more = set(turns[:rest])
    taken = {it.id for it in scenario.agents} | {it.id for it in scenario.tasks}
    fleet = []
    for index, agent in enumerate(scenario.agents):
        copies = rounds + (index in once_more)
        names = (name for at in count(2) if (name := f"{agent.id}-{at}") not in taken)
        fleet += [agent.replace(id=next(names)) if copy else agent for copy in range(copies)]
    points = {agent.id: (agent.x, agent.y) for agent in scenario.agents if agent not in fleet}
    points = {name: points[name] for name in points.keys() - {it.id for it in scenario.tasks}}
    tables = [
        dict(table)
        | {"places": [points.get(it, it) if isinstance(it, str) else it for it in table.places]}
        for table in scenario.travel_times
    ]
    return {"agents": fleet, "travel_times": tables}


def _turns(agents: tuple[Agent, ...]) -> list[int]:
    """Their indices, so that any first few have the mix of all. Each sort gets one before two."""
    sorts = [(agent.team, agent.types) for agent in agents]
    sizes = Counter(sorts)
    seen: Counter[Any] = Counter()
    shares = []
    for sort in sorts:
        shares.append(seen[sort] / sizes[sort])
        seen[sort] += 1
    return sorted(range(len(agents)), key=shares.__getitem__)
