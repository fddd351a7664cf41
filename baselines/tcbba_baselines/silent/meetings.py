"""The common plan, where agents must meet. It is one order of all tasks, so none can deadlock.

Nothing in the plan may depend on which member it runs in. Only giving up is an agent's own choice.
"""

import math

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.agenda import Agenda, Plan
from tcbba_baselines.onboard.workspace import Workspace, been_to
from tcbba_baselines.search.joint.bookings import route_of
from tcbba_baselines.silent.crew import COMMON_SEED, Solutions, equally_informed
from tcbba_env import Briefing
from tcbba_env.kit import FLYING, NONE, REFUSED, Array, Coupling, leg_length

ITERATIONS_PER_TASK = 80  # For each that is new.
# In units of the uncertainty: how much slower than planned the agents are taken to be,
CAUTION = 0.35
# and how long an agent waits for a partner that may have failed, as a share of the horizon.
GRACE = 0.2
GRACE_STEPS = 2


class Party:
    """The agents with which one agent shares its tasks: its team, or without news the fleet."""

    def __init__(
        self, briefing: Briefing, fleet: Fleet, effort: float, solutions: Solutions
    ) -> None:
        self._briefing = briefing
        self._fleet = fleet
        self._effort = effort
        self._solutions = solutions
        self._slowness = 1 + CAUTION * briefing.uncertainty
        self._is_member = equally_informed(briefing)
        self._ours = np.zeros(briefing.task_slots, bool)
        self._agenda: Agenda | None = None
        self._plan = Plan({}, {})
        self._starts: dict[int, float] = {}  # Of the agent's own tasks, past ones included.
        self.owners = np.full(briefing.task_slots, NONE)

    def take_in(self, seen: Workspace, coupling: Coupling, new: Array) -> None:
        """Plan again if any of the `new` tasks is this party's."""
        now = float(seen.status.now)
        ours = [task for task in new.tolist() if self._is_ours(seen.tasks, coupling, task)]
        if not ours:
            return
        self._ours[ours] = True
        agenda = self._reckon(seen, coupling, now)
        iterations = self._effort * ITERATIONS_PER_TASK * len(ours)
        seed = COMMON_SEED + int(self._ours.sum())
        key = agenda.digest() + repr((iterations, seed)).encode()
        self._plan = self._solutions.recall(key, now, lambda: agenda.solve(iterations, seed))
        self._agenda = agenda.following(self._plan, -math.inf)

        # What should have started stays in the route, since the agent may be late.
        has_started = np.isfinite(agenda.ends)
        self._starts = {task: start for task, start in self._starts.items() if has_started[task]}
        for task in route_of(self._plan.bookings, self._briefing.agent):
            self._starts[task] = self._plan.starts[task]
        self.owners[~has_started] = NONE
        for task, members in self._plan.bookings.items():
            self.owners[task] = members[0]

    def steer(self, seen: Workspace) -> tuple[list[int], float]:
        """The agent's route, and when to look again whether it waits in vain."""
        me = seen.me
        target = int(me.task)
        alarm = math.inf
        if self._briefing.failures and me.activity == FLYING and target in self._starts:
            task = seen.tasks[target]
            alarm = max(self._starts[target], task.earliest) + self._grace()
            if seen.status.now >= alarm and not leg_length(self._fleet.rules, me, task):
                del self._starts[target]
        is_behind = (been_to(seen) | (seen.visited == REFUSED)) & (
            np.arange(len(seen.tasks)) != target
        )
        self._starts = {task: start for task, start in self._starts.items() if not is_behind[task]}
        return list(self._starts), alarm

    def _grace(self) -> float:
        """It is the same for all tasks, so an agent that gives up is in time for its next."""
        briefing = self._briefing
        return GRACE_STEPS * briefing.step_seconds + GRACE * briefing.uncertainty * briefing.horizon

    def _reckon(self, seen: Workspace, coupling: Coupling, now: float) -> Agenda:
        """Where the last plan has taken the members."""
        fleet = self._fleet
        tasks = seen.tasks.copy()
        tasks["duration"] *= self._slowness
        is_open = self._ours & (tasks["latest"] >= now - fleet.rules.step_seconds)
        allowed = fleet.can_serve(tasks) & is_open & self._is_member[:, None]
        if self._agenda is None:
            agents = fleet.starts.copy()
            agents["speed"] /= self._slowness
            never = np.full(len(tasks), math.inf)
            return Agenda(fleet.rules, now, agents, tasks, coupling, allowed, never, {})
        agenda = self._agenda.following(self._plan, now)
        return agenda._replace(now=now, tasks=tasks, coupling=coupling, allowed=allowed)

    def _is_ours(self, tasks: Array, coupling: Coupling, target: int) -> bool:
        """Where tasks are news, a task falls to its own team, since others may not know it.

        One of no team falls to the nearest team that has the agents for it.
        """
        if not self._briefing.news:
            return True
        teams = self._fleet.starts["team"]
        team = tasks[target].team
        if team == NONE:
            task = tasks[target : target + 1]
            able = coupling.skills & self._fleet.can_serve(task)
            offered = (teams[:, None] == teams).astype(int) @ able
            suffices = (offered >= coupling.needs[target]).all(axis=1)
            team = teams[np.where(suffices, self._fleet.distances(task)[:, 0], np.inf).argmin()]
        return bool(team == teams[self._briefing.agent])
