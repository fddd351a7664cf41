"""`tcbba paper`"""

from typing import Annotated

import typer

from tcbba_env.cli.sweeping import Jobs, Out, Scheduler, resumable


def command(
    out: Out,
    runs: Annotated[int, typer.Option(min=1, help="Worlds of each of the four scenarios.")] = 500,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Repeat the Team CBBA paper's experiment, and draw its figures 1 to 5."""
    with resumable():
        from tcbba_env.benchmark.paper.reproduction import reproduce

        tables = reproduce(out, runs, jobs, scheduler)
    print(f"{tables}\n\nReport: {out / 'report.html'}")
