"""`tcbba run`"""

import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tcbba_env.cli.output_options import Image, Speed, Video, Watch
from tcbba_env.cli.outputs import Outputs
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.run_options import DEFAULT_MAX_ROUNDS, Engine

if TYPE_CHECKING:
    from tcbba_env.running.run import Result

RESULT_FORMAT = 1


def command(
    scenario: Annotated[
        str,
        typer.Argument(
            help="A name (see `tcbba list`), a file or file.py:generator; then :option=value,..."
        ),
    ],
    allocator: Annotated[
        str, typer.Option(help="name, name:option=value,..., module:object or a saved plan.")
    ] = "tcbba-v2",
    seed: Annotated[int, typer.Option(help="Picks the world and the random events.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    engine: Annotated[
        Engine | None, typer.Option(help="isolated gives each agent a process.")
    ] = None,
    agents: Annotated[int | None, typer.Option(help="Fleet size, if the file has none.")] = None,
    max_rounds: Annotated[int, typer.Option(help="Cap on planning rounds.")] = DEFAULT_MAX_ROUNDS,
    versus: Annotated[
        str | None, typer.Option(metavar="NAME", help="A second allocator, on the same world.")
    ] = None,
    watch: Watch = False,
    video: Video = None,
    image: Image = None,
    speed: Speed = 1.0,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a recording for `tcbba replay`.")
    ] = None,
    plan: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Write the plan as .csv, .geojson, .gpx or .plan. Repeat it."
        ),
    ] = None,
    altitude: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]METRES,...", help="In a .plan, by agent or type. 0 drives."),
    ] = None,
) -> None:
    """Fly one mission, and print its score, routes and rounds."""
    from tcbba_env.allocators.registry import load_allocator
    from tcbba_env.running.plan_file import check_plan_name, save_plan
    from tcbba_env.running.progress import showing_progress
    from tcbba_env.running.run import run
    from tcbba_env.running.vehicles.autopilot import altitudes
    from tcbba_env.scenario.loading import load_scenario, split_source

    mission = load_scenario(scenario, seed, agents=agents)
    names = [allocator] if versus is None else [allocator, versus]
    outputs = Outputs(watch, video, image, record, speed)
    plans = plan or []
    for path in plans:
        check_plan_name(path, mission)
    heights = altitudes(mission, _parsed_altitudes(altitude or []))
    outputs.check([Path(split_source(scenario)[0]), *map(Path, names)], *plans)

    recordings = outputs.start_recordings(mission, names, seed)
    observers = [recording.add for recording in recordings]
    with redirect_stdout(sys.stderr):  # What an allocator prints must not spoil the result.
        allocators = [load_allocator(name) for name in names]
        fly = partial(run, mission, seed=seed, engine=engine, max_rounds=max_rounds)
        results = []
        for name, each, observer in zip_longest(names, allocators, observers):
            with showing_progress(name):
                results.append(fly(each, observer=observer))
    for path in plans:
        written = save_plan(mission, results[0], path, altitude=heights)
        if path.suffix.lower() == ".plan":
            print(f"Wrote {', '.join(map(str, written)) or 'no .plan'}", file=sys.stderr)
    flown = list(zip(names, results, strict=True))
    if as_json:
        first, *rivals = (
            {"scenario": scenario, "allocator": name, "seed": seed, **asdict(result)}
            for name, result in flown
        )
        report = json.dumps(
            {"format": RESULT_FORMAT, **first, **({"versus": rivals[0]} if rivals else {})}
        )
    else:
        report = "\n\n".join(
            f"{name} on {scenario}, seed {seed}\n\n{_describe(result, len(mission.tasks))}"
            for name, result in flown
        )
    print(report, flush=True)
    outputs.make(recordings)


def _parsed_altitudes(entries: list[str]) -> dict[str, float]:
    pairs = [part.rpartition("=") for entry in entries for part in entry.split(",")]
    try:
        return {name.strip(): float(metres) for name, _, metres in pairs}
    except ValueError:
        raise InputError(f"--altitude: write 40 or air=40,uav2=45; got {brief(entries)}") from None


def _describe(result: "Result", tasks: int) -> str:
    width = max(map(len, result.routes))
    lines = [
        f"{agent:<{width}}  {' '.join(route) or '-'}" for agent, route in result.routes.items()
    ]
    facts = {
        "score": f"{result.score:.2f}",
        "served": f"{result.served} of {tasks} tasks",
        "distance": f"{result.distance:,.0f}",
        "finish": f"{result.finish:,.2f} s",
        "mistakes": f"{result.duplicates} duplicate trips, {result.illegal} illegal choices",
        "stranded": result.stranded and f"{result.stranded:,} of the waits ended without a service",
        "deadlock": result.deadlock and f"agents waited in a circle at {' '.join(result.deadlock)}",
        "rounds": str(result.rounds),
        "converged": str(result.converged).lower(),
        "messages": f"{result.messages:,} ({result.bytes:,} bytes; hears: {result.hears})",
        "sent": f"{result.sent_bytes:,} bytes, with each broadcast counted once",
        "seconds": f"{result.seconds:.4f}",
    }
    told = [f"{name:<10} {fact}" for name, fact in facts.items() if fact]
    return "\n".join([*lines, "", *told])
