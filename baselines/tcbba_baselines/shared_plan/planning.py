"""Works out where the members are, and runs `search` for them from the last plan."""

import math

from tcbba_baselines.agent.fleet import can_serve
from tcbba_baselines.onboard.reckoning import follow, move, serve
from tcbba_baselines.search.annealing import Annealer, anneal, start_from
from tcbba_baselines.search.neighbours import Neighbours
from tcbba_baselines.search.routes import Plan, prepare
from tcbba_baselines.shared_plan.forecast import set_price, worth
from tcbba_baselines.shared_plan.state import NEXT_TASKS, CrewAgent
from tcbba_baselines.shared_plan.tasks import receiver
from tcbba_env.kit import (
    NONE,
    SERVING,
    AgentRow,
    Array,
    View,
    copy_record,
    fill,
    first_visit,
    has_been_to,
    helper,
    inline,
    type_column,
)


@helper
def needs_plan(agent: CrewAgent, view: View) -> bool:
    status, tactics, pace = agent.status, agent.tactics, agent.forecast.pace
    if not agent.forecast.value > 0:
        return False
    age = view.now - status.planned_at
    # As time passes, a task that was too dear becomes worth its price.
    is_due = status.is_stale or (
        agent.annealer.plan.price.rate > 0 and age >= tactics.refresh * pace
    )
    if tactics.in_step:
        return is_due
    for member in agent.members[: status.members]:
        heard = agent.heard[member]
        is_lost = member != status.index and view.step - heard.step > tactics.patience
        status.is_stale |= is_lost != heard.is_lost
        heard.is_lost = is_lost
    is_busy = view.me.activity == SERVING and view.me.free_at > view.now + agent.rules.step_seconds
    return (is_due or status.is_stale) and (not is_busy or age >= tactics.lazy * pace)


@helper
def replan(agent: CrewAgent, view: View, route: Array) -> None:
    """Plan for the crew, and write the agent's own part into `route`."""
    status, best = agent.status, agent.annealer.best
    for target, entry in enumerate(agent.entries):
        agent.is_free[target] = entry.ours and not entry.closed
    if agent.tactics.in_step:
        _reckon_members(agent, view)
    else:
        _place_by_notes(agent, view)
    _search(agent, view)
    for rank in range(status.members):
        if best[rank, 0] != agent.legs[rank].task or best[rank, 0] == NONE:
            copy_record(agent.legs[rank], agent.annealer.plan.agents[rank])
            agent.legs[rank].task = NONE
    for place, target in enumerate(best[status.rank]):
        route[place] = target
        if target == NONE:
            break
    if agent.tactics.by_team and agent.tactics.in_step and status.members == 1:
        _give_up_leftovers(agent, view)
    status.is_stale = False
    status.added = 0
    status.planned_at = view.now


@inline
def _reckon_members(agent: CrewAgent, view: View) -> None:
    """Even its own place is reckoned and not read, so that all members have the same numbers."""
    for rank in range(agent.status.members):
        route, present = agent.annealer.best[rank], agent.annealer.plan.agents[rank]
        for target in route[: follow(agent.rules, agent.legs[rank], view.tasks, route, view.now)]:
            agent.entries[target].closed = True
            agent.is_free[target] = False
        copy_record(present, agent.legs[rank])
        move(agent.rules, present, view.tasks, view.now)


@inline
def _place_by_notes(agent: CrewAgent, view: View) -> None:
    status, rows = agent.status, agent.annealer.plan.agents
    for target in range(len(agent.entries)):
        agent.is_free[target] &= not has_been_to(view, target)
    copy_record(rows[status.rank], view.me)
    for rank, member in enumerate(agent.members[: status.members]):
        if rank != status.rank:
            _place_member(agent, view, member, rows[rank])
            _take_its_word(agent, view, member, rank)


@inline
def _place_member(agent: CrewAgent, view: View, member: int, row: AgentRow) -> None:
    """It flies what its note says, and keeps its next task unless this agent is there sooner."""
    rules, is_lost = agent.rules, agent.heard[member].is_lost
    copy_record(row, agent.states[member])
    pinned = 0 if is_lost else agent.tactics.pinned
    for target in agent.next_tasks[member, :NEXT_TASKS]:
        if target == NONE:
            break
        if not view.released[target]:
            row.free_at += agent.forecast.pace
            continue
        theirs = first_visit(rules, row, view.tasks, target)
        if not agent.is_free[target] and theirs.start > view.now:
            continue
        if theirs.start > view.now:
            if pinned == 0:
                break
            pinned -= 1
            if _is_there_first(agent, view, target, theirs.start, member):
                continue
        agent.is_free[target] = False
        serve(row, view.tasks[target], theirs.departure)
    row.free_at = max(row.free_at, view.now)
    row.room = 0 if is_lost else max(row.room, 0)


