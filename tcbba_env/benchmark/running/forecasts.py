"""Tells from the scenarios alone where a varied option cannot affect the score."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from tcbba_env.benchmark.grid import Forecast, Line, lines
from tcbba_env.benchmark.running.inputs import Input
from tcbba_env.benchmark.running.jobs import draw_world
from tcbba_env.scenario.loading import load_scenario
from tcbba_env.scenario.model import Network, Scenario
from tcbba_env.scenario.options import NETWORK_OPTIONS

SEEDS_LOOKED_AT = 10  # A generator may give each world another network.
_COST_ONLY_ROUNDS = ("loss", "burst", "delay", "jitter", "bitrate", "team_bitrate")
_FREE_PLANNING = (
    "planning is free and nothing changes in flight, so agents that agree on a whole plan before "
    "take-off mostly pay only in rounds. To make talk cost time, add the option free_planning=false"
)


class _Traits(NamedTuple):
    network: Network
    has_trunks: bool
    is_static: bool  # Planning is free, and nothing happens in flight that a plan cannot foresee.


def forecasts(
    scenarios: Mapping[str, Input], allocators: Mapping[str, Input], seeds: Sequence[int]
) -> Iterator[Forecast]:
    @cache
    def traits(label: str, seed: int) -> _Traits:
        return _traits(load_scenario(draw_world(label, scenarios[label].packed, seed), seed))

    def always(labels: list[str], holds: Callable[[_Traits], bool]) -> bool:
        return all(holds(traits(it, seed)) for seed in seeds[:SEEDS_LOOKED_AT] for it in labels)

    all_knowing = tuple(label for label, it in allocators.items() if it.hears == "everything")
    talking = tuple(label for label in allocators if label not in all_knowing)
    agreeing = tuple(label for label in talking if allocators[label].plans_by_message)
    points = {label: it.point for label, it in scenarios.items() if it.point}
    for line, labels in lines(points).items():
        is_of_network = line.key in NETWORK_OPTIONS.keys() - scenarios[labels[0]].own_options
        if len(labels) < 2 or not is_of_network:
            continue
        if all_knowing:
            yield Forecast(line, all_knowing, "whoever hears everything needs no network")
        if not talking:
            continue
        if line.key == "burst" and always(labels, _has_no_chance_of_loss):
            yield Forecast(line, talking, "it only clusters chance losses, and there are none")
        elif line.key == "team_bitrate" and always(labels, lambda it: not it.has_trunks):
            yield Forecast(line, talking, "no two teams are linked, so there are no trunks")
        elif (
            agreeing
            and _costs_only_rounds(line, [points[it].values[line.key] for it in labels])
            and always(labels, lambda it: it.is_static)
        ):
            yield Forecast(line, agreeing, _FREE_PLANNING, is_certain=False)


def _costs_only_rounds(line: Line, values: list[str]) -> bool:
    if line.key == "loss":
        return len(set(values) - {"1"}) > 1
    return line.key in _COST_ONLY_ROUNDS


def _has_no_chance_of_loss(traits: _Traits) -> bool:
    return traits.network.loss in (0, 1)


def _traits(scenario: Scenario) -> _Traits:
    network = scenario.network
    has_range = any(not isinstance(it, str | tuple) for it in (network.agents, network.teams))
    has_events = (
        scenario.uncertainty > 0
        or any(agent.fails_at is not None for agent in scenario.agents)
        or any(task.release or task.known_to != "everybody" for task in scenario.tasks)
    )
    return _Traits(
        network,
        has_trunks=len({agent.team for agent in scenario.agents}) > 1 and network.teams != (),
        is_static=network.free_planning and not (network.round_seconds or has_range or has_events),
    )
