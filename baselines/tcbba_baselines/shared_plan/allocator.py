"""The `shared-plan` allocator: its option, and one agent's step."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.shared_plan.notes import read_notes
from tcbba_baselines.shared_plan.planning import needs_plan, replan
from tcbba_baselines.shared_plan.state import CrewAgent, new_agents
from tcbba_baselines.shared_plan.tactics import Tactics, choose_tactics
from tcbba_baselines.shared_plan.tasks import take_in_tasks
from tcbba_baselines.shared_plan.telling import speak
from tcbba_baselines.silent.allocator import Silent, check_effort
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    LAUNCH,
    NONE,
    Actions,
    Array,
    CompiledAgents,
    CompiledAllocator,
    Hears,
    View,
    has_been_to,
    inline,
    kernel,
)


@dataclass(frozen=True, kw_only=True)
class SharedPlan(CompiledAllocator):
    """Each agent searches for its whole crew, and a thin link carries tasks and not bids.

    Args:
        effort: A factor on the iterations of every search.
    """

    hears: Hears = field(default="merged", init=False)
    effort: float = 1.0

    def __post_init__(self) -> None:
        check_effort(self.effort)

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        fleet = Fleet(briefings[0])
        fields = choose_tactics(briefings[0], fleet)
        if fields is None:
            return Silent(effort=self.effort).agents(briefings)
        fields["its"] *= self.effort
        fields["base"] *= self.effort
        return CompiledAgents(act, new_agents(briefings, fleet, Tactics.new(**fields)), explain)


@kernel
def act(agent: CrewAgent, view: View, action: Actions) -> bool:
    action.header.ready = LAUNCH
    if not view.flying:
        return True
    take_in_tasks(agent, view)
    if not agent.tactics.in_step:
        read_notes(agent, view)
        _note_visits(agent, view, action.route)
    if needs_plan(agent, view):
        replan(agent, view, action.route)
        agent.status.has_changed |= action.route[0] != agent.next_tasks[agent.status.index, 0]
    speak(agent, view, action)
    return True


@inline
def _note_visits(agent: CrewAgent, view: View, route: Array) -> None:
    """Take the tasks that it has been to off the front of its route, for its next note."""
    while route[0] != NONE and has_been_to(view, route[0]):
        for place in range(len(agent.last_tasks) - 1, 0, -1):
            agent.last_tasks[place] = agent.last_tasks[place - 1]
        agent.last_tasks[0] = route[0]
        place = 0
        while route[place] != NONE:
            route[place] = route[place + 1]
            place += 1
        agent.status.is_stale = True


def explain(agent: CrewAgent) -> Insight:
    status = agent.status
    routes = [row[: row.argmin()] for row in agent.annealer.best[: status.members]]
    owners = np.full(len(agent.entries), NONE)
    for member, route in zip(agent.members, routes, strict=False):
        owners[route] = member
    stage = "in step with its crew" if agent.tactics.in_step else "planning by its crew's notes"
    return Insight(stage=stage, bundle=tuple(routes[status.rank].tolist()), winners=owners)
