"""Everything that changes during a mission of n agents, m tasks and T teams with agents."""

from typing import Any, NamedTuple

from tcbba_env.jit import Array, Record, by_reference
from tcbba_env.scenario.world import Coupling, World

# What an agent knows first-hand about a task.
UNVISITED, SERVED, FOUND_TAKEN, REFUSED = range(4)

# An action's `ready`, and the `agreed` that answers TEAM and FLEET.
BUSY, TEAM, FLEET, LAUNCH = range(4)

# What became of the last message on a link.
SILENT, DELIVERED, LOST = range(3)

# The two places in a sender's queue.
ON_AIR, WAITING = range(2)

HEADER_BYTES = 8  # What each transmission costs on a physical network, beside its content.
TASK_BYTES = 24  # What it costs to tell a task.
MOST_TOLD = 64  # Tasks that can be told with one message.


class Clock(Record):
    now: float
    step: int
    flying: bool
    over: bool
    launch_time: float
    launch_step: int
    next_release: float
    unreleased: int  # How many of the `releases` are still to come.
    max_rounds: int
    quiet_steps: int  # Planning steps since the last message.


class Tally(Record):
    score: float
    served: int
    duplicates: int
    illegal: int
    rounds: int
    messages: int
    bytes: int
    converged: bool


class Leg(Record):
    """An agent's present flight, which left the agent's (x, y) at its `free_at`."""

    x: float  # The goal.
    y: float
    factor: float  # How many times as long as planned it takes.
    due: float  # When something next happens to the agent.
    flown: float  # The length of all earlier legs.
    earned: float  # Reward that has not been handed out yet.
    named_no_task: bool  # It asked for a task that does not exist, and that has been counted.
    finish: float  # When it can be at its end point, from where it last had nothing to do.
    arrival: float
    waits: bool  # It is at its task, which has not started. Only with `Meetings`.


class Waypoint(Record):
    """Where an agent flies while it has no task."""

    x: float
    y: float
    is_set: bool
    is_new: bool


class Release(Record):
    task: int
    time: float


class Service(Record):
    """Who has started a task."""

    agent: int  # Of a coalition, the member that came first.
    start: float
    end: float
    order: int


@by_reference
class Fleet(NamedTuple):
    agents: Array  # AgentRow[n], each at the start of its leg
    present: Array  # AgentRow[n], each where it is now
    shown: Array  # The same array, unless some agents are shown where they can next turn
    legs: Array  # Leg[n]
    waypoints: Array  # Waypoint[n]
    routes: Array  # int64[n, m + 1], ended by NONE
    visited: Array  # int8[n, m]
    services: Array  # Service[m]


@by_reference
class Known(NamedTuple):
    """All that agents may see of the tasks. Rows of unknown tasks are zero.

    There are k = n copies if agents can know different tasks, and otherwise k = 1.
    """

    tasks: Array  # TaskRow[k, m]
    mask: Array  # int8[k, m]
    counts: Array  # int64[k]
    can_serve: Array  # int8[n, m]
    coupling: Coupling | None  # A stack of k.


class Work(Record):
    """What has become of a task."""

    has_ended: bool
    deadlocked: bool  # Agents have waited there in a circle, until one gave up.
    held_up: bool  # Scratch.


class MeetingCounts(Record):
    started: int
    stranded: int  # Waits that have ended without a service, because it was too late.


@by_reference
class Meetings(NamedTuple):
    """For a mission in which tasks start when they can, and pay when they end."""

    coupling: Coupling  # Where the world has none, each task has one place for anybody.
    counts: MeetingCounts
    work: Array  # Work[m]
    waiting: Array  # int8[n, n]: who waits with each agent
    # Scratch:
    queue: Array  # int64[n]
    seats: Array  # Seat[n]
    empty: Array  # int16[K]


class Lookout(Record):
    """Until an agent is `clearance` away from (x, y), its sensors cannot find anything."""

    x: float
    y: float
    clearance: float


