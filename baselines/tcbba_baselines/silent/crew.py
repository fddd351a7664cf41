"""The plan of agents that know the same tasks. Each works it out alone, and all get the same.

So nothing here may depend on which member it runs in: even its own place is reckoned, not read.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.problem import Problem
from tcbba_baselines.onboard.reckoning import Course
from tcbba_baselines.onboard.workspace import Workspace
from tcbba_env import Briefing
from tcbba_env.kit import NONE, Array

ITERATIONS_PER_TASK = 80  # If all tasks are new.
LEAST_SHARE = 1 / 20  # Of those, however few are.
COMMON_SEED = 0  # Agreed beforehand, since each agent's own seed differs.

Answer = TypeVar("Answer")


def equally_informed(briefing: Briefing) -> Array:
    """bool[n]: the agents that know what this one knows. That is its team, or without news all."""
    teams = np.array(briefing.teams)
    informed: Array = (teams == teams[briefing.agent]) | (not briefing.news)
    return informed


class Solutions:
    """Spares the fused engine from solving one problem again for each member of a crew.

    It passes nothing between agents: only the very same problem finds a stored answer.
    """

    def __init__(self) -> None:
        self._answers: dict[bytes, Any] = {}
        self._now = 0.0

    def recall(self, digest: bytes, now: float, solve: Callable[[], Answer]) -> Answer:
        if now != self._now:
            self._answers = {}
            self._now = now
        if digest not in self._answers:
            self._answers[digest] = solve()
        answer: Answer = self._answers[digest]
        return answer


class Crew:
    """The agents with which one agent shares its tasks, and their courses."""

    def __init__(
        self, briefing: Briefing, fleet: Fleet, effort: float, solutions: Solutions
    ) -> None:
        self._briefing = briefing
        self._fleet = fleet
        self._effort = effort
        self._solutions = solutions
        self._open = np.zeros(briefing.task_slots, bool)
        self._tasks = np.zeros(briefing.task_slots, bool)  # All that have fallen to this crew.
        self.owners = np.full(briefing.task_slots, NONE)
        self.courses: dict[int, Course] = {}
        self.route: list[int] = []  # The agent's own.

    def take_in(self, seen: Workspace, new: Array) -> None:
        """Plan again if any of the `new` tasks is this crew's."""
        now = float(seen.status.now)
        rules = self._fleet.rules
        tasks = seen.tasks
        if not self.courses:
            self.courses = self._first_courses(seen)
        members = list(self.courses)
        ours = new[self._is_ours(tasks[new], members)]
        if not len(ours):
            return
        self._open[ours] = self._tasks[ours] = True
        for course in self.courses.values():
            self._open[course.served(now)] = False
        self.owners[self._open] = NONE
        self._open &= tasks["latest"] >= now - rules.step_seconds
        share = max(self._open[ours].sum() / max(self._open.sum(), 1), LEAST_SHARE)
        problem = Problem(
            rules,
            np.array([course.at(now) for course in self.courses.values()]),
            tasks,
            self._fleet.can_serve(tasks)[members] & self._open,
            [course.ahead(now) for course in self.courses.values()],
            self._effort * ITERATIONS_PER_TASK * share,
            COMMON_SEED + int(self._tasks.sum()),
        )
        routes = self._solutions.recall(problem.digest(), now, problem.solve)
        for member, route in zip(members, routes, strict=True):
            self.courses[member] = self.courses[member].turn(now, route)
            self.owners[route] = member
        self.route = list(self.courses[self._briefing.agent].starts)

    def _first_courses(self, seen: Workspace) -> dict[int, Course]:
        """Of those who know what this agent knows, and compete with it."""
        briefing = self._briefing
        fleet = self._fleet
        informed = equally_informed(briefing)
        members = fleet.crew(briefing.agent, seen.tasks[seen.known], informed).tolist()
        return {each: Course(fleet.rules, fleet.starts[each], seen.tasks, []) for each in members}

    def _is_ours(self, tasks: Array, members: list[int]) -> Array:
        """A task falls to the crew of the nearest agent that can serve it, at the start.

        Where tasks are news, other teams may not know it, so its own team comes first.
        """
        starts = self._fleet.starts[:, None]
        able = self._fleet.can_serve(tasks) & (starts["room"] > 0)
        if self._briefing.news:
            at_home = able & (starts["team"] == tasks["team"])
            able = np.where(at_home.any(axis=0), at_home, able)
        nearest = np.where(able, self._fleet.distances(tasks), np.inf).argmin(axis=0)
        ours: Array = able.any(axis=0) & (nearest == np.c_[members]).any(axis=0)
        return ours
