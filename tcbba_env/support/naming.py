"""How allocators and scenarios are named: `name`, `module:object` or `file.py:object`, and each
of these with `:option=value,option=value`."""

import importlib
import inspect
import os
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import PydanticSchemaGenerationError, TypeAdapter, ValidationError

from tcbba_env.support.errors import InputError, brief, suggestion

NONE = "none"  # As a value, it lifts a limit.
_FIRST_OPTION = re.compile(":(?=[^:=]*=)")


def split_name(name: str, kind: str) -> tuple[str, dict[str, str]]:
    """What is named, and its options as text. `kind` is what to call it in an error."""
    if "=" not in name:
        return name, {}
    target, listed = [*_FIRST_OPTION.split(name, maxsplit=1), ""][:2]
    options: dict[str, str] = {}
    for entry in listed.split(","):
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not (target and key and equals) or key in options:
            raise InputError(
                f"{kind} {brief(name)}: write name:option=value,option=value, each option once"
            )
        options[key] = value
    return target, options


def join_name(target: str, options: Mapping[str, str]) -> str:
    """`target` with these options, after any that it has."""
    listed = ",".join(f"{key}={value}" for key, value in options.items())
    return f"{target}{',' if _FIRST_OPTION.search(target) else ':'}{listed}" if options else target


def import_object(target: str, kind: str, hint: str = "") -> Any:
    """The object of `module:object` or `file.py:object`. `hint` follows a failed import."""
    module_name, _, attribute = target.rpartition(":")
    place = f"{kind} {target!r}"
    folder = os.getcwd()  # A console script does not search the working folder by itself.
    file = Path(module_name).resolve() if module_name.endswith(".py") else None
    if file:
        if not file.is_file():
            raise InputError(f"{place}: {module_name}: no such file")
        folder, module_name = str(file.parent), file.stem
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        raise InputError(
            f"{place}: cannot import {module_name!r}: {type(error).__name__}: {error}{hint}"
        ) from error
    if file and Path(module.__file__ or "").resolve() != file:
        raise InputError(
            f"{place}: the module name {module_name!r} is already taken by "
            f"{module.__file__ or 'Python'}; give the file another name"
        )
    if not hasattr(module, attribute):
        names = [name for name in dir(module) if not name.startswith("_")]
        raise InputError(
            f"{place}: {module.__file__} has no {attribute!r}; {suggestion(attribute, names)}"
        )
    return getattr(module, attribute)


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


def converted(options: Mapping[str, str], known: Mapping[str, TypeAdapter[Any]]) -> dict[str, Any]:
    """The options as values of their types. A `ValueError` names the one that is wrong."""
    values = {}
    for key, text in options.items():
        if key not in known:
            raise ValueError(f"unknown option {brief(key)}; {suggestion(key, known)}")
        try:
            values[key] = _value(text, known[key])
        except ValidationError as error:
            cause = error.errors()[0]["msg"].replace("Input should", "must")
            raise ValueError(f"option {key}: {cause}, got {brief(text)}") from None
    return values


def _value(text: str, kind: TypeAdapter[Any]) -> Any:
    try:
        return kind.validate_python(text)
    except ValidationError:
        if text.lower() != NONE:
            raise
        return kind.validate_python(None)
