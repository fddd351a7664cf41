"""What to send, and when. The radio gets a message only once the last has gone, so it is fresh."""

import math

from tcbba_baselines.shared_plan.forecast import worth
from tcbba_baselines.shared_plan.notes import write_note
from tcbba_baselines.shared_plan.state import CrewAgent
from tcbba_baselines.shared_plan.tasks import receiver
from tcbba_env.kit import (
    NONE,
    Actions,
    Array,
    View,
    has_been_to,
    helper,
    inline,
    type_column,
)

TRUNK_BATCH = 2
SAVINGS = 2  # Heartbeats whose allowance an agent may save up.
# The least `worth` of a task that is handed over, and of one that is spread, by who may lack it.
LEAST_HANDED_OVER = 0.35
LEAST_SPREAD = 0.2
# In paces: a task that closes sooner is not told, and one that opens sooner may be given up.
TOO_LATE = 0.4
NOTICE = 3.0


@helper
def speak(agent: CrewAgent, view: View, action: Actions) -> None:
    status = agent.status
    tactics = agent.tactics
    header = action.header
    if view.speaker and tactics.trunks and view.team_queue[0] + view.team_queue[1] == 0:
        chosen = action.team_tell[:TRUNK_BATCH]
        header.team_told = _choose_tasks(agent, view, chosen, True)
    if not tactics.in_step:
        most = SAVINGS * tactics.heartbeat * tactics.allowance
        status.credit = min(status.credit + tactics.allowance, most)
    if view.queue[0] + view.queue[1] > 0 or status.credit < 0:
        return
    header.told = status.sending = _choose_tasks(agent, view, action.tell[: tactics.batch], False)
    for place in range(header.told):
        agent.on_air[place] = action.tell[place]
    has_turned = action.route[0] != agent.listed[status.index, 0]
    is_overdue = view.step - agent.heard_at[status.index] >= tactics.heartbeat
    if not tactics.in_step and (header.told or has_turned or is_overdue):
        header.message_bytes = write_note(agent, view, action)
        status.credit -= tactics.header_bytes + header.message_bytes
        status.credit -= header.told * tactics.task_bytes


@helper
def give_up_leftovers(agent: CrewAgent, view: View) -> None:
    """An agent without a mate hands over to a larger crew what it has not planned in good time."""
    tactics = agent.tactics
    if not (tactics.by_team and tactics.in_step and tactics.reliable) or agent.status.members > 1:
        return
    for target, task in enumerate(view.tasks):
        is_left = agent.is_free[target] and task.team == view.me.team and task.latest > view.now
        if not is_left or _is_planned(agent, target):
            continue
        team = receiver(agent, task)
        column = type_column(task, agent.servers.shape[1])
        has_taker = team != NONE and agent.servers[team, column] > 1
        is_near = task.earliest < view.now + NOTICE * agent.forecast.pace
        if has_taker and is_near and worth(agent.forecast, task) >= LEAST_HANDED_OVER:
            agent.entries[target].closed = agent.entries[target].for_radio = True


@inline
def _is_planned(agent: CrewAgent, target: int) -> bool:
    for planned in agent.annealer.best[agent.status.rank]:
        if planned == NONE or planned == target:
            return bool(planned == target)
    return False


@helper
def _choose_tasks(agent: CrewAgent, view: View, chosen: Array, by_trunk: bool) -> int:
    """The most pressing, as many as `chosen` holds. Returns how many."""
    for count in range(len(chosen)):
        best = NONE
        highest = 0.0
        for target, entry in enumerate(agent.entries):
            if entry.for_trunk if by_trunk else entry.for_radio:
                urgency = _urgency(agent, view, target, by_trunk)
                if urgency > highest:
                    best = target
                    highest = urgency
        if best == NONE:
            return count
        chosen[count] = best
        if by_trunk:
            agent.entries[best].for_trunk = False
        elif agent.tactics.in_step:
            agent.entries[best].for_radio = False
        else:
            agent.entries[best].repeat_at = math.inf  # Until this message has gone.
    return len(chosen)


@inline
def _urgency(agent: CrewAgent, view: View, target: int, by_trunk: bool) -> float:
    """Soonest, and richest for its time, first. With 0 it is not to be told now."""
    tactics = agent.tactics
    entry = agent.entries[target]
    task = view.tasks[target]
    pace = max(agent.forecast.pace, agent.rules.step_seconds)
    merit = worth(agent.forecast, task)
    if task.latest < view.now:
        entry.for_trunk = entry.for_radio = False
        return 0.0
    is_late = task.latest < view.now + TOO_LATE * pace
    if by_trunk or (tactics.by_team and not tactics.trunks and tactics.in_step):
        if is_late or merit < LEAST_HANDED_OVER:
            return 0.0
    elif not tactics.in_step:
        merit *= tactics.miss**entry.tellings
        is_done = entry.closed or has_been_to(view, target)
        if is_late or is_done or (entry.tellings and merit < LEAST_SPREAD):
            entry.for_radio = False
        if not entry.for_radio or entry.claimed or view.now < entry.repeat_at:
            return 0.0
    return merit / (1 + max(task.earliest - view.now, 0.0) / pace)
