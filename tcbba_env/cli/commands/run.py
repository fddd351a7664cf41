"""`tcbba run`"""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from tcbba_env.allocators.running import Engine, Result, run
from tcbba_env.scenario.loading import load_scenario
from tcbba_env.simulator.setup import DEFAULT_MAX_ROUNDS

RESULT_FORMAT = 1


def command(
    scenario: Annotated[str, typer.Argument(help="A built-in name (see `tcbba list`) or a file.")],
    allocator: Annotated[
        str, typer.Option(help="name, name:option=value,... or module:object.")
    ] = "tcbba-v2",
    seed: Annotated[int, typer.Option(help="Picks the world and the random events.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    engine: Annotated[Engine | None, typer.Option(help="Results are the same on both.")] = None,
    agents: Annotated[int | None, typer.Option(help="Fleet size, if the file has none.")] = None,
    max_rounds: Annotated[int, typer.Option(help="Cap on planning rounds.")] = DEFAULT_MAX_ROUNDS,
) -> None:
    """Fly one mission, and print its score, routes and rounds."""
    mission = load_scenario(scenario, seed, agents=agents)
    result = run(mission, allocator, seed=seed, engine=engine, max_rounds=max_rounds)
    if as_json:
        heading = {"format": RESULT_FORMAT, "scenario": scenario, "allocator": allocator}
        print(json.dumps({**heading, "seed": seed, **asdict(result)}))
    else:
        print(f"{allocator} on {scenario}, seed {seed}\n")
        print(_describe(result, len(mission.tasks)))


def _describe(result: Result, tasks: int) -> str:
    width = max(map(len, result.routes))
    lines = [
        f"{agent:<{width}}  {' '.join(route) or '-'}" for agent, route in result.routes.items()
    ]
    facts = {
        "score": f"{result.score:.2f}",
        "served": f"{result.served} of {tasks} tasks",
        "distance": f"{result.distance:,.0f}",
        "mistakes": f"{result.duplicates} duplicate trips, {result.illegal} illegal choices",
        "rounds": str(result.rounds),
        "converged": str(result.converged).lower(),
        "messages": f"{result.messages:,} ({result.bytes:,} bytes; hears: {result.hears})",
        "seconds": f"{result.seconds:.4f}",
    }
    return "\n".join([*lines, "", *(f"{name:<10} {fact}" for name, fact in facts.items())])