@by_reference
class News(NamedTuple):
    lookouts: Array  # Lookout[n]
    telling: Array  # int16[MOST_TOLD], for the message that is being posted


class Radio(Record):
    seed: int
    loss: float
    delay: int
    round_seconds: float
    jitter: int
    burst: float
    fading: float  # The exponent, or 0.
    bitrate: float  # Infinite for none.
    team_bitrate: float
    header_bytes: int
    nominal_range: float  # Of the agents' radios. With fading, links reach further.
    agent_range: float
    team_range: float
    physical: bool  # All allocators get the same links, and a trunk ends at the speaker.
    free_planning: bool
    news: bool  # Some tasks are not known to everybody.
    team_channel: bool  # Speakers can send team messages.
    bridge_speakers: bool  # Linked teams' speakers are linked as agents.
    moving: bool  # Links depend on positions.
    stale: bool  # Links must be worked out again.


@by_reference
class Links(NamedTuple):
    wired: Array  # bool[n, n], before range and failures
    teams_wired: Array  # bool[T, T]
    agents: Array  # bool[n, n], as they are now
    teams: Array  # bool[T, T]
    speakers: Array  # int64[T]
    parts: Array  # int64[2, n]: the lowest index in an agent's part of its team, and of the fleet


class Sent(Record):
    """What one agent has put on the air, each transmission once."""

    messages: int
    bytes: int


@by_reference
class Mail(NamedTuple):
    """Messages under way, in a ring of S = delay + jitter + 1 steps.

    Senders are n agents, then T teams. Each has a row for every lateness, which makes
    L = (jitter + 1)(n + T) rows: see `mail.row_of`.
    """

    content: Array  # uint8[S, L, room]
    told: Array  # int16[S, L, MOST_TOLD or 0], ended by NONE
    sizes: Array  # int64[S, n, L]: what each agent will get from each row
    traffic: Array  # int8[n, n + T]: the fate of the last step's messages
    sent: Array  # Sent[n]
    queued: Array  # float64[n + T + 1, 2]: bytes left ON_AIR and WAITING. The last row stays zero.


class Queue(Record):
    """One sender under a bit rate."""

    agent: int  # Who filled it.
    front: int  # Which of its two parcels is on the air.
    wanted: float  # The bytes that it could send in this step.
    granted: float
    share: float  # How much of the last step it was sending.


class Parcel(Record):
    """The lengths of a queued message and of its list of tasks."""

    bytes: int
    told: int


@by_reference
class Airtime(NamedTuple):
    queues: Array  # Queue[n + T]
    parcels: Array  # Parcel[n + T, 2]
    content: Array  # uint8[n + T, 2, room]
    told: Array  # int16[n + T, 2, MOST_TOLD or 0]
    talkers: Array  # int64[2, n], scratch: all that want to send, and those of one neighbourhood


@by_reference
class Actions(NamedTuple):
    """What the agents say in one step, or what one of them says."""

    route: Array  # int64[n, m + 1]
    message: Array  # uint8[n, room]
    team_message: Array  # uint8[n, room]
    header: Any  # Header[n]
    tell: Array  # int16[n, MOST_TOLD or 0]: tasks to tell with the message
    team_tell: Array  # int16[n, MOST_TOLD or 0]


class Header(Record):
    message_bytes: int
    team_message_bytes: int
    ready: int
    digest: int
    told: int  # How much of `tell` is used.
    team_told: int
    roams: bool  # With free flight: it has a waypoint.
    waypoint_x: float
    waypoint_y: float


@by_reference
class Simulation(NamedTuple):
    world: World
    clock: Clock
    tally: Tally
    fleet: Fleet
    known: Known
    radio: Radio
    links: Links
    mail: Mail
    agreed: Array  # int64[n]
    releases: Array  # Release[m], those that are still to come first
    # Both are None if there is no bit rate, and everybody knows each task from its release.
    airtime: Airtime | None
    news: News | None
    meetings: Meetings | None  # Only with coupling, uncertainty or the objective makespan.
