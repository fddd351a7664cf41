"""Spreads jobs over the machines of a Dask cluster."""

import sys
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice

import tcbba_env
from tcbba_env.benchmark.results import Run
from tcbba_env.benchmark.running.jobs import Job
from tcbba_env.benchmark.running.pool import WorkerPool
from tcbba_env.support.errors import InputError, MachineError

CONNECT_SECONDS = 5
JOBS_AHEAD = 64

_pools: defaultdict[str, WorkerPool] = defaultdict(WorkerPool)  # On a Dask worker, by sweep.


class Cluster:
    """Each thread of a Dask worker looks after one worker process of ours."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'scheduler: needs Dask; in a clone of tcbba-env, run pip install ".[dask]"'
            ) from None
        self._address, self._sweep = address, uuid.uuid4().hex
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"scheduler: no Dask scheduler answers at {address!r}: {error}"
            ) from None
        self.count = sum(self._client.nthreads().values())

    def do(
        self, jobs: Iterable[Job], report: Callable[[Run], None], meanwhile: Callable[[], object]
    ) -> None:
        from distributed import CancelledError, KilledWorker, as_completed

        if not self.count:
            print(f"Waiting for a Dask worker to join {self._address} ...", file=sys.stderr)
        futures = (
            self._client.submit(_do, self._sweep, tcbba_env.__version__, job, pure=False)
            for job in jobs
        )
        try:
            self._check_workers()
            under_way = as_completed(
                islice(futures, max(JOBS_AHEAD, 4 * self.count)), loop=self._client.loop
            )
            meanwhile()
            for future in under_way:
                for run in future.result():
                    report(run)
                under_way.update(islice(futures, 1))
        except (CancelledError, KilledWorker, OSError) as error:
            raise MachineError(
                f"scheduler: lost the cluster at {self._address!r} ({error}); "
                "the same command resumes"
            ) from None

    def close(self) -> None:
        with suppress(Exception):  # If the cluster is out of reach, idle workers end by themselves.
            if self._client.status == "running":
                self._client.run(_close_pool, self._sweep)
        self._client.close()

    def _check_workers(self) -> None:
        def version() -> str:  # Local, so that it travels whole, also where we are not installed.
            from importlib.metadata import distributions

            return next((it.version for it in distributions(name="tcbba-env")), "none")

        for address, found in self._client.run(version).items():
            _check_version(address, found, tcbba_env.__version__)


def _check_version(worker: str, found: str, wanted: str) -> None:
    if found != wanted:
        raise InputError(f"scheduler: worker {worker} needs tcbba-env {wanted}, and has {found}")


def _do(sweep: str, version: str, job: Job) -> list[Run]:
    _check_version("that joined late", tcbba_env.__version__, version)
    runs: list[Run] = []
    _pools[sweep].do(job, runs.append)
    return runs


def _close_pool(sweep: str) -> None:
    _pools[sweep].close()
