"""Tells a fault of the machine, which may be gone tomorrow, from one of the input or the code."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tcbba_env.support.errors import InputError, MachineError

_SHORTAGES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM, errno.EMFILE, errno.ENFILE)
_FAULTY_DISK = (errno.EIO, errno.ESTALE)


def is_machine_fault(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno in _SHORTAGES + _FAULTY_DISK
    return isinstance(error, MachineError | MemoryError)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns the system's refusal into an error that names `path`."""
    try:
        yield
    except OSError as error:
        kind = MachineError if is_machine_fault(error) else InputError
        raise kind(f"{path}: cannot be written: {error.strerror or error}") from None
