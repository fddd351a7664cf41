"""Where all hear each other, a task is told again only to the leader and to those who fly to it.

The leader gives a receipt for each task that it learns. Until then those who know it first-hand
take turns to repeat it. A member names the tasks of its route that it lacks, and is told them.
"""

import math

from tcbba_baselines.shared_plan.led.state import LedAgent
from tcbba_env.kit import Actions, View, helper, inline

RECEIPTS = 2  # Notes that name a task.
MOST_TOLD = 2  # In a message.


@helper
def note_tasks(agent: LedAgent, view: View, has_new_leader: bool) -> None:
    board = agent.board
    if has_new_leader:
        for target in range(len(view.tasks)):
            if view.released[target] and not agent.entries[target].is_done:
                _await_receipt(agent, view, target)
    for target in board.fresh[: board.state.fresh]:
        _await_receipt(agent, view, target)
    if agent.duty.leader == board.state.me:
        for row, size in enumerate(view.inbox.sizes):
            for target in view.inbox.told[row, : MOST_TOLD if size else 0]:
                if not 0 <= target < len(view.tasks):
                    break
                agent.entries[target].receipts = RECEIPTS
                agent.duty.is_stale = True


@inline
def _await_receipt(agent: LedAgent, view: View, target: int) -> None:
    """The first turn is the board's."""
    entry = agent.entries[target]
    task = view.tasks[target]
    state = agent.board.state
    entry.tell_at = math.inf
    if agent.duty.leader == state.me:
        entry.receipts = RECEIPTS * (task.latest >= view.now)
    elif task.team == view.me.team or state.sensors:
        turn = (state.rank - target - 1) % state.members + 1
        entry.tell_at = view.step + turn * _answer_steps(agent)


@inline
def _answer_steps(agent: LedAgent) -> float:
    return agent.rhythm.rest + 2 * agent.rhythm.lag


@helper
def tell_again(agent: LedAgent, view: View, action: Actions) -> None:
    """After `speak`, and never in the place of a message that waits."""
    header = action.header
    state = agent.board.state
    if not header.message_bytes and view.queue[0] + view.queue[1] > 0:
        return
    for target, entry in enumerate(agent.entries):
        if entry.tell_at <= view.step and header.told < min(MOST_TOLD, len(action.tell)):
            entry.tell_at = math.inf
            if view.released[target] and view.tasks[target].latest >= view.now:
                action.tell[header.told] = target
                header.told += 1
                if agent.duty.leader != state.me:
                    entry.tell_at = view.step + state.members * _answer_steps(agent)
