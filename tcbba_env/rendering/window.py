"""A window on the desktop that is safe from other users of pygame in the same program.

`pygame.quit()` and `pygame.display.quit()`, which Gymnasium's environments call when they close,
free every window without telling its Python object. When that object is later destroyed or
collected, it destroys whichever window has since been given the same address.
"""

from weakref import WeakSet

import pygame
from pygame import Surface

from tcbba_env.rendering.strokes import IS_CLASSIC_PYGAME
from tcbba_env.support.errors import InputError

_windows: "WeakSet[Window]" = WeakSet()
_freed: "list[pygame.Window]" = []  # Kept for good, so that they are never collected.


def check_pygame() -> None:
    if IS_CLASSIC_PYGAME:
        raise InputError(
            "a window needs pygame-ce, but the package pygame has been installed over it, as some "
            "extras of Gymnasium and PettingZoo do. Pictures and videos still work. To get windows "
            "back: pip uninstall -y pygame && pip install --force-reinstall --no-deps pygame-ce"
        )


class Window:
    """Ask `is_open()` before drawing, if other code may have run since the last time."""

    _handle: "pygame.Window | None" = None

    def __init__(self, title: str, size: tuple[int, int], resizable: bool = False) -> None:
        check_pygame()
        for window in _windows:  # Now, while none of them can mistake the new window for its own.
            window.is_open()
        pygame.display.init()
        self._title = title
        self._handle = pygame.Window(title, size, hidden=True, resizable=resizable)
        self._handle.get_surface()  # For this SDL may make the window anew, which would flicker.
        self._handle.show()
        _windows.add(self)

    def is_open(self) -> bool:
        # SDL gives a freed window an empty title, and somebody else's has a title of its own.
        if self._handle and not (pygame.display.get_init() and self._handle.title == self._title):
            _freed.append(self._handle)
            self._handle = None
        return self._handle is not None

    @property
    def surface(self) -> Surface:
        assert self._handle
        return self._handle.get_surface()

    def show(self, frame: Surface, title: str | None = None) -> None:
        """Fill the window with a frame."""
        assert self._handle
        size = self.surface.get_size()
        fitted = frame if frame.get_size() == size else pygame.transform.smoothscale(frame, size)
        self.surface.blit(fitted)
        self._handle.flip()
        if title and title != self._title:
            self._handle.title = self._title = title

    def is_closed_by(self, event: pygame.event.Event) -> bool:
        return event.type == pygame.WINDOWCLOSE and self.is_open() and event.window is self._handle

    def close(self) -> None:
        if self.is_open() and self._handle:
            self._handle.destroy()
        self._handle = None

    __del__ = close
