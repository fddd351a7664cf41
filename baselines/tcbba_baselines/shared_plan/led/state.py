"""What one agent remembers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.agenda import new_couplings
from tcbba_baselines.onboard.workspace import Workspace, new_workspaces
from tcbba_baselines.shared_plan.led.rhythm import Rhythm
from tcbba_env import Briefing
from tcbba_env.kit import NONE, Array, Board, Coupling, Record, Rules, new_boards, new_rules, repeat

STAGES = ("leading", "following its leader")
LEADING, FOLLOWING = range(len(STAGES))

NEXT_TASKS = 3  # Of each route, in the leader's note.
LAST_TASKS = 2  # That a member has been to, in its report.
NUMBER_BYTES = 3
SPARE_BYTES = 96  # In a note: for a report, or for receipts.


class Duty(Record):
    leader: int
    orders: int  # The version of the leader's note that it has read, or 0.
    is_stale: bool  # Something has happened since it last planned.
    serial: int  # Of its last note.
    spoke_at: int  # The step at which that went out.
    # What it has last reported:
    task: int
    activity: int
    arrival: float
    leeway: float  # By how much that may change without a new report.


class Peer(Record):
    """What the agent knows of another."""

    version: int  # Of the note that it has read.
    serial: int
    in_touch: bool


class Entry(Record):
    """What the agent knows about one task."""

    is_done: bool  # By any report so far.
    has_left: bool  # The agent itself has been there.
    tell_at: float  # The step at which it tells the task again.
    receipts: int  # That it has yet to give, as leader.


class LedAgent(NamedTuple):
    """For n agents and m tasks."""

    workspace: Workspace  # Its `route` is what the leader has given the agent.
    coupling: Coupling
    board: Board
    rhythm: Rhythm
    duty: Duty
    rules: Rules
    starts: Array  # AgentRow[n]
    reports: Array  # AgentRow[n]
    peers: Array  # Peer[n]
    entries: Array  # Entry[m]
    last_tasks: Array  # int[LAST_TASKS]: its own, latest first
    routes: Array  # int[n, NEXT_TASKS]: as leader it gives these, padded with NONE
    note: Array  # uint8[]: scratch


def new_agents(briefings: Sequence[Briefing], fleet: Fleet, rhythm: Rhythm) -> LedAgent:
    """A stack with a row for each briefing."""
    count = len(briefings)
    agents = len(fleet.starts)
    tasks = briefings[0].task_slots
    note_bytes = SPARE_BYTES + agents * (1 + NEXT_TASKS * NUMBER_BYTES)
    starts = np.repeat(fleet.starts[None], count, axis=0)
    entries = Entry.zeros(count, tasks)
    entries["tell_at"] = math.inf
    return LedAgent(
        new_workspaces(count, tasks, fleet.rules),
        new_couplings(briefings),
        new_boards([_for_board(briefing, rhythm) for briefing in briefings], note_bytes),
        repeat(rhythm, count),
        Duty.stack(count, leader=NONE),
        new_rules(briefings[0], count),
        starts,
        reports=starts.copy(),
        peers=Peer.zeros(count, agents),
        entries=entries,
        last_tasks=np.full((count, LAST_TASKS), NONE),
        routes=np.full((count, agents, NEXT_TASKS), NONE),
        note=np.zeros((count, note_bytes), np.uint8),
    )


def _for_board(briefing: Briefing, rhythm: Rhythm) -> Briefing:
    """The leader needs every task, whoever can serve it, and must notice who is out of range."""
    if rhythm.is_direct:  # The board then sends no summaries.
        return replace(briefing, serves=(), loss=0.0, failures=False)
    has_range = min(briefing.radio_range, briefing.trunk_range) < math.inf
    return replace(briefing, serves=(), failures=briefing.failures or has_range)
