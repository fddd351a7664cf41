"""Shares out a pane's room, to suit the shapes of the window and of the world."""

from pygame import Rect

from tcbba_env.viewer.panels.legend import LINE_HEIGHT

GAP = 10
_LEGEND = 2 * LINE_HEIGHT + 8


def arrange(area: Rect, aspect: float) -> tuple[Rect, Rect, Rect]:
    """The map, its legend and the panels, for a world that is `aspect` times as wide as high."""
    free = area.height - _LEGEND
    if aspect < 1.5 < area.width / free:
        world = Rect(area.topleft, (round(area.width * 0.52), free))
        panels = Rect(world.right + GAP, area.top, area.width - world.width - GAP, free)
    else:
        height = round(min(max(area.width / aspect + 20, free * 0.4), free * 0.65))
        world = Rect(area.topleft, (area.width, height))
        panels = Rect(area.left, world.bottom + _LEGEND, area.width, free - height)
    return world, Rect(area.left + 4, world.bottom + 4, area.width - 4, _LEGEND - 8), panels


def split_panels(area: Rect) -> tuple[Rect, Rect, Rect]:
    """The network, the rows and the chart."""
    if area.width > 2.8 * area.height:
        network, rest = _beside(area, 0.27)
        rows, chart = _beside(rest, 0.63)
    elif area.width > 1.5 * area.height:
        left, rows = _beside(area, 0.42)
        network, chart = _stacked(left, 0.6)
    else:
        top, rows = _stacked(area, 0.45)
        network, chart = _beside(top, 0.52)
    return network, rows, chart


def _beside(area: Rect, share: float) -> tuple[Rect, Rect]:
    left = Rect(area.topleft, (round(area.width * share), area.height))
    return left, Rect(left.right + GAP, area.top, area.width - left.width - GAP, area.height)


def _stacked(area: Rect, share: float) -> tuple[Rect, Rect]:
    top = Rect(area.topleft, (area.width, round(area.height * share)))
    return top, Rect(area.left, top.bottom + GAP, area.width, area.height - top.height - GAP)
