"""All steps of one mission, kept on disk, with only one of them in memory.

A step is stored as its difference from the one before: the indices in the `SnapshotRow` that
changed, and the exclusive-or of their old and new bits. Applying a difference twice undoes it, so
the same bytes serve to go forwards and backwards.
"""

import tempfile
import weakref
import zlib
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario.model import Scenario
from tcbba_env.simulator.snapshot import Snapshot
from tcbba_env.support.errors import AllocatorError, InputError, MachineError
from tcbba_env.support.memory import require_memory
from tcbba_env.viewer.snapshot_row import SnapshotRow, row_length

MOST_STEPS = 1_000_000
MOST_CHANGES = 500_000_000
CHANGE_BYTES = 12  # A uint32 for the distance from the last index, and a uint64 of bits.
# Numbers that are handled at a time, so that a huge step needs few copies and Ctrl-C is heard.
_PIECE = 2**19


def require_room(scenario: Scenario, runs: int) -> None:
    """Refuse, before any work, runs whose recordings could not be made and shown."""
    # For each number of a row, a run holds 8 bytes, and up to 24 in the snapshots being drawn. A
    # difference in which all numbers change is held up to three times while it is unpacked.
    require_memory(
        row_length(scenario) * (32 * runs + 3 * CHANGE_BYTES),
        f"recording or showing {'a run' if runs == 1 else f'{runs} runs'} of "
        f"{len(scenario.agents):,} agents and {len(scenario.tasks):,} tasks",
    )


class Recording:
    def __init__(
        self, scenario: Scenario, allocator: str, seed: int, stages: list[str] | None = None
    ) -> None:
        if scenario.horizon / scenario.step_seconds >= MOST_STEPS:
            raise InputError(f"a recording is limited to {MOST_STEPS:,} steps; raise step_seconds")
        self.scenario, self.allocator, self.seed = scenario, allocator, seed
        self.row = SnapshotRow(scenario, stages or [])
        self.times = array("d")
        self.launch = 0  # The step at which planning ends.
        with _needing_disk():
            self._store = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as we do)
        weakref.finalize(self, self._store.raw.close)  # Without a flush, which a full disk fails.
        self._offsets = array("q", [0])
        self._held = -1  # The step that is in the row.
        self._changes = 0

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, step: int) -> Snapshot:
        self._seek(range(len(self))[step])
        return self.row.read()

    def columns(self, step: int) -> dict[str, Array]:
        """A step's plain numbers, without a copy: they change when another step is read."""
        self._seek(step)
        return self.row.views

    def add(self, snapshot: Snapshot) -> None:
        """The observer to give to `run`."""
        self._seek(len(self) - 1)
        try:
            self._next_row.write(snapshot)
            difference = _difference(_bits(self.row), _bits(self._next_row))
            self.add_difference(difference, _compressed(difference))
        except InputError:
            raise
        except (ValueError, TypeError, AttributeError) as error:
            raise AllocatorError(
                f"{self.allocator}: explain() must give an Insight that fits the scenario: {error}"
            ) from None
        if snapshot.over:
            del self._next_row

    def add_difference(self, difference: bytes, packed: bytes) -> None:
        """Add a step, given both plain and compressed. Raises a ValueError if it is unsound."""
        self._changes += len(difference) // CHANGE_BYTES
        if len(self) >= MOST_STEPS or self._changes > MOST_CHANGES:
            raise InputError(
                f"a recording is limited to {MOST_STEPS:,} steps and {MOST_CHANGES:,} changes"
            )
        views = self.row.views
        time, flying, over = (views[name].item() for name in ("time", "flying", "over"))
        self._apply(difference, check=True)
        if views["stage"].max() >= len(self.row.stages):
            raise ValueError("it names a stage that is not listed")
        if views["time"] < time or views["flying"] < flying or over:
            raise ValueError("the steps are out of order")
        self._held = len(self)
        self.launch = self.launch if flying else self._held
        self.times.append(float(views["time"]))
        with _needing_disk():
            self._store.seek(self._offsets[-1])
            self._offsets.append(self._offsets[-1] + self._store.write(packed))
            self._store.flush()

    def packed(self, step: int) -> bytes:
        self._store.seek(self._offsets[step])
        return self._store.read(self._offsets[step + 1] - self._offsets[step])

    @cached_property
    def _next_row(self) -> SnapshotRow:
        return SnapshotRow(self.scenario, self.row.stages)

    def _seek(self, step: int) -> None:
        first, last = sorted((self._held, step))
        for between in range(first + 1, last + 1):
            self._apply(zlib.decompress(self.packed(between)))
        self._held = step

    def _apply(self, difference: bytes, check: bool = False) -> None:
        count, odd_bytes = divmod(len(difference), CHANGE_BYTES)
        gaps = np.frombuffer(difference, "<u4", count)
        flips = np.frombuffer(difference, "<u8", count, gaps.nbytes)
        if odd_bytes or not gaps.all() or gaps.sum(dtype=np.int64) > len(self.row.numbers):
            raise ValueError("it does not fit the scenario")
        last = -1
        for piece in _pieces(count):
            indices = np.cumsum(gaps[piece], dtype=np.int64) + last
            _bits(self.row)[indices] ^= flips[piece]
            last = indices[-1]
            if check:
                self.row.check(indices)


def _difference(old: Array, new: Array) -> bytes:
    gaps, flips, last = [], [], -1
    for piece in _pieces(len(old)):
        indices = np.flatnonzero(old[piece] != new[piece]) + piece.start
        if len(indices):
            gaps.append(np.diff(indices, prepend=last).astype("<u4").tobytes())
            flips.append((old[indices] ^ new[indices]).astype("<u8").tobytes())
            last = indices[-1]
    return b"".join(gaps + flips)


def _compressed(plain: bytes) -> bytes:
    packer = zlib.compressobj(3)
    return b"".join([*(packer.compress(plain[it]) for it in _pieces(len(plain))), packer.flush()])


def _pieces(length: int) -> Iterator[slice]:
    return (slice(start, start + _PIECE) for start in range(0, length, _PIECE))


@contextmanager
def _needing_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MachineError(
            f"the mission's steps cannot be kept in a temporary file: {error.strerror or error}; "
            "make room, or name another folder in TMPDIR"
        ) from None


def _bits(row: SnapshotRow) -> Array:
    return row.numbers.view(np.uint64)
