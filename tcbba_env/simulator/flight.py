"""Flies agents along their routes, event by event, so that arrivals keep their exact times."""

import math

from tcbba_env.jit import helper, inline
from tcbba_env.scenario.world import FAILED, FLYING, HOMING, NONE, ROAMING, SERVING, AgentRow
from tcbba_env.simulator.legs import halt, reach_goal, schedule
from tcbba_env.simulator.luck import flight_factor
from tcbba_env.simulator.meetings import attend, leave_service, plan_arrival
from tcbba_env.simulator.roaming import finish_leg, roam, turns_to_waypoint
from tcbba_env.simulator.state import FOUND_TAKEN, REFUSED, SERVED, UNVISITED, Meetings, Simulation
from tcbba_env.simulator.timing import first_visit, visit, visit_after
from tcbba_env.simulator.travel import horizon_of, time_to_end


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
    if agent.activity == SERVING:
        leave_service(simulation, simulation.meetings, index, now)
    if now >= simulation.world.fails_at[index]:
        halt(simulation, index, now)
        agent.activity = FAILED
        leg.due = math.inf
        simulation.radio.stale = True
    elif agent.activity == FLYING:
        _arrive(simulation, simulation.meetings, index, now)
    elif agent.activity == SERVING:
        set_off(simulation, index, now)
    elif agent.activity == ROAMING:
        reach_goal(simulation, index, now)
        set_off(simulation, index, now)
    else:  # Idle, and it is time to leave for the end point.
        agent.free_at = now
        leg.x, leg.y = agent.end_x, agent.end_y
        leg.arrival = now + leg.factor * time_to_end(simulation.world.rules, agent, agent)
        agent.activity = HOMING
        schedule(simulation, index, math.inf)


@helper
def follow_route(simulation: Simulation, index: int) -> None:
    """Turn an agent if its route now starts elsewhere. A service is never broken off."""
    fleet = simulation.fleet
    agent = fleet.agents[index]
    if agent.activity == SERVING or agent.activity == FAILED:
        return
    target = _first_legal_task(simulation, index, fleet.shown[index])
    turns = target == NONE and turns_to_waypoint(simulation.world.rules, simulation, index)
    if turns or target != agent.task:
        set_off(simulation, index, simulation.clock.now)


@helper
def set_off(simulation: Simulation, index: int, now: float) -> None:
    """Leave for the first legal task of the route, or for the waypoint, or stand by."""
    rules = simulation.world.rules
    agent = simulation.fleet.agents[index]
    if finish_leg(rules, simulation, index, now):
        return
    halt(simulation, index, now)
    target = _first_legal_task(simulation, index, agent)
    if target != NONE:
        head_for(simulation, index, target, now)
    elif not roam(rules, simulation, index):
        stand_by(simulation, index, now)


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
    stop = visit(world.rules, agent, agent, now, task)
    agent.start = stop.start
    leg.arrival = stop.arrival
    _plan_arrival(simulation, simulation.meetings, index)


@inline
def stand_by(simulation: Simulation, index: int, now: float) -> None:
    """An agent without a task leaves for its end point when it must, or for a makespan at once."""
    rules = simulation.world.rules
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    way_home = time_to_end(rules, agent, agent)
    leg.factor = _factor_of_way_home(simulation, simulation.meetings, index)
    leg.finish = now + leg.factor * way_home
    leaves_at = now if rules.seeks_makespan else max(now, horizon_of(rules, agent) - way_home)
    schedule(simulation, index, leaves_at if way_home > 0 else math.inf)


@inline
def _factor_of_way_home(simulation: Simulation, meetings: Meetings | None, index: int) -> float:
    if meetings is None:
        return 1.0
    return flight_factor(simulation, index, NONE)


@inline
def _plan_arrival(simulation: Simulation, meetings: Meetings | None, index: int) -> None:
    if meetings is None:
        schedule(simulation, index, simulation.fleet.agents[index].start)
    else:
        plan_arrival(simulation, index)


@inline
def _arrive(simulation: Simulation, meetings: Meetings | None, index: int, now: float) -> None:
    if meetings is None:
        _serve_alone(simulation, index)
    elif not attend(simulation, meetings, index, now):
        set_off(simulation, index, now)


@inline
def _serve_alone(simulation: Simulation, index: int) -> None:
    """The task starts as planned, and pays at once."""
    fleet, tally = simulation.fleet, simulation.tally
    agent, leg = fleet.agents[index], fleet.legs[index]
    target = int(agent.task)
    now = agent.start
    task, service = simulation.world.tasks[target], fleet.services[target]
    reach_goal(simulation, index, now)
    agent.activity = SERVING
    if service.agent == NONE:
        served = visit_after(task, now, 0.0, math.inf)
        service.agent = index
        service.start = now
        service.end = served.departure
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
    schedule(simulation, index, agent.free_at)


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
