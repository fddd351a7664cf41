"""What one agent's kernel and its planner share."""

from typing import NamedTuple

from tcbba_baselines.onboard.workspace import Workspace
from tcbba_env.kit import Array, Board, Record, Rules

STAGES = ("exchanging states", "passing on the best plan", "agreed", "flying")
MEETING, SEARCHING, AGREED, IN_FLIGHT = range(len(STAGES))


class Talk(Record):
    thrifty: bool  # It tells others only the tasks that its team leaves.
    agreed: bool  # The signal has come: all that are connected hold the same notes.
    heard: int  # A hash of the crew's notes, when the planner was last woken.
    note_size: int


class GossipAgent(NamedTuple):
    workspace: Workspace
    rules: Rules
    board: Board
    talk: Talk
    in_crew: Array  # bool[n]: only their notes wake the planner
    held: Array  # bool[2, m]: the tasks that its team holds, and scratch space
    note: Array  # uint8[]: its own
