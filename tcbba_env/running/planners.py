"""Plays one mission with a central planner."""

import math
import operator
from dataclasses import replace
from typing import Any

import numpy as np

from tcbba_env.allocators.kinds import Planner, Situation
from tcbba_env.jit import Array, kernel
from tcbba_env.running.engines import Mission
from tcbba_env.scenario.world import FAILED, FLYING, NONE, SENSORS, Coupling, World
from tcbba_env.simulator.briefing import policy_seeds
from tcbba_env.simulator.luck import all_luck
from tcbba_env.simulator.rounds import fly_quietly, step
from tcbba_env.simulator.setup import new_actions, new_simulation
from tcbba_env.simulator.snapshot import remaining_route
from tcbba_env.simulator.state import FOUND_TAKEN, LAUNCH, REFUSED, Simulation
from tcbba_env.simulator.timing import last_start
from tcbba_env.support.errors import AllocatorError, brief


def play_planner(planner: Planner, mission: Mission) -> Simulation:
    """A planner is asked at the start, and when a task has become known or an agent has failed.

    Under uncertainty it is also asked when a task has ended, or an agent is too late for one.
    """
    world, wiring, seed = mission.episode
    simulation = new_simulation(world, wiring, seed, room=0)
    clock = simulation.clock
    actions = new_actions(simulation)
    actions.header["ready"] = LAUNCH
    random = np.random.default_rng(policy_seeds(simulation))
    if planner.foresees:
        _reveal_tasks(simulation)
    mission.show(simulation)
    never = np.full(len(world.agents), math.inf)
    foreseen = world.fails_at if planner.foresees else never
    surprises = never if planner.foresees else world.fails_at
    known = simulation.known.mask[0]
    planned = np.zeros(len(world.tasks), np.int8)
    next_failure = 0.0
    next_count = 0
    has_sensors = wiring.radio.news and SENSORS in world.known_to
    is_uncertain = world.rules.uncertainty > 0 and not planner.foresees
    seen_outcomes = 0
    while not clock.over:
        outcomes = _count_outcomes(simulation) if is_uncertain else 0
        has_news = simulation.known.counts[0] >= next_count or outcomes != seen_outcomes
        seen_outcomes = outcomes
        is_watching = has_sensors and next_count <= len(known)
        if clock.now >= next_failure or has_news:
            open_tasks = _open_tasks(simulation)
            new = np.flatnonzero(planned[open_tasks] == 0).tolist()
            situation = _situation(simulation, open_tasks.tolist(), new, foreseen, random)
            if planner.foresees and world.rules.uncertainty:
                situation = replace(situation, luck=all_luck(simulation))
            plan = mission.timed(planner.plan, situation)
            for index, route in enumerate(_checked_plan(plan, len(world.agents), len(open_tasks))):
                actions.route[index, : len(route) + 1] = [*open_tasks[route], NONE]
            planned[open_tasks] = 1
            next_count = simulation.known.counts[0] + 1
            next_failure = surprises.min(initial=math.inf, where=surprises > clock.now)
            step(simulation, actions)
        elif mission.observer is not None or is_watching or (is_uncertain and _is_busy(simulation)):
            fly_quietly(simulation, 0.0)
        else:
            fly_quietly(simulation, min(next_failure, clock.next_release))
        mission.show(simulation)
    return simulation


def _reveal_tasks(simulation: Simulation) -> None:
    """Agents may then fly to a task before its release. They still cannot start it early."""
    known = simulation.known
    world = simulation.world
    known.mask[:] = 1
    known.counts[:] = len(world.tasks)
    known.tasks[:] = world.tasks
    known.can_serve[:] = world.can_serve


@kernel
def _count_outcomes(simulation: Simulation) -> int:
    """Tasks that have ended, and for each agent those that it has given up or will be late for."""
    world = simulation.world
    count = int(simulation.tally.served)
    for index, agent in enumerate(simulation.fleet.present):
        for visited in simulation.fleet.visited[index]:
            count += visited == REFUSED
        if agent.activity == FLYING:
            count += agent.start > last_start(world.rules, agent, world.tasks[int(agent.task)])
    return count


def _is_busy(simulation: Simulation) -> bool:
    """Some agent has a task, or has yet to take off."""
    return simulation.clock.now == 0 or bool((simulation.fleet.present["task"] != NONE).any())


def _open_tasks(simulation: Simulation) -> Array:
    """Those that are known and not started, unless they must follow one that is not known."""
    known = simulation.known.mask[0] != 0
    coupling = simulation.world.coupling
    while coupling is not None:
        follows_unknown = ((coupling.after != NONE) & ~known[coupling.after]).any(axis=1)
        if not (known & follows_unknown).any():
            break
        known &= ~follows_unknown
    return np.flatnonzero(known & (simulation.fleet.services["agent"] == NONE))


def _coupled(world: World, simulation: Simulation, open_tasks: list[int]) -> World:
    """The same with the coupling of its tasks. One that is in service only makes others wait."""
    coupling, meetings, fleet = simulation.world.coupling, simulation.meetings, simulation.fleet
    if coupling is None or meetings is None:
        return world
    after = coupling.after[open_tasks]
    in_service = (fleet.services["agent"] != NONE) & ~meetings.work["has_ended"]
    planned_ends = fleet.services["start"] + simulation.world.tasks["duration"]
    # The last entry of each is for NONE.
    ends = np.append(np.where(in_service, planned_ends, 0), 0)
    places = np.full(len(ends), NONE, np.int16)
    places[open_tasks] = range(len(open_tasks))
    world.tasks["earliest"] = np.maximum(world.tasks["earliest"], ends[after].max(1, initial=0))
    after = np.ascontiguousarray(np.sort(places[after])[:, ::-1])
    return world._replace(
        coupling=Coupling(coupling.needs[open_tasks], after, coupling.skills.copy())
    )


def _situation(
    simulation: Simulation,
    open_tasks: list[int],
    new: list[int],
    fails_at: Array,
    random: np.random.Generator,
) -> Situation:
    agents = simulation.fleet.shown.copy()
    agents["room"][agents["activity"] == FAILED] = 0
    place_of = {task: place for place, task in enumerate(open_tasks)}
    agents["task"] = [place_of.get(task, NONE) for task in agents["task"]]
    world = World(
        simulation.world.rules.copy(),
        agents,
        simulation.known.tasks[0][open_tasks],
        np.ascontiguousarray(simulation.known.can_serve[:, open_tasks], bool),
        fails_at.copy(),
        simulation.world.known_to[open_tasks],
        simulation.world.sensor_ranges.copy(),
    )
    if simulation.meetings is not None:  # Who has found a task taken never goes there again.
        world.can_serve[simulation.fleet.visited[:, open_tasks] == FOUND_TAKEN] = False
    world = _coupled(world, simulation, open_tasks)
    routes = [
        [place_of[task] for task in remaining_route(simulation, index) if task in place_of]
        for index in range(len(agents))
    ]
    return Situation(float(simulation.clock.now), world, routes, random, tuple(new))


def _checked_plan(plan: Any, agents: int, tasks: int) -> list[list[int]]:
    try:
        routes = [list(dict.fromkeys(map(operator.index, route))) for route in plan]
    except TypeError:
        raise AllocatorError(f"a plan must be lists of task indices, got {brief(plan)}") from None
    if len(routes) != agents:
        raise AllocatorError(f"a plan must have {agents} routes, one an agent, got {len(routes)}")
    for index, route in enumerate(routes):
        if not all(0 <= task < tasks for task in route):
            raise AllocatorError(
                f"the route of agent_{index} must hold indices below {tasks}, got {brief(route)}"
            )
    return routes
