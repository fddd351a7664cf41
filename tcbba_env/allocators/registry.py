"""Finds allocators by name: through entry points, or as `module:object`."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from pydantic import PydanticSchemaGenerationError, TypeAdapter, ValidationError

from tcbba_env.allocators.kinds import Allocator, DispatchAllocator, MissionAllocator, Planner
from tcbba_env.errors import InputError, brief, suggestion

GROUP = "tcbba_env.allocators"
KINDS = (MissionAllocator, DispatchAllocator, Planner)


@cache
def installed() -> dict[str, EntryPoint]:
    """Every allocator that an installed package offers, ours among them."""
    return {point.name: point for point in entry_points(group=GROUP)}


def load_allocator(name: str | Allocator | type[Allocator]) -> Allocator:
    """The allocator for `name` or `module:object`, either with `:option=value,option=value`."""
    if not isinstance(name, str):
        return _checked(name() if isinstance(name, type) else name, brief(name))
    target, options = split_name(name)
    found = installed()[target].load() if target in installed() else _imported(target)
    if isinstance(found, Allocator) or not callable(found):
        if options:
            raise InputError(f"allocator {name!r}: only a class or a function takes options")
        return _checked(found, repr(name))
    try:
        arguments = _converted(found, options)
        return _checked(found(**arguments), repr(name))
    except (TypeError, ValueError, OSError) as error:
        raise InputError(f"allocator {name!r}: {error}") from error


def options_of(factory: Callable[..., Any]) -> dict[str, TypeAdapter[Any]]:
    """The arguments that can be given as text, typed by annotation or else by default."""
    options = {}
    try:
        signature = inspect.signature(factory, eval_str=True)
    except NameError:  # An annotation names what is imported only for type checkers.
        signature = inspect.signature(factory)
    for name, parameter in signature.parameters.items():
        kind, default = parameter.annotation, parameter.default
        if kind is inspect.Parameter.empty or isinstance(kind, str):
            kind = type(default) if isinstance(default, int | float) else str
        with suppress(PydanticSchemaGenerationError):
            options[name] = TypeAdapter(kind)
    return options


def split_name(name: str) -> tuple[str, dict[str, str]]:
    if "=" not in name:
        return name, {}
    target = name.split("=")[0].rpartition(":")[0]
    options: dict[str, str] = {}
    for entry in name[len(target) + 1 :].split(","):
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not (target and key and equals) or key in options:
            raise InputError(
                f"allocator {brief(name)}: write name:option=value,option=value, each option once"
            )
        options[key] = value
    return target, options


def _imported(target: str) -> Any:
    module_name, _, attribute = target.rpartition(":")
    if not module_name:
        hint = suggestion(target, installed())
        raise InputError(f"unknown allocator {brief(target)} (your own is module:Class); {hint}")
    folder = os.getcwd()  # A console script does not search the working folder by itself.
    file = Path(module_name).resolve() if module_name.endswith(".py") else None
    if file:
        if not file.is_file():
            raise InputError(f"allocator {target!r}: {module_name}: no such file")
        folder, module_name = str(file.parent), file.stem
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        hint = "; options are written name:option=value" if module_name in installed() else ""
        raise InputError(
            f"allocator {target!r}: cannot import {module_name!r}: "
            f"{type(error).__name__}: {error}{hint}"
        ) from error
    if file and Path(module.__file__ or "").resolve() != file:
        raise InputError(
            f"allocator {target!r}: the module name {module_name!r} is already taken by "
            f"{module.__file__ or 'Python'}; give the file another name"
        )
    if not hasattr(module, attribute):
        names = [name for name in dir(module) if not name.startswith("_")]
        raise InputError(
            f"allocator {target!r}: {module.__file__} has no {attribute!r}; "
            + suggestion(attribute, names)
        )
    return getattr(module, attribute)


def _converted(factory: Callable[..., Any], options: dict[str, str]) -> dict[str, Any]:
    known = options_of(factory) if options else {}
    converted = {}
    for key, text in options.items():
        if key not in known:
            raise ValueError(f"unknown option {brief(key)}; {suggestion(key, known)}")
        try:
            converted[key] = known[key].validate_python(text)
        except ValidationError as error:
            cause = error.errors()[0]["msg"].replace("Input should", "must")
            raise ValueError(f"option {key}: {cause}, got {brief(text)}") from None
    return converted


def _checked(found: Any, name: str) -> Allocator:
    if not isinstance(found, KINDS):
        kinds = ", ".join(kind.__name__ for kind in KINDS)
        raise InputError(f"{name} is a {type(found).__name__}; an allocator is one of {kinds}")
    return found
