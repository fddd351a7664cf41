"""What an agent is told before the mission: the rules, and nothing that will happen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tcbba_env.jit import Array, repeat
from tcbba_env.scenario.fields import Channels, Objective
from tcbba_env.scenario.grounding import Grounding, grounded_agents, grounded_rules
from tcbba_env.scenario.world import SENSORS, AgentRow, Rules, World
from tcbba_env.simulator.columns import AGENT_COLUMNS, to_rows, to_table
from tcbba_env.simulator.state import TASK_BYTES, Radio, Simulation
from tcbba_env.simulator.wiring import Wiring

_SETTINGS = (  # The briefing repeats these from the radio.
    *("team_channel", "loss", "delay", "round_seconds", "burst", "fading", "jitter"),
    *("bitrate", "team_bitrate", "header_bytes", "free_planning", "news"),
)


@dataclass(frozen=True)
class Briefing:
    """The constants of a mission, for one agent."""

    agent: int  # Its own index.
    teams: tuple[int, ...]  # Every agent's team.
    neighbours: tuple[int, ...]  # The teams that are linked with its own at the start.
    team_channel: bool  # Team messages are carried.
    task_slots: int  # Rows in the table of tasks.
    message_room: int  # Bytes in a message.
    horizon: float
    step_seconds: float
    distance_scale: float
    loss: float
    delay: int
    round_seconds: float
    dynamic: bool  # A plan may go stale in flight, or there is no time to make one first.
    failures: bool  # Agents may fail. It does not say who or when.
    seed: int  # For the policy's own random numbers. It is not the world's seed.
    distance_offset: float = 0.0

    channels: Channels | None = None  # Who shares a radio channel, on a physical network.
    bitrate: float = math.inf
    team_bitrate: float = math.inf
    header_bytes: int = 0  # What a transmission costs, beside its content.
    task_bytes: int = TASK_BYTES  # What it costs to tell a task.
    free_planning: bool = True
    burst: float = 0.0
    fading: float = 0.0
    jitter: int = 0
    news: bool = False  # Some tasks are not known to everybody.
    sensors: bool = False  # Some tasks are found by sensors.
    radio_range: float = math.inf
    trunk_range: float = math.inf
    all_hear: bool = False  # Every radio is always linked with every other on its channel.
    trunks: tuple[tuple[int, ...], ...] = ()  # Every team's `neighbours`.

    # What a fleet may agree on beforehand.
    world: tuple[float, float] | None = None  # Width and height.
    fleet: tuple[tuple[float, ...], ...] = ()  # Every agent's `AGENT_COLUMNS` at the start.
    serves: tuple[tuple[int, ...], ...] = ()  # Every agent's task types, or none for all.
    sensor_ranges: tuple[float, ...] = ()

    objective: Objective = "reward"
    uncertainty: float = 0.0
    coupling_columns: tuple[int, int] | None = None  # Of `needs` and `after`, if tasks have any.
    grounding: Grounding | None = None  # With zones, tables, endurance or free flight.

    @property
    def seeks_makespan(self) -> bool:
        return self.objective == "makespan"


def new_rules(briefing: Briefing, count: int | None = None) -> Rules:
    """The rules for a kernel, with the ground if there is one. With `count`, for a stack."""
    rules = Rules.new(**{name: getattr(briefing, name) for name in Rules.columns})
    if count is None or briefing.grounding is not None:
        return grounded_rules(rules, briefing.grounding)
    return repeat(rules, count)


def fleet_rows(briefing: Briefing) -> Array:
    """Every agent at its start, in rows that suit `new_rules`. Make others of the same dtype."""
    return grounded_agents(to_rows(np.array(briefing.fleet, float), AgentRow), briefing.grounding)


def brief_agents(simulation: Simulation, wiring: Wiring) -> list[Briefing]:
    """A briefing for each agent. It is the same at every moment of the mission."""
    seed = int(simulation.radio["seed"])
    room = simulation.mail.content.shape[2]
    return write_briefings(simulation.world, wiring, seed, room)


def write_briefings(world: World, wiring: Wiring, seed: int, room: int) -> list[Briefing]:
    """The same before there is a simulation, for messages of `room` bytes."""
    common = common_briefing(world, wiring, room)
    return briefings_like(common, _seeds(seed, len(common.teams)))


def briefings_like(common: Briefing, seeds: Sequence[int]) -> list[Briefing]:
    return [
        _like(common, agent=index, neighbours=common.trunks[team], seed=seeds[index])
        for index, team in enumerate(common.teams)
    ]


def common_briefing(world: World, wiring: Wiring, room: int) -> Briefing:
    """What all agents are told. `agent`, `neighbours` and `seed` are left blank."""
    radio = wiring.radio
    teams = tuple(world.agents["team"].astype(int).tolist())
    failures = bool(np.isfinite(world.fails_at).any())
    pop_ups = bool((world.tasks["release"] > 0).any())
    is_calm = radio.free_planning and not (radio.moving or radio.round_seconds > 0 or radio.news)
    trunks = tuple(tuple(np.flatnonzero(row).tolist()) for row in _first_team_links(world, wiring))
    common: dict[str, Any] = {name: float(getattr(world.rules, name)) for name in Rules.columns}
    common |= {
        "teams": teams,
        "task_slots": len(world.tasks),
        "message_room": room,
        "dynamic": failures or pop_ups or not is_calm or common["uncertainty"] > 0,
        "failures": failures,
        "channels": wiring.channels,
        "sensors": bool(radio.news and SENSORS in world.known_to),
        "all_hear": wiring.all_hear,
        "trunks": trunks,
        "world": wiring.area,
        "fleet": tuple(map(tuple, to_table(world.agents, AGENT_COLUMNS).tolist())),
        "serves": wiring.serves,
        "grounding": wiring.grounding,
        "sensor_ranges": tuple(world.sensor_ranges.tolist()),
    }
    common["objective"] = "makespan" if common.pop("seeks_makespan") else "reward"
    if world.coupling is not None:
        common["coupling_columns"] = world.coupling.needs.shape[1], world.coupling.after.shape[1]
    settings = dict(zip(Radio.columns, radio.item(), strict=True))
    common |= {name: settings[name] for name in _SETTINGS}
    common["radio_range"] = settings["nominal_range"]
    common["trunk_range"] = settings["team_range"]
    return Briefing(agent=0, neighbours=(), seed=0, **common)


def _like(briefing: Briefing, **changes: Any) -> Briefing:
    """As `dataclasses.replace`, but without setting each frozen field by itself, which is slow."""
    changed = object.__new__(Briefing)
    vars(changed).update(vars(briefing), **changes)
    return changed


def _first_team_links(world: World, wiring: Wiring) -> Array:
    """As they are before anybody moves or fails."""
    agents = world.agents
    radio, wired = wiring.radio, wiring.teams
    if radio.team_range == math.inf:
        return wired if radio.team_channel else np.zeros_like(wired)
    speakers = agents[np.searchsorted(agents["team"], np.arange(len(wired)))]
    across, down = (np.subtract.outer(speakers[axis], speakers[axis]) for axis in "xy")
    links: Array = wired & radio.team_channel & (across**2 + down**2 <= radio.team_range**2)
    return links


def policy_seeds(simulation: Simulation) -> list[int]:
    """One seed for each agent, from a stream that is apart from the world's."""
    return _seeds(int(simulation.radio.seed), len(simulation.agreed))


def _seeds(seed: int, agents: int) -> list[int]:
    seeds: list[int] = np.random.SeedSequence(seed, spawn_key=(1,)).generate_state(agents).tolist()
    return seeds
