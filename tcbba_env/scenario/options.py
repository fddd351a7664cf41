"""What `:option=value` does to a scenario, a family or a user's generator."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any, TypeAlias

from pydantic import Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from tcbba_env.scenario.changes import MISSION_OPTIONS, changed_mission
from tcbba_env.scenario.family import Family
from tcbba_env.scenario.fields import Channels
from tcbba_env.scenario.model import Network, Scenario
from tcbba_env.scenario.readers.validation import cause_of
from tcbba_env.support.errors import InputError, brief
from tcbba_env.support.naming import NONE, converted, options_of

Generator: TypeAlias = Callable[[int], Scenario]

SIZE_OPTIONS: dict[str, Any] = {
    "teams": Annotated[int, Field(ge=1)],
    "agents": Annotated[int, Field(ge=1)],
    "tasks": Annotated[int, Field(ge=0)],
}
# Only how the text is read. `Network` has the limits.
NETWORK_OPTIONS: dict[str, Any] = {
    "loss": float | None,
    "burst": float | None,
    "delay": int | None,
    "jitter": int | None,
    "range": float | None,
    "fading": float | bool | None,
    "bitrate": float | None,
    "team_bitrate": float | None,
    "channels": Channels | None,
    "free_planning": bool,
}


@dataclass(frozen=True)
class Configured:
    """A user's generator with its own keywords, and with changes to the network that it makes."""

    func: Callable[..., Scenario]  # Named as in `functools.partial`.
    keywords: dict[str, Any]
    network: dict[str, Any]

    def __call__(self, seed: int) -> Scenario:
        drawn = self.func(seed, **self.keywords)
        if not (self.network and isinstance(drawn, Scenario)):
            return drawn
        return drawn.replace(network=_changed(drawn.network, self.network))


@dataclass(frozen=True)
class Changed:
    """A family or a generator, with changes to each mission that it draws."""

    func: Generator
    changes: dict[str, Any]

    def __call__(self, seed: int) -> Scenario:
        drawn = self.func(seed)
        return changed_mission(drawn, self.changes) if isinstance(drawn, Scenario) else drawn


def with_options(
    source: Scenario | Generator, options: Mapping[str, str], name: object
) -> Scenario | Generator:
    """`source` as the options change it. Those of the network leave agents and tasks alone."""
    try:
        changed = _with_options(source, options) if options else source
        if isinstance(name, str) and ":" in name and not isinstance(source, Scenario | Family):
            _check_arguments(source, dict.fromkeys(own_options(source).keys() & options.keys()))
    except ValueError as error:
        raise InputError(f"scenario {brief(name)}: {error}") from None
    return changed


def own_options(source: Scenario | Generator) -> dict[str, TypeAdapter[Any]]:
    """The options that shape the world. A generator's own may have the names of the network's."""
    if isinstance(source, Scenario):
        return _adapters({"agents": SIZE_OPTIONS["agents"]})
    if isinstance(source, Family):
        return _adapters({key: SIZE_OPTIONS[key] for key in source.size_options})
    after_seed = list(inspect.signature(source).parameters.values())[1:]
    named = {it.name for it in after_seed if it.kind in (it.POSITIONAL_OR_KEYWORD, it.KEYWORD_ONLY)}
    return {key: kind for key, kind in options_of(source).items() if key in named}


def spelling(source: Scenario | Generator, key: str, text: str) -> str:
    """One way to write each value, so that 1.2e3 is 1200 and `loss=none` is `loss=0`."""
    own = own_options(source)
    value = _values({key: text}, own)[key]
    if value is None and key not in own and key in Network.model_fields:
        value = Network.model_fields[key].default
    if isinstance(value, float):
        return repr(value + 0.0).removesuffix(".0")
    if isinstance(value, int):
        return str(value).lower()
    return NONE if value is None or text == "None" else text


def _values(options: Mapping[str, str], own: dict[str, TypeAdapter[Any]]) -> dict[str, Any]:
    for key in options:
        if key in Family.size_options and key not in own:
            raise ValueError(
                f"option {key}: only a built-in family has it, or a generator with such an argument"
            )
    if "agents" in options.keys() - own.keys():
        raise ValueError(
            "option agents: only a file has it, a family such as dcmrta, "
            "or a generator with such an argument"
        )
    return converted(options, _general_options() | own)


@cache
def _general_options() -> dict[str, TypeAdapter[Any]]:
    return _adapters(NETWORK_OPTIONS | MISSION_OPTIONS)


def _with_options(source: Scenario | Generator, options: Mapping[str, str]) -> Scenario | Generator:
    own = own_options(source)
    network = _values(options, own)
    keywords = {key: network.pop(key) for key in own if key in network}
    changes = {key: network.pop(key) for key in MISSION_OPTIONS if key in network}
    if isinstance(source, Scenario):
        source = source.replace(network=_changed(source.network, network))
        return changed_mission(source, changes | keywords) if changes or keywords else source
    if isinstance(source, Family):
        source = replace(source.resized(**keywords), network=_changed(source.network, network))
    else:
        source = Configured(source, keywords, network)
    return Changed(source, changes) if changes else source


def _check_arguments(generator: Generator, keywords: Mapping[str, Any]) -> None:
    try:
        inspect.signature(generator).bind(0, **keywords)
    except TypeError as error:
        raise ValueError(f"a generator is called with a seed and its options: {error}") from None


def _adapters(kinds: Mapping[str, Any]) -> dict[str, TypeAdapter[Any]]:
    return {key: TypeAdapter(kind) for key, kind in kinds.items()}


def _changed(network: Network, options: Mapping[str, Any]) -> Network:
    changes = {
        key: Network.model_fields[key].default if value is None else value
        for key, value in options.items()
        if key != "range"
    }
    if options.get("range") is not None:
        changes["agents"] = options["range"]
    elif "range" in options:
        has_range = not isinstance(network.agents, str | tuple)
        changes |= {"agents": "full" if has_range else network.agents, "fading": None}
    try:
        changed = network.replace(**changes)
    except ValidationError as error:
        raise InputError(_explained(error.errors()[0])) from None
    if changed.physical_channels or "channels" in options:
        return changed
    # A physical network whose rates are lifted is still one.
    return changed.replace(channels=network.physical_channels)


def _explained(finding: ErrorDetails) -> str:
    cause = cause_of(finding)
    if finding["loc"]:
        key = finding["loc"][0]
        return f"option {'range' if key == 'agents' else key}: {cause}"
    return "fading needs a range above 0, as in range=600" if cause.startswith("fading") else cause
