"""Between a `Situation`, which anybody may have made or changed, and a planner's kernels."""

import operator
from dataclasses import replace
from typing import Any

import numpy as np

from tcbba_env.allocators.kinds import Situation
from tcbba_env.jit import Array, inline, kernel, view_as
from tcbba_env.kit.coupling import check_coupling
from tcbba_env.scenario import limits
from tcbba_env.scenario.world import Coupling, GroundRules, Rules, TaskRow, agent_record
from tcbba_env.support.errors import InputError, brief

_LARGEST = 1e15


def checked_situation(situation: Situation) -> Situation:
    """The same situation, with arrays that kernels can trust. Otherwise it raises `InputError`."""
    world = situation.world
    agents = _rows("agents", world.agents, agent_record(world.rules).dtype, 1, limits.AGENTS)
    tasks = _rows("tasks", world.tasks, TaskRow.dtype, 0, limits.TASKS)
    can_serve = np.ascontiguousarray(world.can_serve, bool)
    if can_serve.shape != (len(agents), len(tasks)):
        raise InputError(
            f"situation: can_serve has the shape {can_serve.shape}, "
            f"and there are {len(agents)} agents and {len(tasks)} tasks"
        )
    if isinstance(world.rules, GroundRules):
        maps = len(world.rules.ground.maps)
        if not np.isin(agents["map"], range(maps)).all():
            raise InputError(f"situation: each agent's map must be from 0 to {maps - 1}")
    elif getattr(world.rules, "dtype", None) != Rules.dtype or world.rules.shape:  # type: ignore[attr-defined]
        raise InputError(f"situation: the rules must be one record, got {brief(world.rules)}")
    if not _has_sound_numbers(world.rules, agents, tasks):
        raise InputError(
            "situation: all numbers must be finite; the horizon and speeds above 0; values, "
            "durations and discounts at least 0; and each room a whole number from 0 on"
        )
    if len(situation.routes) != len(agents) or not _are_below(situation.routes, len(tasks)):
        raise InputError(
            f"situation: there must be {len(agents)} routes of indices below {len(tasks)}, "
            f"got {brief(situation.routes)}"
        )
    if world.coupling is not None:
        _check_layout(world.coupling, len(agents), len(tasks))
        check_coupling(world.coupling, np.ones(len(tasks), bool), "situation")
    shapes = [can_serve.shape, (len(tasks),), (len(agents),)]
    if situation.luck is not None and [np.shape(part) for part in situation.luck] != shapes:
        raise InputError(f"situation: the luck must have the shapes {shapes}")
    if agents is world.agents and tasks is world.tasks and can_serve is world.can_serve:
        return situation
    return replace(situation, world=world._replace(agents=agents, tasks=tasks, can_serve=can_serve))


def _check_layout(coupling: Coupling, agents: int, tasks: int) -> None:
    layouts = (np.int16, tasks), (np.int16, tasks), (np.bool_, agents)
    for name, table, (kind, rows) in zip(Coupling._fields, coupling, layouts, strict=True):
        is_table = isinstance(table, np.ndarray) and table.ndim == 2 and table.flags.carray
        if not (is_table and table.dtype == kind and len(table) == rows):
            raise InputError(
                f"situation: coupling.{name} must be a contiguous table of {kind.__name__} with "
                f"{rows} rows, got {brief(table)}"
            )
    if coupling.needs.shape[1] != coupling.skills.shape[1]:
        raise InputError("situation: coupling.needs and coupling.skills must have the same columns")


def _rows(name: str, given: Array, kind: Any, fewest: int, most: int) -> Array:
    is_table = isinstance(given, np.ndarray) and given.dtype == kind and given.ndim == 1
    if not (is_table and fewest <= len(given) <= most):
        raise InputError(
            f"situation: world.{name} must be {fewest} to {most:,} rows with the columns "
            f"{', '.join(kind.names)}, got {brief(given)}"
        )
    return given if given.flags.carray else given.copy()


def _are_below(routes: list[list[int]], count: int) -> bool:
    try:
        return all(0 <= operator.index(task) < count for route in routes for task in route)
    except TypeError:
        return False


@kernel
def _has_sound_numbers(rules: Rules, agents: Array, tasks: Array) -> bool:
    sound = _is_finite(agents) and _is_finite(tasks) and 0 < rules.horizon <= _LARGEST
    sound &= 0 <= rules.distance_scale <= _LARGEST and 0 <= rules.distance_offset <= 1
    sound &= 0 <= rules.uncertainty <= _LARGEST
    for agent in agents:
        sound &= agent.speed > 0 and agent.room >= 0 and agent.room % 1 == 0
    for task in tasks:
        sound &= task.value >= 0 and task.duration >= 0 and task.discount >= 0
    return bool(sound)


@inline
def _is_finite(rows: Array) -> bool:
    finite = True
    for number in view_as(rows, np.float64):
        finite &= abs(number) < np.inf
    return finite
