"""Keeps a worker's time limit: the clock stands still while numba compiles."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import platformdirs

from tcbba_env.benchmark.running.jobs import Allowance, Stage
from tcbba_env.jit import watch_compiler
from tcbba_env.support.locking import try_to_lock

COMPILE_SECONDS = 600.0  # In one run, waiting for other workers included.
TURN_SECONDS = 180.0


class RunClock:
    """Tells the pool, through `send`, what the worker does now and how long that may take.

    Workers also take turns at the compiler, so that one compiles and the rest find its cache.
    """

    def __init__(self, send: Callable[[Allowance], None]) -> None:
        self._send = send
        self._stage: Stage = "starting"
        self._turn = ExitStack()
        self._deadline = self._spare = self._stopped_at = 0.0
        watch_compiler(self._stop, self._go_on)

    def start(self, stage: Stage, seconds: float) -> None:
        self._stage, self._spare = stage, COMPILE_SECONDS
        self._deadline = time.monotonic() + seconds
        self._send((stage, seconds))

    def _stop(self) -> None:
        self._stopped_at = time.monotonic()
        self._send(("compiling", self._deadline - self._stopped_at + self._spare))
        self._wait_for_turn()

    def _go_on(self) -> None:
        self._turn.close()
        now = time.monotonic()
        self._deadline += now - self._stopped_at
        self._spare -= now - self._stopped_at
        self._send((self._stage, self._deadline - now))

    def _wait_for_turn(self) -> None:
        """Without a turn in time, locks or a folder to write to, go ahead."""
        with suppress(OSError):
            folder = Path(platformdirs.user_cache_dir("tcbba-env", ensure_exists=True))
            file = self._turn.enter_context((folder / "compiler.lock").open("ab"))
            latest = self._stopped_at + TURN_SECONDS
            while try_to_lock(file) == "busy" and time.monotonic() < latest:
                time.sleep(0.01)
