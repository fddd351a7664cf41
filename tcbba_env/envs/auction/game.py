"""One episode of `auction_v0`, and its compiled step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from tcbba_env.envs.auction.controls import Steerable, SteeredAgents
from tcbba_env.envs.auction.entities import Entities
from tcbba_env.envs.auction.features import size
from tcbba_env.envs.auction.pilots import Pilot, new_pilots, routines
from tcbba_env.envs.auction.rewards import Arrival, work_out_promises
from tcbba_env.envs.episodes import Episode
from tcbba_env.jit import (
    Array,
    Record,
    by_reference,
    copy,
    fill,
    inline,
    kernel,
    member,
    other_member,
    view_as,
)
from tcbba_env.scenario.world import FAILED
from tcbba_env.simulator.briefing import brief_agents
from tcbba_env.simulator.rounds import clear_header, step
from tcbba_env.simulator.setup import message_room, new_actions, new_simulation
from tcbba_env.simulator.state import Actions, Simulation
from tcbba_env.simulator.view import Act, named_after, with_view
from tcbba_env.support.errors import InputError, brief, check_count

STATE_FEATURES = ("time", "flying", "score", "promise", "served", "duplicates")
STATE_AGENT_FEATURES = ("alive", "x", "y", "room", "promise")


@dataclass(frozen=True)
class Terms:
    """The options that all forms of `auction_v0` share."""

    reward: Literal["shared", "individual"] = "shared"
    early: bool = True
    hold: int = 1
    entities: bool = False

    def __post_init__(self) -> None:
        if self.reward not in ("shared", "individual"):
            raise InputError(f"reward: must be 'shared' or 'individual', got {brief(self.reward)}")
        check_count("hold", self.hold, 1, 10_000)
        for name in ("early", "entities"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name}: must be True or False, got {brief(value)}")


class Play(Record):
    hold: int
    shared: bool
    early: bool
    unit: float  # The points that make a reward of 1.
    width: float  # Of the area that agents and tasks start in.
    height: float
    has_begun: bool


@by_reference
class Game(NamedTuple):
    play: Play
    simulation: Simulation
    actions: Actions
    pilots: Pilot
    arrivals: Array  # Arrival[m]
    promises: Array  # float64[n]
    paid: Array  # float64[n]: the promises that have been paid for


@by_reference
class Exchange(NamedTuple):
    """What goes in and out in one step: a stack of W worlds, with room for N agents in each."""

    actions: Array  # float32[W, N, A]
    observations: Array  # float32[W, N, F]
    tasks: Array  # float32[W, N, ...], as `entities.SHAPES`
    rivals: Array
    bids: Array
    rewards: Array  # float32[W, N]
    states: Array  # float32[W, S]
    ended: Array  # bool[W, 1]
    tallies: Array  # float64[W, 8], as `Tally`


def new_game(episode: Episode, auction: Steerable, terms: Terms) -> tuple[Game, SteeredAgents]:
    world = episode.world
    simulation = new_simulation(*episode, message_room(world))
    briefings = brief_agents(simulation, episode.wiring)
    agents, values = auction.steered(briefings), world.tasks["value"]
    width, height = (np.abs(np.append(world.agents[it], world.tasks[it])).max() for it in "xy")
    play = Play.new(
        hold=terms.hold,
        shared=terms.reward == "shared",
        early=terms.early,
        unit=values.mean() if values.any() else 1,
        width=width or 1,
        height=height or 1,
    )
    pilots = new_pilots(briefings, agents.state, terms.entities)
    promises, paid = np.zeros((2, len(briefings)))
    actions, arrivals = new_actions(simulation), Arrival.zeros(len(values))
    return Game(play, simulation, actions, pilots, arrivals, promises, paid), agents


def stepper(agents: SteeredAgents) -> Callable[[Game, Exchange], None]:
    """The kernel that steps a game of these agents. Its first call only observes."""
    return _stepper(*routines(agents))


@cache
def _stepper(play: Act, observe: Act, observe_entities: Act) -> Callable[[Game, Exchange], None]:
    take_turn, look, look_closer = map(with_view, (play, observe, observe_entities))

    def advance(game: Game, exchange: Exchange) -> None:
        simulation, count, pilot = game.simulation, len(game.promises), member(game.pilots, 0)
        for index in range(count):
            copy(game.pilots.action[index], exchange.actions[index])
        for _ in range(game.play.hold if game.play.has_begun else 0):
            if simulation.clock.over:
                break
            for index in range(count):
                pilot, action = other_member(pilot, game.pilots, index), member(game.actions, index)
                clear_header(action.header)
                take_turn(simulation, index, pilot, action)
            step(simulation, game.actions)
        for index in range(count):  # `look` is inlined, so little of `member` is left.
            if look(simulation, index, member(game.pilots, index), member(game.actions, index)):
                copy(exchange.observations[index], game.pilots.observation[index])
        for index in range(count if game.pilots.entities.tasks.size else 0):
            pilot = other_member(pilot, game.pilots, index)
            if look_closer(simulation, index, pilot, member(game.actions, index)):
                _hand_out(pilot.entities, exchange, index)
        work_out_promises(simulation, game.arrivals, game.promises)
        _pay(game, exchange.rewards)
        _describe_state(game, exchange.states)
        _sum_up(simulation, exchange.tallies)
        exchange.ended[0], game.play.has_begun = simulation.clock.over, True

    return kernel(named_after(advance, play))


@inline
def _hand_out(entities: Entities, exchange: Exchange, index: int) -> None:
    _copy_table(exchange.tasks[index], entities.tasks)
    _copy_table(exchange.rivals[index], entities.rivals)
    _copy_table(exchange.bids[index], entities.bids)


@inline
def _copy_table(target: Array, source: Array) -> None:
    copy(view_as(target, np.float32), view_as(source, np.float32))


@inline
def _pay(game: Game, rewards: Array) -> None:
    total, count = 0.0, len(game.promises)
    for index, leg in enumerate(game.simulation.fleet.legs):
        promise = game.promises[index] if game.play.early else 0.0
        gain = (leg.earned + promise - game.paid[index]) / game.play.unit
        rewards[index], total = gain, total + gain
        leg.earned, game.paid[index] = 0.0, promise
    if game.play.shared:
        fill(rewards[:count], total / count)


@inline
def _describe_state(game: Game, state: Array) -> None:
    simulation, play = game.simulation, game.play
    tally, tasks, promised = simulation.tally, max(len(game.arrivals), 1), 0.0
    for index, agent in enumerate(simulation.fleet.present):
        promise, own = game.promises[index], state[_HEAD + _EACH * index :]
        own[0], own[3] = agent.activity != FAILED, min(agent.room / 20, 1.0)
        own[1] = min(max(agent.x / play.width, -1.0), 1.0)
        own[2] = min(max(agent.y / play.height, -1.0), 1.0)
        own[4], promised = size(max(promise, 0.0) / play.unit), promised + promise
    state[0], state[1] = (
        simulation.clock.now / simulation.world.rules.horizon,
        simulation.clock.flying,
    )
    state[2] = min(tally.score / (tasks * play.unit), 1.0)
    state[3] = min(promised / (tasks * play.unit), 1.0)
    state[4], state[5] = tally.served / tasks, min(tally.duplicates / tasks, 1.0)


@inline
def _sum_up(simulation: Simulation, out: Array) -> None:
    tally = simulation.tally
    out[0], out[1], out[2], out[3] = tally.score, tally.served, tally.duplicates, tally.illegal
    out[4], out[5], out[6], out[7] = tally.rounds, tally.messages, tally.bytes, tally.converged


_HEAD, _EACH = len(STATE_FEATURES), len(STATE_AGENT_FEATURES)
