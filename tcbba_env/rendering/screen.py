"""What an environment's `render()` shows."""

from typing import ClassVar
from weakref import WeakSet

import numpy as np
import pygame
from pygame import Rect, Surface

from tcbba_env.jit import Array
from tcbba_env.rendering.colours import INK, MUTED, PAGE
from tcbba_env.rendering.folded_map import FoldedMap, fit_map
from tcbba_env.rendering.scene import Scene
from tcbba_env.rendering.status import draw_status
from tcbba_env.rendering.text import write
from tcbba_env.rendering.trails import Trails
from tcbba_env.rendering.window import Window
from tcbba_env.rendering.world_map import WorldMap
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.snapshot import Snapshot

WIDTH, HEIGHT = 1200, 400
_BAR = 26


class Screen:
    """Frames as arrays (`rgb_array`), or in a window of its own (`human`)."""

    # All windows share one event queue, so whichever screen reads it does so for all.
    _with_windows: ClassVar["WeakSet[Screen]"] = WeakSet()

    def __init__(self, render_mode: str, fps: int) -> None:
        self._render_mode, self._fps = render_mode, fps
        self._canvas = Surface((WIDTH, HEIGHT), depth=32)
        self._map: WorldMap | FoldedMap | None = None
        self._trails: Trails | None = None
        self._window: Window | None = None
        self._closed = False
        self._clock = pygame.time.Clock()

    def show(self, scenario: Scenario, snapshot: Snapshot) -> Array | None:
        if self._render_mode == "rgb_array":
            self._draw(scenario, snapshot)
            return to_array(self._canvas)
        if self._closed:
            return None
        if not (self._window and self._window.is_open()):
            self._window = Window("tcbba-env", (WIDTH, HEIGHT))
            self._with_windows.add(self)
        self._read_events()
        if self._window is not None:
            self._draw(scenario, snapshot)
            self._window.show(self._canvas)
            self._clock.tick(self._fps)
        return None

    def close(self) -> None:
        """After this, also when the user closes the window, the episode goes on unseen."""
        if self._window is not None:
            self._window.close()
        self._window, self._closed = None, True
        self._with_windows.discard(self)

    def _read_events(self) -> None:
        for event in pygame.event.get():
            for screen in list(self._with_windows):
                if screen._window and screen._window.is_closed_by(event):
                    screen.close()

    def _draw(self, scenario: Scenario, snapshot: Snapshot) -> None:
        if self._map is None or self._map.scene.scenario is not scenario:
            self._map = fit_map(Scene(scenario), Rect(0, _BAR, WIDTH, HEIGHT - _BAR))
            self._trails = None
        if self._trails is None or not self._trails.leads_to(snapshot):
            self._trails = Trails(self._map.scene)
        self._trails.add(snapshot)
        canvas, y = self._canvas, _BAR // 2
        canvas.fill(PAGE)
        self._map.draw(canvas, snapshot, self._trails)
        draw_status(canvas, self._map.scene, snapshot, WIDTH - 10, y)
        phase = "mission over" if snapshot.over else "flying" if snapshot.flying else "planning"
        name = write(canvas, scenario.name or "mission", (10, y), INK, 13, bold=True, width=320)
        write(canvas, phase, (name.right + 12, y), MUTED, 13)


def to_array(surface: Surface) -> Array:
    """A new uint8[height, width, 3]."""
    frame = np.empty((surface.get_height(), surface.get_width(), 3), np.uint8)
    pygame.image.frombuffer(frame.data, surface.get_size(), "RGB").blit(surface, (0, 0))
    return frame
