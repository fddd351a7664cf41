"""The paths that agents have flown, pieced together from snapshots."""

import math
from typing import NamedTuple

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.rendering.scene import Scene, positions, tasks_of
from tcbba_env.scenario.world import FAILED, FLYING, NONE, ROAMING
from tcbba_env.simulator.snapshot import Snapshot


class _Corner(NamedTuple):
    time: float
    x: float
    y: float


class Look(NamedTuple):
    """What one agent's sensors cover at one moment."""

    time: float
    x: float
    y: float
    reach: float


class Trails:
    """Every service is exact. A turn or a wasted trip is as exact as the snapshots are frequent."""

    def __init__(self, scene: Scene) -> None:
        self._tasks = positions(scene.tasks)
        self._indices = np.arange(len(scene.tasks))
        self._corners = [[_Corner(0.0, x, y)] for x, y in positions(scene.agents).tolist()]
        self.looks: list[Look] = []  # By time, and close enough to give a smooth band.
        self._latest_looks: dict[int, Look] = {}
        self._scene = scene
        # As of the last snapshot:
        self._time = 0.0
        self._agents = scene.agents
        self._served_by = np.full(len(scene.tasks), NONE)

    def leads_to(self, snapshot: Snapshot) -> bool:
        """False if it must be of another episode."""
        # A service that is under way may still be broken off.
        served = (self._served_by != NONE) & ~np.isin(self._indices, self._agents["task"])
        is_same = np.array_equal(self._served_by[served], snapshot.served_by[served])
        return is_same and snapshot.time >= self._time

    def add(self, snapshot: Snapshot) -> None:
        before, now = self._agents, snapshot.agents
        served = np.flatnonzero((snapshot.served_by != self._served_by) & (snapshot.served_by >= 0))
        has_turned = (before["task"] != now["task"]) | (before["activity"] != now["activity"])
        has_turned[snapshot.served_by[served]] = True
        has_turned |= now["activity"] == ROAMING  # Its waypoint may change at any step.
        if snapshot.members is not None:
            has_turned |= snapshot.members[:, served].any(axis=1)
        for index in np.flatnonzero(has_turned).tolist():
            own = served[tasks_of(snapshot, index)[served]]
            self._corners[index] += [
                _Corner(self._time, before[index]["x"], before[index]["y"]),
                *self._arrival(before[index], now[index], snapshot.time),
                *sorted(_Corner(snapshot.started[task], *self._tasks[task]) for task in own),
                _Corner(snapshot.time, now[index]["x"], now[index]["y"]),
            ]
        self._look_around(snapshot)
        self._time = snapshot.time
        self._agents = now.copy()
        self._served_by = snapshot.served_by.copy()

    def path(self, agent: int, time: float) -> Array:
        """float[corners, 2], up to `time`."""
        return np.array([(it.x, it.y) for it in self._corners[agent] if it.time <= time])

    def _look_around(self, snapshot: Snapshot) -> None:
        ranges = self._scene.sensor_ranges * (snapshot.agents["activity"] != FAILED)
        for index in np.flatnonzero(ranges).tolist():
            agent = snapshot.agents[index]
            look = Look(snapshot.time, float(agent["x"]), float(agent["y"]), float(ranges[index]))
            last = self._latest_looks.get(index)
            if (
                last is None
                or math.dist((last.x, last.y), (look.x, look.y)) > look.reach / 4
                or look.time - last.time > self._scene.horizon / 50
            ):
                self.looks.append(look)
                self._latest_looks[index] = look

    def _arrival(self, before: Array, now: Array, time: float) -> list[_Corner]:
        """At the task that it was flying to, unless it has turned away. It may be in vain."""
        if before["activity"] != FLYING or before["start"] > time:
            return []
        task = self._tasks[int(before["task"])]
        there = math.dist((before["x"], before["y"]), task)
        onward = math.dist(task, (now["x"], now["y"]))
        reach = before["speed"] * (time - self._time)
        return (
            [_Corner(float(before["start"]), *task)] if there + onward <= reach * (1 + 1e-9) else []
        )
