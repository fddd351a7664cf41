"""Finds allocators by name: through entry points, or as `module:object`."""

import os
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from tcbba_env.allocators.kinds import Allocator, DispatchAllocator, MissionAllocator, Planner
from tcbba_env.allocators.saved_plan import PLAN_ENDINGS, read_plan
from tcbba_env.scenario.latest import keeps_latest
from tcbba_env.support.errors import InputError, brief, suggestion
from tcbba_env.support.naming import converted, import_object, options_of, split_name

GROUP = "tcbba_env.allocators"
KINDS = (MissionAllocator, DispatchAllocator, Planner)
_options_of = keeps_latest(options_of)  # It takes as long as a small mission.


@cache
def installed() -> dict[str, EntryPoint]:
    """Every allocator that an installed package offers, ours among them."""
    return {point.name: point for point in entry_points(group=GROUP)}


def load_allocator(name: str | Allocator | type[Allocator]) -> Allocator:
    """The allocator for `name` or `module:object`, either with `:option=value,option=value`.

    The path of a saved plan gives one that flies that plan again.
    """
    if isinstance(name, KINDS):
        return name
    if not isinstance(name, str):
        return _checked(name() if isinstance(name, type) else name, brief(name))
    if name.lower().endswith(PLAN_ENDINGS) and (":" not in name or os.path.exists(name)):
        return read_plan(Path(name))
    target, options = split_name(name, "allocator")
    found = installed()[target].load() if target in installed() else _imported(target)
    if isinstance(found, Allocator) or not callable(found):
        if options:
            raise InputError(f"allocator {name!r}: only a class or a function takes options")
        return _checked(found, repr(name))
    try:
        arguments = converted(options, _options_of(found)) if options else {}
        return _checked(found(**arguments), repr(name))
    except (TypeError, ValueError, OSError) as error:
        raise InputError(f"allocator {name!r}: {error}") from error


def _imported(target: str) -> Any:
    module_name = target.rpartition(":")[0]
    if not module_name:
        hint = suggestion(target, installed())
        raise InputError(f"unknown allocator {brief(target)} (your own is module:Class); {hint}")
    hint = "; options are written name:option=value" if module_name in installed() else ""
    return import_object(target, "allocator", hint)


def _checked(found: Any, name: str) -> Allocator:
    if not isinstance(found, KINDS):
        kinds = ", ".join(kind.__name__ for kind in KINDS)
        raise InputError(f"{name} is a {type(found).__name__}; an allocator is one of {kinds}")
    return found
