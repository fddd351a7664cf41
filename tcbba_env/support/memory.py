"""Refuses a job at once if it cannot fit into this machine's memory, and says what it needs."""

import sys
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from tcbba_env.support.errors import MachineError

Made = TypeVar("Made")

SMALL = 2**27  # Less than this is not worth asking the system about.
SPARE = 2**28  # For Python's objects and the compiler.


def require_memory(needed: int, what: str, advice: str = "") -> None:
    """Raise a `MachineError` unless this process can take `needed` more bytes for `what`."""
    for used, limit in _uses_and_limits() if needed >= SMALL else ():
        if used + needed + SPARE > limit:
            raise MachineError(
                f"{what} would need about {(used + needed + SPARE) / 1e9:,.1f} GB of memory, "
                f"and this process may have {limit / 1e9:,.1f} GB{advice and '; '}{advice}"
            )


def weighed(make: Callable[[], Made]) -> tuple[Made, int]:
    """What `make` returns, and the bytes of Python's objects and numpy's arrays that it leaves."""
    was_tracing = tracemalloc.is_tracing()
    if not was_tracing:
        tracemalloc.start()
    try:
        before, _ = tracemalloc.get_traced_memory()
        made = make()
        return made, max(tracemalloc.get_traced_memory()[0] - before, 0)
    finally:
        if not was_tracing:
            tracemalloc.stop()


@contextmanager
def short_of_memory(what: str) -> Iterator[None]:
    """For needs that nobody could foresee: a `MemoryError` becomes a `MachineError`."""
    try:
        yield
    except MemoryError as error:
        _, limit = _uses_and_limits()[0]
        raise MachineError(
            f"{what} ran out of memory, of which this process may have {limit / 1e9:,.1f} GB"
            + (f": {error}" if str(error) else "")
        ) from error


def _uses_and_limits() -> list[tuple[int, int]]:
    import psutil

    used = psutil.Process().memory_info()
    found = [(used.rss, used.rss + psutil.virtual_memory().available + psutil.swap_memory().free)]
    if sys.platform == "linux":
        import resource

        for kind, size in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                found.append((size, limit))
        found += [(used.rss, limit) for limit in _container_limits()]
    return sorted(found, key=lambda pair: pair[1])


def _container_limits() -> list[int]:
    """Those of this process's control group and the groups above it, in either version."""
    limits = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            file = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    limits.append(
                        int(Path(f"/sys/fs/cgroup/{controllers}{folder}/{file}").read_text())
                    )
    return limits
