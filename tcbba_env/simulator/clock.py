"""Moves mission time on: flight, the release of tasks, and links that follow the agents."""

import math

from tcbba_env.compiled import fill, helper, inline, kernel
from tcbba_env.scenario.world import FAILED
from tcbba_env.simulator.flight import fly, halt, locate, stand_by
from tcbba_env.simulator.links import update_links
from tcbba_env.simulator.state import Simulation
from tcbba_env.simulator.timing import TOLERANCE


@kernel
def pass_time(simulation: Simulation, time: float) -> None:
    """Play out everything up to `time`, and show the agents what is new."""
    clock, horizon = simulation.clock, simulation.world.rules.horizon
    clock.over = time >= horizon - TOLERANCE
    clock.now = horizon if clock.over else time
    fly(simulation, horizon + TOLERANCE if clock.over else time)
    for index, agent in enumerate(simulation.fleet.agents):
        if clock.over and agent.activity != FAILED:
            halt(agent, simulation.fleet.legs[index], horizon)
        locate(simulation, index)
    if clock.next_release <= clock.now:
        _release_tasks(simulation)
    if simulation.radio.stale or (simulation.radio.moving and clock.flying):
        update_links(simulation)


@inline
def time_of_step(simulation: Simulation, step: int) -> float:
    """When a flight step begins."""
    clock = simulation.clock
    return clock.launch_time + (step - clock.launch_step) * simulation.world.rules.step_seconds


@inline
def first_step_from(simulation: Simulation, time: float) -> int:
    """The first flight step that begins at or after `time`, or after the horizon."""
    clock, rules = simulation.clock, simulation.world.rules
    time = min(time, rules.horizon)
    step = clock.launch_step + math.ceil((time - clock.launch_time) / rules.step_seconds) - 1
    while time_of_step(simulation, step) < time:  # The division may have rounded either way.
        step += 1
    return step


@helper
def launch(simulation: Simulation, converged: bool) -> None:
    """End the planning. Messages that are still under way are dropped."""
    clock = simulation.clock
    clock.flying, clock.launch_time, clock.launch_step = True, clock.now, clock.step
    simulation.tally.converged = converged
    fill(simulation.mail.sizes, 0)
    for index, agent in enumerate(simulation.fleet.agents):
        if agent.activity != FAILED:
            stand_by(simulation, index, clock.now)


@inline
def _release_tasks(simulation: Simulation) -> None:
    world, released, clock = simulation.world, simulation.released, simulation.clock
    clock.next_release = math.inf
    for target, task in enumerate(world.tasks):
        if task.release > clock.now:
            clock.next_release = min(clock.next_release, task.release)
        elif not released.mask[target]:
            released.mask[target] = 1
            released.tasks[target] = task
            for index in range(len(world.agents)):
                released.can_serve[index, target] = world.can_serve[index, target]
