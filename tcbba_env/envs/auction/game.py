"""What one episode of `auction_v0` holds."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tcbba_env.envs.auction.controls import Steerable, SteeredAgents
from tcbba_env.envs.auction.promises import Arrival
from tcbba_env.envs.auction.steering import Steering, new_steering
from tcbba_env.envs.episodes import Episode
from tcbba_env.jit import Array, Record, by_reference
from tcbba_env.scenario.world import World
from tcbba_env.simulator.briefing import brief_agents
from tcbba_env.simulator.setup import message_room, new_actions, new_simulation
from tcbba_env.simulator.state import Actions, Simulation
from tcbba_env.support.errors import InputError, brief, check_count

NO_LIMIT = 2**62


@dataclass(frozen=True)
class Options:
    """Those that all forms of `auction_v0` share."""

    reward: Literal["shared", "individual"] = "shared"
    early: bool = True
    hold: int = 1
    entities: bool = False
    max_cycles: int | None = None

    def __post_init__(self) -> None:
        if self.reward not in ("shared", "individual"):
            raise InputError(f"reward: must be 'shared' or 'individual', got {brief(self.reward)}")
        check_count("hold", self.hold, 1, 10_000)
        for name in ("early", "entities"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name}: must be True or False, got {brief(value)}")


class Play(Record):
    """The options as the kernel needs them, and how far the episode has come."""

    hold: int
    shared: bool
    early: bool
    unit: float  # The points that make a reward of 1.
    width: float  # Of the area that agents and tasks start in.
    height: float
    calls: int  # Of the kernel. The first only observes.
    steps_left: int  # Until it is truncated.


@by_reference
class Game(NamedTuple):
    play: Play
    simulation: Simulation
    actions: Actions
    steering: Steering
    arrivals: Array  # Arrival[m]
    promises: Array  # float64[n]
    paid: Array  # float64[n]: the promises that have been paid for


def new_game(episode: Episode, auction: Steerable, options: Options) -> tuple[Game, SteeredAgents]:
    world = episode.world
    simulation = new_simulation(*episode, message_room(world))
    briefings = brief_agents(simulation, episode.wiring)
    agents = auction.steered(briefings)
    values = world.tasks["value"]
    play = Play.new(
        hold=options.hold,
        shared=options.reward == "shared",
        early=options.early,
        unit=values.mean() if values.any() else 1,
        width=_extent(world, "x"),
        height=_extent(world, "y"),
        steps_left=min(options.max_cycles or NO_LIMIT, NO_LIMIT),
    )
    game = Game(
        play,
        simulation,
        new_actions(simulation),
        new_steering(briefings, agents.state, options.entities),
        Arrival.zeros(len(values)),
        promises=np.zeros(len(briefings)),
        paid=np.zeros(len(briefings)),
    )
    return game, agents


def _extent(world: World, axis: str) -> float:
    return float(np.abs(np.append(world.agents[axis], world.tasks[axis])).max()) or 1
