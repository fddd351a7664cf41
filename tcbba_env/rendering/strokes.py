"""Smooth lines and discs, also where classic pygame has been installed over pygame-ce."""

import math
from collections.abc import Sequence

import numpy as np
import pygame
from pygame import Surface

from tcbba_env.rendering.colours import Colour

IS_CLASSIC_PYGAME = not getattr(pygame, "IS_CE", False)


def draw_line(
    surface: Surface, colour: Colour, start: Sequence[float], end: Sequence[float], width: int
) -> None:
    if width == 1:
        pygame.draw.aaline(surface, colour, start, end)
    elif IS_CLASSIC_PYGAME:  # It smooths only thin lines.
        pygame.draw.line(surface, colour, start, end, width)
    else:
        pygame.draw.aaline(surface, colour, start, end, width)


def draw_dashes(
    surface: Surface, colour: Colour, start: Sequence[float], end: Sequence[float], width: int
) -> None:
    dashes = np.linspace(start, end, 2 * int(math.dist(start, end) / 9) + 2)
    for dash in dashes.reshape(-1, 2, 2).tolist():
        draw_line(surface, colour, dash[0], dash[1], width)


def draw_disc(surface: Surface, colour: Colour, centre: Sequence[float], radius: float) -> None:
    draw = pygame.draw.circle if IS_CLASSIC_PYGAME else pygame.draw.aacircle
    draw(surface, colour, centre, radius)


def draw_arrow(
    surface: Surface, colour: Colour, start: Sequence[float], end: Sequence[float], gap: float
) -> None:
    """It keeps `gap` away from both points, where there are marks."""
    tail, tip = pygame.Vector2(*start), pygame.Vector2(*end)
    if tail.distance_to(tip) <= 2 * gap:
        return
    along = (tip - tail).normalize()
    tail += along * gap
    tip -= along * gap
    draw_line(surface, colour, (tail.x, tail.y), (tip.x, tip.y), 1)
    head = [tip, tip - 7 * along.rotate(24), tip - 7 * along.rotate(-24)]
    pygame.draw.polygon(surface, colour, head)
    pygame.draw.aalines(surface, colour, True, head)
