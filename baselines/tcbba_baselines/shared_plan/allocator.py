"""The `shared-plan` allocator: its option, and one agent's step."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.patrol.option import MayPatrol
from tcbba_baselines.shared_plan.led.leader import led_agents
from tcbba_baselines.shared_plan.notes import note_visits, read_notes
from tcbba_baselines.shared_plan.planning import needs_plan, replan
from tcbba_baselines.shared_plan.state import CrewAgent, new_agents
from tcbba_baselines.shared_plan.tactics import choose_tactics, is_worth_leading, needs_one_plan
from tcbba_baselines.shared_plan.tasks import take_in_tasks
from tcbba_baselines.shared_plan.telling import give_up_leftovers, speak
from tcbba_baselines.silent.allocator import Silent, check_effort
from tcbba_env import Briefing, Insight
from tcbba_env.kit import (
    LAUNCH,
    NONE,
    Actions,
    CompiledAgents,
    Hears,
    View,
    kernel,
)


@dataclass(frozen=True, kw_only=True)
class SharedPlan(MayPatrol):
    """Each agent searches for its whole crew, and a thin link carries tasks and not bids.

    Args:
        effort: A factor on the iterations of every search.
    """

    hears: Hears = field(default="merged", init=False)
    effort: float = 1.0
    patrol: bool = True

    def __post_init__(self) -> None:
        check_effort(self.effort)

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        fleet = Fleet(briefings[0])
        if needs_one_plan(briefings[0]):
            if is_worth_leading(briefings[0]):
                return led_agents(briefings, fleet, self.effort)
        elif (tactics := choose_tactics(briefings[0], fleet, self.effort)) is not None:
            return CompiledAgents(act, new_agents(briefings, fleet, tactics), explain)
        return Silent(effort=self.effort).agents(briefings)


@kernel
def act(agent: CrewAgent, view: View, action: Actions) -> bool:
    action.header.ready = LAUNCH
    if not view.flying:
        return True
    take_in_tasks(agent, view)
    if not agent.tactics.in_step:
        read_notes(agent, view)
        note_visits(agent, view, action.route)
    if needs_plan(agent, view):
        replan(agent, view, action.route)
        give_up_leftovers(agent, view)
    speak(agent, view, action)
    return True


def explain(agent: CrewAgent) -> Insight:
    status = agent.status
    routes = [row[: row.argmin()] for row in agent.annealer.best[: status.members]]
    owners = np.full(len(agent.entries), NONE)
    for member, route in zip(agent.members, routes, strict=False):
        owners[route] = member
    stage = "in step with its crew" if agent.tactics.in_step else "planning by its crew's notes"
    return Insight(stage=stage, bundle=tuple(routes[status.rank].tolist()), winners=owners)
