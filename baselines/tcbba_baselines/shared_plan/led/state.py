"""What one agent remembers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.agenda import new_couplings
from tcbba_baselines.onboard.workspace import Workspace, new_workspaces
from tcbba_env import Briefing
from tcbba_env.kit import NONE, Array, Board, Coupling, Record, Rules, new_boards, repeat

STAGES = ("leading", "following its leader")
LEADING, FOLLOWING = range(len(STAGES))

NEXT_TASKS = 4  # Of each route, in the leader's note.
LAST_TASKS = 2  # That a member has been to, in its report.
NUMBER_BYTES = 3
REPORT_BYTES = 64
MESSAGE_BYTES = 25  # A typical one with a report.


class Duty(Record):
    leader: int
    orders: int  # The version of the leader's note that it has read, or 0.
    is_stale: bool  # Something has happened since it last planned.
    rests_until: int  # The step before which it does not plan again.
    roll_call: float  # Steps after which an agent that nobody has heard counts as out of touch.
    # What it has last reported:
    task: int
    activity: int
    arrival: float
    leeway: float  # By how much that may change without a new report.


class LedAgent(NamedTuple):
    """For n agents and m tasks."""

    workspace: Workspace  # Its `route` is what the leader has given the agent.
    coupling: Coupling
    board: Board
    duty: Duty
    rules: Rules
    starts: Array  # AgentRow[n]
    reports: Array  # AgentRow[n]
    versions: Array  # int[n]: of the notes that it has read
    in_touch: Array  # bool[n]
    is_done: Array  # bool[m]: by any report so far
    has_left: Array  # bool[m]: the agent itself has been there
    last_tasks: Array  # int[LAST_TASKS]: its own, latest first
    routes: Array  # int[n, NEXT_TASKS + 1]: as leader it gives these, each ended by NONE
    note: Array  # uint8[]: scratch


def new_agents(briefings: Sequence[Briefing], fleet: Fleet) -> LedAgent:
    """A stack with a row for each briefing."""
    common = briefings[0]
    count = len(briefings)
    agents = len(common.teams)
    tasks = common.task_slots
    note_bytes = REPORT_BYTES + agents * (NEXT_TASKS + 1) * NUMBER_BYTES
    # The leader needs every task, whoever can serve it, and must notice who has flown out of range.
    may_vanish = common.failures or min(common.radio_range, common.trunk_range) < np.inf
    for_boards = [replace(each, serves=(), failures=may_vanish) for each in briefings]
    relays = agents * (3 + common.delay + common.jitter)
    roll_call = relays + 3 * steps_on_air(common, agents * MESSAGE_BYTES)
    if common.all_hear and common.channels != "team":
        roll_call = np.inf
    starts = np.repeat(fleet.starts[None], count, axis=0)
    return LedAgent(
        new_workspaces(count, tasks),
        new_couplings(briefings),
        new_boards(for_boards, note_bytes),
        Duty.stack(count, leader=NONE, roll_call=roll_call),
        repeat(fleet.rules, count),
        starts,
        reports=starts.copy(),
        versions=np.zeros((count, agents), np.int64),
        in_touch=np.zeros((count, agents), bool),
        is_done=np.zeros((count, tasks), bool),
        has_left=np.zeros((count, tasks), bool),
        last_tasks=np.full((count, LAST_TASKS), NONE),
        routes=np.full((count, agents, NEXT_TASKS + 1), NONE),
        note=np.zeros((count, note_bytes), np.uint8),
    )


def steps_on_air(briefing: Briefing, size: float) -> float:
    """For so many bytes, on the slowest link, if nobody else talks."""
    trunk_rate = briefing.team_bitrate if briefing.channels == "team" else np.inf
    return size * 8 / (min(briefing.bitrate, trunk_rate) * briefing.step_seconds)
