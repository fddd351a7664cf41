"""Where the path of an agent in flight begins, and when its next task is no longer for sale."""

from collections.abc import Sequence

from tcbba_env import Briefing
from tcbba_env.kit import (
    FLYING,
    NONE,
    AgentRow,
    Array,
    Record,
    Rules,
    View,
    can_fly,
    copy_record,
    inline,
    travel_time,
)

STARTING, BIDDING, AGREED, IN_FLIGHT = range(4)  # The stages that every planner has.

# A task is under way once the agent flies to it with less than this many rounds to spare.
NOTICE_ROUNDS = 3
# A free agent's bids would fall with every step, and nobody could ever agree on them. So it bids
# from the same place and time for this many rounds, as long as the route can really be flown.
ANCHOR_ROUNDS = 10


class Progress(Record):
    """How far the agent has come."""

    delay: int
    dynamic: bool  # Its plan may go stale.
    stage: int
    under_way: int  # The task that it will not give up, or NONE.
    anchored_at: int  # The step at which its path last began from where it was, or NONE.


def new_progress(briefings: Sequence[Briefing], always_dynamic: bool = False) -> Progress:
    common = briefings[0]
    return Progress.stack(
        len(briefings),
        delay=common.delay,
        dynamic=common.dynamic or always_dynamic,
        under_way=NONE,
        anchored_at=NONE,
    )


@inline
def must_leave(progress: Progress, rules: Rules, view: View) -> bool:
    """The agent flies to a task that is not yet under way, with little time to spare."""
    me = view.me
    if me.activity != FLYING or me.task == progress.under_way:
        return False
    spare = me.start - view.now - travel_time(rules, me, me, view.tasks[int(me.task)])
    return spare < (NOTICE_ROUNDS + progress.delay) * rules.step_seconds


@inline
def is_late(rules: Rules, view: View, route: Array) -> bool:
    """Bad luck has cost it a task of its route."""
    return rules.uncertainty > 0 and not can_fly(rules, view, route)


@inline
def move_anchor(progress: Progress, origin: AgentRow, view: View) -> None:
    """Let the path begin after the task that is under way, or else where the agent is."""
    me = view.me
    is_free = progress.under_way == NONE and me.free_at <= view.now
    is_recent = progress.anchored_at != NONE and view.step - progress.anchored_at < ANCHOR_ROUNDS
    if is_free and is_recent and origin.room == me.room:
        return
    copy_record(origin, me)
    progress.anchored_at = view.step if is_free else NONE
    if progress.under_way != NONE:
        task = view.tasks[progress.under_way]
        origin.x, origin.y = task.x, task.y
        origin.free_at = me.start + task.duration
        origin.room -= 1
