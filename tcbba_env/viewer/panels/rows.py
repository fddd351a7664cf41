"""One row for each agent: its bundle while planning, and its timeline in flight."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pygame
from pygame import Rect, Surface

from tcbba_env.rendering import marks
from tcbba_env.rendering.colours import ALARM, INK, MUTED, PAGE, PAPER, TEAMS, Colour, pale
from tcbba_env.rendering.scene import Scene, claim_counts, service_ends, tasks_of
from tcbba_env.rendering.text import clock_text, write
from tcbba_env.scenario.world import FAILED, NONE
from tcbba_env.viewer.history import History, bundles
from tcbba_env.viewer.panels.card import draw_card, swatch
from tcbba_env.viewer.playback import Moment

_LABEL_WIDTH = 44
_KEPT = 0.4
_WAITING = pale(MUTED, 0.45)
_FAILED = pale(ALARM, 0.18)


class RowsPanel:
    def __init__(self, scene: Scene, history: History, span: float, area: Rect) -> None:
        self._span = span
        self.scene, self.history, self.area = scene, history, area
        self.pitch = min((area.height - 50) / len(scene.fleet), 24)
        left, height = area.left + 10 + _LABEL_WIDTH, round(self.pitch * len(scene.fleet))
        self.plot = Rect(left, area.top + 30, area.right - 12 - left, height)

    def agent_at(self, point: tuple[int, int]) -> int:
        row = int((point[1] - self.plot.top) // self.pitch)
        return row if self.area.collidepoint(point) and 0 <= row < len(self.scene.fleet) else NONE

    def draw_bundles(self, surface: Surface, moment: Moment) -> None:
        contested = swatch(pale(TEAMS[0], _KEPT), 11, 11)
        _draw_contest(contested, contested.get_rect())
        keys = [
            (swatch(TEAMS[0], 11, 11), "added"),
            (swatch(pale(TEAMS[0], _KEPT), 11, 11), "kept"),
            (contested, "contested"),
            (marks.cross_mark(3.0, MUTED), "released"),
        ]
        draw_card(surface, self.area, "Bundles", keys)
        self._draw_labels(surface)
        note = "each agent's tasks, in the colour of the team that owns them"
        write(
            surface, note, (self.plot.left, self.plot.bottom + 9), MUTED, 10, width=self.plot.width
        )
        claims, colours = claim_counts(moment.snapshot), self.scene.task_colours
        pairs = list(zip(bundles(moment.snapshot), bundles(moment.before), strict=True))
        slot = min(self.plot.width / (self.history.longest_bundle * 1.4), 26)
        for index, (now, before) in enumerate(pairs):
            held, had = set(now), set(before)
            for place, task in enumerate([*now, *(task for task in before if task not in held)]):
                chip = self._bar(index, place * slot, (place + 1) * slot - (slot > 3) - (slot > 9))
                if chip.right > self.plot.right:
                    break
                if task not in held:
                    cross = marks.cross_mark(min(max(min(chip.size) / 3, 1), 3), MUTED)
                    marks.draw_mark(surface, cross, chip.center)
                    continue
                surface.fill(pale(colours[task], _KEPT if task in had else 1.0), chip)
                if claims[task] > self.scene.sizes[task]:
                    _draw_contest(surface, chip)

    def draw_timeline(self, surface: Surface, moment: Moment) -> None:
        keys = [(swatch(TEAMS[0], 11, 9), "serving"), (swatch(INK, 11, 1), "flying")]
        if self.history.waiting is not None:
            keys.append((swatch(_WAITING, 11, 9), "waiting"))
        if (self.history.last.agents["activity"] == FAILED).any():
            keys.append((swatch(_FAILED, 11, 9), "failed"))
        draw_card(surface, self.area, "Timeline", keys)
        self._draw_labels(surface)
        plot, horizon = self.plot, self._span
        for index in range(len(self.scene.fleet)):
            surface.fill(pale(PAGE, 0.7), self._bar(index, 0, plot.width))
        past = round(self._across(moment.snapshot.time))
        surface.blit(self._timeline, plot, (0, 0, past, plot.height))
        surface.fill(INK, (plot.left + past, plot.top - 2, 1, plot.height + 2))
        for share, anchor in ((0, "midleft"), (0.5, "center"), (1, "midright")):
            at = plot.left + share * plot.width, plot.bottom + 9
            write(
                surface, f"{clock_text(share * horizon, horizon)} s", at, MUTED, 10, anchor=anchor
            )

    @cached_property
    def _timeline(self) -> Surface:
        """The whole flight, of which each frame shows the past."""
        scene, history, last = self.scene, self.history, self.history.last
        canvas = Surface(self.plot.size, pygame.SRCALPHA)

        def paint(index: int, start: float, end: float, colour: Colour, thin: bool = False) -> None:
            bar = self._bar(index, self._across(start), self._across(end) - (not thin))
            bar = Rect(bar.left, bar.centery, bar.width, 1) if thin else bar
            canvas.fill(colour, bar.move(-self.plot.left, -self.plot.top))

        for sample, index in np.argwhere(history.travelling[:-1]).tolist():
            paint(index, history.times[sample], history.times[sample + 1], INK, thin=True)
        for index, start, end in _waits(history):
            paint(index, start, end, _WAITING)
        ends = service_ends(scene, last)
        for index, agent in enumerate(scene.fleet):
            for task in np.flatnonzero(tasks_of(last, index)).tolist():
                paint(index, last.started[task], ends[task], scene.colours[index])
            if agent.fails_at is not None and agent.fails_at <= scene.horizon:
                paint(index, agent.fails_at, scene.horizon, _FAILED)
                at = self._across(agent.fails_at) + 5, (index + 0.5) * self.pitch - 1
                marks.draw_mark(canvas, marks.cross_mark(3.0, ALARM), at)
        return canvas

    def _across(self, time: float) -> float:
        return min(time, self._span) / self._span * self.plot.width

    def _bar(self, index: int, start: float, end: float) -> Rect:
        top, bottom = round(index * self.pitch), round((index + 1) * self.pitch)
        height = max(bottom - top - (self.pitch >= 3) - 2 * (self.pitch >= 9), 1)
        width = max(round(end) - round(start), 1)
        return Rect(self.plot.left + round(start), self.plot.top + top, width, height)

    def _draw_labels(self, surface: Surface) -> None:
        every = int(np.ceil(10 / self.pitch))
        for index, agent in enumerate(self.scene.fleet):
            tag = self._bar(index, -7, -4)
            surface.fill(self.scene.colours[index], tag)
            if index % every == 0:
                at = tag.left - 3, tag.centery
                write(surface, agent.id, at, INK, 10, anchor="midright", width=_LABEL_WIDTH - 4)


def _waits(history: History) -> Iterator[tuple[int, float, float]]:
    """The agent, the start and the end of each wait at a task."""
    for index, waits in enumerate(() if history.waiting is None else history.waiting.T):
        changes = np.flatnonzero(np.diff(waits[:-1], prepend=False, append=False))
        for start, end in history.times[changes].reshape(-1, 2).tolist():
            yield index, start, end


def _draw_contest(surface: Surface, chip: Rect) -> None:
    if min(chip.size) < 7:
        surface.fill(ALARM, chip.inflate(min(3 - chip.width, 0), 0))
    else:
        marks.draw_mark(surface, marks.task_mark(0, 4.5, PAPER, ALARM), chip.center)
