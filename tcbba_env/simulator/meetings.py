"""What happens at a task, in a mission with coalitions, an order, uncertainty or a makespan.

Agents wait until the task can start, and it pays when it ends. A function that takes
`Meetings | None` is left out of the machine code of other missions.
"""

import math

import numpy as np

from tcbba_env.jit import fill, helper, inline
from tcbba_env.scenario.world import FLYING, NONE, SERVING
from tcbba_env.simulator.deadlocks import mark_deadlock
from tcbba_env.simulator.legs import reach_goal, schedule
from tcbba_env.simulator.luck import flight_factor, service_factor
from tcbba_env.simulator.places import open_places, take_place
from tcbba_env.simulator.state import (
    FOUND_TAKEN,
    REFUSED,
    SERVED,
    UNVISITED,
    Meetings,
    Simulation,
)
from tcbba_env.simulator.timing import last_start, reward, visit
from tcbba_env.simulator.travel import travel_time


@helper
def plan_arrival(simulation: Simulation, index: int) -> None:
    """For an agent that has just left for its task."""
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    leg.factor = flight_factor(simulation, index, int(agent.task))
    flight = travel_time(simulation.world.rules, agent, agent, leg)
    leg.arrival = agent.free_at + leg.factor * flight
    schedule(simulation, index, min(leg.arrival, _too_late(simulation, index)))


@helper
def attend(simulation: Simulation, meetings: Meetings, index: int, now: float) -> bool:
    """An agent arrives at its task, or looks again whether it can start. False if it gives up."""
    fleet = simulation.fleet
    leg = fleet.legs[index]
    target = int(fleet.agents[index].task)
    too_late = _too_late(simulation, index)
    if now >= too_late:
        _give_up(simulation, meetings, index)
        return False
    if not leg.waits:
        reach_goal(simulation, index, now)
        leg.waits = True
    opens = simulation.world.tasks[target].earliest
    schedule(simulation, index, opens if now < opens else too_late)
    if fleet.services[target].agent != NONE:
        _find_taken(simulation, index, now)
    elif now >= opens and _is_next_in_order(meetings, target):
        members = _form_coalition(simulation, meetings, target, now)
        if members:
            _start(simulation, meetings, target, members, now)
    return True


@helper
def leave_service(
    simulation: Simulation, meetings: Meetings | None, index: int, now: float
) -> None:
    """The first member to leave a task ends it, or if it fails before the end, breaks it off."""
    if meetings is not None:
        fleet = simulation.fleet
        target = int(fleet.agents[index].task)
        if fleet.visited[index, target] == SERVED and not meetings.work[target].has_ended:
            if now >= fleet.services[target].end:
                _pay(simulation, meetings, target, now)
            else:
                _break_off(simulation, target, now)


@helper
def close_meetings(simulation: Simulation, meetings: Meetings | None) -> None:
    """At the horizon, work that has not ended counts for nothing."""
    if meetings is not None:
        fleet = simulation.fleet
        for index, agent in enumerate(fleet.agents):
            if fleet.legs[index].waits:
                _give_up(simulation, meetings, index)
            elif agent.activity == SERVING and fleet.visited[index, int(agent.task)] == SERVED:
                _break_off(simulation, int(agent.task), simulation.clock.now)


@helper
def show_meetings(simulation: Simulation, meetings: Meetings | None) -> None:
    """Each agent sees who waits with it, and reckons its start from where it now is."""
    if meetings is not None:
        fleet, world = simulation.fleet, simulation.world
        fill(meetings.waiting, 0)
        for index, agent in enumerate(fleet.shown):
            if agent.activity == FLYING:
                task = world.tasks[int(agent.task)]
                if fleet.legs[index].waits or world.rules.uncertainty > 0:
                    agent.start = visit(world.rules, agent, agent, agent.free_at, task).start
            if fleet.legs[index].waits:
                for other in range(len(fleet.agents)):
                    meetings.waiting[index, other] = _waits_at(simulation, other, int(agent.task))


@inline
def clear_meetings(meetings: Meetings | None) -> None:
    if meetings is not None:
        meetings.counts.started = meetings.counts.stranded = 0
        for work in meetings.work:
            work.has_ended = work.deadlocked = False


