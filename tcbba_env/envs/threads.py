"""Steps many worlds on all cores. Kernels run without Python's lock, so threads are enough."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import joblib
import numpy as np

from tcbba_env.jit import Array, call_pinned, fetch_add, kernel, member
from tcbba_env.support.errors import check_count

WAKING = 1e-4  # Seconds that another thread needs to start. Less work than that is not shared.
PORTION = 2e-5  # Seconds of work that a thread takes at a time.


class Threads:
    """Each thread takes the next few worlds until none is left, so slow worlds hold nobody up."""

    def __init__(self, count: int | None) -> None:
        self.count = joblib.cpu_count() if count is None else check_count("threads", count, 1, 4096)
        self._pool: ThreadPoolExecutor | None = None
        self._world_seconds = 1e-5  # A running mean.

    def run(self, calls: Array, rows: Array, stack: Any, chore: Callable[[], bool]) -> None:
        """Call the kernel `calls[row, 0]` with the pin `calls[row, 1]` and that member of `stack`.

        While others do that, this thread does chores in Python, until one says that none is left.
        """
        each, taken = self._world_seconds, np.zeros(1, np.int64)
        job = (calls, rows, stack, taken, int(PORTION / each) + 1)
        helpers = min(self.count, len(rows), int(len(rows) * each / WAKING)) - 1
        if helpers < 1:
            self._work(job, len(rows))
            return
        self._pool = self._pool or ThreadPoolExecutor(self.count - 1)
        futures = [self._pool.submit(_work, *job, len(rows)) for _ in range(helpers)]
        try:
            self._work(job, int(WAKING / each) + 1)  # They need Python's lock to start.
            while taken[0] < len(rows) and chore():
                pass
            self._work(job, len(rows))
        finally:
            for future in futures:
                if not future.cancel():
                    future.result()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_pool": None}

    def _work(self, job: tuple[Array, Array, Any, Array, int], most: int) -> None:
        began = time.perf_counter()
        if done := _work(*job, most):
            seconds = min((time.perf_counter() - began) / done, 10 * self._world_seconds)
            self._world_seconds += 0.1 * (seconds - self._world_seconds)


@kernel
def _work(calls: Array, rows: Array, stack: Any, taken: Array, portion: int, most: int) -> int:
    """Returns how many worlds this thread has stepped. It stops once those are `most`."""
    done = 0
    while done < most:
        first = fetch_add(taken, portion)
        if first >= len(rows):
            break
        for row in rows[first : first + portion]:
            call_pinned(calls[row, 0], calls[row, 1], member(stack, row))
            done += 1
    return done
