"""What the briefing decides. All agents of a mission come to the same tactics."""

import math

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_env import Briefing
from tcbba_env.kit import NONE, Array, Record, serving

MOST_MEMBERS = 16
MESSAGE_BYTES = 60  # A typical message with notes.
STEPS_PER_TASK = 2  # Tasks are taken to come at least so often, however far the horizon is.
K = dict(  # noqa: C408
    common_load=0.8,
    notes_load=0.6,
    sensor_load=0.1,
    use=0.75,
    silences=8.0,
    batch=2,
    relays=1,
    price=1.0,
    ramp=2.0,
    tail=1.0,
    heat=0.3,
    flight_price=0.3,
    its=30.0,
    its_notes=4.0,
    base=10.0,
    base_notes=3.0,
    refresh=0.3,
    lazy=0.3,
    pinned=1,
    fade=0.2,
    least=0.15,
    gap=0.2,
    poor=0.6,
    lead=1.5,
    late=0.3,
    urgency=1.0,
    mate=1.0,
)


class Tactics(Record):
    by_team: bool  # A crew is within one team, and teams hand over what they cannot serve.
    in_step: bool  # All members work out the very same plan. Otherwise they send notes.
    reliable: bool  # All on a channel hear a message in the step after its last bit.
    trunks: bool  # Tasks are handed over by trunk, and not by radio.
    sensors: bool
    news: bool
    batch: int  # The most tasks in a message.
    relays: int  # Others' notes in a message.
    allowance: float  # Bytes that an agent with notes may send in a step.
    header_bytes: int
    task_bytes: int
    heartbeat: float  # The most steps between two notes, if the allowance suffices.
    patience: float  # Steps of silence after which a member is left out of the plan.
    expected: float  # Tasks for the fleet, or for a team if crews are `by_team`.
    servers: float  # Agents, likewise.
    price: float
    ramp: float
    tail: float
    heat: float
    flight_price: float
    its: float
    base: float
    refresh: float
    lazy: float
    pinned: int
    fade: float
    least: float
    gap: float
    poor: float
    lead: float
    late: float
    urgency: float
    mate: float


def choose_tactics(briefing: Briefing, fleet: Fleet) -> dict[str, float] | None:
    """The fields of `Tactics`, or None if talk cannot pay."""
    agents, teams = len(briefing.teams), briefing.teams[-1] + 1
    trunks = briefing.channels == "team"
    on_channel = agents / teams if trunks else agents
    in_range = on_channel * _share_in_range(briefing)
    step_bytes = min(briefing.bitrate * briefing.step_seconds / 8, briefing.message_room * agents)
    steps = min(briefing.horizon / briefing.step_seconds, STEPS_PER_TASK * briefing.task_slots)
    needed = (briefing.task_bytes + briefing.header_bytes) * briefing.task_slots * in_range / agents
    # How often a channel could carry all the tasks that concern it.
    capacity = step_bytes * steps * (1 - briefing.loss) / max(needed, 1)
    if in_range < min(on_channel, 2) or briefing.loss == 1:
        capacity = 0.0
    is_prompt = briefing.loss == briefing.fading == briefing.delay == briefing.jitter == 0
    reliable = briefing.all_hear and is_prompt
    in_step = reliable and not (briefing.sensors or briefing.failures)
    least = (
        K["common_load"] if in_step else K["sensor_load"] if briefing.sensors else K["notes_load"]
    )
    is_thin = capacity < least
    largest = max(len(crew(fleet, agent, trunks)) for agent in _one_of_each_kind(briefing))
    is_crowded = largest > MOST_MEMBERS
    if not briefing.news and (is_thin or is_crowded or not briefing.failures):
        return None
    if is_thin and briefing.sensors:
        return None
    by_team = trunks or is_thin or (is_crowded and not briefing.sensors)
    allowance = K["use"] * step_bytes / in_range if in_range else 0.0
    heartbeat = max(MESSAGE_BYTES / max(allowance, 1e-9), 2.0)
    may_vanish = briefing.failures or not briefing.all_hear
    in_step = in_step or is_thin
    return {
        "by_team": by_team,
        "in_step": in_step,
        "reliable": reliable,
        "trunks": trunks,
        "sensors": briefing.sensors,
        "news": briefing.news,
        "batch": max(K["batch"], step_bytes / in_range // briefing.task_bytes if in_range else 0),
        "relays": 0 if briefing.all_hear else K["relays"],
        "allowance": allowance,
        "header_bytes": briefing.header_bytes,
        "task_bytes": briefing.task_bytes,
        "heartbeat": heartbeat,
        "patience": K["silences"] * heartbeat + briefing.delay + briefing.jitter
        if may_vanish
        else math.inf,
        "expected": briefing.task_slots / (teams if by_team else 1),
        "servers": agents / (teams if by_team else 1),
        "its": K["its"] if in_step or not briefing.news else K["its_notes"],
        "base": K["base"] if in_step else K["base_notes"],
    } | {
        k: K[k]
        for k in [
            "price",
            "ramp",
            "tail",
            "heat",
            "flight_price",
            "refresh",
            "lazy",
            "pinned",
            "fade",
            "least",
            "gap",
            "poor",
            "lead",
            "late",
            "urgency",
            "mate",
        ]
    }


def crew(fleet: Fleet, agent: int, by_team: bool) -> Array:
    """The agent and those that compete with it for tasks that have a type."""
    teams = fleet.starts["team"]
    return fleet.crew(agent, among=(teams == teams[agent]) | (not by_team))


def members(fleet: Fleet, agent: int, tactics: Tactics) -> Array:
    """Those that an agent plans for: its crew, or with notes the nearest of it at the start."""
    everyone = crew(fleet, agent, tactics.by_team)
    if tactics.in_step:
        return everyone
    gaps = fleet.distances(fleet.starts[[agent]])[everyone, 0]
    gaps[everyone == agent] = -1
    return np.sort(everyone[np.argsort(gaps, kind="stable")[:MOST_MEMBERS]])


def count_servers(briefing: Briefing) -> Array:
    """int[teams, types]: how many agents of each team can serve each column of `serving`."""
    skills = serving(briefing)
    counts = np.zeros((briefing.teams[-1] + 1, skills.shape[1]), np.int64)
    np.add.at(counts, list(briefing.teams), skills)
    return counts


def choose_receivers(briefing: Briefing, fleet: Fleet, tactics: Tactics) -> Array:
    """int[teams, types]: who gets a task that a team hands over, or NONE.

    It is the team within earshot that has most agents for it.
    """
    counts = count_servers(briefing)
    receivers = np.full_like(counts, NONE)
    if not tactics.by_team:
        return receivers
    if tactics.in_step and not tactics.reliable:
        # A message that only some members hear would part their plans.
        for agent, skills in enumerate(serving(briefing)):
            if len(crew(fleet, agent, by_team=True)) > 1:
                counts[briefing.teams[agent], skills] = 0
    teams = range(len(counts))
    for team in teams:
        hearers = briefing.trunks[team] if tactics.trunks else (*teams[team + 1 :], *teams[:team])
        if hearers:
            theirs = counts[list(hearers)]
            receivers[team] = np.where(theirs.any(axis=0), np.take(hearers, theirs.argmax(0)), NONE)
    return receivers


def _share_in_range(briefing: Briefing) -> float:
    width, height = briefing.world or (0.0, 0.0)
    reach = 2 * briefing.radio_range
    return math.prod(min(reach / side, 1.0) for side in (width, height) if side > 0)


def _one_of_each_kind(briefing: Briefing) -> list[int]:
    return list({serves: agent for agent, serves in enumerate(briefing.serves)}.values())
