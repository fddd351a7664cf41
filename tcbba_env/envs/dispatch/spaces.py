"""An observation in dispatch: fixed in size, scaled, and only what the agent knows.

`dispatch_v1` adds places to the features of `dispatch_v0`, and rows for the claims that the agent
has heard. Where a function takes the number of those `claims`, None stands for `dispatch_v0`.
"""

import math
import operator
from typing import Any, TypeVar

import numpy as np
from gymnasium.spaces import Box, Dict, MultiBinary

from tcbba_env.allocators.kinds import DEFAULT_CHOICES, DEFAULT_CLAIMS, Observation
from tcbba_env.envs.dispatch.state import Dispatch
from tcbba_env.jit import Array, fill, inline, kernel
from tcbba_env.scenario import limits
from tcbba_env.scenario.world import NONE, AgentRow
from tcbba_env.simulator.news import knowledge_row
from tcbba_env.simulator.timing import reward
from tcbba_env.simulator.travel import distance
from tcbba_env.support.errors import AllocatorError, InputError, brief, check_count

Features = TypeVar("Features")

AGENT_FEATURES = ("time", "room", "offered", "pace")
TASK_FEATURES = ("until_start", "travel", "duration", "reward", "slack", "rate", "remote", "own")
PLACE_FEATURES = ("x", "y")
CLAIM_FEATURES = ("known", "until_free", "since_free", "own", "servable", *PLACE_FEATURES)
_AGENT_WIDTH, _TASK_WIDTH = len(AGENT_FEATURES), len(TASK_FEATURES)
_PLACE_WIDTH, _CLAIM_WIDTH = len(PLACE_FEATURES), len(CLAIM_FEATURES)

TIME_UNIT = 0.2  # Of the horizon: 100 s in the paper's scenarios.
FULL_ROOM = 20


def checked_choices(choices: int) -> int:
    if not isinstance(choices, int | np.integer) or not 1 <= choices <= limits.TASKS:
        raise InputError(f"choices: must be from 1 to {limits.TASKS:,}, got {brief(choices)}")
    return int(choices)


def checked_claims(claims: int) -> int:
    return check_count("claims", claims, 0, limits.AGENTS)


def observation_size(choices: int, claims: int | None = None) -> int:
    size = _AGENT_WIDTH + checked_choices(choices) * _TASK_WIDTH
    if claims is None:
        return size
    return size + (1 + int(choices)) * _PLACE_WIDTH + claims * _CLAIM_WIDTH


def observation_space(choices: int, claims: int | None) -> Dict:
    shape, actions = (observation_size(choices, claims),), int(choices) + 1
    if claims is None:
        return Dict(observation=Box(0, 1, shape), action_mask=MultiBinary(actions))
    return Dict(observation=Box(-1, 1, shape), action_mask=Box(0, 1, (actions,), np.int8))


def split(
    features: Features, choices: int = DEFAULT_CHOICES, claims: int = DEFAULT_CLAIMS
) -> tuple[Features, Features, Features]:
    """The agent's own features, a row for each task on offer, and a row for each claim.

    `features` is an `observation` of `dispatch_v1`, as an array or a tensor, with any batch axes.
    """
    flat: Any = features
    *batch, size = flat.shape
    if size != observation_size(choices, checked_claims(claims)):
        raise InputError(f"{size} features do not fit choices={choices} and claims={claims}")
    first, last = _AGENT_WIDTH + _PLACE_WIDTH, size - claims * _CLAIM_WIDTH
    tasks = flat[..., first:last].reshape(*batch, choices, _TASK_WIDTH + _PLACE_WIDTH)
    return flat[..., :first], tasks, flat[..., last:].reshape(*batch, claims, _CLAIM_WIDTH)


def blanks(agents: int, choices: int, claims: int | None = None) -> tuple[Array, Array]:
    """Features and masks of agents that do not have the turn: nothing, and the choice to wait."""
    masks = np.zeros((agents, choices + 1), np.int8)
    masks[:, choices] = 1
    return np.zeros((agents, observation_size(choices, claims)), np.float32), masks


