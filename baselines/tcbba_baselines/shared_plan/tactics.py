"""What the briefing decides. All agents of a mission come to the same tactics."""

import math

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.agenda import has_meetings
from tcbba_baselines.shared_plan.crews import MOST_MEMBERS, largest_crew
from tcbba_env import Briefing
from tcbba_env.kit import Record

# The least `_capacity` for crews that span teams,
LEAST_IN_STEP = 0.9
LEAST_WITH_NOTES = 0.75
# and for any talk at all.
LEAST_TO_TALK = 0.1
LEAST_WITH_SENSORS = 1.3
BYTES_TO_LEAD = 300  # For each task, that the link must deliver where agents must meet.
STEPS_PER_TASK = 2  # Tasks are taken to come at least so often, however far the horizon is.

AIRTIME = 0.9  # Of an agent's fair share. A full channel makes every note late.
MESSAGE_BYTES = 60  # A typical message with a note.
SILENCES = 8  # Heartbeats that a member may miss.

# Iterations of a search, for each new task. Members that are in step can rely on a fine plan.
ITERATIONS_IN_STEP = 150
ITERATIONS_WITHOUT_NEWS = 30
ITERATIONS_WITH_NOTES = 6


class Tactics(Record):
    by_team: bool  # A crew is within one team, and teams hand over what they cannot serve.
    in_step: bool  # All members work out the very same plan. Otherwise they send notes.
    reliable: bool  # All on a channel hear a message in the step after its last bit.
    trunks: bool  # Tasks are handed over by trunk, and not by radio.
    sensors: bool
    news: bool
    iterations: float  # For each new task.
    batch: int  # The most tasks in a radio message.
    miss: float  # The chance that a given agent does not hear a given message.
    allowance: float  # Bytes that an agent with notes may send in a step.
    header_bytes: int
    task_bytes: int
    heartbeat: float  # The most steps between two notes.
    patience: float  # Steps of silence after which a member is left out of the plan.
    expected: float  # Tasks for the fleet, or for a team if crews are `by_team`.
    servers: float  # Agents, likewise.


def choose_tactics(briefing: Briefing, fleet: Fleet, effort: float) -> Tactics | None:
    """None if talk cannot pay."""
    trunks = briefing.channels == "team"
    is_prompt = briefing.loss == briefing.fading == briefing.delay == briefing.jitter == 0
    reliable = briefing.all_hear and is_prompt
    needs_notes = briefing.sensors or briefing.failures or briefing.uncertainty > 0 or not reliable
    capacity = _capacity(briefing)
    is_hopeless = capacity < (LEAST_WITH_SENSORS if briefing.sensors else LEAST_TO_TALK)
    is_thin = capacity < (LEAST_WITH_NOTES if needs_notes else LEAST_IN_STEP)
    is_crowded = largest_crew(briefing, fleet, trunks) > MOST_MEMBERS
    can_watch = briefing.failures and briefing.all_hear and not (trunks or is_thin or is_crowded)
    if is_hopeless or not (briefing.news or can_watch):
        return None

    in_step = is_thin or not needs_notes
    by_team = trunks or is_thin or (is_crowded and not briefing.sensors)
    groups = briefing.teams[-1] + 1 if by_team else 1
    with_notes = ITERATIONS_WITH_NOTES if briefing.news else ITERATIONS_WITHOUT_NEWS
    allowance = AIRTIME * _fair_share(briefing)
    heartbeat = math.inf if in_step else max(MESSAGE_BYTES / allowance, 2.0)
    may_vanish = briefing.failures or not briefing.all_hear
    patience = SILENCES * heartbeat + briefing.delay + briefing.jitter
    return Tactics.new(
        by_team=by_team,
        in_step=in_step,
        reliable=reliable,
        trunks=trunks,
        sensors=briefing.sensors,
        news=briefing.news,
        iterations=effort * (ITERATIONS_IN_STEP if in_step else with_notes),
        batch=max(allowance // max(briefing.task_bytes, 1), 2 if in_step else 1),
        miss=1 - (1 - briefing.loss) * _share_in_range(briefing),
        allowance=allowance,
        header_bytes=briefing.header_bytes,
        task_bytes=briefing.task_bytes,
        heartbeat=heartbeat,
        patience=patience if may_vanish else math.inf,
        expected=briefing.task_slots / groups,
        servers=len(briefing.teams) / groups,
    )


def needs_one_plan(briefing: Briefing) -> bool:
    """For the whole fleet. Where tasks are news, crews answer mere delays better by their notes."""
    is_only_uncertain = not (briefing.coupling_columns or briefing.seeks_makespan)
    return has_meetings(briefing) and not (is_only_uncertain and briefing.news)


def is_worth_leading(briefing: Briefing) -> bool:
    """Where agents must meet. Without surprises, a common plan needs no word."""
    stays_linked = briefing.all_hear or briefing.radio_range == briefing.trunk_range == math.inf
    has_mishaps = briefing.failures or briefing.uncertainty > 0
    has_cause = (briefing.news or has_mishaps) and stays_linked
    steps = briefing.horizon / briefing.step_seconds
    heard = _fair_share(briefing) * len(briefing.teams) * steps * (1 - briefing.loss)
    if briefing.channels == "team" and briefing.teams[-1] > 0:
        heard = min(heard, briefing.team_bitrate / 8 * briefing.horizon * (1 - briefing.loss))
    is_ample = heard >= BYTES_TO_LEAD * briefing.task_slots
    return has_cause and is_ample and _capacity(briefing) > 0


def _capacity(briefing: Briefing) -> float:
    """How often the radios could tell every task in the course of the mission."""
    on_channel = _on_channel(briefing)
    if on_channel * _share_in_range(briefing) < min(on_channel, 2):
        return 0.0  # An agent is alone for most of the time.
    steps = min(briefing.horizon / briefing.step_seconds, STEPS_PER_TASK * briefing.task_slots)
    heard = _fair_share(briefing) * len(briefing.teams) * steps * (1 - briefing.loss)
    return heard / max((briefing.task_bytes + briefing.header_bytes) * briefing.task_slots, 1)


def _fair_share(briefing: Briefing) -> float:
    """Bytes for one agent in a step, if all in its range talk."""
    talkers = max(_on_channel(briefing) * _share_in_range(briefing), 1.0)
    return min(briefing.bitrate * briefing.step_seconds / 8 / talkers, briefing.message_room)


def _on_channel(briefing: Briefing) -> float:
    channels = briefing.teams[-1] + 1 if briefing.channels == "team" else 1
    return len(briefing.teams) / channels


def _share_in_range(briefing: Briefing) -> float:
    """Of the world, roughly."""
    reach = 2 * briefing.radio_range
    return math.prod(min(reach / side, 1.0) for side in briefing.world or () if side > 0)
