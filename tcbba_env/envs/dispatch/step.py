"""One step of dispatch, which every form of the environment takes, and the memory that it needs."""

import math
from typing import Any, NamedTuple

import numpy as np

from tcbba_env.envs.dispatch.setup import new_dispatch, reload_dispatch
from tcbba_env.envs.dispatch.spaces import describe_turn
from tcbba_env.envs.dispatch.state import Dispatch
from tcbba_env.envs.dispatch.turns import advance, pick
from tcbba_env.envs.episodes import Episode
from tcbba_env.envs.lanes import Call, PinnedSlot
from tcbba_env.envs.outcomes import pay, write_counts
from tcbba_env.jit import (
    Array,
    address_of,
    call_pinned,
    fill,
    inline,
    kernel,
    pin,
)
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.state import Tally
from tcbba_env.simulator.timing import reward
from tcbba_env.simulator.wiring import Wiring

LOOK = -2  # In the place of a choice: only observe, as after a reset.
REPORT = (*Tally.columns, "agent", "time", "elapsed", "over", "reward")
AGENT, TIME, ELAPSED, OVER, REWARD = range(len(Tally.columns), len(REPORT))


class Exchange(NamedTuple):
    """What goes into a step and comes out of it, for one world or a stack of them."""

    choice: Any  # int
    pays_at_pick: Any  # bool
    features: Array  # float32[size]
    mask: Array  # int8[choices + 1]
    rewards: Array  # float64[n]
    report: Array  # float64[REPORT]


@kernel
def take_step(dispatch: Dispatch, exchange: Exchange) -> None:
    """It is one kernel because a call costs more than the work."""
    clock = dispatch.simulation.clock
    before = clock.now
    fill(exchange.rewards, 0)
    if exchange.choice != LOOK:
        if exchange.pays_at_pick and dispatch.turn.agent != NONE:
            _pay_for_pick(dispatch, exchange)
        pick(dispatch, exchange.choice)
    if dispatch.turn.agent == NONE:
        advance(dispatch, math.inf)
    describe_turn(dispatch, exchange.features, exchange.mask)
    if clock.over or not exchange.pays_at_pick:
        _pay_all(dispatch, exchange.rewards)

    report = exchange.report
    write_counts(dispatch.simulation.tally, report)
    report[AGENT] = dispatch.turn.agent
    report[TIME] = clock.now
    report[ELAPSED] = 0.0 if exchange.choice == LOOK else clock.now - before
    report[OVER] = clock.over
    report[REWARD] = 0.0
    for due in exchange.rewards:
        report[REWARD] += due


@inline
def _pay_for_pick(dispatch: Dispatch, exchange: Exchange) -> None:
    """What a pick should earn, less what the last one did not."""
    simulation = dispatch.simulation
    picker = dispatch.turn.agent
    promised = 0.0
    if 0 <= exchange.choice < dispatch.turn.offered:
        option = dispatch.options[exchange.choice]
        promised = reward(simulation.world.tasks[option.task], option.start)
    exchange.rewards[picker] += pay(simulation.fleet.legs[picker], promised)


@inline
def _pay_all(dispatch: Dispatch, rewards: Array) -> None:
    for index, leg in enumerate(dispatch.simulation.fleet.legs):
        rewards[index] += pay(leg, 0.0)


_ANY_EXCHANGE = Exchange(0, True, *(np.empty(0, it) for it in (np.float32, np.int8, float, float)))


class DispatchSlot(PinnedSlot):
    """Holds one mission after another, in the same memory while the network is the same."""

    dispatch: Dispatch

    def __init__(self, choices: int) -> None:
        self._choices = choices
        self._wiring: Wiring | None = None  # That for which the memory was made.

    def load(self, episode: Episode) -> None:
        world, wiring, seed = episode
        if wiring is self._wiring:
            reload_dispatch(self.dispatch, world, wiring, seed)
            return
        self.dispatch = new_dispatch(world, wiring, seed, self._choices)
        self.simulation = self.dispatch.simulation
        self.connect()
        self._wiring = wiring

    def connect(self) -> None:
        self.call = Call(address_of(take_step, self.dispatch, _ANY_EXCHANGE), pin(self.dispatch))

    def step(self, exchange: Exchange) -> None:
        _call(self.call.kernel, self.call.state.address, exchange)


@kernel
def _call(address: int, pinned: int, exchange: Exchange) -> None:
    call_pinned(address, pinned, exchange)
