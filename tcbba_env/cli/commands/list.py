"""`tcbba list`"""

import inspect
from collections import defaultdict
from importlib.metadata import EntryPoint


def command() -> None:
    """List the built-in scenarios and the installed allocators."""
    from rich.console import Console
    from rich.table import Column, Table

    from tcbba_env.allocators.registry import installed
    from tcbba_env.scenario.changes import MISSION_OPTIONS
    from tcbba_env.scenario.families import FAMILIES
    from tcbba_env.scenario.options import NETWORK_OPTIONS, SIZE_OPTIONS

    scenarios = Table(Column("Scenario", no_wrap=True), "What it tests", box=None)
    for family in FAMILIES.values():
        scenarios.add_row(family.name, family.summary)
    allocators = Table(
        Column("Allocator", no_wrap=True), Column("Hears", no_wrap=True), "What it does", box=None
    )
    refusing = defaultdict(list)
    for name, point in installed().items():
        allocators.add_row(name, *_describe(point))
        if keys := _refused(point):
            refusing[keys].append(name)
    refusals = [
        f"\nThese refuse a mission with any of the keys {', '.join(keys)}: {', '.join(names)}."
        for keys, names in refusing.items()
    ]
    options = ", ".join([*SIZE_OPTIONS, *MISSION_OPTIONS, *NETWORK_OPTIONS])
    hint = f"Each takes options, as in 'deadlines:teams=5,loss=0.3': {options}."
    Console(markup=False, highlight=False, emoji=False).print(
        scenarios, hint, "\n", allocators, *refusals, sep="\n"
    )


def _refused(point: EntryPoint) -> tuple[str, ...]:
    """With its default options."""
    try:
        found = point.load()
        return tuple((found if isinstance(found.refuses, tuple) else found()).refuses)
    except Exception:
        return ()


def _describe(point: EntryPoint) -> tuple[str, str]:
    from tcbba_env.support.naming import options_of

    try:
        found = point.load()
        options = options_of(found) if callable(found) else {}
    except Exception as error:  # Another package's fault must not hide the rest.
        return "", f"Cannot be loaded: {error}"
    summary = (inspect.getdoc(found) or "").split("\n")[0]
    if options:
        summary += f" Options: {', '.join(options)}."
    return getattr(found, "hears", ""), summary
