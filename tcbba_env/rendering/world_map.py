"""The world from above: teams by colour, types by shape, routes, and what became of each task."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pygame
from pygame import Rect, Surface

from tcbba_env.jit import Array
from tcbba_env.rendering import marks
from tcbba_env.rendering.colours import (
    ALARM,
    INK,
    MUTED,
    NEWS,
    PAGE,
    PAPER,
    POOL,
    TRUNK,
    Colour,
    pale,
)
from tcbba_env.rendering.ground import GroundLayer
from tcbba_env.rendering.marks import draw_mark
from tcbba_env.rendering.scene import (
    Scene,
    claim_counts,
    known_shares,
    link_strengths,
    pool,
    positions,
    service_ends,
    trunks,
)
from tcbba_env.rendering.seating import Seating
from tcbba_env.rendering.strokes import draw_arrow, draw_dashes, draw_disc, draw_line
from tcbba_env.rendering.text import render_text, write
from tcbba_env.rendering.trails import Trails
from tcbba_env.scenario.world import FAILED, NONE, SERVING
from tcbba_env.simulator.snapshot import Snapshot

_MARGIN, _MARGIN_FOR_SEATS = 14, 28
_FAR = 10_000  # Pixels. A recording may put agents anywhere, and pygame's integers are small.
_MOST_LABELS = 30
_CROWD = 250  # With more legs than this, all are drawn paler.
_LATE_STEPS = 0.5  # An agent that is less behind its plan is not marked.
_POP_UP_SHARE = 0.02  # A new task is pointed out for this share of the mission.
SERVED, MISSED = pale(MUTED, 0.5), pale(MUTED, 0.7)
UNKNOWN, SENSED, TRUNK_BAND = pale(MUTED, 0.22), (208, 230, 208), pale(TRUNK, 0.4)


def scale_to_fit(scene: Scene, area: Rect) -> float:
    """Pixels for each metre."""
    margin = _MARGIN if scene.coupling is None else _MARGIN_FOR_SEATS
    return float((np.maximum(np.subtract(area.size, 2 * margin), 1) / scene.extent).min())


def unfound_mark(radius: float, is_open: bool = True) -> Surface:
    return render_text("?", MUTED if is_open else pale(MUTED, 0.35), round(radius + 6), True)


class WorldMap:
    """A scene, fitted without distortion into a part of a surface. North is up."""

    def __init__(self, scene: Scene, area: Rect) -> None:
        self.scene, self.area = scene, area
        self.scale = scale_to_fit(scene, area)
        covered = np.maximum(scene.extent * self.scale, 100).prod()
        spacing = math.sqrt(covered / max(len(scene.tasks), 1))
        self.task_radius = min(max(round(spacing * 0.28) / 2, 2.5), 6.5)
        self.agent_radius = min(self.task_radius * 1.4 + 3, 11)
        self.tasks = self.pixels(positions(scene.tasks))
        self._ground = GroundLayer(scene, area, self.scale, self.pixels)
        if scene.coupling is not None:  # Places and arrows need room.
            self.task_radius = min(self.task_radius, 5.0)
            self.agent_radius = min(self.agent_radius, 8.0)
            self.tasks = _side_by_side(self.tasks, 2 * self.task_radius + 16)

    def pixels(self, points: Array) -> Array:
        offsets = (points - self.scene.centre) * (self.scale, -self.scale)
        return np.asarray(np.round(offsets.clip(-_FAR, _FAR) + self.area.center))

    def agents(self, snapshot: Snapshot) -> Array:
        """Where each is drawn."""
        return self._seating(snapshot).seated(self.pixels(positions(snapshot.agents)))

    def _seating(self, snapshot: Snapshot) -> Seating:
        return Seating(self.scene, snapshot, self.tasks, self.agent_radius)

    def draw(
        self,
        surface: Surface,
        snapshot: Snapshot,
        trails: Trails,
        focus: int = NONE,
        story: int = NONE,
    ) -> None:
        """With an agent in `focus`, the others' routes and the tasks that it does not know fade.

        With a task as the `story`, the agents that know it stand out.
        """
        seating = self._seating(snapshot)
        agents = seating.seated(self.pixels(positions(snapshot.agents)))
        surface.set_clip(self.area)
        self._draw_ground(surface)
        self._ground.draw_coverage(surface, trails, snapshot.time)
        if not snapshot.over or focus != NONE:
            self._draw_sensors(surface, snapshot, agents, focus)
        self._ground.draw_zones(surface)
        self._draw_end_points(surface)
        if not snapshot.over or focus != NONE:
            self._draw_links(surface, snapshot, agents, focus)
        for place in self.tasks[pool(snapshot)].tolist():
            draw_mark(surface, marks.disc_mark(self.task_radius * 1.9, POOL), place)
        self._draw_routes(surface, snapshot, trails, agents, focus)
        shown = self._draw_news(surface, snapshot, focus, story)
        to_do = shown & (snapshot.served_by == NONE) & (snapshot.time <= self.scene.tasks["latest"])
        if self.scene.coupling is not None and not snapshot.over:
            self._draw_order(surface, snapshot, shown, to_do)
            for task in np.flatnonzero(to_do).tolist():
                seating.draw(surface, task, self.task_radius, agents)
        self._draw_tasks(surface, snapshot, shown)
        if story != NONE and snapshot.known is not None:
            for place in agents[snapshot.known[:, story]].tolist():
                draw_mark(surface, marks.disc_mark(self.agent_radius + 7, NEWS), place)
        for index, place in enumerate(agents.tolist()):
            self._draw_agent(surface, snapshot, index, place)
        if len(agents) <= _MOST_LABELS:
            self._draw_labels(surface, snapshot, agents, seating)
        surface.set_clip(None)

    def _draw_ground(self, surface: Surface) -> None:
        """Paper, and a grid at round coordinates."""
        scene, area = self.scene, self.area
        pygame.draw.rect(surface, PAPER, area, border_radius=6)
        spacing = 10.0 ** math.ceil(math.log10(40 / self.scale))
        spacing /= 2 if spacing * self.scale > 160 else 1
        x, y = self.pixels(np.round(scene.centre / spacing) * spacing)
        gap = spacing * self.scale
        for across in np.arange(area.left + (x - area.left) % gap, area.right, gap):
            surface.fill(PAGE, (across, area.top, 1, area.height))
        for down in np.arange(area.top + (y - area.top) % gap, area.bottom, gap):
            surface.fill(PAGE, (area.left, down, area.width, 1))

    def _draw_end_points(self, surface: Surface) -> None:
        scene = self.scene
        for index in np.flatnonzero(scene.agents["has_end"]):
            end = marks.ring_mark(self.agent_radius, pale(scene.colours[index], 0.45), 2.5)
            draw_mark(surface, end, self.pixels(scene.ends[index]))

    def _draw_sensors(
        self, surface: Surface, snapshot: Snapshot, agents: Array, focus: int
    ) -> None:
        ranges = self.scene.sensor_ranges
        for index in np.flatnonzero(ranges * (snapshot.agents["activity"] != FAILED)).tolist():
            centre, radius = agents[index].tolist(), min(ranges[index] * self.scale, _FAR)
            if focus in (NONE, index):
                draw_disc(surface, SENSED, centre, radius)
            if focus == index:
                pygame.draw.circle(surface, self.scene.colours[index], centre, radius, 1)

    def _draw_links(self, surface: Surface, snapshot: Snapshot, agents: Array, focus: int) -> None:
        """The trunks, and the radio links of the agent in focus if they depend on distance."""
        if self.scene.is_physical:
            for start, end in agents[trunks(snapshot)[:_CROWD]].tolist():
                draw_line(surface, TRUNK_BAND, start, end, 5)
        if focus != NONE and self.scene.scenario.network.fading:
            strengths = link_strengths(self.scene, snapshot)[focus]
            for other in np.flatnonzero(snapshot.links[focus]):
                colour = pale(INK, round(0.1 + 0.9 * strengths[other], 1))
                draw_dashes(surface, colour, agents[focus].tolist(), agents[other].tolist(), 1)

    def _draw_news(self, surface: Surface, snapshot: Snapshot, focus: int, story: int) -> Array:
        """Mark the tasks that not everybody knows. Returns which are left to draw as usual."""
        if snapshot.known is None:
            return snapshot.released
        radius, shares = self.task_radius, known_shares(snapshot)
        known = snapshot.known.any(axis=0) if focus == NONE else snapshot.known[focus]
        is_open = (snapshot.served_by == NONE) & (snapshot.time <= self.scene.tasks["latest"])
        for task in np.flatnonzero(snapshot.released & ~known).tolist():
            faint = marks.task_mark(self.scene.task_kinds[task], radius * 0.8, UNKNOWN, PAPER)
            mark = unfound_mark(radius, is_open[task] or snapshot.over) if focus == NONE else faint
            surface.blit(mark, mark.get_rect(center=self.tasks[task].tolist()))
        if focus == NONE and not snapshot.over:
            for task in np.flatnonzero(is_open & known & (shares < 1)).tolist():
                if story in (NONE, task):
                    wedge = marks.wedge_mark(radius * 2.3, NEWS, shares[task])
                    draw_mark(surface, wedge, self.tasks[task].tolist())
        return np.asarray(snapshot.released & known)

    def _draw_routes(
        self, surface: Surface, snapshot: Snapshot, trails: Trails, agents: Array, focus: int
    ) -> None:
        """Routes fade into the future, and are drawn from the palest up."""
        crowded = sum(map(len, snapshot.routes)) > _CROWD
        lines = []
        for index in range(len(agents)):
            ahead, stops = self._way_ahead(snapshot, index, agents[index])
            if snapshot.over:
                parts = []
            elif index == focus:
                parts = [(1.0, 2, ahead)]
            elif snapshot.flying:
                next_stop, third = (stops[min(stop, len(stops) - 1)] for stop in (1, 3))
                parts = [
                    (1.0, 2, ahead[: next_stop + 1]),
                    (0.5, 1, ahead[next_stop : third + 1]),
                    (0.26, 1, ahead[third:]),
                ]
            else:
                parts = [(0.35 if crowded else 0.6, 1, ahead)]
            if snapshot.over or index == focus:
                here = positions(snapshot.agents[index : index + 1])
                path = np.vstack((trails.path(index, snapshot.time), here))
                flown = self.pixels(self.scene.way(index, path))
                parts.append((0.8 if snapshot.over else 0.4, 2 if index == focus else 1, flown))
            fade = 1 if focus in (NONE, index) else 0.35
            lines += [(strength * fade, index, width, points) for strength, width, points in parts]
        for strength, index, width, points in sorted(lines, key=lambda line: line[0]):
            _polyline(surface, pale(self.scene.colours[index], strength), points, width)

    def _way_ahead(self, snapshot: Snapshot, index: int, place: Array) -> tuple[Array, list[int]]:
        """In pixels; and which of them are the agent's own place and its tasks."""
        route = list(snapshot.routes[index])
        marked = np.vstack((place, self.tasks[route]))
        if not self.scene.scenario.zones:
            return marked, list(range(len(marked)))
        points = [
            snapshot.agents[index][["x", "y"]].item(),
            *self.scene.tasks[["x", "y"]][route].tolist(),
        ]
        way = [place]
        stops = [0]
        for (start, goal), mark in zip(pairwise(points), marked[1:], strict=True):
            if bends := self.scene.bends(index, start, goal):
                way += list(self.pixels(np.array(bends)))
            stops.append(len(way))
            way.append(mark)
        return np.array(way), stops

    def _draw_order(self, surface: Surface, snapshot: Snapshot, shown: Array, to_do: Array) -> None:
        """An arrow to each task from those that must end first, until they have."""
        first, then = self.scene.order.T
        is_pending = service_ends(self.scene, snapshot)[first] > snapshot.time
        pairs = self.scene.order[is_pending & shown[first] & to_do[then]]
        for start, end in self.tasks[pairs[:_CROWD]].tolist():
            draw_arrow(surface, INK, start, end, self.task_radius + 2)

    def _draw_tasks(self, surface: Surface, snapshot: Snapshot, shown: Array) -> None:
        scene, radius, now = self.scene, self.task_radius, snapshot.time
        claims, served_by = claim_counts(snapshot).tolist(), snapshot.served_by.tolist()
        holders = {task: agent for agent, route in enumerate(snapshot.routes) for task in route}
        rows = scene.tasks[["earliest", "latest", "release"]].tolist()
        points = self.tasks.tolist()
        for task in np.flatnonzero(shown).tolist():
            place, kind, (earliest, latest, release) = (
                points[task],
                scene.task_kinds[task],
                rows[task],
            )
            if served_by[task] != NONE:
                done = scene.colours[served_by[task]] if snapshot.over else SERVED
                draw_mark(surface, marks.task_mark(kind, radius * 0.65, done, done), place)
                continue
            if now > latest or snapshot.over:
                draw_mark(surface, marks.cross_mark(radius * 0.55, MISSED), place)
                continue
            strength = 0.45 if snapshot.flying and now < earliest else 1.0
            edge = pale(scene.task_colours[task], strength)
            fill = pale(scene.colours[holders[task]], strength) if task in holders else PAPER
            draw_mark(surface, marks.task_mark(kind, radius, edge, fill), place)
            around = radius * (1.6 if scene.sizes[task] == 1 else 2.8)  # Outside its places.
            if claims[task] > scene.sizes[task]:
                draw_mark(surface, marks.ring_mark(around, ALARM), place)
            elif snapshot.flying and scene.has_window[task] and earliest <= now < latest:
                left = (latest - now) / (latest - earliest)
                draw_mark(surface, marks.ring_mark(around, MUTED, 1.0, left), place)
            if release > 0 and 0 <= (age := (now - release) / scene.horizon / _POP_UP_SHARE) < 1:
                ripple = pale(INK, round(1 - 0.8 * age, 1))
                draw_mark(surface, marks.ring_mark(round(radius * (2 + 2 * age)), ripple), place)

    def _draw_agent(
        self, surface: Surface, snapshot: Snapshot, index: int, place: list[float]
    ) -> None:
        scene, radius, agent = self.scene, self.agent_radius, snapshot.agents[index]
        if agent["activity"] == FAILED:
            draw_mark(surface, marks.failed_mark(radius), place)
        else:
            mark = marks.agent_mark(scene.agent_kinds[index], radius, scene.colours[index])
            draw_mark(surface, mark, place)
        if agent["activity"] == SERVING and (duration := agent["free_at"] - agent["start"]) > 0:
            done = min(max(snapshot.time - agent["start"], 0), duration) / duration
            draw_mark(surface, marks.ring_mark(radius + 1, INK, 2.0, done), place)

    def _draw_labels(
        self, surface: Surface, snapshot: Snapshot, agents: Array, seating: Seating
    ) -> None:
        """Each agent's name, and how late it is. A name that would cover another is left out."""
        spots = list(map(tuple, agents.tolist()))
        crowds = Counter(spots)
        written: list[Rect] = []
        for spot, index in {spot: index for index, spot in enumerate(spots)}.items():
            outward = np.array((0.0, 1.0 if spot[1] - self.area.top < 30 else -1.0))
            if (task := seating.table_of(index)) != NONE:
                outward = agents[index] - self.tasks[task]
                outward /= max(np.hypot(*outward), 1)
            at = agents[index] + outward * (self.agent_radius + 13, self.agent_radius + 9)
            name = self.scene.fleet[index].id if crowds[spot] == 1 else f"{crowds[spot]} agents"
            text = render_text(name, INK, 10, True, 70)
            label = text.get_rect(center=at.round().tolist())
            if label.inflate(0, -4).collidelist(written) >= 0:
                continue
            written.append(surface.blit(text, label))
            late = 0 if snapshot.late is None or snapshot.over else snapshot.late[index]
            if late > _LATE_STEPS * self.scene.scenario.step_seconds:
                is_left = outward[0] < -0.1
                beside = label.left - 3 if is_left else label.right + 3, label.centery
                anchor = "midright" if is_left else "midleft"
                written.append(write(surface, late_text(late), beside, ALARM, 10, anchor=anchor))


def late_text(seconds: float) -> str:
    return f"+{seconds:,.0f} s" if seconds >= 1 else f"+{seconds:.1g} s"


def _side_by_side(pixels: Array, gap: float) -> Array:
    """Of several tasks in one spot, the last stays there and the others line up to its left."""
    moved = pixels.copy()
    seen: Counter[tuple[float, ...]] = Counter()
    for task, spot in reversed(list(enumerate(map(tuple, pixels.tolist())))):
        moved[task, 0] -= gap * seen[spot]
        seen[spot] += 1
    return moved


def _polyline(surface: Surface, colour: Colour, points: Array, width: int) -> None:
    corners = points.tolist()
    if width > 1:
        for start, end in pairwise(corners):
            draw_line(surface, colour, start, end, width)
    elif len(corners) > 1:
        pygame.draw.aalines(surface, colour, False, corners)
