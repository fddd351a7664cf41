"""`tcbba convert`"""

from pathlib import Path
from typing import Annotated

import typer

from tcbba_env.support.errors import InputError


def command(
    scenario: Annotated[
        str,
        typer.Argument(
            help="A name, a file, a folder or file.py:generator; then :option=value,..."
        ),
    ],
    out: Annotated[Path, typer.Argument(help="The .json file to write.")],
    seed: Annotated[int, typer.Option(help="Picks the world of a family.")] = 0,
    agents: Annotated[int | None, typer.Option(help="Fleet size, if the file has none.")] = None,
) -> None:
    """Write any scenario as JSON."""
    from tcbba_env.scenario.loading import load_scenario
    from tcbba_env.scenario.readers.json_file import save_scenario

    # Otherwise `tcbba convert agents.csv tasks.csv` would destroy a table.
    if out.suffix.lower() != ".json":
        raise InputError(f"{out}: the name of the output must end in .json")
    mission = load_scenario(scenario, seed, agents=agents)
    save_scenario(mission, out)
    print(f"Wrote {out} (agents: {len(mission.agents)}, tasks: {len(mission.tasks)})")
