"""Reading users' files with clear errors, and writing without ever leaving half a file."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tcbba_env.support.errors import InputError
from tcbba_env.support.machine_faults import writing


def read_bytes(path: Path, most: int) -> bytes:
    """The content of a file of at most `most` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    if len(content) > most:
        raise InputError(f"{path}: the file is larger than the limit of {most // 2**20} MiB")
    return content


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to. It takes the place of `path` only once it is whole."""
    with _draft_for(path) as draft:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)


def check_writable(path: Path) -> None:
    """Fail now, and not after the work. What is at `path` stays."""
    with _draft_for(path):
        pass


@contextmanager
def _draft_for(path: Path) -> Iterator[Path]:
    draft = path.parent / f".{uuid.uuid4().hex[:8]}.part{path.suffix}"
    try:
        with writing(path):
            if path.exists() and not path.is_file():
                raise OSError("it is a folder or a device, not a file")
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
            yield draft
    finally:
        with suppress(OSError):
            draft.unlink()
