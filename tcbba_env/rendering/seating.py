"""A coalition on the map: a task's places lie in a ring around it, and agents sit down in them."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from pygame import Surface

from tcbba_env.jit import Array
from tcbba_env.rendering import marks
from tcbba_env.rendering.colours import INK, MUTED, PAPER, Colour
from tcbba_env.rendering.marks import draw_mark
from tcbba_env.rendering.scene import Scene
from tcbba_env.rendering.strokes import draw_dashes
from tcbba_env.rendering.text import write
from tcbba_env.scenario.world import NONE, SERVING
from tcbba_env.simulator.snapshot import Snapshot

MOST_SEATS = 8  # A larger coalition is shown by its numbers.
_DOT = 2.5


class Seat(NamedTuple):
    kind: int  # The type that it is for, or NONE.
    agent: int  # Who is in it or means to come, or NONE.
    is_taken: bool


def dot_mark(kind: int, colour: Colour | None) -> Surface:
    """A place of a task at which nobody is yet. It has the colour of who means to come."""
    return marks.task_mark(max(kind, 0), _DOT, colour or MUTED, colour or PAPER)


def empty_seat_mark(kind: int, radius: float) -> Surface:
    seat = marks.task_mark(0, radius, INK, PAPER).copy()
    if kind != NONE:
        draw_mark(seat, marks.task_mark(kind, radius * 0.4, INK, INK), seat.get_rect().center)
    return seat


class Seating:
    """The places of all coalition tasks that are still to do, at one moment."""

    def __init__(self, scene: Scene, snapshot: Snapshot, tasks: Array, radius: float) -> None:
        """`tasks` are in pixels, and `radius` is that of an agent."""
        self._scene = scene
        self._tasks = tasks
        self._radius = radius
        self._present: dict[int, list[int]] = defaultdict(list)
        self._coming: dict[int, list[int]] = defaultdict(list)
        if snapshot.waiting is None or snapshot.over:
            return
        is_there = snapshot.waiting | (snapshot.agents["activity"] == SERVING)
        for agent, route in enumerate(snapshot.routes):
            here = int(snapshot.agents["task"][agent]) if is_there[agent] else NONE
            if here != NONE and scene.sizes[here] <= MOST_SEATS:
                self._present[here].append(agent)
            for task in route:
                if task != here:
                    self._coming[task].append(agent)

    def seated(self, agents: Array) -> Array:
        """The agents' pixels, with those at a coalition's task moved into their places."""
        moved = agents.copy()
        for task in self._present:
            for seat, place in zip(self._seats(task), self._wide_ring(task), strict=True):
                if seat.is_taken:
                    moved[seat.agent] = place
        return moved

    def table_of(self, agent: int) -> int:
        """The coalition's task at which an agent sits, or NONE."""
        tables = (task for task, members in self._present.items() if agent in members)
        return next((task for task in tables if self._scene.sizes[task] > 1), NONE)

    def draw(self, surface: Surface, task: int, radius: float, agents: Array) -> None:
        """The places of a task that has not started. `radius` is that of its own mark."""
        size = self._scene.sizes[task]
        if size > MOST_SEATS:
            at = self._tasks[task] + (radius + 3, 0)
            write(surface, f"{len(self._coming[task])}/{size}", at, MUTED, 9)
        elif size > 1 and task in self._present:
            self._draw_empty_seats(surface, task, agents)
        elif size > 1:
            ring = _ring(self._tasks[task], radius * 1.3 + _DOT + 1, size)
            for seat, place in zip(self._seats(task), ring, strict=True):
                colour = None if seat.agent == NONE else self._scene.colours[seat.agent]
                draw_mark(surface, dot_mark(seat.kind, colour), place)

    def _draw_empty_seats(self, surface: Surface, task: int, agents: Array) -> None:
        for seat, place in zip(self._seats(task), self._wide_ring(task), strict=True):
            if not seat.is_taken:
                if seat.agent != NONE:
                    draw_dashes(surface, INK, place, agents[seat.agent].tolist(), 1)
                draw_mark(surface, empty_seat_mark(seat.kind, self._radius - 1), place)

    def _wide_ring(self, task: int) -> list[list[float]]:
        size = self._scene.sizes[task]
        if size == 1:
            return [self._tasks[task].tolist()]
        without_overlap = (self._radius + 1) / math.sin(math.pi / size)
        return _ring(self._tasks[task], max(without_overlap, 1.8 * self._radius), size)

    def _seats(self, task: int) -> list[Seat]:
        """Those that are there choose first, and of them the agents with the fewest types."""
        coupling = self._scene.coupling
        assert coupling is not None
        columns = np.repeat(np.arange(coupling.needs.shape[1]), coupling.needs[task]).tolist()
        seats = [Seat(column - 1, NONE, False) for column in columns]
        for agents, is_taken in ((self._present.get(task, ()), True), (self._coming[task], False)):
            for agent in sorted(agents, key=lambda agent: coupling.skills[agent].sum()):
                free = [
                    at
                    for at, seat in enumerate(seats)
                    if seat.agent == NONE and coupling.skills[agent, columns[at]]
                ]
                if free:
                    seats[free[0]] = Seat(seats[free[0]].kind, agent, is_taken)
        return seats


def _ring(centre: Array, radius: float, count: int) -> list[list[float]]:
    """Clockwise from the top."""
    angles = np.arange(count) * math.tau / count
    ring: list[list[float]] = (centre + radius * np.c_[np.sin(angles), -np.cos(angles)]).tolist()
    return ring
