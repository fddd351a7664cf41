"""The `silent` allocator: its option, and the convention that suits a briefing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import NamedTuple

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.agenda import (
    has_meetings,
    look_at_coupling,
    new_couplings,
    stands_alone,
)
from tcbba_baselines.onboard.workspace import (
    Workspace,
    connect,
    explain,
    has_news,
    look,
    new_workspaces,
    set_route,
    wake,
)
from tcbba_baselines.patrol.option import MayPatrol
from tcbba_baselines.silent.crew import Crew, Solutions
from tcbba_baselines.silent.meetings import Party
from tcbba_baselines.silent.scout import Scout
from tcbba_env import Briefing
from tcbba_env.kit import (
    LAUNCH,
    NONE,
    Actions,
    CompiledAgents,
    Coupling,
    Hears,
    View,
    brief,
    kernel,
)

MOST_EFFORT = 1e6
STAGES = ("flying its part of the common plan", "flying its own plan", "looking for tasks")
COMMON, OWN, LOOKING = range(len(STAGES))


@dataclass(frozen=True, kw_only=True)
class Silent(MayPatrol):
    """Sends nothing: agents that know the same tasks run the same search. The floor.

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
        workspaces = new_workspaces(len(briefings), briefings[0].task_slots, fleet.rules)
        state = SilentAgent(workspaces, new_couplings(briefings))
        solutions = Solutions()
        planners = [
            SilentPlanner(briefing, fleet, self.effort, solutions) for briefing in briefings
        ]
        return CompiledAgents(act, state, partial(explain, STAGES), partial(connect, planners))


def check_effort(effort: float) -> None:
    if isinstance(effort, bool) or not (isinstance(effort, Real) and 0 < effort <= MOST_EFFORT):
        raise ValueError(f"effort must be above 0 and at most 1e6, got {brief(effort)}")


class SilentAgent(NamedTuple):
    workspace: Workspace
    coupling: Coupling


@kernel
def act(agent: SilentAgent, view: View, action: Actions) -> bool:
    action.header.ready = LAUNCH
    if has_news(agent.workspace, view):
        look(agent.workspace, view)
        look_at_coupling(agent.coupling, view.coupling)
        wake(agent.workspace, action)
    return True


class SilentPlanner:
    """One agent's decisions, from its own observation and its briefing."""

    def __init__(
        self, briefing: Briefing, fleet: Fleet, effort: float, solutions: Solutions
    ) -> None:
        self._me = briefing.agent
        self._known = np.zeros(briefing.task_slots, bool)
        self._crew = Crew(briefing, fleet, effort, solutions)
        self._party = Party(briefing, fleet, effort, solutions) if has_meetings(briefing) else None
        self._scout = Scout(briefing, fleet, effort) if briefing.sensors else None

    def __call__(self, agent: SilentAgent) -> None:
        seen = agent.workspace
        route, seen.status.alarm, seen.status.stage = self._steer(seen, agent.coupling)
        set_route(seen, route)

    def _steer(self, seen: Workspace, coupling: Coupling) -> tuple[list[int], float, int]:
        """The route, the time of the next alarm, and the stage."""
        new = np.flatnonzero(seen.known & ~self._known)
        crew = self._crew
        self._known[new] = True
        if scout := self._scout:
            scout.take_in(seen, new[[stands_alone(coupling, task) for task in new.tolist()]])
            seen.owners[:] = NONE
            seen.owners[scout.route] = self._me
            if trip := scout.excursion(seen):
                return [trip[0]], trip[1], LOOKING
            return scout.route, math.inf, OWN
        if party := self._party:
            party.take_in(seen, coupling, new)
            seen.owners[:] = party.owners
            return *party.steer(seen), COMMON
        if len(new):
            crew.take_in(seen, new)
        seen.owners[:] = crew.owners
        return crew.route, math.inf, COMMON
