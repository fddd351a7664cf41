"""The interactive window."""

import pygame

from tcbba_env.rendering.window import Window, check_pygame
from tcbba_env.support.errors import InputError
from tcbba_env.viewer.controls import Controls
from tcbba_env.viewer.dashboard import Dashboard

_FPS = 60


def check_display() -> None:
    """Without a screen SDL falls back on a driver whose windows nobody can see, or close."""
    check_pygame()
    try:
        pygame.display.init()
        visible = pygame.display.get_driver() not in ("dummy", "offscreen", "evdev")
    except pygame.error:
        visible = False
    if not visible:
        raise InputError(
            "--watch: there is no display. Use --video FILE.mp4, --video FILE.gif or "
            "--image FILE.png instead, or take a recording (`tcbba run --record FILE`) "
            "to a machine with a screen and use `tcbba replay FILE` there"
        )


def watch(dashboard: Dashboard, speed: float) -> None:
    """Play until the user closes the window."""
    check_display()
    wanted, desktop = dashboard.surface.get_rect(), pygame.display.get_desktop_sizes()[0]
    size = wanted.clip((0, 0), (desktop[0] * 0.95, desktop[1] * 0.9)).size
    window = Window("tcbba", size, resizable=True)
    pygame.key.set_repeat(350, 60)
    try:
        _play(window, Controls(dashboard, speed))
    finally:
        window.close()
        pygame.display.quit()


def _play(window: Window, controls: Controls) -> None:
    clock, size, drawn_at = pygame.time.Clock(), (0, 0), None
    while not controls.quitting:
        events = pygame.event.get()
        if window.surface.get_size() != size:
            size = window.surface.get_size()
            controls.fit(size)
        for event in events:
            controls.handle(event)
        if events or controls.seconds != drawn_at:
            window.show(controls.draw(), controls.title)
            drawn_at = controls.seconds
        # A stall, as when the window is moved, must not skip part of the mission.
        controls.pass_time(min(clock.tick(_FPS) / 1000, 0.25))
