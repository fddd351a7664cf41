"""`state()` of `dispatch_v1`: the truth in few numbers within [0, 1], for a central critic."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_env.envs.dispatch.spaces import FULL_ROOM, TIME_UNIT
from tcbba_env.envs.dispatch.state import START, Dispatch
from tcbba_env.jit import Array, Record, inline, kernel, view_as
from tcbba_env.scenario.world import FAILED, NONE, SERVING, World
from tcbba_env.simulator.clock import survey
from tcbba_env.simulator.lines import TOLERANCE

CELLS, PERIODS = 4, 8  # Open tasks are summed up on a square grid, and by their deadlines.


class _Mission(Record):
    time: float
    flying: float
    served: float
    score: float


class _Agent(Record):
    alive: float
    turn: float
    room: float
    x: float
    y: float
    goal_x: float
    goal_y: float
    goal_value: float
    until_free: float


class _Scales(NamedTuple):
    """The box around all starts and tasks, and the tasks' values."""

    left: float
    top: float
    width: float
    height: float
    total_value: float
    best_value: float


_MISSION, _AGENT = _Mission.dtype, _Agent.dtype

# Where each part of the state begins.
_GRID = len(_Mission.columns)
_DEADLINES = _GRID + CELLS * CELLS
_AGENTS = _DEADLINES + PERIODS


def state_size(agents: int) -> int:
    return _AGENTS + agents * len(_Agent.columns)


def describe_state(dispatch: Dispatch, agents: int) -> Array:
    state = np.zeros(state_size(agents))
    survey(dispatch.simulation)
    _describe(dispatch, state)
    state[_GRID:_AGENTS] **= 0.5
    return state.clip(0, 1).astype(np.float32)


@kernel
def _describe(dispatch: Dispatch, state: Array) -> None:
    simulation = dispatch.simulation
    world = simulation.world
    scales = _scales_of(world)
    mission = view_as(state, _MISSION)[0]
    mission.time = simulation.clock.now / world.rules.horizon
    mission.flying = simulation.clock.flying
    mission.served = simulation.tally.served / max(len(world.tasks), 1)
    mission.score = simulation.tally.score / scales.total_value
    _describe_open_tasks(dispatch, scales, state)
    _describe_agents(dispatch, scales, view_as(state[_AGENTS:], _AGENT))


@inline
def _scales_of(world: World) -> _Scales:
    left = top = math.inf
    right = bottom = -math.inf
    total = best = 1e-300
    for agent in world.agents:
        left, right = min(left, agent.x), max(right, agent.x)
        top, bottom = min(top, agent.y), max(bottom, agent.y)
    for task in world.tasks:
        left, right = min(left, task.x), max(right, task.x)
        top, bottom = min(top, task.y), max(bottom, task.y)
        total += task.value
        best = max(best, task.value)
    return _Scales(left, top, right - left + TOLERANCE, bottom - top + TOLERANCE, total, best)


@inline
def _describe_open_tasks(dispatch: Dispatch, scales: _Scales, state: Array) -> None:
    simulation = dispatch.simulation
    now = simulation.clock.now
    horizon = simulation.world.rules.horizon
    for target, task in enumerate(simulation.world.tasks):
        if task.release <= now <= task.latest and simulation.fleet.services[target].agent == NONE:
            across = min(int(CELLS * (task.x - scales.left) / scales.width), CELLS - 1)
            down = min(int(CELLS * (task.y - scales.top) / scales.height), CELLS - 1)
            period = int(min(PERIODS * (task.latest - now) / horizon, PERIODS - 1))
            state[_GRID + down * CELLS + across] += task.value / scales.total_value
            state[_DEADLINES + period] += task.value / scales.total_value


@inline
def _describe_agents(dispatch: Dispatch, scales: _Scales, rows: Array) -> None:
    simulation = dispatch.simulation
    clock, fleet = simulation.clock, simulation.fleet
    for index, agent in enumerate(fleet.present):
        if agent.activity == FAILED:
            continue
        row = rows[index]
        row.alive = 1
        row.turn = index == dispatch.turn.agent
        row.room = agent.room / FULL_ROOM
        row.x = row.goal_x = (agent.x - scales.left) / scales.width
        row.y = row.goal_y = (agent.y - scales.top) / scales.height
        free_at = agent.free_at
        target = int(agent.task) if clock.flying else fleet.routes[index, 0]
        if target != NONE and agent.activity != SERVING:
            task = simulation.world.tasks[target]
            row.goal_x = (task.x - scales.left) / scales.width
            row.goal_y = (task.y - scales.top) / scales.height
            row.goal_value = task.value / scales.best_value
            free_at = view_as(dispatch.claims[index], np.float64)[START] + task.duration
        row.until_free = (free_at - clock.now) / (TIME_UNIT * simulation.world.rules.horizon)
