"""What the learner that dispatches does with its weights."""

import math
from typing import Any, NamedTuple

import numpy as np

from tcbba_baselines.learning.network import HIDDEN, evaluate
from tcbba_env import InputError
from tcbba_env.dispatch_v0 import AGENT_FEATURES, TASK_FEATURES
from tcbba_env.kit import Array, check_signals, kernel
from tcbba_env.kit.training import TIME_UNIT

_AGENT, _TASK = len(AGENT_FEATURES), len(TASK_FEATURES)
UNTIL_START, TRAVEL, DURATION, REWARD, SLACK, RATE, REMOTE, _OWN = range(_TASK)
INPUTS = 13
TRAINED_STEPS = 500  # The horizon of the worlds that it was trained on.


class Chooser(NamedTuple):
    weights: Array
    inputs: Array  # float32[choices, INPUTS], scratch
    hidden: Array  # float32[HIDDEN], scratch


def new_chooser(weights: Array, choices: int) -> Chooser:
    return Chooser(weights, np.zeros((choices, INPUTS), np.float32), np.empty(HIDDEN, np.float32))


class Policy:
    """Picks from any number of choices."""

    def __init__(self, weights: Array, horizon_steps: float = TRAINED_STEPS) -> None:
        self._chooser = new_chooser(weights, 0)
        self._most_stretch = horizon_steps / TRAINED_STEPS

    def __call__(self, observation: dict[str, Any]) -> int:
        features = np.array(observation["observation"], np.float32)
        mask = np.array(observation["action_mask"], np.int8)
        if mask.ndim != 1 or features.shape != (_AGENT + (mask.size - 1) * _TASK,):
            raise InputError(
                f"observation: {features.shape} features and a mask of {mask.shape} "
                "are not one agent's in dispatch_v0"
            )
        if len(self._chooser.inputs) != len(mask) - 1:
            self._chooser = new_chooser(self._chooser.weights, len(mask) - 1)
        if self._most_stretch > 1 and mask[0] and len(mask) > 1:
            _stretch_times(features, mask, self._most_stretch)
        return choose(self._chooser, features, mask)


def _stretch_times(features: Array, mask: Array, most: float) -> None:
    """Times are shares of the horizon, and beside a distant one all tasks would look alike.

    So make them shares of the time until the last of the tasks on offer closes.
    """
    tasks = features[_AGENT:].reshape(-1, _TASK)[mask[:-1] != 0]
    now = features[0]
    closings = now + TIME_UNIT * (tasks[:, UNTIL_START] + tasks[:, DURATION]) + tasks[:, SLACK] ** 2
    stretch = min(most, 1 / np.clip(closings.max(), 1e-30, 1))
    tasks[:, [UNTIL_START, TRAVEL, DURATION, REMOTE]] *= stretch
    tasks[:, SLACK] *= math.sqrt(stretch)
    tasks[:, RATE] = tasks[:, REWARD] / (1 + 10 * (tasks[:, UNTIL_START] + tasks[:, DURATION]))
    features[_AGENT : _AGENT + tasks.size] = np.minimum(tasks, 1).ravel()
    features[0] = now * stretch
    features[3] = min((1 - features[0]) / (2 * max(features[1], 1e-6)), 1)


@kernel
def describe_options(features: Array, mask: Array, inputs: Array) -> int:
    """Turn an observation into the network's inputs, a row a task. Returns the number of rows."""
    offered = 0
    for allowed in mask[:-1]:
        offered += int(allowed != 0)
    tasks = features[_AGENT:].reshape(len(mask) - 1, _TASK)[:offered]
    for option, task in enumerate(tasks):
        if option % 256 == 255:
            check_signals()
        finish = task[UNTIL_START] + task[DURATION]
        spoilt = next_rate = 0.0
        for other_option, other in enumerate(tasks):
            # A tenth of a time unit is left for the flight there.
            expires = other[UNTIL_START] + other[SLACK] ** 2 / TIME_UNIT < finish + 0.1
            if other_option != option and expires:
                spoilt = max(spoilt, other[RATE])
            elif other_option != option:
                taken = max(other[UNTIL_START] - finish, 0.1) + other[DURATION]
                next_rate = max(next_rate, other[REWARD] / (1 + 10 * taken))
        row = inputs[option]
        row[0] = 5 * task[UNTIL_START] - 1
        row[1] = 10 * task[TRAVEL] - 1
        row[2] = 6 * task[DURATION] - 1.5
        row[3] = 3 * task[REWARD] - 1.5
        row[4] = min(6 * task[SLACK], 4.0) - 2
        row[5] = 10 * task[RATE] - 1
        row[6] = 10 * task[REMOTE] - 1
        row[7] = 10 * spoilt - 1
        row[8] = 10 * next_rate - 1.5
        row[9] = 2 * features[0] - 1
        row[10] = 2 * features[1] - 1
        row[11] = 2 * features[2] - 1
        row[12] = 4 * features[3] - 2
    return offered


@kernel
def choose(chooser: Chooser, features: Array, mask: Array) -> int:
    """The task with the highest number. It sees one observation, and nothing else."""
    weights, inputs, hidden = chooser
    best, best_value = len(mask) - 1, -math.inf
    for option in range(describe_options(features, mask, inputs)):
        value = evaluate(weights, inputs[option], hidden)
        if value > best_value:
            best, best_value = option, value
    return best
