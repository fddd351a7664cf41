"""The observations and actions of `mission_v0`, and how they map to the simulator's arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Dict, Discrete, MultiBinary, Space

from tcbba_env.allocators.kinds import Observation
from tcbba_env.envs.base import numbers
from tcbba_env.jit import Array
from tcbba_env.scenario import limits
from tcbba_env.scenario.world import NONE, Coupling, World
from tcbba_env.simulator.columns import AGENT_COLUMNS, TASK_COLUMNS, to_table
from tcbba_env.simulator.mail import slot
from tcbba_env.simulator.state import (
    FLEET,
    HEADER_BYTES,
    LAUNCH,
    MOST_TOLD,
    REFUSED,
    TASK_BYTES,
    Actions,
    Simulation,
)
from tcbba_env.simulator.wiring import Wiring
from tcbba_env.support.errors import AllocatorError, InputError, brief, suggestion

ACTION_KEYS = frozenset(
    ("route", "message", "message_bytes", "team_message", "team_message_bytes", "ready", "digest")
)
KEYS_WITH_NEWS = ACTION_KEYS | {"tell", "team_tell"}
KEYS_OF_FREE_FLIGHT = ("waypoint", "roam")
_INTEGER = (int, np.integer)


def observation_space(world: World, wiring: Wiring, room: int, self_key: str = "self") -> Dict:
    tasks = len(world.tasks)
    rows = max(tasks, 1)  # Gymnasium has no empty spaces.
    radio = wiring.radio
    fleet = len(wiring.agents)
    agents, teams = (int(radio.jitter + 1) * count for count in (fleet, len(wiring.teams)))
    spaces: dict[str, Space[Any]] = {
        "time": numbers(1),
        "step": Box(0, 2**31 - 1, (1,), np.int64),
        "phase": Discrete(2),
        "agreed": Discrete(FLEET + 1),
        "self": numbers(len(AGENT_COLUMNS)),
        "tasks": numbers(rows, len(TASK_COLUMNS)),
        "released": MultiBinary(rows),
        "can_serve": MultiBinary(rows),
        "visited": Box(0, REFUSED, (rows,), np.int8),
        "inbox": Box(0, 255, (agents, room), np.uint8),
        "inbox_bytes": Box(0, room, (agents,), np.int64),
        "team_inbox": Box(0, 255, (teams, room), np.uint8),
        "team_inbox_bytes": Box(0, room, (teams,), np.int64),
    }
    if wiring.hears == "everything":
        spaces |= {"fleet": numbers(fleet, len(AGENT_COLUMNS)), "served": MultiBinary(rows)}
    if radio.news:
        spaces |= {"inbox_tasks": _told(tasks, agents), "team_inbox_tasks": _told(tasks, teams)}
    if radio.physical:
        queue = Box(0, HEADER_BYTES + room + MOST_TOLD * TASK_BYTES, (2,), np.float64)
        spaces |= {"speaker": Discrete(2), "queue": queue, "team_queue": queue}
    if world.coupling is not None:
        spaces |= {
            "needs": Box(0, fleet, world.coupling.needs.shape, np.int16),
            "after": Box(NONE, tasks - 1, _padded(world.coupling.after).shape, np.int16),
            "waiting": MultiBinary(fleet),
        }
    own_row = spaces.pop("self")
    if not isinstance(self_key, str) or self_key in spaces:
        raise InputError(f"self_key: must be a name that is not taken, got {brief(self_key)}")
    return Dict(spaces | {self_key: own_row})


def _told(tasks: int, *rows: int) -> Box:
    return Box(NONE, tasks - 1, (*rows, MOST_TOLD), np.int16)


def action_space(tasks: int, room: int, wiring: Wiring) -> Dict:
    space = Dict(
        route=Box(NONE, max(tasks - 1, 0), (max(tasks, 1),), np.int64),
        message=Box(0, 255, (room,), np.uint8),
        message_bytes=Discrete(room + 1),
        team_message=Box(0, 255, (room,), np.uint8),
        team_message_bytes=Discrete(room + 1),
        ready=Discrete(LAUNCH + 1),
        digest=Box(0, 2**62, (1,), np.int64),
    )
    if wiring.radio.news:
        space["tell"], space["team_tell"] = _told(tasks), _told(tasks)
    if has_free_flight(wiring):
        space["roam"] = Discrete(2)
        space["waypoint"] = Box(-limits.MAGNITUDE, limits.MAGNITUDE, (2,), np.float64)
    return space


def has_free_flight(wiring: Wiring) -> bool:
    return wiring.grounding is not None and wiring.grounding.free_flight


def observe(simulation: Simulation, everything: bool, self_key: str = "self") -> list[Observation]:
    """Every agent's observation. No array is shared, so callers may keep or change them."""
    fleet, known, mail = simulation.fleet, simulation.known, simulation.mail
    clock = simulation.clock
    count = len(fleet.agents)
    time = np.array([clock["now"]])
    step = np.array([clock["step"]])
    phase = np.int64(clock["flying"])
    place = slot(simulation)
    content, sizes = mail.content[place], mail.sizes[place]
    agents = to_table(fleet.shown, AGENT_COLUMNS)
    tasks = to_table(_padded(known.tasks), TASK_COLUMNS)
    masks, can_serve, visited = map(_padded, (known.mask, known.can_serve, fleet.visited))
    knowledge = [(tasks[row], masks[row]) for row in range(len(masks))] * (count // len(masks))
    split = len(content) // len(mail.traffic[0]) * count  # The agents' rows, then the teams'.
    inbox_shape, team_inbox_shape = content[:split].shape, content[split:].shape
    observations: list[Observation] = [
        {
            "time": time.copy(),
            "step": step.copy(),
            "phase": phase,
            "agreed": simulation.agreed[index],
            self_key: agents[index].copy(),
            "tasks": rows.copy(),
            "released": mask.copy(),
            "can_serve": can_serve[index].copy(),
            "visited": visited[index].copy(),
            "inbox": np.zeros(inbox_shape, np.uint8),
            "inbox_bytes": sizes[index, :split].copy(),
            "team_inbox": np.zeros(team_inbox_shape, np.uint8),
            "team_inbox_bytes": sizes[index, split:].copy(),
        }
        for index, (rows, mask) in enumerate(knowledge)
    ]
    receivers, senders = sizes.nonzero()
    deliveries = zip(receivers.tolist(), senders.tolist(), sizes[sizes > 0].tolist(), strict=True)
    for receiver, sender, size in deliveries:
        key, row = ("inbox", sender) if sender < split else ("team_inbox", sender - split)
        observations[receiver][key][row, :size] = content[sender, :size]
    if everything:
        served = _padded(fleet.services["agent"] != NONE)
        for observation in observations:
            observation.update(fleet=agents.copy(), served=served.astype(np.int8))
    if simulation.radio["news"]:
        _add_told(observations, simulation, split)
    if simulation.radio["physical"]:
        _add_queues(observations, simulation)
    if known.coupling is not None and simulation.meetings is not None:
        _add_coupling(observations, known.coupling, simulation.meetings.waiting)
    return observations


def _add_told(observations: list[Observation], simulation: Simulation, split: int) -> None:
    mail = simulation.mail
    place = slot(simulation)
    for observation, sizes in zip(observations, mail.sizes[place], strict=True):
        told = np.where(sizes[:, None] > 0, mail.told[place], np.int16(NONE))
        observation.update(inbox_tasks=told[:split].copy(), team_inbox_tasks=told[split:].copy())


def _add_queues(observations: list[Observation], simulation: Simulation) -> None:
    queued = simulation.mail.queued
    speakers = simulation.links.speakers.tolist()
    for index, observation in enumerate(observations):
        observation.update(speaker=np.int64(0), queue=queued[index].copy(), team_queue=np.zeros(2))
    for sender, speaker in enumerate(speakers, len(observations)):
        if speaker != NONE:
            observations[speaker].update(speaker=np.int64(1), team_queue=queued[sender].copy())


def _add_coupling(observations: list[Observation], known: Coupling, waiting: Array) -> None:
    after = _padded(known.after, NONE)
    for index, observation in enumerate(observations):
        row = min(index, len(after) - 1)
        observation.update(
            needs=known.needs[row].copy(), after=after[row].copy(), waiting=waiting[index].copy()
        )


def _padded(table: Array, blank: int = 0) -> Array:
    return table if table.shape[-1] else np.full((*table.shape[:-1], 1), blank, table.dtype)


def store_action(actions: Actions, index: int, action: Any, free_flight: bool = False) -> None:
    """Put one agent's action into the arrays. A missing route is kept; anything else is zero."""
    try:
        if not isinstance(action, (dict, Mapping)):  # The first is much quicker to tell.
            raise ValueError(f"must be a dict, got {brief(action)}")
        keys = KEYS_WITH_NEWS if actions.tell.size else ACTION_KEYS
        for key in action.keys() - keys:
            if key in KEYS_OF_FREE_FLIGHT:
                if free_flight:
                    continue
                raise ValueError(f"{key} needs a scenario with free_flight")
            if key in KEYS_WITH_NEWS:
                raise ValueError(f"{key} needs a scenario in which some task is news (known_to)")
            raise ValueError(f"unknown key {brief(key)}; {suggestion(str(key), keys)}")
        if "route" in action:
            row = actions.route[index]
            route = _whole_numbers(action["route"], "route")[: len(row)]
            row[: len(route)] = route
            if len(route) < len(row):
                row[len(route)] = NONE
        ready = _whole_number(action.get("ready", 0), "ready")
        if not 0 <= ready <= LAUNCH:
            raise ValueError(f"ready must be from 0 to {LAUNCH}, got {ready}")
        actions.header[index] = (
            _store_message(actions.message, index, action, "message"),
            _store_message(actions.team_message, index, action, "team_message"),
            ready,
            _whole_number(action.get("digest", 0), "digest") % 2**63,
            _store_told(actions.tell, index, action, "tell") if "tell" in action else 0,
            _store_told(actions.team_tell, index, action, "team_tell")
            if "team_tell" in action
            else 0,
            *(_waypoint(action) if free_flight else (False, 0.0, 0.0)),
        )
    except ValueError as error:
        raise AllocatorError(f"the action of agent_{index}: {error}") from None


def _store_message(rows: Array, index: int, action: Mapping[str, Any], key: str) -> int:
    message = action.get(key)
    size = action.get(f"{key}_bytes")
    if (message is None and size is None) or (isinstance(size, _INTEGER) and size == 0):
        return 0
    if isinstance(message, bytes | bytearray):
        message = np.frombuffer(message, np.uint8)
    message = _whole_numbers(() if message is None else message, key)
    size = len(message) if size is None else _whole_number(size, f"{key}_bytes")
    if not 0 <= size <= min(len(message), rows.shape[1]):
        raise ValueError(
            f"{key} of {len(message)} bytes cannot send {size}; there is room for {rows.shape[1]}"
        )
    if message.dtype != np.uint8 and ((message[:size] < 0) | (message[:size] > 255)).any():
        raise ValueError(f"{key} must hold bytes, from 0 to 255")
    rows[index, :size] = message[:size]
    return size


def _waypoint(action: Mapping[str, Any]) -> tuple[bool, float, float]:
    given = action.get("waypoint")
    if not _whole_number(action.get("roam", int(given is not None)), "roam"):
        return False, 0.0, 0.0
    point = _as_array(given)
    is_pair = point.shape == (2,) and point.dtype.kind in "iuf"
    if not (is_pair and (np.abs(point) <= limits.MAGNITUDE).all()):
        raise ValueError(f"waypoint must be x and y, from -1e9 to 1e9, got {brief(given)}")
    return True, float(point[0]), float(point[1])


def _store_told(rows: Array, index: int, action: Mapping[str, Any], key: str) -> int:
    tasks = _whole_numbers(action[key], key)
    tasks = tasks[np.minimum.accumulate(tasks >= 0)]
    if len(tasks) > MOST_TOLD:
        raise ValueError(f"{key} holds {len(tasks)} tasks; a message can tell {MOST_TOLD}")
    rows[index, : len(tasks)] = np.minimum(tasks.astype(np.uint64), limits.TASKS)
    return len(tasks)


def _whole_number(given: Any, key: str) -> int:
    if type(given) is int:  # The usual case, and the quickest to tell.
        return given
    if isinstance(given, np.ndarray) and given.size == 1:
        given = given.item()
    if isinstance(given, _INTEGER):
        return int(given)
    values = _whole_numbers(_as_array(given).ravel(), key)
    if len(values) != 1:
        raise ValueError(f"{key} must be one whole number, got {brief(given)}")
    return int(values[0])


def _whole_numbers(given: Any, key: str) -> Array:
    values = _as_array(given)
    if values.ndim == 1 and values.dtype.kind in "iub":
        return values
    is_real = values.ndim == 1 and values.dtype.kind == "f"
    if is_real and (np.abs(values) <= 2**62).all() and (values % 1 == 0).all():
        return values.astype(np.int64)
    raise ValueError(f"{key} must hold whole numbers, got {brief(given)}")


def _as_array(given: Any) -> Array:
    try:
        return np.asarray(given)
    except ValueError:  # Lists of uneven depth.
        return np.asarray(given, object)
