"""One step of dispatch, which every form of the environment takes, and the memory that it needs."""

import math
from typing import Any, NamedTuple

import numpy as np

from tcbba_env.envs.dispatch.setup import new_dispatch, opening_order, restart_dispatch
from tcbba_env.envs.dispatch.spaces import describe_turn
from tcbba_env.envs.dispatch.state import Dispatch
from tcbba_env.envs.dispatch.turns import advance, pick
from tcbba_env.envs.episodes import Episodes, Mixture
from tcbba_env.jit import (
    Array,
    Pin,
    address_of,
    call_pinned,
    copy,
    fill,
    inline,
    kernel,
    pin,
    view_as,
)
from tcbba_env.scenario.world import NONE, World
from tcbba_env.simulator.setup import restart
from tcbba_env.simulator.state import Tally
from tcbba_env.simulator.timing import reward
from tcbba_env.simulator.wiring import Wiring

LOOK = -2  # In the place of a choice: only observe, as after a reset.
REPORT = (*Tally.columns, "agent", "time", "elapsed", "over")


class Exchange(NamedTuple):
    """What goes into a step and comes out of it, for one world or a stack of them."""

    choice: Any  # int
    pays_at_pick: Any  # bool
    features: Array  # float32[size]
    mask: Array  # int8[choices + 1]
    rewards: Array  # float64[n], or float64[1] for their sum
    report: Array  # float64[REPORT]


@kernel
def take_step(dispatch: Dispatch, exchange: Exchange) -> None:
    """It is one kernel because a call costs more than the work."""
    simulation, turn = dispatch.simulation, dispatch.turn
    clock, tally, report = simulation.clock, simulation.tally, exchange.report
    before, picker, paid = clock.now, NONE, 0.0
    if exchange.choice != LOOK:
        if exchange.pays_at_pick and turn.agent != NONE:
            picker, paid = turn.agent, _pay_ahead(dispatch, exchange.choice)
        pick(dispatch, exchange.choice)
    if turn.agent == NONE:
        advance(dispatch, math.inf)
    describe_turn(dispatch, exchange.features, exchange.mask)

    fill(exchange.rewards, 0)
    for index, leg in enumerate(simulation.fleet.legs):
        due = paid if index == picker else 0.0
        if clock.over or not exchange.pays_at_pick:
            due, leg.earned = due + leg.earned, 0.0
        exchange.rewards[min(index, len(exchange.rewards) - 1)] += due

    report[0], report[1], report[2] = tally.score, tally.served, tally.duplicates
    report[3], report[4], report[5] = tally.illegal, tally.rounds, tally.messages
    report[6], report[7], report[8] = tally.bytes, tally.converged, turn.agent
    report[9], report[11] = clock.now, clock.over
    report[10] = 0.0 if exchange.choice == LOOK else clock.now - before


@inline
def _pay_ahead(dispatch: Dispatch, choice: int) -> float:
    """What a pick should earn, less what the last one did not. The agent then owes the former."""
    simulation, promised = dispatch.simulation, 0.0
    if 0 <= choice < dispatch.turn.offered:
        option = dispatch.options[choice]
        promised = reward(simulation.world.tasks[option.task], option.start)
    leg = simulation.fleet.legs[dispatch.turn.agent]
    paid, leg.earned = leg.earned + promised, -promised
    return float(paid)


class Slot:
    """Holds one mission after another, in the same memory where it can."""

    dispatch: Dispatch

    def __init__(self, episodes: Episodes | Mixture, choices: int) -> None:
        self.episodes, self._choices = episodes, choices
        self._wiring: Wiring | None = None
        self._pin: tuple[int, Pin] | None = None

    def load(self, seed: int) -> None:
        world, wiring, _ = self.episodes.draw(seed)
        if wiring is self._wiring and self.dispatch.relay is None:
            _reload(self.dispatch, world, seed, opening_order(world))
        else:
            self.dispatch = new_dispatch(world, wiring, seed, self._choices)
            self._wiring, self._pin = wiring, None

    def pinned(self) -> tuple[int, Pin]:
        """For `call_pinned`: the address of `take_step`, and the mission."""
        if self._pin is None:
            rows = (np.empty(0, kind) for kind in (np.float32, np.int8, float, float))
            address = address_of(take_step, self.dispatch, Exchange(0, True, *rows))
            self._pin = address, pin(self.dispatch)
        return self._pin

    def step(self, exchange: Exchange) -> None:
        address, mission = self.pinned()
        _call(address, mission.address, exchange)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_pin": None}


@kernel
def _call(address: int, pinned: int, exchange: Exchange) -> None:
    call_pinned(address, pinned, exchange)


@kernel
def _reload(dispatch: Dispatch, world: World, seed: int, openings: Array) -> None:
    target = dispatch.simulation.world
    copy(view_as(target.agents, np.float64), view_as(world.agents, np.float64))
    copy(view_as(target.tasks, np.float64), view_as(world.tasks, np.float64))
    copy(target.fails_at, world.fails_at)
    copy(target.known_to, world.known_to)
    copy(target.sensor_ranges, world.sensor_ranges)
    for agent in range(len(world.agents)):
        copy(target.can_serve[agent], world.can_serve[agent])
    restart(dispatch.simulation, seed)
    restart_dispatch(dispatch, openings)
