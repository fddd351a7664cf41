"""`tcbba leaderboard`"""

from pathlib import Path
from typing import Annotated

import typer

from tcbba_env.cli.sweeping import Jobs, Reference, Scheduler, TimeLimit, resumable


def command(
    allocators: Annotated[
        list[str] | None,
        typer.Option("--allocator", help="Yours, as module:object. Repeat it for several."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A folder for the report. The same command resumes it.")
    ] = None,
    protocol: Annotated[
        int | None,
        typer.Option(metavar="N", help="The worlds and the rule; by default the newest."),
    ] = None,
    reference: Reference = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = 300.0,
) -> None:
    """Fly your allocator on fixed worlds, audit it, and rank it among the built-in ones."""
    from tcbba_env.benchmark import leaderboard

    with resumable(is_kept=out is not None):
        board = leaderboard(
            allocators or (),
            out=out,
            protocol=protocol,
            reference=reference,
            jobs=jobs,
            scheduler=scheduler,
            time_limit=time_limit,
        )
    print(board if out is None else f"{board}\n\nReport: {out / 'report.html'}")
