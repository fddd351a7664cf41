"""When an agent plans again, and how it runs `search` for its crew from the last plan."""

import math

from tcbba_baselines.agent.fleet import can_serve
from tcbba_baselines.search.allocator import MOST_WORK
from tcbba_baselines.search.annealing import Annealer, anneal, start_from
from tcbba_baselines.search.neighbours import Neighbours
from tcbba_baselines.search.routes import Plan, prepare
from tcbba_baselines.shared_plan.forecast import set_price
from tcbba_baselines.shared_plan.positions import begin_new_legs, place_by_notes, place_by_plan
from tcbba_baselines.shared_plan.state import CrewAgent
from tcbba_env.kit import NONE, Array, View, bit, fill, helper, inline

REFRESH = 0.3  # Paces. As time passes, a task that was too dear becomes worth its price.
LEAST_SHARE = 0.3  # Every search gets so much of a new task's iterations on top.
HEAT = 0.35
FLIGHT_PRICE = 0.3


@helper
def needs_plan(agent: CrewAgent, view: View) -> bool:
    status = agent.status
    for member in agent.members[: status.members]:
        silence = view.step - agent.heard_at[member]
        is_lost = member != status.index and silence > agent.tactics.patience
        status.is_stale |= is_lost != agent.is_lost[member]
        agent.is_lost[member] = is_lost
    is_old = view.now - status.planned_at >= REFRESH * agent.forecast.pace
    is_due = status.is_stale or (is_old and agent.annealer.plan.price.rate > 0)
    return is_due and agent.forecast.value > 0


@helper
def replan(agent: CrewAgent, view: View, route: Array) -> None:
    """Plan for the crew, and write the agent's own part into `route`."""
    status = agent.status
    for target, entry in enumerate(agent.entries):
        agent.is_free[target] = entry.ours and not entry.closed
    if agent.tactics.in_step:
        place_by_plan(agent, view)
    else:
        place_by_notes(agent, view)
    _search(agent, view)
    begin_new_legs(agent)
    for place, target in enumerate(agent.annealer.best[status.rank]):
        route[place] = target
        if target == NONE:
            break
    status.is_stale = False
    status.added = 0
    status.planned_at = view.now


@inline
def _search(agent: CrewAgent, view: View) -> None:
    """With the stored annealer, cut to the crew's size and to the tasks that are live."""
    size = agent.status.members
    kept = agent.annealer
    plan = Plan(
        agent.rules,
        kept.plan.agents[:size],
        view.tasks,
        kept.plan.closes[:size],
        kept.plan.stops[:size],
        kept.plan.routes[:size],
        kept.plan.owners,
        kept.plan.price,
    )
    near = kept.neighbours
    live = agent.scratch[: _list_live_tasks(agent, view, plan)]
    near = Neighbours(live, near.crews, near.lists, near.counts, near.gaps, near.speed)
    best = kept.best[:size]
    annealer = Annealer(plan, kept.draft, near, kept.criteria, kept.scales, kept.totals, best)
    _improve(agent, view, annealer)


@inline
def _improve(agent: CrewAgent, view: View, annealer: Annealer) -> None:
    set_price(annealer.plan.price, agent.forecast, agent.tactics, agent.rules, view.now)
    annealer.scales.reward = agent.forecast.value
    annealer.scales.pace = agent.forecast.pace
    annealer.draft.status.dice = view.step  # The same for all members.
    live = annealer.neighbours.live
    start_from(annealer, annealer.best, agent.ranks[: agent.status.members], live)
    longest = 1
    for route in annealer.plan.routes:
        longest = max(longest, route.length)
    wanted = agent.tactics.iterations * (agent.status.added + LEAST_SHARE)
    if len(live):
        anneal(annealer, math.ceil(min(wanted, MOST_WORK / longest)), HEAT, 0.0, FLIGHT_PRICE)


@inline
def _list_live_tasks(agent: CrewAgent, view: View, plan: Plan) -> int:
    """Those that some member can still serve go into `agent.scratch`. Returns how many."""
    tasks = agent.scratch
    count = 0
    fill(plan.closes, -math.inf)
    for target, task in enumerate(view.tasks):
        if agent.is_free[target] and task.latest >= view.now - agent.rules.step_seconds:
            tasks[count] = target
            count += 1
            for rank in range(len(plan.agents)):
                if can_serve(agent.skills, agent.members[rank], task):
                    plan.closes[rank, target] = math.inf
    prepare(plan, tasks[:count])
    neighbours = agent.annealer.neighbours
    live = 0
    for target in tasks[:count]:
        neighbours.counts[target] = NONE
        neighbours.crews[target] = 0
        for rank in range(len(plan.agents)):
            if plan.closes[rank, target] > -math.inf:
                neighbours.crews[target] |= bit(rank)
        if neighbours.crews[target]:
            tasks[live] = target
            live += 1
    return live
