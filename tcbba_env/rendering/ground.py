"""What lies under the routes: the zones, and what the sensors have covered."""

from bisect import bisect_right
from collections.abc import Callable
from operator import attrgetter

import numpy as np
import pygame
from pygame import Rect, Surface

from tcbba_env.jit import Array
from tcbba_env.rendering.colours import ALARM, MUTED, PAPER, Colour, pale
from tcbba_env.rendering.scene import Scene
from tcbba_env.rendering.text import render_text, write
from tcbba_env.rendering.trails import Look, Trails

COVERED, LATELY_COVERED = (240, 246, 240), (226, 239, 226)
ZONE_FOR_ALL, ZONE_FOR_SOME, ZONE_EDGE = pale(ALARM, 0.16), pale(ALARM, 0.06), pale(ALARM, 0.5)
LATELY = 0.1  # Of the horizon.
_WIDEST = 10_000  # Pixels


class GroundLayer:
    def __init__(
        self, scene: Scene, area: Rect, scale: float, pixels: Callable[[Array], Array]
    ) -> None:
        self._scene = scene
        self._area = area
        self._scale = scale
        self._pixels = pixels
        zones = sorted(scene.scenario.zones, key=lambda zone: zone.types is None)
        self._zones = [(pixels(np.array(zone.polygon)), zone.types) for zone in zones]
        # All looks so far are kept as a picture, since a mission has thousands.
        self._covered: Surface | None = None
        self._trails: Trails | None = None
        self._drawn = 0

    def draw_zones(self, surface: Surface) -> None:
        for corners, types in self._zones:
            pygame.draw.polygon(surface, ZONE_FOR_SOME if types else ZONE_FOR_ALL, corners.tolist())
        for corners, types in self._zones:
            pygame.draw.aalines(surface, ZONE_EDGE, True, corners.tolist())
            label = f"no {', '.join(types or ())}"
            if types and render_text(label, MUTED, 9).get_width() < np.ptp(corners[:, 0]):
                write(surface, label, corners.mean(axis=0), MUTED, 9, anchor="center")

    def draw_coverage(self, surface: Surface, trails: Trails, now: float) -> None:
        if not trails.looks:
            return
        lately = now - LATELY * self._scene.horizon
        first, last = (
            bisect_right(trails.looks, it, key=attrgetter("time")) for it in (lately, now)
        )
        if self._covered is None or trails is not self._trails or last < self._drawn:
            self._covered = Surface(self._area.size, depth=32)
            self._covered.fill(PAPER)
            self._covered.set_colorkey(PAPER)
            self._trails = trails
            self._drawn = 0
        self._draw_looks(
            self._covered, trails.looks[self._drawn : last], COVERED, self._area.topleft
        )
        self._drawn = last
        surface.blit(self._covered, self._area)
        self._draw_looks(surface, trails.looks[first:last], LATELY_COVERED, (0, 0))

    def _draw_looks(
        self, surface: Surface, looks: list[Look], colour: Colour, corner: tuple[int, int]
    ) -> None:
        centres = self._pixels(np.reshape([(it.x, it.y) for it in looks], (-1, 2))) - corner
        for look, centre in zip(looks, centres.tolist(), strict=True):
            pygame.draw.circle(surface, colour, centre, min(look.reach * self._scale, _WIDEST))
