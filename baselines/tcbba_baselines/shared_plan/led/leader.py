"""The leader's search: from the reports and its last plan to everybody's next tasks."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.agenda import Agenda, Plan
from tcbba_baselines.onboard.workspace import connect, explain, set_route
from tcbba_baselines.search.joint.bookings import Bookings
from tcbba_baselines.shared_plan.led.member import act
from tcbba_baselines.shared_plan.led.rhythm import Rhythm, choose_rhythm
from tcbba_baselines.shared_plan.led.state import (
    NEXT_TASKS,
    STAGES,
    LedAgent,
    new_agents,
)
from tcbba_env import Briefing
from tcbba_env.kit import FAILED, NONE, SERVING, Array, CompiledAgents

ITERATIONS_PER_TASK = 80  # For each that is new, or has dropped out of the plan.
LEAST_TASKS = 0.5  # Every search gets the iterations of so many on top.


def led_agents(briefings: Sequence[Briefing], fleet: Fleet, effort: float) -> CompiledAgents:
    rhythm = choose_rhythm(briefings[0])
    leaders = [Leader(briefing, fleet, rhythm, effort) for briefing in briefings]
    state = new_agents(briefings, fleet, rhythm)
    return CompiledAgents(act, state, partial(explain, STAGES), partial(connect, leaders))


class Leader:
    """Every agent has one, and runs it while it leads."""

    def __init__(self, briefing: Briefing, fleet: Fleet, rhythm: Rhythm, effort: float) -> None:
        self._briefing = briefing
        self._fleet = fleet
        self._effort = effort
        self._bookings: Bookings = {}
        self._known = 0
        self._lag = rhythm.lag * briefing.step_seconds

    def __call__(self, agent: LedAgent) -> None:
        status = agent.workspace.status
        agenda = self._agenda(agent)
        until = agenda.now + self._lag * status.flying

        # What starts before new routes could arrive is left as it is.
        last = agenda.timed()
        rest = agenda.following(last, until)._replace(now=until)
        fixed = {task: each for task, each in last.bookings.items() if task not in rest.bookings}

        dropped = [task for task in self._bookings if task not in last.bookings]
        changes = status.known - self._known + np.isinf(agenda.ends[dropped]).sum()
        iterations = self._effort * ITERATIONS_PER_TASK * (changes + LEAST_TASKS)
        plan = rest.solve(iterations, seed=int(status.step))
        self._bookings = fixed | plan.bookings
        self._known = int(status.known)
        self._give_routes(agent)
        status.alarm = self._next_check(last if fixed else plan)

    def _agenda(self, agent: LedAgent) -> Agenda:
        """The agents are where their reports, carried on to the present, put them."""
        seen = agent.workspace
        now = float(seen.status.now)
        is_out = ~agent.peers["in_touch"]
        rows = agent.reports.copy()
        rows[self._briefing.agent] = seen.me
        rows["activity"][is_out] = FAILED
        rows["room"][is_out] = 0
        serves = rows["activity"] == SERVING
        ends = np.where(agent.entries["is_done"], 0.0, math.inf)
        ends[rows["task"][serves].astype(int)] = np.maximum(rows["free_at"][serves], now)
        rows["task"][serves | is_out] = NONE
        rules = self._fleet.rules
        tasks = seen.tasks
        is_open: Array = seen.known & (tasks["latest"] >= now)
        allowed = self._fleet.can_serve(tasks) & is_open
        agenda = Agenda(rules, now, rows, tasks, agent.coupling, allowed, ends, self._bookings)
        # No agent waits through the last step of a window.
        return agenda._replace(agents=agenda.present(), margin=rules.step_seconds)

    def _give_routes(self, agent: LedAgent) -> None:
        routes: list[list[int]] = [[] for _ in agent.routes]
        owners = agent.workspace.owners
        owners[:] = NONE
        for task, members in self._bookings.items():
            owners[task] = members[0]
            for member in members:
                routes[member].append(task)
        agent.routes[:] = NONE
        for row, route in zip(agent.routes, routes, strict=True):
            row[: min(len(route), NEXT_TASKS)] = route[:NEXT_TASKS]
        set_route(agent.workspace, routes[self._briefing.agent])

    def _next_check(self, plan: Plan) -> float:
        """If no report says by then that the next task has started, something is amiss."""
        return min(plan.starts.values(), default=math.inf) + self._lag
