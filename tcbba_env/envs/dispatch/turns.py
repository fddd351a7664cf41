"""The clock jumps to the next moment at which a free agent can pick a task."""

import math

from tcbba_env.envs.dispatch.claims import (
    claims_are_moving,
    exchange_claims,
    is_claimed,
    stake_claim,
)
from tcbba_env.envs.dispatch.ranking import (
    FEW_OPTIONS,
    rank_in_heap,
    rank_in_order,
    set_option,
    sort_heap,
)
from tcbba_env.envs.dispatch.relay import all_listen, all_speak, note_pick, repeat_notes
from tcbba_env.envs.dispatch.state import Dispatch, Relay, Span
from tcbba_env.jit import Array, check_signals, copy_record, helper, inline, kernel
from tcbba_env.scenario.world import IDLE, NONE
from tcbba_env.simulator.clock import first_step_from, launch, move_clock, pass_time, time_of_step
from tcbba_env.simulator.flight import head_for, set_off
from tcbba_env.simulator.legs import locate
from tcbba_env.simulator.news import knowledge_row
from tcbba_env.simulator.timing import visit_after
from tcbba_env.simulator.travel import travel_time

# An agent that chooses to wait is asked again after this share of the horizon.
WAIT_SHARE = 0.01


@kernel
def pick(dispatch: Dispatch, choice: int) -> None:
    """The agent whose turn it is takes option `choice`. The number after the last one waits."""
    simulation, turn = dispatch.simulation, dispatch.turn
    index = turn.agent
    now = simulation.clock.now
    if index == NONE:
        return
    turn.agent = NONE
    if not 0 <= choice < turn.offered:
        simulation.tally.illegal += choice != len(dispatch.options)
        dispatch.wake_at[index] = now + WAIT_SHARE * simulation.world.rules.horizon
        return
    option = dispatch.options[choice]
    route = simulation.fleet.routes[index]
    route[0] = option.task
    route[1] = NONE
    stake_claim(dispatch, index, option.task, option.start)
    note_pick(dispatch, dispatch.relay, index, option)
    if simulation.clock.flying:
        head_for(simulation, index, option.task, now)


@kernel
def advance(dispatch: Dispatch, pause_at: float) -> None:
    """Go on until it is somebody's turn, the mission is over, or the clock reaches `pause_at`."""
    if dispatch.simulation.clock.step == 0:
        all_listen(dispatch, dispatch.relay)
    if dispatch.simulation.clock.flying or not _plan_first_picks(dispatch):
        _fly_to_next_turn(dispatch, pause_at)


@inline
def _fly_to_next_turn(dispatch: Dispatch, pause_at: float) -> None:
    simulation = dispatch.simulation
    clock, legs = simulation.clock, simulation.fleet.legs
    while not clock.over:
        time = pause_at
        for index, agent in enumerate(simulation.fleet.agents):
            time = min(time, legs[index].due)
            if agent.activity == IDLE:
                if dispatch.wake_at[index] <= clock.now and _ask(dispatch, index):
                    return
                time = min(time, dispatch.wake_at[index])
        if clock.now >= pause_at:
            return
        _fly_on(dispatch, dispatch.relay, time)


@inline
def _fly_on(dispatch: Dispatch, relay: Relay | None, time: float) -> None:
    """Move the clock up to `time`, but no further than to the next messages."""
    simulation, turn = dispatch.simulation, dispatch.turn
    clock = simulation.clock
    if relay is None:
        round_time = _next_round_time(dispatch)
        move_clock(simulation, min(time, round_time))
        if round_time <= time and not clock.over:
            clock.step = turn.next_round - 1
            turn.next_round = NONE
            _heed_ctrl_c(dispatch)
            exchange_claims(dispatch)
        return
    # As in `mission_v0`, agents speak when a step begins and listen when it ends.
    if clock.now >= time_of_step(simulation, clock.step):
        _heed_ctrl_c(dispatch)
        all_speak(dispatch, relay)
    step_end = time_of_step(simulation, clock.step)
    move_clock(simulation, min(time, step_end))
    if step_end <= time or clock.over:
        all_listen(dispatch, relay)


