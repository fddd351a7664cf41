"""Finds agents that wait for each other in a circle."""

from tcbba_env.jit import helper, inline
from tcbba_env.scenario.world import NONE
from tcbba_env.simulator.state import Meetings, Simulation


@helper
def mark_deadlock(simulation: Simulation, meetings: Meetings, target: int) -> None:
    """If the agents at a task wait in a circle, mark all tasks at which any do."""
    if meetings.work[target].deadlocked or not _holds_itself_up(simulation, meetings, target):
        return
    for index, agent in enumerate(simulation.fleet.agents):
        task = int(agent.task)
        if simulation.fleet.legs[index].waits and not meetings.work[task].deadlocked:
            meetings.work[task].deadlocked = _holds_itself_up(simulation, meetings, task)


@helper
def _holds_itself_up(simulation: Simulation, meetings: Meetings, target: int) -> bool:
    """A task holds up its successors, and what its waiting agents mean to do next."""
    for work in meetings.work:
        work.held_up = False
    has_spread = True
    while has_spread and not meetings.work[target].held_up:
        has_spread = _hold_up_routes(simulation, meetings, target)
        has_spread |= _hold_up_successors(meetings, target)
    return bool(meetings.work[target].held_up)


@inline
def _hold_up_routes(simulation: Simulation, meetings: Meetings, target: int) -> bool:
    fleet = simulation.fleet
    has_spread = False
    for index, agent in enumerate(fleet.agents):
        here = int(agent.task)
        if fleet.legs[index].waits and (here == target or meetings.work[here].held_up):
            is_later = False
            for task in fleet.routes[index]:
                if task < 0:
                    break
                is_other = task != here and task < len(meetings.work)
                if is_later and is_other and fleet.services[task].agent == NONE:
                    has_spread |= not meetings.work[task].held_up
                    meetings.work[task].held_up = True
                is_later |= task == here
    return has_spread


@inline
def _hold_up_successors(meetings: Meetings, target: int) -> bool:
    has_spread = False
    for task, work in enumerate(meetings.work):
        for earlier in meetings.coupling.after[task]:
            if earlier != NONE and (earlier == target or meetings.work[earlier].held_up):
                has_spread |= not work.held_up
                work.held_up = True
    return has_spread
