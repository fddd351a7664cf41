"""When a task counts, and for which crew.

Members that keep in step must take on a task in the very same step: the first in which all know it.
"""

import math

from tcbba_baselines.agent.fleet import can_serve
from tcbba_baselines.shared_plan.forecast import add_task
from tcbba_baselines.shared_plan.state import CrewAgent
from tcbba_env.kit import NONE, TaskRow, View, helper, inline, leg_length, time_to_end, type_column

REPEAT_AFTER = 0.4  # Paces.
MUCH_NEARER = 0.8


@helper
def take_in_tasks(agent: CrewAgent, view: View) -> None:
    status = agent.status
    _listen(agent, view)
    if view.known == status.known and not status.has_fresh:
        return
    status.known = view.known
    for target, entry in enumerate(agent.entries):
        if view.released[target] and not entry.known:
            _find(agent, view, target)
        if entry.fresh:
            _count(agent, view, target)
    status.has_fresh = False


@inline
def _listen(agent: CrewAgent, view: View) -> None:
    status = agent.status
    for row, size in enumerate(view.inbox.sizes):
        if size:
            for target in view.inbox.told[row]:
                if target == NONE:
                    break
                _hear(agent, view, target)
    for row, size in enumerate(view.team_inbox.sizes):
        if size:
            for target in view.team_inbox.told[row]:
                if target == NONE:
                    break
                _hear_by_trunk(agent, view, target)
    if status.sending and view.queue[0] + view.queue[1] == 0:  # The others have just heard it.
        for target in agent.on_air[: status.sending]:
            _hear(agent, view, target)
        status.sending = 0


@helper
def _hear(agent: CrewAgent, view: View, target: int) -> None:
    tactics = agent.tactics
    entry = agent.entries[target]
    task = view.tasks[target]
    if not view.released[target]:
        return
    if not entry.known:
        entry.for_radio = _spreads(agent)
    entry.known = entry.was_told = True
    entry.tellings += 1
    entry.repeat_at = view.now + REPEAT_AFTER * agent.forecast.pace
    if tactics.reliable or not tactics.in_step or agent.status.members == 1:
        entry.fresh = agent.status.has_fresh = True
    if tactics.trunks and tactics.in_step and task.team == view.me.team:
        entry.for_trunk = view.speaker  # A teammate gives it up.


@inline
def _hear_by_trunk(agent: CrewAgent, view: View, target: int) -> None:
    entry = agent.entries[target]
    task = view.tasks[target]
    if view.released[target] and not entry.was_told:
        entry.known = True
        entry.for_radio = agent.tactics.sensors or receiver(agent, task) == view.me.team


@inline
def _find(agent: CrewAgent, view: View, target: int) -> None:
    """The agent knows a task that nobody has told it."""
    status = agent.status
    tactics = agent.tactics
    entry = agent.entries[target]
    task = view.tasks[target]
    entry.known = True
    is_home = task.team == view.me.team
    entry.fresh = tactics.by_team or not tactics.in_step or task.team == NONE
    entry.for_radio = _spreads(agent) and (is_home or tactics.sensors)
    if entry.for_radio and not tactics.sensors and not _is_my_turn(agent, target):
        entry.tellings = 1  # By a teammate.
        entry.repeat_at = view.now + (1 + REPEAT_AFTER) * agent.forecast.pace
    if tactics.in_step and not tactics.by_team:
        entry.for_radio = is_home and status.leads
    if tactics.by_team and (is_home or tactics.sensors):
        team = int(view.me.team)
        column = type_column(task, agent.servers.shape[1])
        is_beyond_us = not agent.servers[team, column] and agent.receivers[team, column] != NONE
        if is_beyond_us or _nearer_team(agent, task) != NONE:
            entry.for_trunk = tactics.trunks
            entry.for_radio |= status.leads and not tactics.trunks


@inline
def _spreads(agent: CrewAgent) -> bool:
    """Whether anybody that knows a task may repeat it."""
    tactics = agent.tactics
    return tactics.news and not tactics.in_step and (tactics.sensors or not tactics.by_team)


@inline
def _is_my_turn(agent: CrewAgent, target: int) -> bool:
    """A team's members take turns to tell the tasks that they all know."""
    team = agent.starts[agent.status.index].team
    before = size = 0
    for index, other in enumerate(agent.starts):
        size += int(other.team == team)
        before += int(other.team == team and index < agent.status.index)
    return target % size == before


@inline
def _count(agent: CrewAgent, view: View, target: int) -> None:
    entry = agent.entries[target]
    task = view.tasks[target]
    forecast = agent.forecast
    entry.fresh = False
    if not entry.counted:
        entry.counted = True
        add_task(forecast, agent.rules, agent.starts[agent.members[0]], task)
        if task.team == view.me.team or not agent.tactics.by_team:
            forecast.arrived += 1
            forecast.arrived_late += int(task.release > 0)
            forecast.last_arrival = view.now
    if not entry.ours and _is_ours(agent, task, entry.was_told):
        entry.ours = agent.status.is_stale = True
        agent.status.added += 1


@inline
def receiver(agent: CrewAgent, task: TaskRow) -> int:
    """The team that gets a task if its own team hands it over, or NONE."""
    if not 0 <= task.team < len(agent.receivers):
        return NONE
    nearer = _nearer_team(agent, task)
    if nearer != NONE:
        return nearer
    return int(agent.receivers[int(task.team), type_column(task, agent.receivers.shape[1])])


@helper
def _nearer_team(agent: CrewAgent, task: TaskRow) -> int:
    """One at the end of a trunk, if its agents keep to a base that is much nearer the task."""
    if not (agent.tactics.trunks and 0 <= task.team < len(agent.linked)):
        return NONE
    nearest = NONE
    own = least = math.inf
    for index, start in enumerate(agent.starts):
        if start.has_end and can_serve(agent.skills, index, task):
            flight = time_to_end(agent.rules, start, task)
            if start.team == task.team:
                own = min(own, flight)
            elif agent.linked[int(task.team), int(start.team)] and flight < least:
                nearest = int(start.team)
                least = flight
    return nearest if least < MUCH_NEARER * own < math.inf else NONE


@inline
def _is_ours(agent: CrewAgent, task: TaskRow, was_told: bool) -> bool:
    """It falls to the crew of the nearest agent that can serve it, in the team whose job it is."""
    tactics = agent.tactics
    members = agent.members[: agent.status.members]
    is_able = False
    for member in members:
        is_able |= can_serve(agent.skills, member, task)
    if not is_able or tactics.sensors:
        return is_able
    team = NONE
    if tactics.by_team and tactics.news and 0 <= task.team < len(agent.servers):
        team = int(task.team)
        is_handed_over = was_told and team != agent.starts[agent.status.index].team
        is_handed_over |= _nearer_team(agent, task) != NONE
        if is_handed_over or not agent.servers[team, type_column(task, agent.servers.shape[1])]:
            team = receiver(agent, task)
    nearest = NONE
    least = math.inf
    for index, start in enumerate(agent.starts):
        if (team == NONE or start.team == team) and can_serve(agent.skills, index, task):
            gap = leg_length(agent.rules, start, task)
            if gap < least:
                nearest = index
                least = gap
    is_member = False
    for member in members:
        is_member |= member == nearest
    return is_member