def observe(dispatch: Dispatch, claims: int | None = None) -> Observation:
    """The observation of the agent whose turn it is."""
    features, masks = blanks(1, len(dispatch.options), claims)
    describe_turn(dispatch, features[0], masks[0])
    return {"observation": features[0], "action_mask": masks[0]}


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
    """Write the observation of the agent whose turn it is, in the version that fits `features`."""
    simulation, turn = dispatch.simulation, dispatch.turn
    fill(features, 0)
    fill(mask, 0)
    mask[-1] = 1
    if turn.agent == NONE:
        return
    rules, agent = simulation.world.rules, simulation.fleet.present[turn.agent]
    tasks, options = dispatch.candidates[turn.agent], dispatch.options[: turn.offered]
    now, per_horizon = agent.free_at, 1 / rules.horizon
    per_unit = per_horizon / TIME_UNIT
    has_places = len(features) > _AGENT_WIDTH + len(dispatch.options) * _TASK_WIDTH
    first, width = _AGENT_WIDTH + has_places * _PLACE_WIDTH, _TASK_WIDTH + has_places * _PLACE_WIDTH

    best_value, middle_x, middle_y = 1e-300, 0.0, 0.0
    for option in options:
        task = tasks[option.candidate]
        best_value = max(best_value, task.value)
        middle_x, middle_y = middle_x + task.x, middle_y + task.y
    middle_x, middle_y = middle_x / len(options), middle_y / len(options)
    per_value, per_length = 1 / best_value, per_unit / agent.speed

    features[0] = _clip(now * per_horizon)
    features[1] = _clip(agent.room / FULL_ROOM)
    features[2] = len(options) / len(dispatch.options)
    features[3] = _clip(FULL_ROOM * (1 - now * per_horizon) / (2 * agent.room))
    for rank, option in enumerate(options):
        task, start = tasks[option.candidate], option.start
        pay = reward(task, start) * per_value
        row = features[first + rank * width :]
        row[0] = _clip((start - now) * per_unit)
        row[1] = _clip(option.travel * per_unit)
        row[2] = _clip(task.duration * per_unit)
        row[3] = _clip(pay)
        row[4] = _clip(math.sqrt((task.deadline - start) * per_horizon))
        row[5] = _clip(pay / (1 + 10 * (start + task.duration - now) * per_unit))
        row[6] = _clip(distance(rules, task.x - middle_x, task.y - middle_y) * per_length)
        row[7] = task.own
        if has_places:
            _place(row[_TASK_WIDTH:], task.x - agent.x, task.y - agent.y, per_length)
        mask[rank] = 1
    if has_places:
        home = simulation.world.agents[turn.agent]
        _place(features[_AGENT_WIDTH:], agent.x - home.x, agent.y - home.y, per_length)
        _describe_claims(
            dispatch, agent, per_unit, features[first + len(dispatch.options) * width :]
        )


@inline
def _describe_claims(dispatch: Dispatch, agent: AgentRow, per_unit: float, rows: Array) -> None:
    """The others' latest picks, nearest first. One of a task that it does not know is left out."""
    simulation, me, fleet = dispatch.simulation, dispatch.turn.agent, len(dispatch.claims)
    known, heard, own = simulation.known, dispatch.heard[me], knowledge_row(simulation, me)
    for claim in heard:
        claim.gap = math.inf
        if claim.task != NONE and known.mask[own, claim.task]:
            task = known.tasks[own, claim.task]
            claim.gap = (task.x - agent.x) ** 2 + (task.y - agent.y) ** 2
    for first in range(0, len(rows), _CLAIM_WIDTH):
        sender, least = NONE, math.inf
        for other, claim in enumerate(heard):
            if claim.gap < least:
                sender, least = other, claim.gap
        if sender == NONE:
            return
        claim, row = heard[sender], rows[first:]
        claim.gap, task = math.inf, known.tasks[own, claim.task]
        until_free = (claim.start + task.duration - agent.free_at) * per_unit
        team = simulation.world.agents[sender].team if sender < fleet else sender - fleet
        row[0], row[1], row[2] = 1, _clip(until_free), _clip(-until_free)
        row[3], row[4] = team == agent.team, known.can_serve[me, claim.task]
        _place(row[5:], task.x - agent.x, task.y - agent.y, per_unit / agent.speed)


@inline
def _place(row: Array, across: float, down: float, scale: float) -> None:
    row[0], row[1] = min(max(across * scale, -1.0), 1.0), min(max(down * scale, -1.0), 1.0)


@inline
def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)
