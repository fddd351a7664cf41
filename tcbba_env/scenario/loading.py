"""Finds the scenario that a name or a path stands for."""

import os
import re
from pathlib import Path
from typing import TypeAlias, TypeVar, cast

from tcbba_env.scenario import limits
from tcbba_env.scenario.families import FAMILIES
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.options import Generator, with_options
from tcbba_env.scenario.readers.formats import read_scenario
from tcbba_env.scenario.seeds import checked_seed
from tcbba_env.support.errors import InputError, brief, check_count, suggestion
from tcbba_env.support.naming import import_object, split_name

ScenarioLike: TypeAlias = str | os.PathLike[str] | Scenario | Generator
Source = TypeVar("Source", bound=ScenarioLike)
_OBJECT = re.compile(r".+:[^\W\d]\w*")


def load_scenario(source: ScenarioLike, seed: int = 0, *, agents: int | None = None) -> Scenario:
    """A built-in family's or a generator's world for `seed`, or the scenario in a file.

    A name or a path may end in `:option=value,...`, and `file.py:object` names a generator.
    `agents` is the size of the fleet, for a file that does not list its agents.
    """
    found = resolve(source, agents)
    scenario = found if isinstance(found, Scenario) else found(checked_seed(seed))
    if not isinstance(scenario, Scenario):
        raise InputError(f"a generator must return a Scenario, got {brief(scenario)}")
    return scenario


def resolve(source: ScenarioLike, agents: int | None = None) -> Scenario | Generator:
    """Read a file once and apply the options, so that what is left depends only on the seed."""
    target, options = split_source(source)
    return with_options(find(target, agents, options.get("agents", "")), options, target)


def split_source(source: Source) -> tuple[Source | str, dict[str, str]]:
    """A scenario apart from its options. The name of a file that exists is never split."""
    if not isinstance(source, str) or ":" not in source or os.path.exists(source):
        return source, {}
    return split_name(source, "scenario")


def find(source: ScenarioLike, agents: int | None = None, size: str = "") -> Scenario | Generator:
    """What a source without options stands for. `size` is its option `agents`, if it has that."""
    if isinstance(source, str) and source in FAMILIES:
        source = FAMILIES[source]
    elif isinstance(source, str) and _OBJECT.fullmatch(source) and not os.path.exists(source):
        source = _imported(source)
    if isinstance(source, Scenario) or callable(source):
        if agents is not None:
            raise InputError("agents: this scenario has its own fleet")
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"scenario: must be a name, a path or a Scenario, got {brief(source)}")
    path = Path(source)
    if source == "" or not os.path.exists(path):
        if path.suffix or len(path.parts) > 1:
            raise InputError(f"{path}: no such file")
        raise InputError(
            f"unknown scenario {brief(str(source))}, and no such file; "
            + suggestion(str(source), FAMILIES)
        )
    if path.suffix == ".py":
        raise InputError(f"{path}: name the generator in it, as in {path}:my_worlds")
    fleet_size = None if agents is None else check_count("agents", agents, 1, limits.AGENTS)
    if size:  # For a file without a fleet. One that has a fleet is resized later.
        is_sound = size.isdecimal() and len(size) < 9 and 1 <= int(size) <= limits.AGENTS
        fleet_size = int(size) if is_sound else limits.AGENTS
    scenario = read_scenario(path, fleet_size)
    if not size and agents not in (None, len(scenario.agents)):
        raise InputError(
            f"{path}: the file lists its own fleet of {len(scenario.agents)}; leave out --agents, "
            f"or resize it with {path}:agents={agents}"
        )
    return scenario


def _imported(target: str) -> Scenario | Generator:
    module = target.rpartition(":")[0]
    if module in FAMILIES or (os.path.isfile(module) and not module.endswith(".py")):
        raise InputError(f"scenario {target!r}: options are written name:option=value")
    found = import_object(target, "scenario")
    if not (isinstance(found, Scenario) or callable(found)):
        raise InputError(
            f"scenario {target!r} is a {type(found).__name__}; "
            "it must be a Scenario, or a function from a seed to one"
        )
    return cast(Scenario | Generator, found)
