"""Digests of users' code and objects, which tell a resumed experiment from a changed one."""

import dis
import hashlib
import inspect
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, Path, np.generic)
_LIBRARIES = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))


def fingerprint(*things: object) -> str:
    """The same in every process for equal things. A class or a function stands for its code."""
    digest = hashlib.sha256()
    for part in _parts(things, {}):
        digest.update(part.encode(errors="replace") + b"\0")
    return digest.hexdigest()[:16]


def path_digest(path: Path) -> str:
    """Of a file's content, or of the files that lie directly in a folder."""
    digests = []
    for each in sorted(path.glob("[!.]*")) if path.is_dir() else [path]:
        if each.is_file() and os.access(each, os.R_OK):
            with each.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return fingerprint(digests)


def own_modules(*starts: object) -> list[ModuleType]:
    """The user's modules that define `starts`, and those that they import in turn."""
    found: dict[str, ModuleType] = {}
    waiting = list(starts)
    while waiting:
        thing = waiting.pop()
        if not isinstance(thing, ModuleType | type | FunctionType):
            thing = type(thing)
        module = thing if isinstance(thing, ModuleType) else sys.modules.get(thing.__module__)
        if module is not None and module.__name__ not in found and _is_own(module):
            found[module.__name__] = module
            waiting.extend(vars(module).values())
    return [found[name] for name in sorted(found)]


def _is_own(module: ModuleType) -> bool:
    """A script does not count: it also holds the seeds, which may change."""
    file = vars(module).get("__file__")
    return (
        isinstance(file, str)
        and module.__name__.partition(".")[0] not in ("__main__", "tcbba_env", "tcbba_baselines")
        and not file.startswith(_LIBRARIES)
        and not {"site-packages", "dist-packages"} & set(Path(file).parts)
        and Path(file).is_file()
    )


def _parts(thing: Any, seen: dict[int, object]) -> Iterator[str]:
    if isinstance(thing, _PLAIN):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield f"{thing.dtype} {thing.shape} {hashlib.sha256(thing.tobytes()).hexdigest()}"
    elif isinstance(thing, set | frozenset):
        yield from sorted(fingerprint(member) for member in thing)
    elif id(thing) not in seen:
        seen[id(thing)] = thing  # Holding it keeps its id from being used again.
        for member in _members(thing):
            yield from _parts(member, seen)


def _members(thing: Any) -> list[Any]:
    """What decides how `thing` behaves."""
    if isinstance(thing, list | tuple | np.ndarray):
        return [len(thing), *thing]
    if isinstance(thing, Mapping):
        return [len(thing), *thing.keys(), *thing.values()]
    if isinstance(thing, ModuleType):
        return [
            thing.__name__,
            *(path_digest(Path(str(own.__file__))) for own in own_modules(thing)),
        ]
    if isinstance(thing, type | FunctionType):
        return [thing.__qualname__, *_definition(thing)]
    if isinstance(thing, CodeType):
        signature = thing.co_argcount, thing.co_kwonlyargcount, thing.co_varnames
        return [signature, _instructions(thing), thing.co_exceptiontable]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if hasattr(thing, "__wrapped__"):  # A static method, or a function that numba compiles.
        return [thing.__wrapped__]
    if isinstance(thing, cached_property):
        return [thing.func]
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if hasattr(thing, "detach") and hasattr(thing, "cpu"):  # A torch tensor.
        return [thing.detach().cpu().double().numpy()]
    try:
        recipe = thing.__reduce_ex__(4)  # What pickle would keep of it.
    except Exception:
        return [type(thing)]
    return [recipe] if isinstance(recipe, str) else [*recipe[:3], *map(_drained, recipe[3:5])]


def _drained(items: Iterator[Any] | None) -> list[Any]:
    return list(items or ())


def _definition(thing: type | FunctionType) -> list[Any]:
    """The files of a module; in a script or a notebook, the code and the globals that it names."""
    if isinstance(thing, type):
        if thing.__module__ != "__main__":
            return [sys.modules.get(thing.__module__)]
        members = {name: it for name, it in vars(thing).items() if _matters(name, it)}
        return [thing.__bases__, members]
    closure = [cell.cell_contents for cell in thing.__closure__ or ()]
    given = [closure, thing.__defaults__, thing.__kwdefaults__, vars(thing)]
    if thing.__module__ != "__main__":
        return [sys.modules.get(thing.__module__), thing.__code__.co_firstlineno, *given]
    named = [thing.__globals__.get(name) for name in _names(thing.__code__)]
    return [thing.__code__, *given, *named]


def _matters(name: str, member: object) -> bool:
    """Of a class's special names, only methods do. Python keeps its own notes under the others."""
    is_method = inspect.isfunction(member) or isinstance(member, staticmethod | classmethod)
    return not name.startswith("__") or (is_method and not name.startswith("__annotate"))


def _instructions(code: CodeType) -> list[tuple[str, Any]]:
    """Without the line number that a class's body stores, from Python 3.13 on."""
    return [
        (it.opname, code.co_consts[it.arg or 0] if it.opcode in dis.hasconst else it.argval)
        for it, following in pairwise([*dis.get_instructions(code), None])
        if it and not (following and following.argval == "__firstlineno__")
    ]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
