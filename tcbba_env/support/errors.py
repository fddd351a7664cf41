"""Errors that are the user's to fix. The command line prints them and exits with status 2."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class InputError(ValueError):
    """A file, name or option is wrong. The message names the place and the cause."""


class AllocatorError(InputError):
    """An allocator returned something that is not a decision."""


class MachineError(InputError):
    """This machine lacks the memory or the disk for the job. It is never an allocator's fault."""


class InputWarning(UserWarning):
    """The input is legal, but probably not what was meant. The message says what to do."""


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """Words that follow an unknown name: the nearest known one, or else the choices."""
    names = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(wrong[:100].lower(), names, n=1):
        return f"did you mean {brief(names[close[0]])}?"
    shown = ", ".join(map(_listed, list(names.values())[:20])) + (", ..." * (len(names) > 20))
    return f"choose from {shown}" if names else "there are none to choose from"


def _listed(name: str) -> str:
    """A name may be a user's, and hold anything."""
    return name if name.isprintable() and 0 < len(name) <= 60 else brief(name)


def brief(value: object) -> str:
    """A value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def check_count(name: str, value: object, least: int, most: int) -> int:
    """`value` as a plain int, or an `InputError` that names the argument."""
    if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(
            f"{name}: must be a whole number from {least:,} to {most:,}, got {brief(value)}"
        )
    return int(value)
