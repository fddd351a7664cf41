"""The scenario as kernels see it: numbers in arrays, with indices in the place of names.

Agent and task rows hold only float64. Their fields are released, so new ones go in a subclass.
"""

from typing import Any, NamedTuple

from tcbba_env.ground.building import with_empty_caches
from tcbba_env.ground.state import Ground
from tcbba_env.jit import Array, Record, by_reference, shared

NONE = -1  # No agent, team or task.

# What an agent is doing. FLYING includes waiting at a task until its window opens.
# ROAMING is a flight without a task: to a waypoint, or to the end of a leg on a table's roads.
IDLE, FLYING, SERVING, HOMING, FAILED, ROAMING = range(6)

# Who knows a task without being told, in the order of `KnownTo`.
EVERYBODY, OWN_TEAM, SENSORS = range(3)


class AgentRow(Record):
    """An agent, as it starts or as it is now."""

    x: float
    y: float
    free_at: float  # When it can leave (x, y).
    speed: float
    room: float  # How many more tasks it may serve.
    team: float
    has_end: float
    end_x: float
    end_y: float
    activity: float
    task: float  # The task that it flies to or serves, or NONE.
    start: float  # When the service of that task starts.


class GroundAgentRow(AgentRow):
    """In the place of an `AgentRow` in a mission with `GroundRules`."""

    endurance: float  # At most the horizon.
    map: float  # Its index in the `Ground`.


class TaskRow(Record):
    """A task. `earliest` is never before `release`."""

    x: float
    y: float
    value: float
    duration: float
    discount: float
    earliest: float
    latest: float
    release: float
    team: float  # NONE if it belongs to no team.
    type: float  # NONE if every agent can serve it.


class Rules(Record):
    """What the timing of a route depends on."""

    horizon: float
    step_seconds: float
    distance_scale: float  # Distances are rounded to multiples of 1 / this; 0 for exact.
    distance_offset: float  # 0 rounds them down, 0.5 to the nearest, and nearly 1 up.
    uncertainty: float  # The standard deviation of the factors on flights and services.
    seeks_makespan: float  # 1 if the objective is the makespan, and 0 if it is the reward.


@shared
@by_reference
class GroundRules(NamedTuple):
    """In the place of `Rules` in a mission with zones, tables, endurance or free flight.

    Kernels are compiled for one or the other, so other missions pay nothing for the ground.
    """

    horizon: float
    step_seconds: float
    distance_scale: float
    distance_offset: float
    uncertainty: float
    seeks_makespan: float
    free_flight: bool
    ground: Ground

    def __getitem__(self, key: Any) -> Any:
        """Also by name, as a record."""
        return getattr(self, key) if isinstance(key, str) else tuple.__getitem__(self, key)

    def copy(self) -> "GroundRules":
        return self._replace(ground=with_empty_caches(self.ground))


def agent_record(rules: Rules) -> type[AgentRow]:
    """The kind of row that goes with these rules, or with a stack of them."""
    return GroundAgentRow if isinstance(rules, GroundRules) else AgentRow


class Coupling(NamedTuple):
    """What ties m tasks to several of n agents, and to each other.

    A task's places have K columns: 0 for any agent, and 1 + t for those of type t.
    """

    needs: Array  # int16[m, K]: how many places
    after: Array  # int16[m, P]: the tasks that must have ended first, padded with NONE
    skills: Array  # bool[n, K]: which places an agent can fill


class World(NamedTuple):
    """A mission of n agents and m tasks. Agents are sorted by team."""

    rules: Rules
    agents: Array  # AgentRow[n]
    tasks: Array  # TaskRow[m]
    can_serve: Array  # bool[n, m]
    fails_at: Array  # float64[n], infinite for never
    known_to: Array  # int8[m]
    sensor_ranges: Array  # float64[n]
    coupling: Coupling | None = None  # If some task has `needs` or `after`.
