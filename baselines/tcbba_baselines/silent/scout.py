"""An agent whose tasks are found by sensors. It plans alone, and looks around while it can."""

import math

import numpy as np

from tcbba_baselines.agent.fleet import Fleet
from tcbba_baselines.onboard.problem import Problem
from tcbba_baselines.onboard.workspace import Workspace, been_to
from tcbba_env import Briefing
from tcbba_env.kit import SERVING, Array, visit

ITERATIONS_PER_TASK = 3
# After this share of the horizon, or so many steps, a place is as good as never seen.
MEMORY_SHARE = 0.2
MEMORY_STEPS = 100
LEAST_CHANCE = 0.3  # That a task in another's strip is free.
_RING = np.exp(2j * np.pi * np.arange(12) / 12)


class Scout:
    """Nobody else knows what it knows, so it can only guess which tasks the others will take."""

    def __init__(self, briefing: Briefing, fleet: Fleet, effort: float) -> None:
        self._briefing = briefing
        self._fleet = fleet
        self._iterations = effort * ITERATIONS_PER_TASK
        self._chances = np.zeros(briefing.task_slots)  # That it finds each task free.
        self._memory = min(MEMORY_SHARE * briefing.horizon, MEMORY_STEPS * briefing.step_seconds)
        self._visits = 0
        self._track: list[tuple[float, complex]] = []
        self.route: list[int] = []

    def take_in(self, seen: Workspace, new: Array) -> None:
        """Plan again if there is a new task for it, or it has been to one."""
        now = float(seen.status.now)
        me = seen.me
        self._note_place(now, complex(me.x, me.y))
        new = new[self._fleet.can_serve(seen.tasks[new])[self._briefing.agent]]
        self._chances[new] = [self._chance(seen.tasks[target : target + 1]) for target in new]
        visits = int(np.count_nonzero(seen.visited))
        if len(new) or visits != self._visits:
            self._visits = visits
            tasks = seen.tasks.copy()
            tasks["value"] *= self._chances
            rules = self._fleet.rules
            allowed = self._open(seen)[None]
            (self.route,) = Problem(
                rules, np.array([me]), tasks, allowed, [self.route], self._iterations, visits
            ).solve()

    def excursion(self, seen: Workspace) -> tuple[int, float] | None:
        """A task to fly towards while the route can wait, and when to turn back.

        An agent can fly only towards tasks, so they are its beacons.
        """
        rules = self._fleet.rules
        me = seen.me
        now = float(seen.status.now)
        if not self.route or me.activity == SERVING:
            return None
        goal = seen.tasks[self.route[0]]
        here = complex(me.x, me.y)
        due = visit(rules, me, me, now, goal).start
        rounding = 2 / rules.distance_scale if rules.distance_scale else 0.0
        reach = (due - now) * me.speed - rounding
        to_goal = complex(goal.x, goal.y) - here
        stride = me.speed * rules.step_seconds
        best = None
        most = 0.0
        if reach <= abs(to_goal) + stride:
            return None
        for target in np.flatnonzero(self._open(seen)).tolist():
            task = seen.tasks[target]
            way = complex(task.x, task.y) - here
            if not way or not visit(rules, me, me, now, task).in_time:
                continue
            heading = way / abs(way)
            # The turning point lies on the ellipse whose foci are the agent and its goal.
            out = (reach**2 - abs(to_goal) ** 2) / (2 * (reach - (to_goal / heading).real))
            steps = math.floor(min(out, abs(way) - rounding) / stride - 1e-8)
            if steps > 0:
                path = here + heading * steps * stride * np.array([0.5, 1.0])
                worth = self._staleness(path, now)
                if worth > most:
                    best = (target, now + (steps - 0.5) * rules.step_seconds)
                    most = worth
        return best

    def _open(self, seen: Workspace) -> Array:
        in_time = seen.tasks["latest"] >= seen.status.now
        is_open: Array = (self._chances > 0) & ~been_to(seen) & in_time
        return is_open

    def _chance(self, tasks: Array) -> float:
        """Agents of a type share the world in strips. The more they see, the more these count."""
        briefing = self._briefing
        starts = self._fleet.starts
        rivals = np.flatnonzero(self._fleet.can_serve(tasks))
        width, height = briefing.world or (starts["x"].max(), starts["y"].max())
        strip = int(np.clip(tasks["x"][0] / max(width, 1e-9) * len(rivals), 0, len(rivals) - 1))
        keeper = rivals[np.argsort(starts["x"][rivals], kind="stable")[strip]]
        if keeper == briefing.agent:
            return 1.0
        in_sight = math.pi * briefing.sensor_ranges[keeper] ** 2 * len(rivals)
        return max(1 - in_sight / max(width * height, 1e-9), LEAST_CHANCE)

    def _note_place(self, now: float, here: complex) -> None:
        """The track is straight between two calls."""
        then, there = self._track[-1] if self._track else (now, here)
        for share in (0.25, 0.5, 0.75, 1):
            self._track.append((then + share * (now - then), there + share * (here - there)))
        oldest = now - self._memory
        self._track = [each for each in self._track if each[0] >= oldest]

    def _staleness(self, places: Array, now: float) -> float:
        """For how long the ground that it would see from these places has not been seen."""
        briefing = self._briefing
        reach = briefing.sensor_ranges[briefing.agent]
        spots = (places[:, None] + 0.85 * reach * _RING).ravel()
        if briefing.world:
            width, height = briefing.world
            spots = spots[
                (abs(spots.real - width / 2) < width / 2)
                & (abs(spots.imag - height / 2) < height / 2)
            ]
        times, track = map(np.array, zip(*self._track, strict=True))
        ages = np.where(abs(spots[:, None] - track) <= reach, now - times, self._memory)
        return float(ages.min(axis=1).sum())
