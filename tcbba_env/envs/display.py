"""Renders the episodes of one lane."""

from typing import TYPE_CHECKING, Any

import gymnasium

from tcbba_env.envs.lanes import Lane, Slot
from tcbba_env.jit import Array
from tcbba_env.simulator.snapshot import take_snapshot
from tcbba_env.support.errors import InputError, brief, suggestion

if TYPE_CHECKING:
    from tcbba_env.rendering.screen import Screen

RENDER_MODES = ["human", "rgb_array"]
RENDER_FPS = 30


def checked_render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        hint = suggestion(str(mode), RENDER_MODES)
        raise InputError(f"render_mode: unknown {brief(mode)}; {hint}")
    return mode


class Display:
    def __init__(self, lane: Lane[Slot]) -> None:
        self._lane = lane
        self._screen: Screen | None = None

    def render(self, mode: str | None, fps: int = RENDER_FPS) -> Array | None:
        if mode is None:
            gymnasium.logger.warn("render() does nothing without a render_mode")
            return None
        if self._screen is None:
            from tcbba_env.rendering.screen import Screen  # pygame loads only to draw.

            self._screen = Screen(mode, fps)
        snapshot = take_snapshot(self._lane.present.simulation)
        return self._screen.show(self._lane.scenario, snapshot)

    def close(self) -> None:
        if self._screen is not None:
            self._screen.close()
            self._screen = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_screen": None}
