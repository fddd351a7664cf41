"""How the plan converges while planning, how the score grows in flight, and how news spreads."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from pygame import Rect, Surface

from tcbba_env.jit import Array
from tcbba_env.rendering import marks
from tcbba_env.rendering.colours import ALARM, INK, MUTED, NEWS, PAGE, Colour, pale
from tcbba_env.rendering.strokes import draw_line
from tcbba_env.rendering.text import clock_text, write
from tcbba_env.viewer.history import History, span_of
from tcbba_env.viewer.panels.card import draw_card, swatch
from tcbba_env.viewer.playback import Moment
from tcbba_env.viewer.spread import Wave

_POOL_LINE = (200, 170, 0)
_RIVAL = pale(MUTED, 0.55)


def draw_convergence(surface: Surface, area: Rect, history: History, moment: Moment) -> None:
    lines = [(history.held, INK, "held", 2), (history.contested, ALARM, "contested", 1)]
    if history.pooled.any():
        lines.append((history.pooled, _POOL_LINE, "pool", 3))
    keys = [(swatch(colour, 10, width), label) for _, colour, label, width in lines]
    steps, most = max(len(history.held) - 1, 1), max(1, *(line[0].max() for line in lines))
    plot = _axes(surface, draw_card(surface, area, "Tasks", keys), most, f"step {steps}")
    for counts, colour, _, width in reversed(lines):
        shown = counts[: moment.step + 1]
        draw_curve(surface, plot, np.arange(len(shown)) / steps, shown / most, colour, width)


def draw_score(
    surface: Surface, area: Rect, history: History, rivals: Sequence[History], moment: Moment
) -> None:
    now, horizon = moment.snapshot.time, span_of([history, *rivals])
    keys = [(swatch(_RIVAL), rival.recording.allocator) for rival in rivals]
    most = max(each.scores.max() for each in (history, *rivals)) or 1
    room = draw_card(surface, area, "Score", keys)
    plot = _axes(surface, room, most, f"{clock_text(horizon, horizon)} s")
    for each in (*rivals, history):
        past = each.times <= min(now, horizon)
        colour = INK if each is history else _RIVAL
        draw_curve(surface, plot, each.times[past] / horizon, each.scores[past] / most, colour, 2)


def draw_spread(
    surface: Surface, area: Rect, waves: Sequence[Wave], agents: int, now: float
) -> None:
    """How many agents know a task, from the first that did until a little after the last."""
    ages = np.array([wave.time for wave in waves]) - waves[0].time
    span = max(np.ceil(ages[-1] * 1.2), 10)
    room = draw_card(surface, area, "Agents that know it")
    plot = _axes(surface, room, agents, f"{span:,.0f} s after the first")
    across = np.append(np.repeat(ages, 2)[1:], min(now - waves[0].time, span)) / span
    shares = np.repeat(np.cumsum([len(wave.agents) for wave in waves]), 2) / agents
    draw_curve(surface, plot, across, shares, NEWS, 3)


def _axes(surface: Surface, room: Rect, most: float, end: str) -> Rect:
    top = f"{most:,.0f}" if 1 <= most < 1e6 else f"{most:.2g}"
    left = write(surface, top, (room.left, room.top + 5), MUTED, 10).right + 5
    plot = Rect(left, room.top + 5, room.right - left - 4, room.height - 18)
    for share in (0, 0.5, 1):
        surface.fill(PAGE, (plot.left, plot.top + share * plot.height, plot.width, 1))
    write(surface, "0", (plot.left - 5, plot.bottom), MUTED, 10, anchor="midright")
    write(surface, end, (plot.right, plot.bottom + 10), MUTED, 10, anchor="midright")
    return plot


def draw_curve(
    surface: Surface, plot: Rect, x: Array, y: Array, colour: Colour, width: int
) -> None:
    points = np.column_stack((plot.left + x * plot.width, plot.bottom - y * plot.height)).tolist()
    for start, end in pairwise(points[: -1 : len(points) // plot.width + 1] + points[-1:]):
        draw_line(surface, colour, start, end, width)
    if points:
        marks.draw_mark(surface, marks.disc_mark(3.0, colour), points[-1])
