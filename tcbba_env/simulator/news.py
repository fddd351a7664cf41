"""Who knows which task: by its release, by sensors, or by being told.

A function that takes `news` beside the simulation is left out of the machine code where that is
None.
"""

import math
from typing import Any

from tcbba_env.jit import Array, copy, copy_record, helper, inline
from tcbba_env.scenario.world import EVERYBODY, FAILED, OWN_TEAM, SENSORS, Coupling
from tcbba_env.simulator.airtime import post
from tcbba_env.simulator.lines import squared_distance, straight_line
from tcbba_env.simulator.mail import agent_of, has_mail, slot
from tcbba_env.simulator.state import Lookout, News, Simulation

_MARGIN = 1e-5  # Metres, for the rounding in a clearance.


@inline
def knowledge_row(simulation: Simulation, index: int) -> int:
    """An agent's row in `simulation.known`."""
    return min(index, len(simulation.known.counts) - 1)


@helper
def release_tasks(simulation: Simulation) -> None:
    """Announce the tasks whose time has come since the last call."""
    clock = simulation.clock
    clock.next_release = math.inf
    kept = 0
    for release in simulation.releases[: clock.unreleased]:
        if release.time <= clock.now:
            _announce(simulation, simulation.news, release.task)
        else:
            clock.next_release = min(clock.next_release, release.time)
            copy_record(simulation.releases[kept], release)
            kept += 1
    clock.unreleased = kept


@inline
def forget_lookouts(news: News | None) -> None:
    if news is not None:
        for lookout in news.lookouts:
            lookout.x = lookout.y = lookout.clearance = 0.0


@helper
def sense_tasks(simulation: Simulation, news: News | None) -> None:
    """Living agents find what is in range of where `fleet.present` has them."""
    if news is not None:
        for index, agent in enumerate(simulation.fleet.present):
            lookout = news.lookouts[index]
            may_find = straight_line(lookout, agent) >= lookout.clearance - _MARGIN
            if may_find and agent.activity != FAILED:
                _look_around(simulation, index, lookout)


@inline
def post_telling(
    simulation: Simulation, news: News | None, sender: int, message: Array, tasks: Array
) -> None:
    """Post a message with those of `tasks` that its agent knows."""
    if news is None:
        post(simulation, simulation.airtime, sender, message, tasks)
        return
    mask = simulation.known.mask[knowledge_row(simulation, agent_of(simulation, sender))]
    count = 0
    for task in tasks:
        if 0 <= task < len(mask) and mask[task]:
            news.telling[count] = task
            count += 1
    post(simulation, simulation.airtime, sender, message, news.telling[:count])


@helper
def hear_news(simulation: Simulation, news: News | None) -> None:
    """Receivers learn the tasks that are told with the messages that have just arrived."""
    if news is not None:
        place = slot(simulation)
        told, sizes = simulation.mail.told[place], simulation.mail.sizes[place]
        if simulation.radio.news and has_mail(sizes):
            for row in range(len(told)):
                if told[row, 0] >= 0:
                    _hear_row(simulation, told[row], sizes[:, row])


@inline
def _hear_row(simulation: Simulation, tasks: Array, sizes: Array) -> None:
    for receiver, size in enumerate(sizes):
        if size:
            for task in tasks:
                if task < 0:
                    break
                _learn(simulation, receiver, int(task))


@inline
def _announce(simulation: Simulation, news: News | None, target: int) -> None:
    if news is None:
        _learn(simulation, 0, target)
        return
    world = simulation.world
    task, known_to = world.tasks[target], world.known_to[target]
    for index, agent in enumerate(simulation.fleet.agents):
        is_ours = known_to == OWN_TEAM and agent.team == task.team and agent.activity != FAILED
        if known_to == EVERYBODY or is_ours:
            _learn(simulation, index, target)
        elif known_to == SENSORS:
            lookout = news.lookouts[index]
            clearance = straight_line(lookout, task) - world.sensor_ranges[index]
            lookout.clearance = min(lookout.clearance, clearance)


@inline
def _look_around(simulation: Simulation, index: int, lookout: Lookout) -> None:
    world, agent = simulation.world, simulation.fleet.present[index]
    mask = simulation.known.mask[knowledge_row(simulation, index)]
    reach = world.sensor_ranges[index]
    known_to = world.known_to
    now = simulation.clock.now
    nearest = math.inf
    for target, task in enumerate(world.tasks):
        if (known_to[target] == SENSORS) & (mask[target] == 0) & (task.release <= now):
            squared = squared_distance(task, agent)
            if squared <= reach * reach:
                _learn(simulation, index, target)
            else:
                nearest = min(nearest, squared)
    lookout.x, lookout.y = agent.x, agent.y
    lookout.clearance = math.sqrt(nearest) - reach


@inline
def _learn(simulation: Simulation, index: int, target: int) -> None:
    world, known = simulation.world, simulation.known
    row = knowledge_row(simulation, index)
    if not known.mask[row, target]:
        known.mask[row, target] = 1
        known.counts[row] += 1
        copy_record(known.tasks[row, target], world.tasks[target])
        _learn_coupling(world.coupling, known.coupling, row, target)
        for agent in range(row, row + 1 if len(known.counts) > 1 else len(world.agents)):
            known.can_serve[agent, target] = world.can_serve[agent, target]


@inline
def _learn_coupling(truth: Coupling | None, known: Any, row: int, target: int) -> None:
    if truth is not None:
        copy(known.needs[row, target], truth.needs[target])
        copy(known.after[row, target], truth.after[target])
