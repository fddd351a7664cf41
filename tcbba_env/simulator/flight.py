"""Flies agents along their routes, event by event, so that arrivals keep their exact times."""

import math

from tcbba_env.jit import copy_record, helper, inline
from tcbba_env.scenario.world import FAILED, FLYING, HOMING, IDLE, NONE, SERVING, AgentRow, Rules
from tcbba_env.simulator.state import FOUND_TAKEN, REFUSED, SERVED, UNVISITED, Leg, Simulation
from tcbba_env.simulator.timing import first_visit, visit, visit_after
from tcbba_env.simulator.travel import fly_towards, leg_length, time_to_end


@helper
def fly(simulation: Simulation, until: float) -> None:
    """Play out all that happens up to and including the time `until`."""
    while True:
        index = next_due(simulation)
        if simulation.fleet.legs[index].due > until:
            return
        handle_event(simulation, index)


@inline
def next_due(simulation: Simulation) -> int:
    """The agent to which something happens next. At the same instant, the lower index."""
    legs = simulation.fleet.legs
    first = 0
    for index in range(1, len(legs)):
        if legs[index].due < legs[first].due:
            first = index
    return first


@helper
def handle_event(simulation: Simulation, index: int) -> None:
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    now = leg.due
    if now >= simulation.world.fails_at[index]:
        halt(simulation, index, now)
        agent.activity = FAILED
        leg.due = math.inf
        simulation.radio.stale = True
    elif agent.activity == FLYING:
        _arrive(simulation, index)
    elif agent.activity == SERVING:
        set_off(simulation, index, now)
    else:  # Idle, and this is the last moment to leave for the end point.
        agent.free_at = now
        leg.x, leg.y = agent.end_x, agent.end_y
        agent.activity = HOMING
        _schedule(simulation, index, math.inf)


@helper
def follow_route(simulation: Simulation, index: int) -> None:
    """Turn an agent if its route now starts elsewhere. A service is never broken off."""
    fleet = simulation.fleet
    agent = fleet.agents[index]
    if agent.activity == SERVING or agent.activity == FAILED:
        return
    if _first_legal_task(simulation, index, fleet.present[index]) != agent.task:
        set_off(simulation, index, simulation.clock.now)


@helper
def set_off(simulation: Simulation, index: int, now: float) -> None:
    """Leave for the first legal task of the route, or stand by."""
    agent = simulation.fleet.agents[index]
    halt(simulation, index, now)
    target = _first_legal_task(simulation, index, agent)
    if target == NONE:
        stand_by(simulation, index, now)
    else:
        head_for(simulation, index, target, now)


@inline
def head_for(simulation: Simulation, index: int, target: int, now: float) -> None:
    """An agent that stands still leaves for a legal task."""
    world = simulation.world
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    task = world.tasks[target]
    leg.x, leg.y = task.x, task.y
    agent.activity = FLYING
    agent.task = target
    agent.free_at = now
    agent.start = visit(world.rules, agent, agent, now, task).start
    _schedule(simulation, index, agent.start)


@inline
def stand_by(simulation: Simulation, index: int, now: float) -> None:
    """An agent without a task stays where it is until it must leave for its end point."""
    rules = simulation.world.rules
    agent = simulation.fleet.agents[index]
    way_home = time_to_end(rules, agent, agent)
    _schedule(simulation, index, max(now, rules.horizon - way_home) if way_home > 0 else math.inf)


@inline
def _arrive(simulation: Simulation, index: int) -> None:
    fleet, tally = simulation.fleet, simulation.tally
    agent, leg = fleet.agents[index], fleet.legs[index]
    target = int(agent.task)
    now = agent.start
    task, service = simulation.world.tasks[target], fleet.services[target]
    leg.flown += leg_length(simulation.world.rules, agent, task)
    agent.x, agent.y = task.x, task.y
    agent.activity = SERVING
    agent.free_at = now
    if service.agent == NONE:
        served = visit_after(task, now, 0.0, math.inf)
        service.agent = index
        service.start = now
        service.order = tally.served
        fleet.visited[index, target] = SERVED
        agent.room -= 1
        agent.free_at = served.departure
        leg.earned += served.reward
        tally.score += served.reward
        tally.served += 1
    else:  # It finds the task taken, and is free again at once.
        fleet.visited[index, target] = FOUND_TAKEN
        tally.duplicates += 1
    _schedule(simulation, index, agent.free_at)


@helper
def _first_legal_task(simulation: Simulation, index: int, agent: AgentRow) -> int:
    """Pass over tasks that the agent has been to, and count each illegal one once."""
    world, fleet = simulation.world, simulation.fleet
    visited, leg = fleet.visited[index], fleet.legs[index]
    for target in fleet.routes[index]:
        if target < 0:
            break
        if target >= len(world.tasks):
            simulation.tally.illegal += not leg.named_no_task
            leg.named_no_task = True
        elif visited[target] == UNVISITED or visited[target] == REFUSED:
            in_time = first_visit(world.rules, agent, world.tasks, target).in_time
            allowed = simulation.known.can_serve[index, target] and agent.room > 0
            if target == agent.task or (allowed and in_time):
                return int(target)
            simulation.tally.illegal += visited[target] == UNVISITED
            visited[target] = REFUSED
    return NONE


@inline
def locate(simulation: Simulation, index: int) -> None:
    """Bring `present[index]` up to the clock."""
    fleet = simulation.fleet
    now = simulation.clock.now
    agent = fleet.present[index]
    copy_record(agent, fleet.agents[index])
    _move(simulation.world.rules, agent, fleet.legs[index], now)
    agent.free_at = max(agent.free_at, now)


@inline
def halt(simulation: Simulation, index: int, now: float) -> None:
    """End the leg where the agent is."""
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    leg.flown += _move(simulation.world.rules, agent, leg, now)
    agent.activity = IDLE
    agent.task = NONE
    agent.free_at = now
    agent.start = 0.0


@inline
def _move(rules: Rules, agent: AgentRow, leg: Leg, now: float) -> float:
    """Move `agent` from the start of its leg to where it is at `now`. Returns how far."""
    if agent.activity != FLYING and agent.activity != HOMING:
        return 0.0
    return fly_towards(rules, agent, leg, now - agent.free_at)


@inline
def _schedule(simulation: Simulation, index: int, time: float) -> None:
    simulation.fleet.legs[index].due = min(time, simulation.world.fails_at[index])
