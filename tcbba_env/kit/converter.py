"""Between `mission_v0`'s dicts and a kernel's arrays. Kernels check no bounds, so this does."""

from typing import Any, TypeAlias

import numpy as np

from tcbba_env.allocators.kinds import Observation
from tcbba_env.jit import Array
from tcbba_env.kit.briefings import check_briefing
from tcbba_env.kit.coupling import check_coupling, skills_of
from tcbba_env.scenario import limits
from tcbba_env.scenario.world import FLYING, NONE, AgentRow, Coupling, TaskRow
from tcbba_env.simulator.briefing import Briefing, fleet_rows
from tcbba_env.simulator.columns import AGENT_COLUMNS, TASK_COLUMNS, to_rows, to_table
from tcbba_env.simulator.state import MOST_TOLD, Actions, Header
from tcbba_env.simulator.view import Inbox, View
from tcbba_env.support.errors import InputError

Layout: TypeAlias = tuple[type, tuple[int, ...]]


class Converter:
    """Turns one agent's observations into views, and what its kernel fills in into actions."""

    def __init__(self, briefing: Briefing) -> None:
        check_briefing(briefing)
        self._tasks = briefing.task_slots
        room = briefing.message_room
        rows = max(self._tasks, 1)
        latenesses = briefing.jitter + 1
        agents = latenesses * len(briefing.teams)
        teams = latenesses * (briefing.teams[-1] + 1)
        most_told = MOST_TOLD if briefing.news else 0
        self._layouts: dict[str, Layout] = {
            "time": (np.float64, (1,)),
            "step": (np.int64, (1,)),
            "self": (np.float64, (len(AGENT_COLUMNS),)),
            "tasks": (np.float64, (rows, len(TASK_COLUMNS))),
            "released": (np.int8, (rows,)),
            "can_serve": (np.int8, (rows,)),
            "visited": (np.int8, (rows,)),
            "inbox": (np.uint8, (agents, room)),
            "inbox_bytes": (np.int64, (agents,)),
            "team_inbox": (np.uint8, (teams, room)),
            "team_inbox_bytes": (np.int64, (teams,)),
        }
        self._unused: dict[str, Array] = {}
        self._expect(
            briefing.news,
            inbox_tasks=(np.int16, (agents, most_told)),
            team_inbox_tasks=(np.int16, (teams, most_told)),
        )
        self._expect(
            briefing.channels is not None,
            speaker=(np.float64, (1,)),
            queue=(np.float64, (2,)),
            team_queue=(np.float64, (2,)),
        )
        grounding = briefing.grounding
        self._own_row = fleet_rows(briefing)[[briefing.agent]] if grounding else AgentRow.zeros(1)
        self._free_flight = grounding is not None and grounding.free_flight
        self._skills = skills_of(briefing)
        if briefing.coupling_columns is not None:
            types, self._most_after = briefing.coupling_columns
            self._layouts |= {
                "needs": (np.int16, (rows, types)),
                "after": (np.int16, (rows, max(self._most_after, 1))),
                "waiting": (np.int8, (len(briefing.teams),)),
            }
        self._route = np.full(self._tasks + 1, NONE)
        self._messages = np.zeros((2, room), np.uint8)
        self._tell = np.zeros((2, most_told), np.int16)
        self._header = Header.zeros(1)
        self._filled: tuple[dict[str, int], dict[str, Array]] | None = None

    def _expect(self, is_used: bool, **layouts: Layout) -> None:
        """Keys that only some missions have. In the others a view holds zeros."""
        if is_used:
            self._layouts |= layouts
        else:
            self._unused |= {key: np.zeros(shape, kind) for key, (kind, shape) in layouts.items()}

    def view(self, observation: Observation) -> View:
        """The observation for a kernel, if it is one of the briefing's mission."""
        seen = {key: self._array(observation, key) for key in self._layouts} | self._unused
        row = self._own_row.copy()
        to_table(row, AGENT_COLUMNS)[:] = seen["self"]
        me = row[0]
        tasks = self._tasks
        lowest = 0 if me["activity"] == FLYING else NONE
        if not lowest <= me["task"] < tasks:
            raise InputError(f"observation: the agent's task {me['task']:g} does not exist")
        if not 0 <= seen["step"][0] < 2**31 - 1:
            raise InputError(f"observation: the step {seen['step'][0]} is out of range")
        return View(
            float(seen["time"][0]),
            int(seen["step"][0]),
            bool(observation["phase"]),
            int(observation["agreed"]),
            me,
            to_rows(seen["tasks"][:tasks], TaskRow),
            seen["released"][:tasks],
            seen["can_serve"][:tasks],
            seen["visited"][:tasks],
            _inbox(seen["inbox"], seen["inbox_bytes"], seen["inbox_tasks"], tasks),
            _inbox(seen["team_inbox"], seen["team_inbox_bytes"], seen["team_inbox_tasks"], tasks),
            trusted=False,
            known=int(np.count_nonzero(seen["released"][:tasks])),
            speaker=bool(seen["speaker"][0]),
            queue=seen["queue"],
            team_queue=seen["team_queue"],
            coupling=self._coupling(seen),
            waiting=seen.get("waiting"),
        )

    def _coupling(self, seen: dict[str, Array]) -> Coupling | None:
        if "needs" not in seen:
            return None
        after = np.ascontiguousarray(seen["after"][:, : self._most_after])
        coupling = Coupling(seen["needs"], after, self._skills)
        check_coupling(coupling, seen["released"] != 0, "observation")
        return coupling

    def blank_action(self) -> Actions:
        """For a kernel to fill in. The route carries over."""
        self._header[0] = 0
        self._filled = None
        message, team_message = self._messages
        return Actions(self._route, message, team_message, self._header[0], *self._tell)

    def action(self) -> dict[str, Any]:
        """What the kernel has filled in, as an action of `mission_v0`."""
        # An agent that has finished gives the same one until the end, so it is read only once.
        self._filled = self._filled or self._read_action()
        numbers, arrays = self._filled
        return numbers | {key: array.copy() for key, array in arrays.items()}

    def _read_action(self) -> tuple[dict[str, int], dict[str, Array]]:
        numbers = dict(zip(Header.columns, self._header.item(), strict=True))
        route = self._route[: max(self._tasks, 1)]
        arrays = {
            "route": np.where(np.maximum.accumulate(route == NONE), NONE, route),
            "message": self._messages[0],
            "team_message": self._messages[1],
            "digest": np.array([numbers.pop("digest")]),
        }
        roams = numbers.pop("roams")
        waypoint = np.array([numbers.pop("waypoint_x"), numbers.pop("waypoint_y")])
        if self._free_flight:
            numbers["roam"] = int(roams)
            arrays["waypoint"] = waypoint
        counts = numbers.pop("told"), numbers.pop("team_told")
        if self._tell.size:
            arrays["tell"], arrays["team_tell"] = map(_tell, self._tell, counts)
        return numbers, arrays

    def _array(self, observation: Observation, key: str) -> Array:
        kind, shape = self._layouts[key]
        try:
            array: Array = np.ascontiguousarray(observation[key], kind)
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(f"observation: {key!r} is missing, or is no array") from None
        if array.shape != shape:
            raise InputError(
                f"observation: {key!r} has the shape {array.shape}, and this policy's briefing "
                f"says {shape}; make a policy from the briefing of the environment that it acts in"
            )
        return array if array.flags.writeable and array.flags.aligned else array.copy()


def _inbox(messages: Array, sizes: Array, told: Array, tasks: int) -> Inbox:
    if sizes.view(np.uint64).max() > messages.shape[1]:  # Negative sizes too.
        raise InputError(f"observation: a message must have 0 to {messages.shape[1]} bytes")
    if told.size and not NONE <= told.min() <= told.max() < tasks:
        raise InputError(f"observation: a told task must be from -1 to {tasks - 1}")
    return Inbox(messages, sizes, told)


def _tell(tasks: Array, count: int) -> Array:
    """A negative index would end the list. Like any that names no task, it is only left out."""
    return np.where(
        np.arange(MOST_TOLD) < count, np.where(tasks < 0, limits.TASKS, tasks), NONE
    ).astype(np.int16)