@inline
def _too_late(simulation: Simulation, index: int) -> float:
    """The first moment at which an agent could no longer start its task."""
    world, agent = simulation.world, simulation.fleet.agents[index]
    deadline = last_start(world.rules, agent, world.tasks[int(agent.task)])
    return float(np.nextafter(deadline, math.inf))


@inline
def _waits_at(simulation: Simulation, index: int, target: int) -> bool:
    fleet = simulation.fleet
    return bool(fleet.legs[index].waits and fleet.agents[index].task == target)


@inline
def _is_next_in_order(meetings: Meetings, target: int) -> bool:
    is_next = True
    for earlier in meetings.coupling.after[target]:
        is_next &= earlier == NONE or meetings.work[earlier].has_ended
    return is_next


@helper
def _form_coalition(simulation: Simulation, meetings: Meetings, target: int, now: float) -> int:
    """Seat those who came first. Returns how many, or 0 if a place stays empty."""
    legs, queue = simulation.fleet.legs, meetings.queue
    present = 0
    for index, leg in enumerate(legs):
        if _waits_at(simulation, index, target) and now < simulation.world.fails_at[index]:
            place = present
            while place > 0 and legs[queue[place - 1]].arrival > leg.arrival:
                queue[place] = queue[place - 1]
                place -= 1
            queue[place] = index
            present += 1
    size = open_places(meetings.coupling.needs[target], meetings.empty)
    members = 0
    for index in queue[:present]:
        members += take_place(
            meetings.empty, meetings.coupling.skills, meetings.seats, members, index
        )
        if members == size:
            return members
    return 0


@inline
def _start(
    simulation: Simulation, meetings: Meetings, target: int, members: int, now: float
) -> None:
    fleet = simulation.fleet
    task, service = simulation.world.tasks[target], fleet.services[target]
    service.agent = meetings.seats[0].agent
    service.start = now
    service.end = now + task.duration * service_factor(simulation, target)
    service.order = meetings.counts.started
    meetings.counts.started += 1
    for seat in meetings.seats[:members]:
        agent = fleet.agents[seat.agent]
        agent.activity = SERVING
        agent.room -= 1
        agent.start = now
        agent.free_at = now + task.duration  # As planned: the agent does not know its luck yet.
        fleet.legs[seat.agent].waits = False
        fleet.visited[seat.agent, target] = SERVED
        schedule(simulation, seat.agent, service.end)
    for index in range(len(fleet.agents)):
        if _waits_at(simulation, index, target):
            _find_taken(simulation, index, now)


@inline
def _find_taken(simulation: Simulation, index: int, now: float) -> None:
    fleet = simulation.fleet
    agent = fleet.agents[index]
    agent.activity = SERVING
    agent.start = agent.free_at = now
    fleet.legs[index].waits = False
    fleet.visited[index, int(agent.task)] = FOUND_TAKEN
    simulation.tally.duplicates += 1
    schedule(simulation, index, now)


@inline
def _pay(simulation: Simulation, meetings: Meetings, target: int, now: float) -> None:
    fleet, tally = simulation.fleet, simulation.tally
    earned = reward(simulation.world.tasks[target], fleet.services[target].start)
    share = earned / open_places(meetings.coupling.needs[target], meetings.empty)
    meetings.work[target].has_ended = True
    tally.score += earned
    tally.served += 1
    for index, leg in enumerate(fleet.legs):
        if fleet.visited[index, target] == SERVED:
            leg.earned += share
        elif leg.waits and _is_next_in_order(meetings, int(fleet.agents[index].task)):
            schedule(simulation, index, now)


@helper
def _break_off(simulation: Simulation, target: int, now: float) -> None:
    """The task is open again, and its members are free."""
    fleet = simulation.fleet
    fleet.services[target].agent = NONE
    fleet.services[target].start = 0.0
    for index, agent in enumerate(fleet.agents):
        if fleet.visited[index, target] == SERVED:
            fleet.visited[index, target] = UNVISITED
            agent.room += 1
            schedule(simulation, index, now)


@helper
def _give_up(simulation: Simulation, meetings: Meetings, index: int) -> None:
    target = int(simulation.fleet.agents[index].task)
    simulation.fleet.visited[index, target] = REFUSED
    if simulation.fleet.legs[index].waits:
        meetings.counts.stranded += 1
        mark_deadlock(simulation, meetings, target)
