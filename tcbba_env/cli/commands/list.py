"""`tcbba list`"""

import inspect
from importlib.metadata import EntryPoint


def command() -> None:
    """List the built-in scenarios and the installed allocators."""
    from rich.console import Console
    from rich.table import Column, Table

    from tcbba_env.allocators.registry import installed
    from tcbba_env.scenario.families import FAMILIES
    from tcbba_env.scenario.options import NETWORK_OPTIONS, SIZE_OPTIONS

    scenarios = Table(Column("Scenario", no_wrap=True), "What it tests", box=None)
    for family in FAMILIES.values():
        scenarios.add_row(family.name, family.summary)
    allocators = Table(
        Column("Allocator", no_wrap=True), Column("Hears", no_wrap=True), "What it does", box=None
    )
    for name, point in installed().items():
        allocators.add_row(name, *_describe(point))
    options = ", ".join([*SIZE_OPTIONS, *NETWORK_OPTIONS])
    hint = f"Each takes options, as in 'deadlines:teams=5,loss=0.3': {options}."
    Console(markup=False, highlight=False, emoji=False).print(scenarios, hint, "\n", allocators)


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
