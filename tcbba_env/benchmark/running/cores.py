"""Spreads jobs over this machine's cores."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import joblib

from tcbba_env.benchmark.results import Run
from tcbba_env.benchmark.running.jobs import Job
from tcbba_env.benchmark.running.pool import WorkerPool


class Cores:
    """A thread for each core takes job after job to its own worker process."""

    def __init__(self, count: int | None) -> None:
        self.count = count or int(joblib.cpu_count())  # It knows a container's share.
        self._pool = WorkerPool()
        self._threads = ThreadPoolExecutor(self.count)  # A worker lives as long as its thread.

    def do(
        self, jobs: Iterable[Job], report: Callable[[Run], None], meanwhile: Callable[[], object]
    ) -> None:
        waiting, lock = iter(jobs), threading.Lock()

        def next_job() -> Job | None:
            with lock:
                return None if self._pool.closed else next(waiting, None)

        def work() -> None:
            while job := next_job():
                self._pool.do(job, report)

        busy = {self._threads.submit(work) for _ in range(self.count)}
        meanwhile()
        while busy:  # On Windows, an endless wait would not hear Ctrl-C.
            ended, busy = wait(busy, timeout=0.2, return_when=FIRST_EXCEPTION)
            for thread in ended:
                thread.result()

    def close(self) -> None:
        """Also after an error or Ctrl-C. Closing the pool first is what lets the threads end."""
        self._pool.close()
        self._threads.shutdown()
