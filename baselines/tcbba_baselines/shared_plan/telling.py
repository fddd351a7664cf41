"""What to send, and when. A message is handed over only once the last has gone, so it is fresh."""

from tcbba_baselines.shared_plan.forecast import worth
from tcbba_baselines.shared_plan.notes import write_note
from tcbba_baselines.shared_plan.state import CrewAgent
from tcbba_env.kit import NONE, Actions, Array, View, copy, has_been_to, helper, inline

SAVINGS = 2  # Heartbeats whose allowance an agent may save up.


@helper
def speak(agent: CrewAgent, view: View, action: Actions) -> None:
    status, tactics, header = agent.status, agent.tactics, action.header
    if view.speaker and tactics.trunks and view.team_queue[0] + view.team_queue[1] == 0:
        header.team_told = _choose_tasks(agent, view, action.team_tell[:2], True)
    most = SAVINGS * tactics.heartbeat * tactics.allowance
    status.credit = min(status.credit + tactics.allowance, most)
    if view.queue[0] + view.queue[1] > 0 or (status.credit < 0 and not tactics.in_step):
        return
    header.told = status.sending = _choose_tasks(agent, view, action.tell[: tactics.batch], False)
    for place in range(header.told):
        agent.on_air[place] = action.tell[place]
    is_overdue = view.step - agent.heard[status.index].step >= tactics.heartbeat
    if not tactics.in_step and (header.told or status.has_changed or is_overdue):
        header.message_bytes = _enclose_notes(agent, view, action)
        status.has_changed = False
        status.credit -= tactics.header_bytes + header.message_bytes
        status.credit -= header.told * tactics.task_bytes


@helper
def _choose_tasks(agent: CrewAgent, view: View, chosen: Array, by_trunk: bool) -> int:
    """The most pressing, as many as `chosen` holds. Returns how many."""
    for count in range(len(chosen)):
        best, highest = NONE, 0.0
        for target, entry in enumerate(agent.entries):
            if entry.for_trunk if by_trunk else entry.for_radio:
                urgency = _urgency(agent, view, target, by_trunk)
                if urgency > highest:
                    best, highest = target, urgency
        if best == NONE:
            return count
        chosen[count] = best
        entry = agent.entries[best]
        entry.told_at = view.now
        if by_trunk:
            entry.for_trunk = False
        elif agent.tactics.in_step:
            entry.for_radio = False
        else:
            entry.told_at = view.now + agent.rules.step_seconds
    return len(chosen)


@inline
def _urgency(agent: CrewAgent, view: View, target: int, by_trunk: bool) -> float:
    """Soonest, and richest for its time, first. With 0 it is not to be told now."""
    tactics, entry, task = agent.tactics, agent.entries[target], view.tasks[target]
    pace = agent.forecast.pace
    merit = worth(agent.forecast, task) if agent.forecast.tasks else 1.0
    is_handed_over = by_trunk or (tactics.by_team and not tactics.trunks)
    is_repeatable = not (by_trunk or tactics.in_step)
    lead = tactics.late * pace if is_handed_over or is_repeatable else 0.0
    if task.latest < view.now + lead:
        entry.for_trunk &= not by_trunk
        entry.for_radio &= by_trunk
        return 0.0
    if is_handed_over and merit < tactics.poor:
        return 0.0
    if is_repeatable:
        merit *= tactics.fade**entry.tellings
        if merit < tactics.least or entry.closed or has_been_to(view, target):
            entry.for_radio = False
            return 0.0
        if entry.claimed or (entry.told_at > 0 and view.now < entry.told_at + tactics.gap * pace):
            return 0.0
    wait = max(task.earliest - view.now, 0.0)
    return merit / (1 + tactics.urgency * wait / max(pace, agent.rules.step_seconds))


@inline
def _enclose_notes(agent: CrewAgent, view: View, action: Actions) -> int:
    """Its own, and those that have changed most since it relayed them. Returns the size."""
    write_note(agent, view, action.route)
    author, size = agent.status.index, 0
    for _ in range(1 + agent.tactics.relays):
        heard = agent.heard[author]
        if heard.step == heard.relayed or size + heard.size > len(action.message):
            break
        copy(action.message[size:], agent.notes[author, : heard.size])
        size += heard.size
        heard.relayed = heard.step
        for index, other in enumerate(agent.heard):
            leader = agent.heard[author]
            if other.step - other.relayed > leader.step - leader.relayed:
                author = index
    return size
