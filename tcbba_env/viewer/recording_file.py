"""Recordings as files.

After a first line with the format come blocks, each a little-endian uint32 length and that much
zlib data: the scenario as JSON, a JSON list of the runs, then every step of every run.
A recording has the format of its scenario, so that older releases open all that they can.
"""

import json
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, BinaryIO

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from tcbba_env.scenario import limits
from tcbba_env.scenario.readers.json_file import parse_json
from tcbba_env.support.errors import InputError
from tcbba_env.support.files import replacing
from tcbba_env.viewer.recording import CHANGE_BYTES, MOST_STEPS, Recording, require_room
from tcbba_env.viewer.snapshot_row import MOST_STAGES

FORMAT = 3
MOST_RUNS = 2


class _Run(BaseModel, extra="forbid", strict=True):
    allocator: str
    seed: Annotated[int, Field(ge=0)]
    steps: Annotated[int, Field(ge=1, le=MOST_STEPS)]
    stages: Annotated[list[str], Field(max_length=MOST_STAGES, fail_fast=True)]


_RUNS: TypeAdapter[list[_Run]] = TypeAdapter(
    Annotated[list[_Run], Field(min_length=1, max_length=MOST_RUNS, fail_fast=True)]
)


def save_recordings(recordings: Sequence[Recording], path: Path) -> None:
    """Write the runs of one or two allocators on the same scenario."""
    runs = [
        {
            "allocator": _encodable(each.allocator),
            "seed": each.seed,
            "steps": len(each),
            "stages": list(map(_encodable, each.row.stages)),
        }
        for each in recordings
    ]
    scenario = recordings[0].scenario
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(b"tcbba recording %d\n" % min(scenario.format, FORMAT))
        for text in (scenario.model_dump_json(exclude_none=True), json.dumps(runs)):
            _write_block(file, zlib.compress(text.encode()))
        for recording in recordings:
            for step in range(len(recording)):
                _write_block(file, recording.packed(step))


def load_recordings(path: Path, beside: int = 0) -> list[Recording]:
    """Read a file, and check every step. There must be room for `beside` more runs like these."""
    try:
        with path.open("rb") as file:
            _check_format(file.readline(40))
            return _read_runs(file, beside)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _check_format(line: bytes) -> None:
    match = re.fullmatch(rb"tcbba recording ([1-9]\d*)(\r?)\n", line)
    if match is None:
        raise InputError("not a recording; `tcbba run --record FILE` makes one")
    if int(match[1]) > FORMAT:
        raise InputError(
            f"format {int(match[1])} is newer than format {FORMAT}, "
            "which this version reads; upgrade tcbba-env"
        )
    if match[2]:
        raise InputError(
            "the recording is damaged: its line ends were converted as if it were text"
        )


def _read_runs(file: BinaryIO, beside: int) -> list[Recording]:
    recordings: list[Recording] = []
    place = "the scenario"
    try:
        scenario = parse_json(_read_block(file, limits.FILE_BYTES)[0].decode(), place)
        place = "the list of runs"
        runs = _RUNS.validate_json(_read_block(file, limits.FILE_BYTES // 4)[0])
        require_room(scenario, len(runs) + beside)
        for run in runs:
            recording = Recording(scenario, run.allocator, run.seed, run.stages)
            for step in range(run.steps):
                place = f"step {step} of run {len(recordings) + 1}"
                most = CHANGE_BYTES * len(recording.row.numbers)
                recording.add_difference(*_read_block(file, most))
            recordings.append(recording)
    except InputError:
        raise
    except EOFError:
        raise InputError(f"{place}: the recording is cut off") from None
    except (ValueError, zlib.error) as error:
        raise InputError(f"{place}: the recording is damaged: {_cause(error)}") from None
    if file.read(1):
        raise InputError("the recording is damaged: more data follows its last step")
    return recordings


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        finding = error.errors()[0]
        return ": ".join([*(ascii(step)[:60] for step in finding["loc"][1:2]), finding["msg"]])
    return "it does not decompress" if isinstance(error, zlib.error) else str(error)


def _write_block(file: BinaryIO, packed: bytes) -> None:
    file.write(len(packed).to_bytes(4, "little") + packed)


def _read_block(file: BinaryIO, most: int) -> tuple[bytes, bytes]:
    """A block of at most `most` bytes, plain and compressed."""
    length = int.from_bytes(_read_exactly(file, 4), "little")
    if length > 2 * most:
        raise ValueError("it is larger than it can be")
    packed, inflater = _read_exactly(file, length), zlib.decompressobj()
    plain = inflater.decompress(packed, most + 1)
    if len(plain) > most:
        raise ValueError("it is larger than it can be")
    if not inflater.eof or inflater.unused_data:
        raise zlib.error
    return plain, packed


def _read_exactly(file: BinaryIO, count: int) -> bytes:
    content = file.read(count)
    if len(content) < count:
        raise EOFError
    return content


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
