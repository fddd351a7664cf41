"""One allocator's share of the picture: heading, map, legend and panels."""

from collections.abc import Sequence

import numpy as np
from pygame import Rect, Surface

from tcbba_env.jit import Array
from tcbba_env.rendering import marks
from tcbba_env.rendering.colours import INK, MUTED
from tcbba_env.rendering.folded_map import fit_map
from tcbba_env.rendering.scene import Scene
from tcbba_env.rendering.status import draw_status
from tcbba_env.rendering.text import render_text, write
from tcbba_env.scenario.world import NONE
from tcbba_env.viewer import captions
from tcbba_env.viewer.history import History, span_of
from tcbba_env.viewer.layout import arrange, split_panels
from tcbba_env.viewer.panels import charts, legend
from tcbba_env.viewer.panels.airtime import AirtimePanel
from tcbba_env.viewer.panels.inspector import Selection, draw_inspector
from tcbba_env.viewer.panels.network import NetworkPanel
from tcbba_env.viewer.panels.rows import RowsPanel
from tcbba_env.viewer.playback import Moment

_HEADING = 68
_CLICK_RADIUS = 14


class Pane:
    def __init__(self, scene: Scene, history: History, rivals: Sequence[History], area: Rect):
        self.scene, self.history, self.rivals, self.area = scene, history, rivals, area
        body = Rect(area.left, area.top + _HEADING, area.width, area.height - _HEADING)
        world, self._legend, panels = arrange(body, scene)
        self.panels = split_panels(panels, scene)
        self.map = fit_map(scene, world)
        self.network = NetworkPanel(scene, history, self.panels.network)
        self.rows = RowsPanel(scene, history, span_of([history, *rivals]), self.panels.rows)
        airtime = self.panels.airtime
        self._airtime = AirtimePanel(scene, history, rivals, airtime) if airtime else None

    def draw(self, surface: Surface, moment: Moment, selection: Selection | None) -> None:
        scene, history, snapshot, chart = (
            self.scene,
            self.history,
            moment.snapshot,
            self.panels.chart,
        )
        flying = moment.step > history.recording.launch or not history.has_planning
        focus = selection.number if selection and selection.kind == "agent" else NONE
        story = selection.number if selection and selection.kind == "task" else NONE
        spread = history.spread if story != NONE else None
        waves = spread.waves(story, moment.step) if spread else []
        self._draw_heading(surface, moment, captions.of_selection(scene, snapshot, focus, story))
        self.map.draw(surface, snapshot, history.trails, focus, story)
        legend.draw_legend(surface, self._legend, scene, history, snapshot, focus, story)
        self.network.draw(surface, moment, focus, story)
        if self._airtime:
            self._airtime.draw(surface, moment, focus, flying)
        if waves and flying:
            charts.draw_spread(surface, chart, waves, len(scene.fleet), snapshot.time)
        elif flying:
            charts.draw_score(surface, chart, history, self.rivals, moment)
        else:
            charts.draw_convergence(surface, chart, history, moment)
        if selection is None:
            (self.rows.draw_timeline if flying else self.rows.draw_bundles)(surface, moment)
        else:
            draw_inspector(surface, self.panels.inspector, scene, snapshot, selection, waves)
            points = self.map.tasks if focus == NONE else self.map.agents(snapshot)
            marks.draw_mark(surface, marks.ring_mark(15.0, INK, 2.5), points[selection.number])

    def thing_at(self, point: tuple[int, int], moment: Moment) -> Selection | None:
        """The agent on the map or in the network, or else the nearest task, under the pointer."""
        agents = np.vstack((self.map.agents(moment.snapshot), self.network.agents))
        if (agent := _nearest(agents, point, self.map.agent_radius + 2)) != NONE:
            return Selection("agent", agent % len(self.scene.fleet))
        shown = np.flatnonzero(moment.snapshot.released)
        task = _nearest(self.map.tasks[shown], point, _CLICK_RADIUS)
        return None if task == NONE else Selection("task", int(shown[task]))

    def _draw_heading(self, surface: Surface, moment: Moment, caption: str) -> None:
        area, recording = self.area, self.history.recording
        x, y = area.left + 2, area.top + 10
        title = write(
            surface, recording.allocator, (x, y), INK, 15, bold=True, width=area.width / 2
        )
        name = self.scene.scenario.name
        world = f"on {name}, seed {recording.seed}" if name else f"seed {recording.seed}"
        narrow = area.width < 900  # Then the figures go on the second line.
        end = draw_status(surface, self.scene, moment.snapshot, area.right, y + 22 * narrow)
        room = (area.right if narrow else end) - title.right - 8
        place = write(surface, world, (title.right + 8, y + 1), MUTED, 12, width=max(room, 0))
        stage = captions.headline(moment.snapshot, moment.step, recording.launch)
        heading, size = stage[:1].upper() + stage[1:], 13 if narrow else 17
        at, room = (x, y + 22), (end if narrow else area.right) - x
        beside = area.right - place.right - 16
        if room < min(render_text(heading, INK, size, True).get_width(), beside):
            at, room = (place.right + 16, y), beside
        write(surface, heading, at, INK, size, bold=True, width=room)
        is_ideal = self.history.is_ideal
        caption = caption or captions.of_moment(self.scene, moment.snapshot, stage, is_ideal)
        size = 14 if render_text(caption, INK, 14).get_width() < area.width else 12
        write(surface, caption, (x, y + 43), INK, size, width=area.width)


def _nearest(points: Array, point: tuple[int, int], reach: float) -> int:
    distances = np.hypot(*(points - point).T)
    return int(distances.argmin()) if distances.min(initial=np.inf) <= reach else NONE
