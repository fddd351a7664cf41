"""Dispatching: the clock jumps to the next moment at which a free agent can pick a task."""

import math

import numpy as np

from tcbba_env.compiled import fill, helper, inline, kernel
from tcbba_env.scenario.world import IDLE, NONE, World
from tcbba_env.simulator.claims import (
    TASK,
    Desk,
    Dispatch,
    claim_words,
    claims_are_moving,
    exchange_claims,
    is_claimed,
    stake_claim,
)
from tcbba_env.simulator.clock import first_step_from, launch, pass_time, time_of_step
from tcbba_env.simulator.flight import next_due, set_off
from tcbba_env.simulator.setup import DEFAULT_MAX_ROUNDS, new_simulation
from tcbba_env.simulator.timing import last_start, service_start, travel_time
from tcbba_env.simulator.wiring import Wiring

# An agent that chooses to wait is asked again after this share of the horizon.
WAIT_SHARE = 0.01


def new_dispatch(
    world: World, wiring: Wiring, seed: int, choices: int, max_rounds: int = DEFAULT_MAX_ROUNDS
) -> Dispatch:
    """A mission that is about to begin. Call `advance` for its first decision."""
    agents, words, radio = len(world.agents), claim_words(len(world.tasks)), wiring.radio
    all_hear = wiring.agents.sum() == agents * (agents - 1) and not (radio.loss or radio.moving)
    dispatch = Dispatch(
        new_simulation(world, wiring, seed, 8 * words, max_rounds),
        Desk.new(instant=wiring.hears == "everything", relay=not all_hear),
        claims=np.empty((agents, words), np.int64),
        has_news=np.empty(agents, bool),
        wake_at=np.empty(agents),
        options=np.zeros(choices, np.int64),
        starts=np.zeros(choices),
    )
    clear_desk(dispatch)
    return dispatch


@kernel
def clear_desk(dispatch: Dispatch) -> None:
    desk = dispatch.desk
    desk.turn = desk.next_round = NONE
    desk.offered = desk.asked = desk.last_round = 0
    fill(dispatch.claims, 0)
    dispatch.claims[:, TASK] = NONE
    dispatch.has_news.fill(False)
    dispatch.wake_at.fill(0)


@kernel
def pick(dispatch: Dispatch, choice: int) -> None:
    """The agent whose turn it is takes option `choice`. The number after the last one waits."""
    simulation, desk = dispatch.simulation, dispatch.desk
    index, now = desk.turn, simulation.clock.now
    if index == NONE:
        return
    desk.turn = NONE
    if not 0 <= choice < desk.offered:
        simulation.tally.illegal += choice != len(dispatch.options)
        dispatch.wake_at[index] = now + WAIT_SHARE * simulation.world.rules.horizon
        return
    route = simulation.fleet.routes[index]
    route[0], route[1] = dispatch.options[choice], NONE
    stake_claim(dispatch, index, route[0], dispatch.starts[choice])
    if simulation.clock.flying:
        set_off(simulation, index, now)


@kernel
def advance(dispatch: Dispatch, pause_at: float) -> None:
    """Go on until it is somebody's turn, the mission is over, or the clock reaches `pause_at`."""
    simulation, desk = dispatch.simulation, dispatch.desk
    clock = simulation.clock
    if not clock.flying and _plan_first_picks(dispatch):
        return
    while not clock.over:
        time = min(pause_at, simulation.fleet.legs[next_due(simulation)].due)
        for index, agent in enumerate(simulation.fleet.agents):
            if agent.activity == IDLE:
                if dispatch.wake_at[index] <= clock.now and _ask(dispatch, index):
                    return
                time = min(time, dispatch.wake_at[index])
        if clock.now >= pause_at:
            return
        round_time = _next_round_time(dispatch)
        pass_time(simulation, min(time, round_time))
        if round_time <= time and not clock.over:
            clock.step, desk.next_round = desk.next_round - 1, NONE
            exchange_claims(dispatch)


@inline
def _plan_first_picks(dispatch: Dispatch) -> bool:
    """Before the launch agents pick in turn, and each claim spreads before the next pick."""
    simulation, desk = dispatch.simulation, dispatch.desk
    clock, tally = simulation.clock, simulation.tally
    while claims_are_moving(dispatch) and tally.rounds < clock.max_rounds and not clock.over:
        sent = tally.messages
        exchange_claims(dispatch)
        tally.rounds += tally.messages > sent
        if tally.rounds:
            pass_time(simulation, clock.now + simulation.radio.round_seconds)
    while desk.asked < len(dispatch.claims) and not clock.over:
        desk.asked += 1
        if simulation.fleet.agents[desk.asked - 1].activity == IDLE and _ask(
            dispatch, desk.asked - 1
        ):
            return True
    if not clock.over:
        launch(simulation, not claims_are_moving(dispatch))
        for index, agent in enumerate(simulation.fleet.agents):
            if agent.activity == IDLE:
                set_off(simulation, index, clock.now)
    return False


@inline
def _next_round_time(dispatch: Dispatch) -> float:
    """Claims move at the end of each flight step, as all messages do."""
    simulation, desk = dispatch.simulation, dispatch.desk
    if desk.next_round == NONE:
        if not claims_are_moving(dispatch):
            return math.inf
        desk.next_round = first_step_from(simulation, simulation.clock.now)
        desk.next_round += time_of_step(simulation, desk.next_round) == simulation.clock.now
    return time_of_step(simulation, desk.next_round)


@helper
def _ask(dispatch: Dispatch, index: int) -> bool:
    """Offer the tasks that an agent could start soonest. With none, it awaits new ones."""
    simulation, options, starts = dispatch.simulation, dispatch.options, dispatch.starts
    rules, agent = simulation.world.rules, simulation.fleet.present[index]
    tasks, can_serve = simulation.released.tasks, simulation.released.can_serve[index]
    claim, count = dispatch.claims[index], 0
    for target in range(len(tasks) if agent.room > 0 else 0):
        if not can_serve[target] or is_claimed(claim, target):
            continue
        task = tasks[target]
        start = service_start(task, agent.free_at + travel_time(rules, agent, agent, task))
        if start > last_start(rules, agent, task) or (count == len(starts) and start >= starts[-1]):
            continue
        count = min(count + 1, len(starts))
        place = count - 1
        while place > 0 and starts[place - 1] > start:
            options[place], starts[place] = options[place - 1], starts[place - 1]
            place -= 1
        options[place], starts[place] = target, start
    dispatch.desk.turn, dispatch.desk.offered = index if count else NONE, count
    if not count:
        dispatch.wake_at[index] = simulation.clock.next_release
    return count > 0
