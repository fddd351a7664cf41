"""From a scenario to its arrays, and back."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, cast, get_args

import numpy as np

from tcbba_env.ground.building import reachable
from tcbba_env.ground.state import Spot
from tcbba_env.jit import Array
from tcbba_env.scenario import limits
from tcbba_env.scenario.fields import KnownTo
from tcbba_env.scenario.grounding import grounded_agents, grounded_rules, grounding_of
from tcbba_env.scenario.latest import keeps_latest
from tcbba_env.scenario.model import Agent, Scenario
from tcbba_env.scenario.world import (
    IDLE,
    NONE,
    AgentRow,
    Coupling,
    GroundRules,
    Rules,
    TaskRow,
    World,
)
from tcbba_env.support.errors import InputError

_OFFSETS = {"down": 0.0, "nearest": 0.5, "up": 1 - 2e-9}  # Rounding noise must not round up.
_KNOWN_TO = get_args(KnownTo)


@keeps_latest
def to_world(scenario: Scenario) -> World:
    """The arrays of a scenario, for reading only."""
    fleet, horizon = scenario.fleet, scenario.horizon
    teams: dict[str | None, int] = {name: index for index, name in enumerate(scenario.teams)}
    types: dict[str | None, int] = {name: index for index, name in enumerate(scenario.types)}
    teams[None] = 0 if len(teams) == 1 else NONE
    types[None] = NONE

    agents = AgentRow.zeros(len(fleet))
    serves = np.zeros((len(fleet), len(types)), bool)
    for index, agent in enumerate(fleet):
        # Not the number of tasks, which would tell the agent how many are still to come.
        room = limits.TASKS if agent.max_tasks is None else agent.max_tasks
        end = (0, 0, 0) if agent.end is None else (1, *agent.end)
        start = (agent.x, agent.y, 0)
        agents[index] = (*start, agent.speed, room, teams[agent.team], *end, IDLE, NONE, 0)
        serves[index, [types[name] for name in agent.types] or slice(None)] = True
    serves[:, NONE] = True

    rows = [
        (
            task.x,
            task.y,
            task.value,
            task.duration,
            task.discount,
            max(task.earliest, task.release),
            horizon if task.latest is None else task.latest,
            task.release,
            teams[task.team],
            types[task.type if isinstance(task.needs, int) else _only_type(task.needs)],
        )
        for task in scenario.tasks
    ]
    tasks = np.array(rows, TaskRow.dtype)
    coupling = _coupling(scenario, types, serves)
    if coupling is None:
        can_serve = np.ascontiguousarray(serves[:, tasks["type"].astype(int)])
    else:
        can_serve = coupling.skills.astype(np.float32) @ coupling.needs.T.astype(np.float32) > 0
    decimals = scenario.distance_decimals
    rules = Rules.new(
        horizon=horizon,
        step_seconds=scenario.step_seconds,
        distance_scale=0 if decimals is None else 10**decimals,
        distance_offset=_OFFSETS[scenario.distance_rounding],
        uncertainty=scenario.uncertainty,
        seeks_makespan=scenario.objective == "makespan",
    )
    grounding = grounding_of(scenario)
    world = World(
        grounded_rules(rules, grounding),
        grounded_agents(agents, grounding),
        tasks,
        can_serve,
        np.array([math.inf if agent.fails_at is None else agent.fails_at for agent in fleet]),
        np.array([_KNOWN_TO.index(task.known_to) for task in scenario.tasks], np.int8),
        np.array([agent.sensor_range for agent in fleet], float),
        coupling,
    )
    if scenario.zones:
        _bar_what_zones_cut_off(world, fleet)
    return world


def _only_type(needs: Mapping[str, int]) -> str | None:
    """`needs={"A": 2}` is the same task as `type="A", needs=2`."""
    return next(iter(needs)) if len(needs) == 1 else None


def _bar_what_zones_cut_off(world: World, fleet: Sequence[Agent]) -> None:
    """Agents on one map that can reach each other can reach the same tasks."""
    ground = cast(GroundRules, world.rules).ground
    ends = np.array([agent.end or (agent.x, agent.y) for agent in fleet], Spot.dtype)
    maps = world.agents["map"].astype(int)
    is_left = np.ones(len(fleet), bool)
    while is_left.any():
        first = int(is_left.argmax())
        reaches = partial(reachable, ground, maps[first], (fleet[first].x, fleet[first].y))
        is_alike = (maps == maps[first]) & reaches(world.agents)
        is_alike[first] = True
        for index in np.flatnonzero(is_alike & ~reaches(ends)).tolist():
            raise InputError(f"agent {fleet[index].id!r}: the zones leave no way to its end point")
        world.can_serve[is_alike] &= reaches(world.tasks)
        is_left &= ~is_alike


def _coupling(scenario: Scenario, types: dict[str | None, int], serves: Array) -> Coupling | None:
    """`serves` has a column for each type, and a last one for NONE."""
    tasks = scenario.tasks
    if scenario.format < 3 or not any(task.needs != 1 or task.after for task in tasks):
        return None
    index_of = {task.id: index for index, task in enumerate(tasks)}
    needs = np.zeros((len(tasks), len(types)), np.int16)
    after = np.full((len(tasks), max(len(task.after) for task in tasks)), NONE, np.int16)
    for index, task in enumerate(tasks):
        for kind, count in task._places.items():
            needs[index, 1 + types[kind]] = count
        after[index, : len(task.after)] = [index_of[name] for name in task.after]
    return Coupling(needs, after, np.roll(serves, 1, axis=1))


def to_scenario(
    world: World, type_names: Sequence[str], own_types: Sequence[int] = (), /, **fields: Any
) -> Scenario:
    """A generated world with names: agents a0, a1, ..., tasks t0, t1, ... and teams 1, 2, ...

    An agent has the types of the tasks that it can serve, or if there is none, its `own_types`.
    """
    agents: list[dict[str, Any]] = []
    for index, (agent, fails_at) in enumerate(zip(world.agents, world.fails_at, strict=True)):
        served = np.unique(world.tasks["type"][world.can_serve[index]]).astype(int)
        types = tuple(type_names[kind] for kind in served) or (type_names[own_types[index]],)
        agents.append(
            {key: float(agent[key]) for key in ("x", "y", "speed")}
            | {
                "id": f"a{index}",
                "team": int(agent["team"]) + 1,
                "type": types[0] if len(types) == 1 else types,
                "max_tasks": int(agent["room"]),
                "end": (agent["end_x"], agent["end_y"]) if agent["has_end"] else None,
                "fails_at": float(fails_at) if math.isfinite(fails_at) else None,
                "sensor_range": float(world.sensor_ranges[index]),
            }
        )
    tasks = []
    for index, row in enumerate(world.tasks.tolist()):
        task = dict(zip(TaskRow.columns, row, strict=True))
        task.update(id=f"t{index}", team=int(task["team"]) + 1, type=type_names[int(task["type"])])
        task["known_to"] = _KNOWN_TO[world.known_to[index]]
        tasks.append(task)
    return Scenario.model_validate(
        {"horizon": world.rules.horizon, "agents": agents, "tasks": tasks, **fields}
    )
