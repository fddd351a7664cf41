"""Starts worker processes, ends those that overrun, and turns their deaths into failed runs.

No library's pool fits. Loky has no time limit for a task, and one crash fails every task under
way. Pebble survives both, but fixes a task's limit when it is submitted, where ours stands still
while numba compiles. Its limit also runs on while the sweep is suspended, it leaves a killed
run's child processes alive, and it cannot give workers their own environment (PYTHONHASHSEED) or
start inside a Dask worker, which as a daemon may have no children through `multiprocessing`.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import IO, cast

from tcbba_env.benchmark.results import Run
from tcbba_env.benchmark.running.failures import stopped_by_machine
from tcbba_env.benchmark.running.jobs import Job, Stage
from tcbba_env.support.errors import InputError, MachineError

START_SECONDS = 300.0
IDLE_SECONDS = 60.0
TICK_SECONDS = 0.05
# A worker's environment, unless the user's says otherwise.
SETTINGS = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # Glibc would hand each run's arrays back to the system, only to fault them in again.
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
}
# The signals that a process brings on itself. Any other was sent from outside.
CRASHES = ("SIGSEGV", "SIGBUS", "SIGABRT", "SIGFPE", "SIGILL", "SIGTRAP", "SIGALRM", "SIGPIPE")


def worker_environment() -> dict[str, str]:
    """Sets have the same order in every worker, whatever Dask or the user's shell has chosen."""
    fixed = {"PYTHONHASHSEED": "0", "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    return {**SETTINGS, **os.environ, **fixed}


def _start_process() -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__package__}.worker import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=worker_environment(),
            # Out of the reach of Ctrl-C: the first on POSIX, the second on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise MachineError(f"a worker process could not start: {error}") from None


class Worker:
    """One process, and a watchdog that kills it when its allowance of time has run out."""

    def __init__(self) -> None:
        self._process = _start_process()
        self._pipes = cast(tuple[IO[bytes], IO[bytes]], (self._process.stdin, self._process.stdout))
        self._lock = threading.Lock()
        self._allowance = START_SECONDS
        self._ended = self.overran = False
        self.stage: Stage = "starting"
        threading.Thread(target=self._watch, daemon=True).start()

    def allow(self, seconds: float) -> bool:
        """Set the time until the next news. False if the process has ended."""
        with self._lock:
            self._allowance = seconds
            return not self._ended

    def give(self, job: Job) -> None:
        self.stage = "starting"
        with suppress(OSError, ValueError):  # If it has died, `next_run` finds out.
            self._pipes[0].write(pickle.dumps(job))
            self._pipes[0].flush()

    def next_run(self) -> Run | None:
        """None if the process has ended."""
        while True:
            try:
                news = pickle.load(self._pipes[1])
            except (EOFError, ValueError, pickle.UnpicklingError):
                return None
            if isinstance(news, InputError):
                raise news
            if isinstance(news, Run):
                return news
            stage, seconds = news
            if self.allow(seconds):
                self.stage = stage

    def kill(self) -> None:
        """End the process, and any that its allocator has started."""
        with self._lock:
            if not self._ended:
                self._ended = True
                with suppress(OSError):
                    if sys.platform == "win32":
                        self._process.kill()
                    else:
                        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def close(self) -> str:
        """Clear the process away, and say what ended it."""
        self.kill()
        for pipe in self._pipes:
            with suppress(OSError):
                pipe.close()
        status = self._process.returncode
        names = {-number: number.name for number in signal.Signals}
        return names.get(status, f"SIG{-status}" if status < 0 else f"exit status {status}")

    def _watch(self) -> None:
        # Counting ticks, not reading a clock, means that a suspended sweep loses no time.
        while not self.overran and self._process.poll() is None:
            time.sleep(TICK_SECONDS)
            with self._lock:
                self.overran = self._allowance < 0 and not self._ended
                self._allowance -= TICK_SECONDS
        self.kill()


class WorkerPool:
    """The workers of one sweep on one machine: one for each thread that calls `do`."""

    def __init__(self) -> None:
        self._workers: dict[int, Worker] = {}
        self._lock = threading.Lock()
        self.closed = False

    def do(self, job: Job, report: Callable[[Run], None]) -> None:
        """Report a run for each allocator, whatever it does to its worker."""
        retried = None
        while job.allocators and (worker := self._worker()):
            worker.give(job)
            while job.allocators and (run := worker.next_run()):
                report(run)
                job = replace(job, allocators=job.allocators[1:])
            if not job.allocators:
                worker.allow(IDLE_SECONDS)
                return
            allocator, cause = job.allocators[0], worker.close()
            if self.closed:
                return
            if _machine_ended(worker, cause) and retried is not allocator:
                retried = allocator  # It may not happen again.
                continue
            report(_failed_run(job, worker, cause))
            job = replace(job, allocators=job.allocators[1:])

    def close(self) -> None:
        """End every worker. Runs under way are not reported."""
        with self._lock:
            self.closed = True
        for worker in self._workers.values():
            worker.kill()
        for worker in self._workers.values():
            worker.close()

    def _worker(self) -> Worker | None:
        # Linux ends a worker with the thread that started it, so threads do not share them.
        with self._lock:
            if self.closed:
                return None
            worker = self._workers.get(threading.get_ident())
            if worker is None or not worker.allow(START_SECONDS):
                worker = self._workers[threading.get_ident()] = Worker()
            return worker


def _machine_ended(worker: Worker, cause: str) -> bool:
    if worker.stage == "starting":
        return True
    from_outside = cause.startswith("SIG") and cause not in CRASHES
    return not worker.overran and (from_outside or worker.stage == "compiling")


def _failed_run(job: Job, worker: Worker, cause: str) -> Run:
    """The row of the run that a worker died in. If its allocator is not at fault, an error."""
    allocator = job.allocators[0]
    if _machine_ended(worker, cause):
        what = {
            "starting": "a worker process could not start",
            "compiling": "its worker died twice, in numba, whose cache may be damaged",
        }.get(worker.stage, "its worker was killed twice, as happens when memory runs out")
        raise stopped_by_machine(job.place(allocator), f"{what} ({cause})")
    late = f"no result within the time limit of {job.time_limit:g} s"
    failure = late if worker.overran else f"crashed ({cause})"
    if worker.stage == "drawing":
        raise InputError(f"scenario {job.scenario!r}, seed {job.seed}: the generator: {failure}")
    return job.failure(allocator, failure)
