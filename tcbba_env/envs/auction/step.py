"""The compiled step of `auction_v0`, and the arrays that it reads and writes."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from tcbba_env.envs.auction.controls import Controls, Steerable
from tcbba_env.envs.auction.critic import describe_state, state_size
from tcbba_env.envs.auction.entities import blank_entities
from tcbba_env.envs.auction.features import Features
from tcbba_env.envs.auction.game import Game, Options, new_game
from tcbba_env.envs.auction.promises import work_out_promises
from tcbba_env.envs.auction.steering import Routines, routines
from tcbba_env.envs.episodes import Episode
from tcbba_env.envs.lanes import Call, PinnedSlot
from tcbba_env.envs.outcomes import pay, write_counts
from tcbba_env.jit import (
    Array,
    Record,
    address_of,
    by_reference,
    copy,
    fill,
    inline,
    kernel,
    member,
    other_member,
    pin,
    view_as,
)
from tcbba_env.simulator.rounds import carry_out, clear_header
from tcbba_env.simulator.state import Tally
from tcbba_env.simulator.view import named_after, with_view


class Ending(Record):
    terminated: bool
    truncated: bool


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
    ending: Ending  # [W]
    counts: Array  # float64[W, 8], as `Tally`


def new_exchange(worlds: int, agents: int, entities: bool) -> Exchange:
    return Exchange(
        np.zeros((worlds, agents, len(Controls.columns)), np.float32),
        np.zeros((worlds, agents, len(Features.columns)), np.float32),
        *blank_entities(entities, worlds, agents),
        np.zeros((worlds, agents), np.float32),
        np.zeros((worlds, state_size(agents)), np.float32),
        Ending.stack(worlds),
        np.zeros((worlds, len(Tally.columns))),
    )


_ANY_EXCHANGE = member(new_exchange(1, 1, True), 0)


class AuctionSlot(PinnedSlot):
    def __init__(self, auction: Steerable, options: Options) -> None:
        self._auction = auction
        self._options = options

    def load(self, episode: Episode) -> None:
        self._game, self._agents = new_game(episode, self._auction, self._options)
        self.simulation = self._game.simulation
        self.connect()

    def connect(self) -> None:
        game = self._game
        self.call = Call(
            address_of(_stepper(routines(self._agents)), game, _ANY_EXCHANGE),
            pin(game),
            self._agents.connect(game.steering.auction),
        )


@cache
def _stepper(agent: Routines) -> Callable[[Game, Exchange], None]:
    """The kernel that steps a game of such agents. Its first call only observes."""
    act = with_view(agent.act)
    observe = with_view(agent.observe)
    observe_entities = with_view(agent.observe_entities)

    def advance(game: Game, exchange: Exchange) -> None:
        simulation = game.simulation
        agents = len(game.promises)
        steering = member(game.steering, 0)
        for index in range(agents):
            copy(game.steering.action[index], exchange.actions[index])
        for _ in range(_count_step(game)):
            if simulation.clock.over:
                break
            for index in range(agents):
                steering = other_member(steering, game.steering, index)
                action = member(game.actions, index)
                clear_header(action.header)
                act(simulation, index, steering, action)
            carry_out(simulation, game.actions, True)

        for index in range(agents):
            action = member(game.actions, index)
            # `observe` is inlined, so little of `member` is left.
            is_alive = observe(simulation, index, member(game.steering, index), action)
            _hand_out(exchange.observations[index], game.steering.observation[index], is_alive)
            if game.steering.entities.tasks.size:
                steering = other_member(steering, game.steering, index)
                observe_entities(simulation, index, steering, action)
                _hand_out(exchange.tasks[index], steering.entities.tasks, is_alive)
                _hand_out(exchange.rivals[index], steering.entities.rivals, is_alive)
                _hand_out(exchange.bids[index], steering.entities.bids, is_alive)
        _sum_up(game, exchange)

    return kernel(named_after(advance, agent.act))


@inline
def _count_step(game: Game) -> int:
    """Returns how many rounds this step lasts."""
    play = game.play
    play.calls += 1
    if play.calls == 1 or play.steps_left == 0 or game.simulation.clock.over:
        return 0
    play.steps_left -= 1
    return play.hold


@inline
def _hand_out(target: Array, source: Array, is_alive: bool) -> None:
    if is_alive:
        copy(view_as(target, np.float32), view_as(source, np.float32))
    else:
        fill(target, 0)


@inline
def _sum_up(game: Game, exchange: Exchange) -> None:
    simulation = game.simulation
    work_out_promises(simulation, game.play.calls, game.arrivals, game.promises)
    _pay_agents(game, exchange.rewards[: len(game.promises)])
    describe_state(game, exchange.states)
    write_counts(simulation.tally, exchange.counts)
    exchange.ending.terminated = simulation.clock.over
    exchange.ending.truncated = game.play.steps_left == 0 and not simulation.clock.over


@inline
def _pay_agents(game: Game, rewards: Array) -> None:
    """What was earned, and the change in the promise."""
    total = 0.0
    for index, leg in enumerate(game.simulation.fleet.legs):
        promise = game.promises[index] if game.play.early else 0.0
        gain = (pay(leg, 0.0) + promise - game.paid[index]) / game.play.unit
        game.paid[index] = promise
        rewards[index] = gain
        total += gain
    if game.play.shared:
        fill(rewards, total / len(rewards))
