"""The `gossip` allocator: its options, and the kernel that works the bulletin board."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral

import numpy as np

from tcbba_baselines.agent.departure import is_late
from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.workspace import connect, explain, has_news, look, new_workspaces, wake
from tcbba_baselines.patrol.option import MayPatrol
from tcbba_baselines.rivals.gossip.notes import mark_held
from tcbba_baselines.rivals.gossip.planner import GossipPlanner
from tcbba_baselines.rivals.gossip.state import AGREED, STAGES, GossipAgent, Talk
from tcbba_env import Briefing
from tcbba_env.kit import (
    BUSY,
    FLEET,
    FOUND_TAKEN,
    JOINT_KEYS,
    LAUNCH,
    NONE,
    Actions,
    CompiledAgents,
    Hears,
    View,
    brief,
    copy,
    fill,
    hush,
    inline,
    kernel,
    listen,
    new_boards,
    new_rules,
    note_of,
    post,
    repeat_all,
    scramble,
    speak,
    spread,
    spread_hash,
    versions_hash,
)

MOST = 10**9
STATE_BYTES = 32
INDEX_BYTES = 3


@dataclass(frozen=True, kw_only=True)
class Gossip(MayPatrol):
    """Each agent runs `search` for itself and those that it hears, and the best plan spreads.

    Args:
        iterations: For each task, in the first plan. The agents of a circle share them.
        circle: The most agents that one plans for, itself included.
    """

    refuses = JOINT_KEYS
    hears: Hears = field(default="merged", init=False)
    iterations: int = 150
    circle: int = 12

    def __post_init__(self) -> None:
        for name, given in (("iterations", self.iterations), ("circle", self.circle)):
            if isinstance(given, bool) or not (isinstance(given, Integral) and 1 <= given <= MOST):
                raise ValueError(f"{name} must be a whole number from 1 to 1e9, got {brief(given)}")

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        common = briefings[0]
        count = len(briefings)
        fleet = Fleet(briefings[0])
        tasks = common.task_slots
        circle = min(self.circle, len(common.teams))
        # It may find as many tasks taken as it serves.
        listed = min((circle + 2) * int(fleet.starts["room"].max()), 2 * tasks) + 2 * circle
        boards = new_boards(briefings, STATE_BYTES + INDEX_BYTES * listed)
        planners = [
            GossipPlanner(briefing, fleet, self.iterations, circle) for briefing in briefings
        ]
        state = GossipAgent(
            new_workspaces(count, tasks, fleet.rules),
            new_rules(common, count),
            boards,
            Talk.stack(count, thrifty=[planner.links.has_thin_trunks for planner in planners]),
            in_crew=np.zeros((count, len(common.teams)), bool),
            held=np.zeros((count, 2, tasks), bool),
            note=np.zeros((count, boards.authors["room"].max()), np.uint8),
        )
        return CompiledAgents(act, state, partial(explain, STAGES), partial(connect, planners))


@kernel
def act(agent: GossipAgent, view: View, action: Actions) -> bool:
    board = agent.board
    status = agent.workspace.status
    talk = agent.talk
    takes_off = view.flying and not status.flying
    listen(board, view)
    if takes_off and view.step and status.stage != AGREED:
        repeat_all(board, view)
    talk.agreed = view.agreed != BUSY
    must_wake = _has_heard(agent) or _has_seen(agent, view, action) or talk.agreed or takes_off
    must_wake |= view.flying and is_late(agent.rules, view, action.route)
    if must_wake or has_news(agent.workspace, view):
        look(agent.workspace, view)
    if must_wake:
        wake(agent.workspace, action)
        post(board, view, board.state.me, agent.note[: talk.note_size])
    if view.flying and talk.thrifty and (must_wake or board.state.changed or board.state.fresh):
        _tell_only_leftovers(agent, view)
    if not view.flying:
        header = action.header
        header.ready = LAUNCH if status.stage == AGREED else FLEET
        header.digest = versions_hash(board, 0, len(board.authors)) ^ spread_hash(board, view)
    speak(board, view, action)
    return True


@inline
def _tell_only_leftovers(agent: GossipAgent, view: View) -> None:
    """A thin trunk cannot carry all tasks, so it is kept for those that the team leaves."""
    board = agent.board
    was_held = agent.held[0]
    is_held = agent.held[1]
    first = board.state.me - board.state.rank
    fill(is_held, False)
    for mate in range(first, first + board.state.members):
        if not board.authors[mate].lost:
            mark_held(note_of(board, mate)[0], is_held)
    for task in range(len(is_held)):
        if is_held[task]:
            hush(board, task)
        elif was_held[task] and view.released[task]:
            spread(board, view, task)
    copy(was_held, is_held)


@inline
def _has_seen(agent: GossipAgent, view: View, action: Actions) -> bool:
    """It knows a new task that it can serve, has found one taken, or the alarm is due."""
    has_seen = view.now >= agent.workspace.status.alarm
    for task in agent.board.fresh[: agent.board.state.fresh]:
        has_seen |= view.can_serve[task] != 0
    for task in action.route:
        if task == NONE:
            break
        has_seen |= view.visited[task] == FOUND_TAKEN
    return has_seen


@inline
def _has_heard(agent: GossipAgent) -> bool:
    """Another member of the crew has posted, or is newly lost or back."""
    board = agent.board
    before = agent.talk.heard
    if board.state.changed:
        agent.talk.heard = 0
        for author, entry in enumerate(board.authors[: len(agent.in_crew)]):
            if agent.in_crew[author] and author != board.state.me:
                agent.talk.heard = scramble(agent.talk.heard, 2 * entry.version + int(entry.lost))
    return agent.talk.heard != before
