"""One step of a mission, which is one round of communication."""

import math

from tcbba_env.jit import Array, fill, helper, inline, kernel, lazy
from tcbba_env.scenario.world import FAILED, NONE
from tcbba_env.simulator.airtime import clear_shares, is_sending, transmit
from tcbba_env.simulator.clock import first_step_from, launch, pass_time, time_of_step
from tcbba_env.simulator.flight import follow_route
from tcbba_env.simulator.mail import agent_of, clear_slot, recall
from tcbba_env.simulator.news import hear_news, post_telling
from tcbba_env.simulator.roaming import set_waypoint
from tcbba_env.simulator.state import BUSY, FLEET, LAUNCH, TEAM, Actions, Header, Simulation

# Planning also ends, unconverged, after this many steps in which nobody sent anything.
MAX_QUIET_STEPS = 100


@kernel
def step(simulation: Simulation, actions: Actions) -> None:
    """Carry out all agents' actions."""
    clock = simulation.clock
    clear_slot(simulation)
    clear_shares(simulation.airtime)
    for index in range(len(actions.route)):
        set_route(simulation, index, actions.route[index])
        set_waypoint(
            simulation.world.rules, simulation.fleet.waypoints[index], actions.header[index]
        )
    if clock.flying:
        post_messages(simulation, actions)
        fly_routes(simulation, clock.step + 1)
    else:
        _planning_step(simulation, actions)
    hear_news(simulation, simulation.news)


@lazy
def carry_out(simulation: Simulation, actions: Actions, anyone: bool) -> None:
    """For kernels: one step, or the rest of the mission unless `anyone` is still active."""
    clock = simulation.clock
    step(simulation, actions)
    if clock.flying and not anyone and not clock.over and may_skip_steps(simulation):
        fly_quietly(simulation, math.inf)


@kernel
def fly_quietly(simulation: Simulation, until: float) -> None:
    """Skip flight steps in which nobody talks or changes route, up to the time `until`."""
    fly_routes(simulation, max(simulation.clock.step + 1, first_step_from(simulation, until)))


@inline
def may_skip_steps(simulation: Simulation) -> bool:
    """Whether `fly_quietly` gives what silent steps would: no bits go out, and no news spreads."""
    return not (simulation.radio.news or is_sending(simulation, simulation.airtime))


@helper
def fly_routes(simulation: Simulation, until_step: int) -> None:
    for index in range(len(simulation.fleet.agents)):
        follow_route(simulation, index)
    simulation.clock.step = until_step
    pass_time(simulation, time_of_step(simulation, until_step))


@inline
def clear_header(header: Header) -> None:
    header.message_bytes = header.team_message_bytes = header.digest = 0
    header.told = header.team_told = 0
    header.ready = BUSY
    header.roams = False


@inline
def set_route(simulation: Simulation, index: int, route: Array) -> None:
    for place, target in enumerate(route):
        simulation.fleet.routes[index, place] = target
        if target < 0:
            break


@lazy
def _planning_step(simulation: Simulation, actions: Actions) -> None:
    clock, tally = simulation.clock, simulation.tally
    any_agreed = _find_agreement(simulation, actions)
    talking = is_talking(simulation, actions)
    capped = tally.rounds >= clock.max_rounds if talking else clock.quiet_steps >= MAX_QUIET_STEPS
    if talking and not capped:
        post_messages(simulation, actions)
        tally.rounds += 1
    clock.step += 1
    clock.quiet_steps = 0 if talking else clock.quiet_steps + 1
    # Waiting for a delayed message takes as long as sending one.
    longest_delay = simulation.radio.delay + simulation.radio.jitter
    waiting = tally.rounds > 0 and clock.quiet_steps <= longest_delay and not any_agreed
    if simulation.radio.round_seconds > 0 and not capped and (talking or waiting):
        pass_time(simulation, clock.now + simulation.radio.round_seconds)
    all_ready = True
    for index, agent in enumerate(simulation.fleet.agents):
        all_ready &= agent.activity == FAILED or actions.header[index].ready == LAUNCH
    if (all_ready or capped) and not clock.over:
        fill(simulation.agreed, BUSY)
        launch(simulation, all_ready)


@inline
def _find_agreement(simulation: Simulation, actions: Actions) -> bool:
    """Tell each connected part whose members are all ready with equal digests.

    A part that agrees has nothing left to tell itself, so its messages are void, both new ones
    and those under way. That is why the step that only confirms agreement is not a round.
    """
    agreed, headers, agents = simulation.agreed, actions.header, simulation.fleet.agents
    for index, header in enumerate(headers):
        asks = (header.ready == TEAM or header.ready == FLEET) and agents[index].activity != FAILED
        agreed[index] = header.ready if asks else BUSY
    for scope in (TEAM, FLEET):
        parts = simulation.links.parts[scope - TEAM]
        for index, first in enumerate(parts):
            same = headers[index].ready == scope and headers[index].digest == headers[first].digest
            if not same and agreed[first] == scope:
                agreed[first] = BUSY
        for index, first in enumerate(parts):
            if agreed[index] == scope and agreed[first] != scope:
                agreed[index] = BUSY
    any_agreed = False
    for index in range(len(agreed)):
        if agreed[index] != BUSY:
            any_agreed = True
            recall(simulation, index)
        team = int(agents[index].team)
        if agreed[index] == FLEET and simulation.links.speakers[team] == index:
            recall(simulation, len(agents) + team)
    return any_agreed


@inline
def _talks(simulation: Simulation, actions: Actions, sender: int) -> bool:
    """Whether an agent, or the team `sender - n`, has something to say that is not void."""
    index = agent_of(simulation, sender)
    header, agreed = actions.header[index], simulation.agreed[index]
    if sender == index:
        size, told, is_void = header.message_bytes, header.told, agreed != BUSY
    else:
        size, told = header.team_message_bytes, header.team_told
        is_void = index == NONE or agreed == FLEET
    return not is_void and (size > 0 or (told > 0 and simulation.radio.news))


@inline
def is_talking(simulation: Simulation, actions: Actions) -> bool:
    """Whether anybody with a link has something to say, or bits are on the air."""
    links, agents = simulation.links, len(actions.header)
    for sender in range(agents + len(links.speakers)):
        linked = links.agents[sender] if sender < agents else links.teams[sender - agents]
        if _talks(simulation, actions, sender) and linked.any():
            return True
    return is_sending(simulation, simulation.airtime)


@lazy
def post_messages(simulation: Simulation, actions: Actions) -> None:
    for sender in range(len(actions.header) + len(simulation.links.speakers)):
        if _talks(simulation, actions, sender):
            index = agent_of(simulation, sender)
            header = actions.header[index]
            if sender == index:
                message = actions.message[index, : header.message_bytes]
                tasks = actions.tell[index, : header.told]
            else:
                message = actions.team_message[index, : header.team_message_bytes]
                tasks = actions.team_tell[index, : header.team_told]
            post_telling(simulation, simulation.news, sender, message, tasks)
    transmit(simulation, simulation.airtime)
