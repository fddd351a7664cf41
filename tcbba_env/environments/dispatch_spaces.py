"""The observation of `dispatch_v0`: fixed in size, within [0, 1], and only what the agent knows."""

import math
import operator
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Dict, MultiBinary

from tcbba_env.compiled import Array, inline, kernel
from tcbba_env.environments.base import Observation
from tcbba_env.errors import AllocatorError, InputError, brief
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.claims import Dispatch
from tcbba_env.simulator.timing import distance, last_start, reward, travel_time

DEFAULT_CHOICES = 16
AGENT_FEATURES = ("time", "room", "offered", "pace")
TASK_FEATURES = ("until_start", "travel", "duration", "reward", "slack", "rate", "remote", "own")
_AGENT_WIDTH, _TASK_WIDTH = len(AGENT_FEATURES), len(TASK_FEATURES)

TIME_UNIT = 0.2  # Of the horizon: 100 s in the paper's scenarios.
FULL_ROOM = 20


def observation_size(choices: int) -> int:
    if type(choices) is not int or not 1 <= choices <= 20_000:
        raise InputError(f"choices: must be a whole number from 1 to 20,000, got {brief(choices)}")
    return _AGENT_WIDTH + choices * _TASK_WIDTH


def observation_space(choices: int) -> Dict:
    features = Box(0, 1, (observation_size(choices),), np.float32)
    return Dict(observation=features, action_mask=MultiBinary(choices + 1))


def blank_observation(choices: int) -> Observation:
    """What an agent sees while it is not its turn: nothing, and only the choice to wait."""
    mask = np.zeros(choices + 1, np.int8)
    mask[choices] = 1
    features = np.zeros(_AGENT_WIDTH + choices * _TASK_WIDTH, np.float32)
    return {"observation": features, "action_mask": mask}


def observe(dispatch: Dispatch) -> Observation:
    """The observation of the agent whose turn it is."""
    observation = blank_observation(len(dispatch.options))
    describe_turn(dispatch, observation["observation"], observation["action_mask"])
    return observation


def checked_choice(action: Any, index: int) -> int:
    """A whole number. One that is not on offer is illegal, and the simulator counts it."""
    try:
        return max(-1, min(operator.index(np.asarray(action).item()), 2**31))
    except (TypeError, ValueError):
        raise AllocatorError(
            f"the action of agent_{index}: must be one whole number, got {brief(action)}"
        ) from None


@kernel
def describe_turn(dispatch: Dispatch, features: Array, mask: Array) -> None:
    """Write the observation of the agent whose turn it is."""
    simulation, desk = dispatch.simulation, dispatch.desk
    features.fill(0)
    mask.fill(0)
    mask[-1] = 1
    if desk.turn == NONE:
        return
    rules, agent = simulation.world.rules, simulation.fleet.present[desk.turn]
    tasks, offered, now = simulation.world.tasks, desk.offered, agent.free_at
    per_unit = 1 / (TIME_UNIT * rules.horizon)

    best_value, middle_x, middle_y = 1e-300, 0.0, 0.0
    for target in dispatch.options[:offered]:
        best_value = max(best_value, tasks[target].value)
        middle_x += tasks[target].x / offered
        middle_y += tasks[target].y / offered

    share_left = 1 - now / rules.horizon
    features[0] = _clip(1 - share_left)
    features[1] = _clip(agent.room / FULL_ROOM)
    features[2] = offered / len(dispatch.options)
    features[3] = _clip(FULL_ROOM * share_left / (2 * agent.room))
    for option in range(offered):
        task, start = tasks[dispatch.options[option]], dispatch.starts[option]
        pay = reward(task, start) / best_value
        row = features[_AGENT_WIDTH + option * _TASK_WIDTH :]
        row[0] = _clip((start - now) * per_unit)
        row[1] = _clip(travel_time(rules, agent, agent, task) * per_unit)
        row[2] = _clip(task.duration * per_unit)
        row[3] = _clip(pay)
        row[4] = _clip(math.sqrt((last_start(rules, agent, task) - start) / rules.horizon))
        row[5] = _clip(pay / (1 + 10 * (start + task.duration - now) * per_unit))
        row[6] = _clip(
            distance(rules, task.x - middle_x, task.y - middle_y) / agent.speed * per_unit
        )
        row[7] = task.team == agent.team
        mask[option] = 1


@inline
def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)
