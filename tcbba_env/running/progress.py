"""Tells the user how far a long mission has come. Kernels let other threads run meanwhile."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from tcbba_env.jit import watch_compiler
from tcbba_env.simulator.state import Simulation

FIRST_SECONDS = 3.0
TICK_SECONDS = 0.5
LONGEST_PAUSE = 300.0  # Where lines pile up, each waits until the mission has taken twice as long.

_followed: ContextVar[list[Simulation] | None] = ContextVar("followed", default=None)


def follow(simulation: Simulation) -> None:
    """An engine names the mission that it plays."""
    if (followed := _followed.get()) is not None:
        followed[:] = [simulation]


@contextmanager
def showing_progress(name: str) -> Iterator[None]:
    """On stderr, for the mission that this thread plays. Compiling does not count."""
    followed: list[Simulation] = []
    token, done = _followed.set(followed), threading.Event()
    thread = threading.Thread(target=_show, args=(name, followed, done, _compiling()), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        _followed.reset(token)


def _show(
    name: str, followed: list[Simulation], done: threading.Event, compiling: threading.Event
) -> None:
    in_place, width = sys.stderr.isatty(), 0
    seconds, due, before = 0.0, FIRST_SECONDS, time.monotonic()
    while not done.wait(TICK_SECONDS):
        now = time.monotonic()
        seconds, before = seconds + (now - before) * (not compiling.is_set()), now
        if seconds >= due:
            line = f"{name}, {seconds:.0f} s so far: {_describe(followed)}"
            if in_place:
                print(f"\r{line:<{width}}", end="", file=sys.stderr, flush=True)
                width = len(line)
            else:
                print(line, file=sys.stderr, flush=True)
                due = seconds + min(seconds, LONGEST_PAUSE)
    if width:
        print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)


def _describe(followed: list[Simulation]) -> str:
    if not followed:
        return "setting up"
    clock, tally, rules = followed[0].clock, followed[0].tally, followed[0].world.rules
    if clock.flying:
        return f"flying, at {clock.now / rules.horizon:.0%} of the horizon, {tally.served:,} served"
    return f"planning, in round {tally.rounds + 1:,}" if clock.step else "planning"


@cache
def _compiling() -> threading.Event:
    compiling = threading.Event()
    watch_compiler(compiling.set, compiling.clear)
    return compiling
