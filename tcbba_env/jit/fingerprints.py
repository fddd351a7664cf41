"""A hash of all that a kernel's machine code depends on.

Numba itself only notices changes to the kernel's own file, and would go on running stale code after
a change to a helper or a constant in another.
"""

import hashlib
import sys
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.extending import _Intrinsic
from numba.core.typing.templates import builtin_registry
from numba.np.ufunc.dufunc import DUFunc

MANNERS: dict[Callable[..., Any], str] = {}  # How kernels call each function that is marked.

_FIXED = {"numpy", "numba", *sys.stdlib_module_names}
_PARTS_OF_CLASSES = ("_fields", "_field_defaults", "__members__")  # Named tuples and enums.
_THIS_PROCESS = uuid.uuid4().hex
_versions: dict[Callable[..., Any], set[object]] = {}  # What each function has been seen to mean.


def fingerprint(function: Callable[..., Any]) -> str:
    """Comments and the lines that the code stands on do not count."""
    facts = [_this_package()]
    numbers = {function: 0}
    reached = [function]
    for caller in reached:
        own, callees = _describe(caller)
        for callee in callees:
            if callee not in numbers:
                numbers[callee] = len(reached)
                reached.append(callee)
        facts += [*own, str([numbers[callee] for callee in callees])]
        versions = _versions.setdefault(caller, set())
        versions.add((own, callees))
        if len(versions) > 1:  # As in a notebook. It may have been compiled with the old values.
            facts.append(_THIS_PROCESS)
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()


@cache
def _this_package() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()


def _describe(function: Any) -> tuple[tuple[str, ...], tuple[Any, ...]]:
    """The facts of one function and of the values that it uses, and the functions among those."""
    names = tuple(_names(function.__code__))
    callees = []
    modules = set()

    def facts(value: Any) -> Iterator[str]:
        value = getattr(value, "py_func", value)
        for compiled in _stand_ins(value):
            yield from facts(compiled)
        if isinstance(value, FunctionType):
            yield f"{value.__module__}.{value.__qualname__} {MANNERS.get(value)}"
            if not _is_fixed(value.__module__):
                callees.append(value)
        elif isinstance(value, CodeType):
            yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames[: value.co_argcount]}"
            yield from facts(value.co_consts)
        elif isinstance(value, ModuleType):  # Any name in the code may be one of its attributes.
            yield value.__name__
            if value not in modules and not _is_fixed(value.__name__):
                modules.add(value)
                yield from facts(tuple(vars(value).get(name) for name in names))
        elif isinstance(value, tuple):
            yield f"{len(value)} of {getattr(value, '_fields', '')}"
            for part in value:
                yield from facts(part)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        elif hasattr(value, "__qualname__"):  # A class, or a function that is not in Python.
            parts = [getattr(value, name, "") for name in _PARTS_OF_CLASSES]
            yield f"{value.__module__}.{value.__qualname__} {parts}"
        else:
            yield repr(value)  # If that holds an address, the kernel is compiled in every process.

    used = [function.__globals__[name] for name in names if name in function.__globals__]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    own = tuple(facts((function, function.__code__, function.__defaults__, *used, *cells)))
    return own, tuple(callees)


def _stand_ins(value: Any) -> list[Any]:
    """What numba compiles in the place of a function of `vectorize`, `overload` or `intrinsic`."""
    if isinstance(value, DUFunc):
        ufunc: Any = value
        return [ufunc._dispatcher.py_func, repr(sorted(ufunc.types) if ufunc._frozen else None)]
    if isinstance(value, _Intrinsic):
        return [value._defn]
    if not isinstance(value, FunctionType) or value in MANNERS or _is_fixed(value.__module__):
        return []
    kinds = [kind for known, kind in builtin_registry.globals if known is value]
    templates = [template for kind in kinds for template in getattr(kind, "templates", ())]
    return [each._overload_func for each in templates if hasattr(each, "_overload_func")]


def _is_fixed(module: str | None) -> bool:
    """It changes only with a version, and those are part of the file's name."""
    return str(module).partition(".")[0] in _FIXED


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
