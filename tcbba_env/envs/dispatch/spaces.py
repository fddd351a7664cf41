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
from tcbba_env.jit import Array, Record, fill, inline, kernel, view_as
from tcbba_env.scenario import limits
from tcbba_env.scenario.world import NONE, AgentRow
from tcbba_env.simulator.lines import Place, distance, squared_distance
from tcbba_env.simulator.news import knowledge_row
from tcbba_env.simulator.timing import visit_after
from tcbba_env.support.errors import AllocatorError, InputError, brief, check_count

Features = TypeVar("Features")


class _Agent(Record):
    time: np.float32
    room: np.float32
    offered: np.float32
    pace: np.float32


class _Task(Record):
    until_start: np.float32
    travel: np.float32
    duration: np.float32
    reward: np.float32
    slack: np.float32
    rate: np.float32
    remote: np.float32
    own: np.float32


class _Claim(Record):
    known: np.float32
    until_free: np.float32
    since_free: np.float32
    own: np.float32
    servable: np.float32


# In `dispatch_v1` a place follows each of the three.
PLACE_FEATURES = ("x", "y")
AGENT_FEATURES, TASK_FEATURES = _Agent.columns, _Task.columns
CLAIM_FEATURES = (*_Claim.columns, *PLACE_FEATURES)
_AGENT, _TASK, _CLAIM = _Agent.dtype, _Task.dtype, _Claim.dtype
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
    shape = (observation_size(choices, claims),)
    actions = int(choices) + 1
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
    first = _AGENT_WIDTH + _PLACE_WIDTH
    last = size - claims * _CLAIM_WIDTH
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
    fill(mask[: turn.offered], 1)
    agent = simulation.fleet.present[turn.agent]
    choices = len(dispatch.options)
    per_horizon = 1 / simulation.world.rules.horizon
    per_unit = per_horizon / TIME_UNIT

    own = view_as(features, _AGENT)[0]
    own.time = _clip(agent.free_at * per_horizon)
    own.room = _clip(agent.room / FULL_ROOM)
    own.offered = turn.offered / choices
    own.pace = _clip(FULL_ROOM * (1 - agent.free_at * per_horizon) / (2 * agent.room))

    has_places = len(features) > _AGENT_WIDTH + choices * _TASK_WIDTH
    first_task = _AGENT_WIDTH + has_places * _PLACE_WIDTH
    task_width = _TASK_WIDTH + has_places * _PLACE_WIDTH
    _describe_options(dispatch, agent, features[first_task:], task_width)
    if has_places:
        home = simulation.world.agents[turn.agent]
        _describe_place(features[:first_task], home, agent, per_unit / agent.speed)
        _describe_claims(dispatch, agent, per_unit, features[first_task + choices * task_width :])


@inline
def _describe_options(dispatch: Dispatch, agent: AgentRow, rows: Array, width: int) -> None:
    rules = dispatch.simulation.world.rules
    tasks = dispatch.candidates[dispatch.turn.agent]
    options = dispatch.options[: dispatch.turn.offered]
    best_value = 1e-300
    middle_x = middle_y = 0.0
    for option in options:
        task = tasks[option.candidate]
        best_value = max(best_value, task.value)
        middle_x += task.x
        middle_y += task.y
    middle_x /= len(options)
    middle_y /= len(options)

    now = agent.free_at
    per_value = 1 / best_value
    per_horizon = 1 / rules.horizon
    per_unit = per_horizon / TIME_UNIT
    per_length = per_unit / agent.speed
    for rank, option in enumerate(options):
        task = tasks[option.candidate]
        stop = visit_after(task, option.start, 0.0, task.deadline)
        pay = stop.reward * per_value
        row = rows[rank * width : (rank + 1) * width]
        out = view_as(row, _TASK)[0]
        out.until_start = _clip((stop.start - now) * per_unit)
        out.travel = _clip(option.travel * per_unit)
        out.duration = _clip(task.duration * per_unit)
        out.reward = _clip(pay)
        out.slack = _clip(math.sqrt((stop.deadline - stop.start) * per_horizon))
        out.rate = _clip(pay / (1 + 10 * (stop.departure - now) * per_unit))
        out.remote = _clip(distance(rules, task.x - middle_x, task.y - middle_y) * per_length)
        out.own = task.own
        if width > _TASK_WIDTH:
            _describe_place(row, agent, task, per_length)


@inline
def _describe_claims(dispatch: Dispatch, agent: AgentRow, per_unit: float, rows: Array) -> None:
    """The others' latest picks, nearest first. One of a task that it does not know is left out."""
    simulation = dispatch.simulation
    me = dispatch.turn.agent
    fleet = len(dispatch.claims)
    heard = dispatch.heard[me]
    tasks = simulation.known.tasks[knowledge_row(simulation, me)]
    is_known = simulation.known.mask[knowledge_row(simulation, me)]
    for claim in heard:
        claim.gap = math.inf
        if claim.task != NONE and is_known[claim.task]:
            claim.gap = squared_distance(tasks[claim.task], agent)
    for first in range(0, len(rows), _CLAIM_WIDTH):
        sender = _nearest(heard)
        if sender == NONE:
            return
        claim = heard[sender]
        claim.gap = math.inf
        task = tasks[claim.task]
        until_free = (claim.start + task.duration - agent.free_at) * per_unit
        team = simulation.world.agents[sender].team if sender < fleet else sender - fleet
        row = rows[first : first + _CLAIM_WIDTH]
        out = view_as(row, _CLAIM)[0]
        out.known = 1
        out.until_free = _clip(until_free)
        out.since_free = _clip(-until_free)
        out.own = team == agent.team
        out.servable = simulation.known.can_serve[me, claim.task]
        _describe_place(row, agent, task, per_unit / agent.speed)


@inline
def _nearest(heard: Array) -> int:
    nearest = NONE
    least = math.inf
    for sender, claim in enumerate(heard):
        if claim.gap < least:
            nearest = sender
            least = claim.gap
    return nearest


@inline
def _describe_place(row: Array, origin: Place, goal: Place, scale: float) -> None:
    """In the last two columns of a row."""
    row[-2] = min(max((goal.x - origin.x) * scale, -1.0), 1.0)
    row[-1] = min(max((goal.y - origin.y) * scale, -1.0), 1.0)


@inline
def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)
