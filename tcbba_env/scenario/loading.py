"""Finds the scenario that a name or a path stands for."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from tcbba_env.errors import InputError, brief, suggestion
from tcbba_env.files import read_bytes
from tcbba_env.scenario import limits
from tcbba_env.scenario.families import FAMILIES
from tcbba_env.scenario.json_file import parse_json
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.seeds import checked_seed

Generator: TypeAlias = Callable[[int], Scenario]
ScenarioLike: TypeAlias = str | os.PathLike[str] | Scenario | Generator


def load_scenario(source: ScenarioLike, seed: int = 0, *, agents: int | None = None) -> Scenario:
    """A built-in family's or a generator's world for `seed`, or the scenario in a file.

    `agents` is the size of the fleet, for a file that has none.
    """
    found = resolve(source, agents)
    return found if isinstance(found, Scenario) else found(checked_seed(seed))


def resolve(source: ScenarioLike, agents: int | None = None) -> Scenario | Generator:
    """Read a file once, so that what is left depends only on the seed."""
    if isinstance(source, str) and source in FAMILIES:
        source = FAMILIES[source]
    if isinstance(source, Scenario) or callable(source):
        if agents is not None:
            raise InputError("agents: this scenario has its own fleet")
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"scenario: must be a name, a path or a Scenario, got {brief(source)}")
    path = Path(source)
    if not os.path.exists(path):
        if path.suffix or len(path.parts) > 1:
            raise InputError(f"{path}: no such file")
        raise InputError(
            f"unknown scenario {brief(str(source))}, and no such file; "
            + suggestion(str(source), FAMILIES)
        )
    return parse_json(read_bytes(path, limits.FILE_BYTES).decode("utf-8-sig"), str(path))
