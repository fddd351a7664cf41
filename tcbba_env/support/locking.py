"""Keeps two commands from writing to one folder at once.

The system's lock on `.lock` ends with its process, however that ends. Beside it, `.lock-owner`
says who holds it. Some network file systems have no locks, and there that file is the lock.
"""

import errno
import os
import socket
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO, Literal

from pydantic import BaseModel, Field, ValidationError

from tcbba_env.support.errors import InputError, InputWarning
from tcbba_env.support.machine_faults import writing

LOCK, OWNER = ".lock", ".lock-owner"


class _Owner(BaseModel):
    activity: str
    host: str
    process: int = Field(gt=0, lt=2**31)
    since: str
    has_system_lock: bool

    def __str__(self) -> str:
        return f"{self.activity}, process {self.process} on {self.host}, since {self.since}"

    def has_surely_ended(self) -> bool:
        if self.host == socket.gethostname() and sys.platform != "win32":
            try:
                os.kill(self.process, 0)  # Signal 0 only asks whether there is such a process.
            except OSError as error:
                return error.errno == errno.ESRCH
        return False


@contextmanager
def locked(folder: Path, activity: str) -> Iterator[None]:
    """Make `folder` and keep it for this `activity`, such as "a sweep", or say who has it."""
    with ExitStack() as stack:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            outcome = try_to_lock(stack.enter_context((folder / LOCK).open("ab")))
            owner = _read_owner(folder / OWNER)
            if outcome == "busy":
                raise InputError(
                    f"{folder}: is in use by {owner or 'another command'}, which holds the lock "
                    f"{folder / LOCK}. Wait for it, or end it; the lock ends with it"
                )
            has_lock = outcome == "taken"
            if _is_abandoned(owner, has_lock):
                if owner and owner.host != socket.gethostname():
                    warnings.warn(
                        f"{folder}: is taken over from {owner}, whose lock has gone. If locks here "
                        "do not reach across machines, that may still be running: then end one of "
                        "the two commands",
                        InputWarning,
                        stacklevel=1,
                    )
                (folder / OWNER).unlink(missing_ok=True)
            try:
                record = (folder / OWNER).open("x", encoding="utf-8")
            except FileExistsError:
                raise InputError(
                    f"{folder}: is locked by {owner or 'an unknown command'}. Without the file "
                    "system's locks, there is no telling whether that still runs. If it has "
                    f"ended, delete {folder / OWNER} and try again"
                ) from None
            stack.callback(_remove, folder / OWNER)
            with record:
                record.write(_this_process(activity, has_lock).model_dump_json())
        yield


def try_to_lock(file: BinaryIO) -> Literal["taken", "busy", "unsupported"]:
    """Ask for the system's lock, which lasts until `file` is closed.

    `filelock` would hide a lack of support behind a lock of its own, which names no owner.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return "busy" if error.errno in (errno.EAGAIN, errno.EACCES) else "unsupported"
    return "taken"


def _is_abandoned(owner: _Owner | None, we_have_system_lock: bool) -> bool:
    if we_have_system_lock and (owner is None or owner.has_system_lock):
        return True  # We could not have it while its last holder lived on this machine.
    return owner is not None and owner.has_surely_ended()


def _this_process(activity: str, has_system_lock: bool) -> _Owner:
    return _Owner(
        activity=activity,
        host=socket.gethostname(),
        process=os.getpid(),
        since=datetime.now(UTC).isoformat(timespec="seconds"),
        has_system_lock=has_system_lock,
    )


def _read_owner(path: Path) -> _Owner | None:
    try:
        return _Owner.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
