"""`state()` of `dispatch_v1`: the truth in few numbers within [0, 1], for a central critic."""

import math

import numpy as np

from tcbba_env.envs.dispatch.spaces import FULL_ROOM, TIME_UNIT
from tcbba_env.envs.dispatch.state import START, Dispatch
from tcbba_env.jit import Array, kernel, view_as
from tcbba_env.scenario.world import FAILED, NONE, SERVING
from tcbba_env.simulator.clock import survey
from tcbba_env.simulator.travel import TOLERANCE

CELLS, PERIODS = 4, 8  # Open tasks are summed up on a square grid, and by their deadlines.
_GRID = 4
_DEADLINES = _GRID + CELLS * CELLS
_AGENTS, _AGENT_WIDTH = _DEADLINES + PERIODS, 9


def state_size(agents: int) -> int:
    return _AGENTS + agents * _AGENT_WIDTH


def describe_state(dispatch: Dispatch, agents: int) -> Array:
    state = np.zeros(state_size(agents))
    survey(dispatch.simulation)
    _describe(dispatch, state)
    state[_GRID:_AGENTS] **= 0.5
    return state.clip(0, 1).astype(np.float32)


@kernel
def _describe(dispatch: Dispatch, state: Array) -> None:
    simulation = dispatch.simulation
    world, fleet, now = simulation.world, simulation.fleet, simulation.clock.now
    left, right, top, bottom = math.inf, -math.inf, math.inf, -math.inf
    total, best = 1e-300, 1e-300
    for agent in world.agents:
        left, right = min(left, agent.x), max(right, agent.x)
        top, bottom = min(top, agent.y), max(bottom, agent.y)
    for task in world.tasks:
        left, right = min(left, task.x), max(right, task.x)
        top, bottom = min(top, task.y), max(bottom, task.y)
        total, best = total + task.value, max(best, task.value)
    width, height, horizon = right - left + TOLERANCE, bottom - top + TOLERANCE, world.rules.horizon

    state[0], state[1] = now / horizon, simulation.clock.flying
    state[2] = simulation.tally.served / max(len(world.tasks), 1)
    state[3] = simulation.tally.score / total
    for target, task in enumerate(world.tasks):
        if task.release <= now <= task.latest and fleet.services[target].agent == NONE:
            across = min(int(CELLS * (task.x - left) / width), CELLS - 1)
            down = min(int(CELLS * (task.y - top) / height), CELLS - 1)
            period = int(min(PERIODS * (task.latest - now) / horizon, PERIODS - 1))
            state[_GRID + down * CELLS + across] += task.value / total
            state[_DEADLINES + period] += task.value / total

    for index, agent in enumerate(fleet.present):
        if agent.activity != FAILED:
            row = state[_AGENTS + index * _AGENT_WIDTH :]
            row[0], row[1], row[2] = 1, index == dispatch.turn.agent, agent.room / FULL_ROOM
            row[3] = row[5] = (agent.x - left) / width
            row[4] = row[6] = (agent.y - top) / height
            free_at = agent.free_at
            target = int(agent.task) if simulation.clock.flying else fleet.routes[index, 0]
            if target != NONE and agent.activity != SERVING:
                task = world.tasks[target]
                row[5], row[6] = (task.x - left) / width, (task.y - top) / height
                start = view_as(dispatch.claims[index], np.float64)[START]
                row[7], free_at = task.value / best, start + task.duration
            row[8] = (free_at - now) / (TIME_UNIT * horizon)
