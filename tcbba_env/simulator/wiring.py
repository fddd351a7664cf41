"""Builds the links that a scenario's network allows, before range and failures."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.fields import Channels, Edges
from tcbba_env.scenario.grounding import Grounding, grounding_of
from tcbba_env.scenario.model import Network, Scenario
from tcbba_env.simulator.channels import fading_reach
from tcbba_env.simulator.state import HEADER_BYTES, Radio
from tcbba_env.support.errors import InputError, brief, suggestion

Hears: TypeAlias = Literal["teams", "merged", "everything"]


class Wiring(NamedTuple):
    """What a mission needs of its scenario, beside the world."""

    hears: Hears
    radio: Radio
    agents: Array  # bool[n, n]
    teams: Array  # bool[T, T]
    channels: Channels | None
    all_hear: bool  # Every radio is always linked with every other on its channel.
    area: tuple[float, float] | None
    serves: tuple[tuple[int, ...], ...]  # Each agent's task types, or none for all.
    grounding: Grounding | None = None

    @property
    def is_metered(self) -> bool:
        """Whether there is a bit rate, and so there are queues."""
        return bool(self.channels) and min(self.radio.bitrate, self.radio.team_bitrate) < math.inf

    @property
    def has_queues_and_news(self) -> bool:
        """Either brings the other along, so that a kernel is compiled in two forms and not four."""
        return bool(self.is_metered or self.radio.news)


def checked_hears(hears: Hears) -> Hears:
    if hears not in get_args(Hears):
        raise InputError(
            f"hears: unknown {brief(hears)}; {suggestion(str(hears), get_args(Hears))}"
        )
    return hears


def wire(scenario: Scenario, hears: Hears) -> Wiring:
    """The network of `scenario` for an allocator that hears `hears`."""
    network = Network() if checked_hears(hears) == "everything" else scenario.network
    channels, fleet = network.physical_channels, scenario.fleet
    index_of = {agent.id: index for index, agent in enumerate(fleet)}
    members: dict[str, list[str]] = {}
    for agent in scenario.agents:
        members.setdefault(agent.team, []).append(agent.id)

    agents = np.zeros((len(index_of), len(index_of)), bool)
    by_team = channels == "team" if channels else hears == "teams"
    groups = list(members.values()) if by_team else [[agent.id for agent in scenario.agents]]
    for group in groups:
        indices = [index_of[name] for name in group]
        agents[np.ix_(indices, indices)] = _adjacency(network.agents, group)

    nominal_range, team_range = _range(network.agents), _range(network.teams)
    agent_range = fading_reach(nominal_range, network.fading) if network.fading else nominal_range
    team_channel = hears == "teams" or channels is not None
    bridge_speakers = not team_channel and isinstance(network.agents, tuple)
    teams_matter = team_channel or bridge_speakers
    radio = Radio.new(
        loss=network.loss,
        delay=network.delay,
        round_seconds=network.round_seconds,
        jitter=network.jitter,
        burst=network.burst,
        fading=network.fading or 0,
        bitrate=network.bitrate or math.inf,
        team_bitrate=network.team_bitrate or math.inf,
        header_bytes=HEADER_BYTES if channels else 0,
        physical=channels is not None,
        free_planning=network.free_planning,
        news=bool(np.count_nonzero(to_world(scenario).known_to)),
        nominal_range=nominal_range,
        agent_range=agent_range,
        team_range=team_range,
        team_channel=team_channel,
        bridge_speakers=bridge_speakers,
        moving=math.isfinite(agent_range) or (teams_matter and math.isfinite(team_range)),
    )
    pairs = sum(len(group) * (len(group) - 1) for group in groups)
    types = {name: index for index, name in enumerate(scenario.types)}
    return Wiring(
        hears,
        radio,
        agents,
        _adjacency(network.teams, list(members)) & teams_matter,
        channels,
        all_hear=bool(np.count_nonzero(agents) == pairs) and math.isinf(agent_range),
        area=scenario.world,
        serves=tuple(tuple(types[name] for name in agent.types) for agent in fleet),
        grounding=grounding_of(scenario),
    )


def _range(graph: str | float | Edges) -> float:
    return math.inf if isinstance(graph, str | tuple) else graph


def _adjacency(graph: str | float | Edges, names: Sequence[str]) -> Array:
    """Symmetric links among `names`. Edges that lead elsewhere are left out."""
    count = len(names)
    linked = np.zeros((count, count), bool)
    if isinstance(graph, tuple):
        index_of = {name: index for index, name in enumerate(names)}
        for one, other in graph:
            if one in index_of and other in index_of:
                linked[index_of[one], index_of[other]] = True
    elif graph in ("line", "ring"):
        linked |= np.eye(count, k=1, dtype=bool)
        linked[0, -1] |= graph == "ring"
    elif graph == "star":
        linked[0] = True
    else:
        linked[:] = True
    np.fill_diagonal(linked, False)
    return linked | linked.T
