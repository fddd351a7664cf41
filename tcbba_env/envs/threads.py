"""Steps many worlds on all cores. Kernels run without Python's lock, so threads are enough."""

import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

import joblib
import numpy as np

from tcbba_env.jit import Array, call_pinned, fetch_add, kernel, member
from tcbba_env.support.errors import check_count

WAKING = 1e-4  # Seconds that another thread needs to start. Less work than that is not shared.
PORTION = 2e-5  # Seconds of work that a thread takes at a time.


class _Job(NamedTuple):
    addresses: Array
    rows: Array
    stack: Any
    taken: Array  # int64[1]: how many of the rows have been given to a thread
    portion: int


class Threads:
    """Each thread takes the next few worlds until none is left, so slow worlds hold nobody up."""

    def __init__(self, count: int | None) -> None:
        self.count = joblib.cpu_count() if count is None else check_count("threads", count, 1, 4096)
        self._pool: ThreadPoolExecutor | None = None
        self._process = 0  # The one in which the pool's threads run.
        self._world_seconds = 1e-5  # A running mean.

    def run(self, addresses: Array, rows: Array, stack: Any, chore: Callable[[], bool]) -> None:
        """Call each row's kernel with its pin, both in `addresses`, and its member of `stack`.

        While others do that, this thread does chores in Python, until one says that none is left.
        """
        each = self._world_seconds
        job = _Job(addresses, rows, stack, np.zeros(1, np.int64), int(PORTION / each) + 1)
        others = min(self.count, len(rows), int(len(rows) * each / WAKING)) - 1
        if others < 1:
            self._work(job, len(rows))
            return
        futures = self._start(job, others)
        try:
            self._work(job, int(WAKING / each) + 1)  # They need Python's lock to start.
            while job.taken[0] < len(rows) and chore():
                pass
            self._work(job, len(rows))
        finally:
            for future in futures:
                if not future.cancel():
                    future.result()

    def close(self) -> None:
        if self._pool is not None and self._process == os.getpid():
            self._pool.shutdown()
        self._pool = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_pool": None}

    def _start(self, job: _Job, others: int) -> list[Future[int]]:
        if self._pool is None or self._process != os.getpid():  # A fork copies no threads.
            self._pool = ThreadPoolExecutor(self.count - 1)
            self._process = os.getpid()
        futures = []
        with suppress(RuntimeError):  # Once the main script has ended, this thread works alone.
            for _ in range(others):
                futures.append(self._pool.submit(_work, *job, len(job.rows)))
        return futures

    def _work(self, job: _Job, most: int) -> None:
        began = time.perf_counter()
        if done := _work(*job, most):
            seconds = min((time.perf_counter() - began) / done, 10 * self._world_seconds)
            self._world_seconds += 0.1 * (seconds - self._world_seconds)


@kernel
def _work(addresses: Array, rows: Array, stack: Any, taken: Array, portion: int, most: int) -> int:
    """Returns how many worlds this thread has stepped. It stops once those are `most`."""
    done = 0
    while done < most:
        first = fetch_add(taken, portion)
        if first >= len(rows):
            break
        for row in rows[first : first + portion]:
            call_pinned(addresses[row, 0], addresses[row, 1], member(stack, row))
            done += 1
    return done