@inline
def _plan_first_picks(dispatch: Dispatch) -> bool:
    """Before the launch agents pick in turn, and each claim spreads before the next pick."""
    simulation, turn = dispatch.simulation, dispatch.turn
    clock, tally = simulation.clock, simulation.tally
    while claims_are_moving(dispatch) and tally.rounds < clock.max_rounds and not clock.over:
        _heed_ctrl_c(dispatch)
        tally.rounds += _talk(dispatch, dispatch.relay)
        if tally.rounds:
            pass_time(simulation, clock.now + simulation.radio.round_seconds)
        all_listen(dispatch, dispatch.relay)
    while turn.asked < len(dispatch.claims) and not clock.over:
        index = turn.asked
        turn.asked += 1
        if simulation.fleet.agents[index].activity == IDLE and _ask(dispatch, index):
            return True
    if not clock.over:
        illegal = tally.illegal
        launch(simulation, not claims_are_moving(dispatch))
        if not tally.converged:
            repeat_notes(dispatch, dispatch.relay)
        for index, agent in enumerate(simulation.fleet.agents):
            if agent.activity == IDLE:
                set_off(simulation, index, clock.now)
        tally.illegal = illegal  # A pick that priced rounds have made too late was not illegal.
    return False


@inline
def _talk(dispatch: Dispatch, relay: Relay | None) -> bool:
    """One planning step. Returns whether it counts as a round."""
    if relay is None:
        sent = dispatch.simulation.tally.messages
        exchange_claims(dispatch)
        return dispatch.simulation.tally.messages > sent
    return all_speak(dispatch, relay)


@inline
def _heed_ctrl_c(dispatch: Dispatch) -> None:
    """Before each round of a large fleet, and now and then for a small one."""
    if len(dispatch.claims) > 100 or dispatch.simulation.clock.step % 256 == 255:
        check_signals()


@inline
def _next_round_time(dispatch: Dispatch) -> float:
    """Claims move at the end of each flight step, as all messages do."""
    simulation, turn = dispatch.simulation, dispatch.turn
    if turn.next_round == NONE:
        if not claims_are_moving(dispatch):
            return math.inf
        turn.next_round = first_step_from(simulation, simulation.clock.now)
        turn.next_round += time_of_step(simulation, turn.next_round) == simulation.clock.now
    return time_of_step(simulation, turn.next_round)


@helper
def _ask(dispatch: Dispatch, index: int) -> bool:
    """Offer the tasks that an agent could start soonest. With none, it awaits new ones."""
    simulation = dispatch.simulation
    locate(simulation, index)
    agent = simulation.fleet.present[index]
    span = dispatch.spans[index]
    _drop_lost_candidates(dispatch.candidates[index], span, dispatch.claims[index], agent.free_at)
    count = _find_options(dispatch, index) if agent.room > 0 else 0
    dispatch.turn.agent = index if count else NONE
    dispatch.turn.offered = count
    span.exhausted = count == 0
    if span.exhausted:
        dispatch.wake_at[index] = simulation.clock.next_release
    return count > 0


@inline
def _find_options(dispatch: Dispatch, index: int) -> int:
    """Returns how many they are."""
    simulation = dispatch.simulation
    rules = simulation.world.rules
    agent = simulation.fleet.present[index]
    released = simulation.known.mask[knowledge_row(simulation, index)]
    claim = dispatch.claims[index]
    candidates = dispatch.candidates[index]
    span = dispatch.spans[index]
    options = dispatch.options
    is_heap = len(options) > FEW_OPTIONS
    count = 0
    for number in range(span.first, span.end):
        task = candidates[number]
        span.seen = max(span.seen, number + 1)
        if count == len(options) and task.earliest > options[0 if is_heap else -1].start:
            break
        flight = travel_time(rules, agent, agent, task)
        stop = visit_after(task, agent.free_at, flight, task.deadline)
        is_free = (released[task.task] != 0) & (not is_claimed(claim, task.task))
        if is_free & stop.in_time:
            if is_heap:
                rank = rank_in_heap(options, count, task.task, stop.start)
            else:
                rank = rank_in_order(options, count, task.task, stop.start)
            if rank < len(options):
                set_option(options[rank], number, task.task, flight, stop.start)
                count = min(count + 1, len(options))
    if is_heap:
        sort_heap(options, count)
    return count


@inline
def _drop_lost_candidates(candidates: Array, span: Span, claim: Array, now: float) -> None:
    """Close the ranks of those seen before, without the claimed and the expired."""
    first = span.seen
    for number in range(span.seen - 1, span.first - 1, -1):
        task = candidates[number]
        is_open = (task.deadline >= now) & (not is_claimed(claim, task.task))
        copy_record(candidates[first - 1], task)
        first -= is_open
    span.first = first
