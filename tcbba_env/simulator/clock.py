"""Moves mission time on: flight, the release of tasks, and links that follow the agents."""

import math

from tcbba_env.jit import fill, helper, inline, kernel, lazy
from tcbba_env.scenario.world import FAILED, NONE, ROAMING
from tcbba_env.simulator.airtime import drop_queues_of_failed
from tcbba_env.simulator.flight import fly, stand_by
from tcbba_env.simulator.legs import halt, locate
from tcbba_env.simulator.lines import TOLERANCE
from tcbba_env.simulator.links import update_links
from tcbba_env.simulator.meetings import close_meetings, show_meetings
from tcbba_env.simulator.news import release_tasks, sense_tasks
from tcbba_env.simulator.state import Simulation


@lazy
def pass_time(simulation: Simulation, time: float) -> None:
    """Play out everything up to `time`, and show the agents what is new."""
    move_clock(simulation, time)
    survey(simulation)
    sense_tasks(simulation, simulation.news)


@helper
def move_clock(simulation: Simulation, time: float) -> None:
    clock = simulation.clock
    horizon = simulation.world.rules.horizon
    clock.over = time >= horizon - TOLERANCE
    clock.now = horizon if clock.over else time
    fly(simulation, horizon + TOLERANCE if clock.over else time)
    if clock.over:
        close_meetings(simulation, simulation.meetings)
        for index, agent in enumerate(simulation.fleet.agents):
            if agent.task != NONE or agent.activity == ROAMING:
                simulation.fleet.legs[index].finish = horizon
            if agent.activity != FAILED:
                halt(simulation, index, horizon)
    if clock.next_release <= clock.now:
        release_tasks(simulation)


@kernel
def survey(simulation: Simulation) -> None:
    """Bring the agents' positions, and the links between them, up to the clock."""
    for index in range(len(simulation.fleet.agents)):
        locate(simulation, index)
    show_meetings(simulation, simulation.meetings)
    if links_are_stale(simulation):
        update_links(simulation)
        drop_queues_of_failed(simulation, simulation.airtime)


@inline
def links_are_stale(simulation: Simulation) -> bool:
    return simulation.radio.stale or (simulation.radio.moving and simulation.clock.flying)


@inline
def time_of_step(simulation: Simulation, step: int) -> float:
    """When a flight step begins."""
    clock = simulation.clock
    return clock.launch_time + (step - clock.launch_step) * simulation.world.rules.step_seconds


@inline
def first_step_from(simulation: Simulation, time: float) -> int:
    """The first flight step that begins at or after `time`, or after the horizon."""
    clock = simulation.clock
    rules = simulation.world.rules
    time = min(time, rules.horizon)
    step = clock.launch_step + math.ceil((time - clock.launch_time) / rules.step_seconds) - 1
    while time_of_step(simulation, step) < time:  # The division may have rounded either way.
        step += 1
    return step


@helper
def launch(simulation: Simulation, converged: bool) -> None:
    """End the planning. Messages that are still queued or under way are dropped."""
    clock = simulation.clock
    clock.flying = True
    clock.launch_time = clock.now
    clock.launch_step = clock.step
    simulation.tally.converged = converged
    fill(simulation.mail.sizes, 0)
    fill(simulation.mail.queued, 0)
    for index, agent in enumerate(simulation.fleet.agents):
        if agent.activity != FAILED:
            stand_by(simulation, index, clock.now)
