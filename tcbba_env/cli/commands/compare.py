"""`tcbba compare`"""

from typing import Annotated

import typer

from tcbba_env.cli.sweeping import Jobs, Out, Reference, Scheduler, TimeLimit, resumable
from tcbba_env.support.run_options import DEFAULT_MAX_ROUNDS


def command(
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO...", help="Names, files or file.py:generator; then :option=value,..."
        ),
    ],
    allocators: Annotated[
        list[str],
        typer.Option(
            "--allocator", help="name, name:option=value,... or module:object. Repeat it."
        ),
    ],
    seeds: Annotated[str, typer.Option(metavar="N|FIRST:END", help="END is not included.")],
    out: Out,
    reference: Reference = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="OPTION=VALUE,...", help="A curve over these values. Twice: a grid."),
    ] = None,
    measure: Annotated[
        str | None, typer.Option(help="Rank by this: score, finish, sent_bytes, ...")
    ] = None,
    audit: Annotated[
        bool, typer.Option("--audit", help="Check each row in isolation and on fresh worlds.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = 300.0,
    agents: Annotated[int | None, typer.Option(help="Fleet size, if the files have none.")] = None,
    max_rounds: Annotated[int, typer.Option(help="Cap on planning rounds.")] = DEFAULT_MAX_ROUNDS,
) -> None:
    """Compare allocators on the same worlds, and write tables, plots and a report."""
    from tcbba_env.benchmark import compare
    from tcbba_env.benchmark.seeds import parse_seeds

    with resumable():
        comparison = compare(
            scenarios,
            allocators,
            seeds=parse_seeds(seeds),
            out=out,
            reference=reference,
            jobs=jobs,
            scheduler=scheduler,
            time_limit=time_limit,
            agents=agents,
            max_rounds=max_rounds,
            vary=vary,
            measure=measure,
            audit=audit,
        )
    print(f"{comparison}\n\nReport: {out / 'report.html'}")
