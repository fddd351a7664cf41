"""Where the members are, and which tasks they have left free. Both go into the next search."""

from tcbba_baselines.onboard.reckoning import follow, move, serve
from tcbba_baselines.shared_plan.state import NEXT_TASKS, CrewAgent
from tcbba_env.kit import NONE, AgentRow, View, copy_record, first_visit, has_been_to, inline

TIE = 0.25  # Of a step. Notes cannot tell starts apart that are so close.


@inline
def place_by_plan(agent: CrewAgent, view: View) -> None:
    """Even its own place is reckoned and not read, so that all members have the same numbers."""
    for rank in range(agent.status.members):
        route = agent.annealer.best[rank]
        passed = follow(agent.rules, agent.legs[rank], view.tasks, route, view.now)
        for target in route[:passed]:
            agent.entries[target].closed = True
            agent.is_free[target] = False
        present = agent.annealer.plan.agents[rank]
        copy_record(present, agent.legs[rank])
        move(agent.rules, present, view.tasks, view.now)


@inline
def begin_new_legs(agent: CrewAgent) -> None:
    """After a search. As in the simulator, a leg to the same task is not begun again."""
    for rank in range(agent.status.members):
        first = agent.annealer.best[rank, 0]
        if first == NONE or first != agent.legs[rank].task:
            copy_record(agent.legs[rank], agent.annealer.plan.agents[rank])
            agent.legs[rank].task = NONE


@inline
def place_by_notes(agent: CrewAgent, view: View) -> None:
    status = agent.status
    rows = agent.annealer.plan.agents
    for target in range(len(agent.entries)):
        agent.is_free[target] &= not has_been_to(view, target)
    copy_record(rows[status.rank], view.me)
    for rank, member in enumerate(agent.members[: status.members]):
        if rank != status.rank:
            _place_member(agent, view, member, rows[rank])
            _start_from_note(agent, member, rank)


@inline
def _place_member(agent: CrewAgent, view: View, member: int, row: AgentRow) -> None:
    """It flies what its note says, and keeps its next task unless this agent is there sooner."""
    copy_record(row, agent.states[member])
    keeps_next = not agent.is_lost[member]
    for target in agent.listed[member, :NEXT_TASKS]:
        if target == NONE:
            break
        if not view.released[target]:
            row.free_at += agent.forecast.pace
            continue
        trip = first_visit(agent.rules, row, view.tasks, target)
        if trip.start > view.now:
            if not agent.is_free[target]:
                continue
            if not keeps_next:
                break
            keeps_next = False
            if _is_there_first(agent, view, target, trip.start, member):
                continue
        agent.is_free[target] = False
        serve(row, view.tasks[target], trip.departure)
    row.free_at = max(row.free_at, view.now)
    row.room = 0 if agent.is_lost[member] else max(row.room, 0)


@inline
def _is_there_first(agent: CrewAgent, view: View, target: int, start: float, member: int) -> bool:
    """A tie goes to the lower index, as in the simulator."""
    if agent.annealer.best[agent.status.rank, 0] != target and view.me.task != target:
        return False
    lead = start - first_visit(agent.rules, view.me, view.tasks, target).start
    if abs(lead) < TIE * agent.rules.step_seconds:
        return agent.status.index < member
    return lead > 0


@inline
def _start_from_note(agent: CrewAgent, member: int, rank: int) -> None:
    """A member's route begins with what it has named, and goes on with this agent's plan for it."""
    route = agent.annealer.best[rank]
    tasks = agent.scratch
    count = 0
    for target in agent.listed[member, :NEXT_TASKS]:
        if target != NONE and agent.is_free[target]:
            tasks[count] = target
            count += 1
    for target in route:
        if target == NONE:
            break
        if agent.is_free[target] and not agent.entries[target].claimed:
            tasks[count] = target
            count += 1
    count = min(count, len(route) - 1)
    for place in range(count):
        route[place] = tasks[place]
    route[count] = NONE
