"""`tcbba published`"""

from pathlib import Path
from typing import Annotated

import typer

from tcbba_env.cli.sweeping import Jobs, Scheduler, TimeLimit, resumable


def command(
    allocators: Annotated[
        list[str] | None,
        typer.Option("--allocator", help="Yours, as module:object. Repeat it for several."),
    ] = None,
    alone: Annotated[
        bool, typer.Option("--alone", help="Leave out the built-in rows, which take minutes.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(help="A folder for the report. The same command resumes it.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = 300.0,
) -> None:
    """Fly the public instances of dcmrta and heteromrta, beside the published results."""
    from tcbba_env.benchmark.published import OUR_ROWS, beside_published

    names = list(dict.fromkeys([*(() if alone else OUR_ROWS), *(allocators or ())]))
    with resumable(is_kept=out is not None):
        tables = beside_published(names, out, jobs, scheduler, time_limit)
    print(tables if out is None else f"{tables}\n\nReport: {out / 'report.html'}")