@inline
def _is_there_first(agent: CrewAgent, view: View, target: int, start: float, member: int) -> bool:
    """Starts that the notes cannot tell apart go to the lower index, as in the simulator."""
    if agent.annealer.best[agent.status.rank, 0] != target and view.me.task != target:
        return False
    lead = start - first_visit(agent.rules, view.me, view.tasks, target).start
    if abs(lead) < agent.rules.step_seconds / 4:
        return agent.status.index < member
    return lead > 0


@inline
def _take_its_word(agent: CrewAgent, view: View, member: int, rank: int) -> None:
    """The search starts from the tasks that a member has named, and then our plan for it."""
    route, queue, count = agent.annealer.best[rank], agent.live, 0
    for target in agent.next_tasks[member, :NEXT_TASKS]:
        if target != NONE and count < len(queue):
            queue[count] = target
            count += 1
    for target in route:
        if target == NONE:
            break
        if agent.is_free[target] and not agent.entries[target].claimed and count < len(queue):
            queue[count] = target
            count += 1
    length = 0
    for target in queue[:count]:
        if agent.is_free[target] and length < len(route) - 1:
            route[length] = target
            length += 1
    route[length] = NONE


@inline
def _search(agent: CrewAgent, view: View) -> None:
    tactics, forecast, kept = agent.tactics, agent.forecast, agent.annealer
    size, stored, lists = agent.status.members, kept.plan, kept.neighbours
    plan = Plan(
        agent.rules,
        stored.agents[:size],
        view.tasks,
        stored.closes[:size],
        stored.stops[:size],
        stored.routes[:size],
        stored.owners,
        stored.price,
    )
    live = agent.live[: _list_live_tasks(agent, view, plan)]
    neighbours = Neighbours(live, lists.crews, lists.lists, lists.counts, lists.gaps, lists.speed)
    annealer = Annealer(
        plan, kept.draft, neighbours, kept.criteria, kept.scales, kept.totals, kept.best[:size]
    )
    set_price(plan.price, forecast, tactics, agent.rules, view.now)
    annealer.scales.reward = forecast.value
    annealer.scales.pace = forecast.pace
    annealer.draft.status.dice = view.step  # The same for all members.
    start_from(annealer, annealer.best, agent.ranks[:size], live)
    if len(live):
        iterations = math.ceil(tactics.base + tactics.its * agent.status.added)
        anneal(annealer, iterations, tactics.heat, 0.0, tactics.flight_price)


@inline
def _list_live_tasks(agent: CrewAgent, view: View, plan: Plan) -> int:
    """Those that some member can still serve go into `agent.live`. Returns how many."""
    neighbours, count = agent.annealer.neighbours, 0
    fill(plan.closes, -math.inf)
    for target, task in enumerate(view.tasks):
        if agent.is_free[target] and task.latest >= view.now - agent.rules.step_seconds:
            agent.live[count] = target
            count += 1
            for rank in range(len(plan.agents)):
                if can_serve(agent.skills, agent.members[rank], task):
                    plan.closes[rank, target] = math.inf
    prepare(plan, agent.live[:count])
    kept = 0
    for target in agent.live[:count]:
        neighbours.counts[target] = NONE
        neighbours.crews[target] = 0
        for rank in range(len(plan.agents)):
            neighbours.crews[target] |= int(plan.closes[rank, target] > -math.inf) << rank % 64
        agent.live[kept] = target
        kept += int(neighbours.crews[target] != 0)
    return kept


@inline
def _give_up_leftovers(agent: CrewAgent, view: View) -> None:
    """An agent without a mate hands over to a larger crew what it has not planned in good time."""
    tactics, forecast = agent.tactics, agent.forecast
    for target, entry in enumerate(agent.entries):
        if not agent.is_free[target]:
            continue
        task = view.tasks[target]
        team = receiver(agent, task)
        if task.team != view.me.team or team == NONE or not tactics.reliable:
            continue
        is_larger = agent.servers[team, type_column(task, agent.servers.shape[1])] > 1
        is_near = task.earliest < view.now + tactics.lead * forecast.pace
        is_left = is_near and task.latest > view.now
        for planned in agent.annealer.best[0]:
            if planned == NONE:
                break
            is_left &= planned != target
        if is_larger and is_left and worth(forecast, task) >= tactics.poor:
            entry.closed = entry.for_radio = True
