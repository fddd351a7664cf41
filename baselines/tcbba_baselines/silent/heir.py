"""A member of a crew in which agents may fail. It tries others' tasks, to find out who has."""

import math

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.cockpit import Cockpit, been_to
from tcbba_baselines.onboard.problem import Problem
from tcbba_baselines.silent.crew import Crew
from tcbba_env import Briefing
from tcbba_env.kit import NONE, SERVED, Array, last_start, service_start, travel_time

# These were chosen on training worlds.
ITERATIONS_PER_TASK = 2
HAZARD = 0.5  # The assumed chance that an agent fails within a horizon.
LIKELY = 0.8  # That a task is free if the plan leaves it out, or its owner has missed one before.
CAUTION = 3  # A check is given so many times the service that it takes on average.
MOMENT = 1e-6  # It arrives so many seconds after the owner.


class Heir:
    """It keeps to its part of the common plan, unless a task that it inherits may pay more.

    A *check* is a visit just after the task's owner should have started it.
    """

    def __init__(self, briefing: Briefing, fleet: Fleet, crew: Crew, effort: float) -> None:
        self._me, self._fleet, self._crew = briefing.agent, fleet, crew
        self._iterations = effort * ITERATIONS_PER_TASK
        self._visits = 0
        self._starts = np.zeros(briefing.task_slots)  # When its owner is to start each task.
        self._is_check = np.zeros(briefing.task_slots, bool)
        self._may_take = np.zeros(briefing.task_slots, bool)
        self._route: list[int] = []

    def take_in(self, seen: Cockpit, has_new_plan: bool) -> None:
        """Plan again if the common plan has changed, or it has been to a task."""
        crew, been = self._crew, been_to(seen)
        if has_new_plan:
            self._route = crew.route
            for flight in crew.flights.values():
                self._starts[list(flight.starts)] = list(flight.starts.values())
            self._may_take = crew.tasks & self._is_heir(seen.tasks) | (crew.owners == self._me)
        elif been.sum() == self._visits:
            return
        self._visits = int(been.sum())
        tasks, chances = seen.tasks.copy(), self._chances(seen)
        self._is_check = checks = chances < LIKELY
        tasks["value"] *= chances
        tasks["duration"][checks] *= np.minimum(CAUTION * chances[checks], 1)
        tasks["earliest"][checks] = self._starts[checks] + MOMENT
        in_time = tasks["latest"] >= np.maximum(seen.panel.now, tasks["earliest"])
        allowed = (self._may_take & ~been & in_time & (chances > 0))[None]
        rules, agents = self._fleet.rules, np.array([seen.me])
        (self._route,) = Problem(
            rules, agents, tasks, allowed, [self._route], self._iterations, self._visits
        ).solve()

    def safe_route(self, seen: Cockpit) -> tuple[list[int], float]:
        """As much of the route as is neither too early nor too late, and when to look again."""
        rules, me = self._fleet.rules, seen.me
        safe: list[int] = []
        place, soonest, latest = me, me.free_at, me.free_at
        for target in self._route:
            if soonest > seen.panel.now + rules.step_seconds and safe:
                break  # It is woken again before it gets further.
            task = seen.tasks[target]
            way, due = travel_time(rules, me, place, task), self._starts[target] + MOMENT
            if self._is_check[target] and service_start(task, soonest + way) < due:
                return safe, math.inf if safe else due - way
            if service_start(task, latest + way) <= last_start(rules, me, task):
                safe.append(target)
                place, latest = task, service_start(task, latest + way) + task.duration
                soonest = service_start(task, soonest + way)  # It may find the task taken.
        return safe, math.inf

    def _is_heir(self, tasks: Array) -> Array:
        """A task's heir is the next member after its owner that can serve it.

        So no two rush to the same task, and each learns much about few owners. The tasks that
        the plan leaves out are dealt out in turn.
        """
        owners, members = self._crew.owners, np.array(list(self._crew.flights))
        before = np.where(owners == NONE, np.arange(len(owners)), owners)
        turns = (members[:, None] - before - 1) % len(self._fleet.starts)
        able = self._fleet.can_serve(tasks)
        heirs = members[np.where(able[members], turns, math.inf).argmin(axis=0)]
        is_heir: Array = (heirs == self._me) & able[self._me]
        return is_heir

    def _chances(self, seen: Cockpit) -> Array:
        """That each task is free, by the last task of its owner that it has tried."""
        owners, starts, been = self._crew.owners, self._starts, been_to(seen)
        chances = np.where(owners == NONE, LIKELY, 1.0)
        for owner in set(owners[self._may_take].tolist()) - {self._me, NONE}:
            theirs, tried = owners == owner, np.flatnonzero((owners == owner) & been)
            last = tried[starts[tried].argmax()] if len(tried) else NONE
            unseen = starts[theirs] - (starts[last] if len(tried) else 0.0)
            chances[theirs] = HAZARD * np.maximum(unseen, 0) / self._fleet.rules.horizon
            if len(tried) and seen.visited[last] == SERVED:
                chances[theirs] = LIKELY
        return chances
