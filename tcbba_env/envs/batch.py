"""Many lanes, stepped together by compiled code. Every batched environment holds one of these."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from gymnasium.error import ResetNeeded

from tcbba_env.envs.lanes import Call, Lane, PinnedSlot
from tcbba_env.envs.threads import Threads
from tcbba_env.jit import Array
from tcbba_env.scenario.seeds import checked_seed
from tcbba_env.support.errors import InputError

BatchSeed: TypeAlias = int | Iterable[int | None] | None


class Batch:
    """A row for each lane.

    Args:
        threads: How many cores to use. None means all.
    """

    def __init__(self, lanes: Sequence[Lane[PinnedSlot]], threads: int | None) -> None:
        self._lanes = lanes
        self._threads = Threads(threads)
        self._rows = np.arange(len(lanes))
        self._addresses = np.zeros((len(lanes), 2), np.int64)  # Of a kernel, and of its state.
        self._calls: dict[int, Call] = {}  # They keep the memory that the addresses lead to.
        self._unprepared: dict[int, None] = {}  # Rows without a next episode, oldest first.

    def seeds(self, seed: BatchSeed) -> list[int | None]:
        """A seed for each row. One number gives row i `seed + i`."""
        count = len(self._lanes)
        if seed is None:
            return [None] * count
        if isinstance(seed, str) or not np.iterable(seed):
            first = checked_seed(seed)
            seed = range(first, first + count)
        seeds = [None if each is None else checked_seed(each) for each in seed]
        if len(seeds) != count:
            raise InputError(f"seed: {len(seeds):,} seeds for {count:,} environments")
        return seeds

    def check_reset(self) -> None:
        if len(self._calls) < len(self._lanes):
            raise ResetNeeded("call reset() first, for all worlds")

    def begin(self, chosen: Array, seeds: Sequence[int | None] | None = None) -> Array:
        """Begin anew where `chosen` is true, and return those rows."""
        (rows,) = chosen.nonzero()
        if len(rows) < len(self._lanes):
            self.check_reset()
        for row in rows.tolist():
            self._lanes[row].begin(None if seeds is None else seeds[row])
            self._unprepared[row] = None
            self._connect(row)
        return rows

    def play(self, exchange: Any, rows: Array | None = None) -> None:
        """Call the kernel of each row, or of those in `rows`, with its member of `exchange`."""
        rows = self._rows if rows is None else rows
        self._threads.run(self._addresses, rows, exchange, self._prepare_one)

    def close(self) -> None:
        self._threads.close()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_calls": dict.fromkeys(self._calls)}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)
        for row in self._calls:
            self._connect(row)

    def _connect(self, row: int) -> None:
        call = self._lanes[row].present.call
        self._calls[row] = call
        self._addresses[row] = call.kernel, call.state.address

    def _prepare_one(self) -> bool:
        """Worlds are drawn in Python. Left until a reset, that would stop all other cores."""
        if self._unprepared:
            row = next(iter(self._unprepared))
            del self._unprepared[row]
            self._lanes[row].prepare()
        return bool(self._unprepared)
