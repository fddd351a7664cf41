"""A long, flat world in strips, one below the other like lines of text, so that it can be large."""

import numpy as np
from pygame import Rect, Surface

from tcbba_env.jit import Array
from tcbba_env.rendering.colours import MUTED, PAGE
from tcbba_env.rendering.scene import Scene
from tcbba_env.rendering.text import write
from tcbba_env.rendering.trails import Trails
from tcbba_env.rendering.world_map import WorldMap, scale_to_fit
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.snapshot import Snapshot

_MOST_STRIPS = 5
_WORTH_A_FOLD = 1.15  # Each further strip must make the world this much larger.
_GAP = 4
_OVERLAP = 16  # Pixels that both sides of a fold show, so that no mark is cut in two.
_ARROW = 14


def fit_map(scene: Scene, area: Rect) -> "WorldMap | FoldedMap":
    strips = strip_count(scene, area)
    return WorldMap(scene, area) if strips == 1 else FoldedMap(scene, area, strips)


def strip_count(scene: Scene, area: Rect) -> int:
    """Only physical networks are folded, whose trunks and news cannot be read on a thin map."""
    return max(
        range(1, _MOST_STRIPS + 1 if scene.is_physical else 2),
        key=lambda strips: scale_to_fit(scene, _sheet(area, strips)) / _WORTH_A_FOLD**strips,
    )


class FoldedMap:
    """The map is drawn on one long sheet, which is then cut up."""

    def __init__(self, scene: Scene, area: Rect, strips: int) -> None:
        self.scene, self.area, self._strips = scene, area, strips
        self._unfolded = WorldMap(scene, _sheet(area, strips))
        self._sheet = Surface(self._unfolded.area.size, depth=32)
        self._advance, self._pitch = _advance(area), self._sheet.get_height() + _GAP
        self.agent_radius = self._unfolded.agent_radius
        self.tasks = self._folded(self._unfolded.tasks)

    def pixels(self, points: Array) -> Array:
        return self._folded(self._unfolded.pixels(points))

    def agents(self, snapshot: Snapshot) -> Array:
        return self._folded(self._unfolded.agents(snapshot))

    def _folded(self, places: Array) -> Array:
        strips = ((places[..., :1] - _OVERLAP / 2) // self._advance).clip(0, self._strips - 1)
        corner = self.area.left + _ARROW, self.area.top
        return np.asarray(places + strips * (-self._advance, self._pitch) + corner)

    def draw(
        self,
        surface: Surface,
        snapshot: Snapshot,
        trails: Trails,
        focus: int = NONE,
        story: int = NONE,
    ) -> None:
        self._sheet.fill(PAGE)
        self._unfolded.draw(self._sheet, snapshot, trails, focus, story)
        for strip in range(self._strips):
            part = strip * self._advance, 0, self._advance + _OVERLAP, self._pitch - _GAP
            corner = self.area.left + _ARROW, self.area.top + strip * self._pitch
            shown = surface.blit(self._sheet, corner, part)
            if strip > 0:
                write(surface, "↳", shown.midleft, MUTED, 14, anchor="midright")
            if strip < self._strips - 1:
                write(surface, "↴", shown.midright, MUTED, 14)


def _advance(area: Rect) -> int:
    return area.width - 2 * _ARROW - _OVERLAP


def _sheet(area: Rect, strips: int) -> Rect:
    return Rect(0, 0, strips * _advance(area) + _OVERLAP, (area.height + _GAP) // strips - _GAP)
