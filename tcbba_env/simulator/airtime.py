"""Bit rates: each sender's queue, and its fair share of the channel.

A sender is an agent's radio, or a team's trunks at n + the team's index. A function that takes
`airtime` beside the simulation is left out of the machine code where that is None.
"""

import math

from tcbba_env.jit import Array, copy, fill, helper, inline
from tcbba_env.scenario.world import FAILED
from tcbba_env.simulator.lines import TOLERANCE
from tcbba_env.simulator.mail import agent_of, bytes_on_air, send
from tcbba_env.simulator.state import ON_AIR, WAITING, Airtime, Simulation

_BIT = 1 / 8


@inline
def post(
    simulation: Simulation, airtime: Airtime | None, sender: int, message: Array, told: Array
) -> None:
    """Hand a message to a sender. Under a bit rate it takes the place of the one that waits."""
    if airtime is None:
        send(simulation, sender, message, told)
        return
    agents, links = simulation.fleet.agents, simulation.links
    queue = airtime.queues[sender]
    team = sender - len(agents)
    queue.agent = agent_of(simulation, sender)
    if agents[queue.agent].activity != FAILED and (team < 0 or links.teams_wired[team].any()):
        place = 1 - queue.front
        copy(airtime.content[sender, place], message)
        copy(airtime.told[sender, place], told)
        parcel = airtime.parcels[sender, place]
        parcel.bytes = len(message)
        parcel.told = len(told)
        simulation.mail.queued[sender, WAITING] = bytes_on_air(simulation, message, told)


@helper
def transmit(simulation: Simulation, airtime: Airtime | None) -> None:
    """One step on the air. A message is sent off when its last bit has gone out."""
    if airtime is None:
        return
    if not is_sending(simulation, airtime):
        return
    radio = simulation.radio
    queued = simulation.mail.queued
    agents = len(simulation.agreed)
    is_priced = radio.round_seconds > 0 and not simulation.clock.flying
    seconds = radio.round_seconds if is_priced else simulation.world.rules.step_seconds
    radio_bytes = radio.bitrate * seconds / 8
    trunk_bytes = radio.team_bitrate * seconds / 8
    for sender, queue in enumerate(airtime.queues):
        if queued[sender, ON_AIR] == 0:
            _start_waiting(simulation, airtime, sender)
        # Only one message can end in a step, so the second keeps its last bit.
        queue.wanted = queued[sender, ON_AIR] + max(queued[sender, WAITING] - _BIT, 0.0)
        queue.granted = queue.wanted
    _share_radio(simulation.links.agents, airtime, radio_bytes)
    _share_trunks(simulation.links.teams, airtime.queues[agents:], trunk_bytes)
    for sender, queue in enumerate(airtime.queues):
        if queue.wanted > 0:
            queue.share = queue.granted / (radio_bytes if sender < agents else trunk_bytes)
            _spend(simulation, airtime, sender, queue.granted)


@inline
def is_sending(simulation: Simulation, airtime: Airtime | None) -> bool:
    """Whether any queue holds something."""
    if airtime is None:
        return False
    queued = simulation.mail.queued
    for sender in range(len(queued)):
        if queued[sender, ON_AIR] + queued[sender, WAITING] > 0:
            return True
    return False


@inline
def clear_shares(airtime: Airtime | None) -> None:
    if airtime is not None:
        for queue in airtime.queues:
            queue.share = 0.0


@inline
def drop_queues_of_failed(simulation: Simulation, airtime: Airtime | None) -> None:
    """A new speaker does not inherit what the last one had queued."""
    if airtime is not None:
        for sender, queue in enumerate(airtime.queues):
            if simulation.fleet.agents[queue.agent].activity == FAILED:
                fill(simulation.mail.queued[sender], 0)


@inline
def _spend(simulation: Simulation, airtime: Airtime, sender: int, granted: float) -> None:
    queued = simulation.mail.queued[sender]
    rest = granted - queued[ON_AIR]
    if rest < -TOLERANCE:
        queued[ON_AIR] = -rest
        return
    place = airtime.queues[sender].front
    parcel = airtime.parcels[sender, place]
    message, told = airtime.content[sender, place], airtime.told[sender, place]
    send(simulation, sender, message[: parcel.bytes], told[: parcel.told])
    queued[ON_AIR] = 0.0
    if rest > TOLERANCE:
        _start_waiting(simulation, airtime, sender)
        queued[ON_AIR] -= rest


@inline
def _start_waiting(simulation: Simulation, airtime: Airtime, sender: int) -> None:
    queued, queue = simulation.mail.queued[sender], airtime.queues[sender]
    queued[ON_AIR] = queued[WAITING]
    queued[WAITING] = 0.0
    queue.front = 1 - queue.front


@inline
def _share_radio(links: Array, airtime: Airtime, capacity: float) -> None:
    """Each agent and those linked with it are a neighbourhood, which carries `capacity` bytes."""
    queues = airtime.queues
    talkers = airtime.talkers[0]
    count = 0
    for sender in range(len(links)):
        talkers[count] = sender
        count += queues[sender].wanted > 0
    near = airtime.talkers[1]
    has_shared_all = False  # On one channel, every neighbourhood is the same.
    for centre in range(len(links)):
        near_count = 0
        for sender in talkers[:count]:
            near[near_count] = sender
            near_count += links[centre, sender] | (sender == centre)
        if near_count < count or not has_shared_all:
            has_shared_all |= near_count == count
            level = _water_level(queues, near[:near_count], capacity)
            for sender in near[:near_count]:
                queues[sender].granted = min(queues[sender].granted, level)


@inline
def _water_level(queues: Array, talkers: Array, capacity: float) -> float:
    """The most that each may send, if those that want less leave the rest to the others."""
    level = 0.0
    were_wanting = len(talkers) + 1
    while True:
        spare = capacity
        wanting = 0
        for sender in talkers:
            if queues[sender].wanted > level:
                wanting += 1
            else:
                spare -= queues[sender].wanted
        if wanting == 0 or wanting >= were_wanting:
            return level if wanting else math.inf
        level = spare / wanting
        were_wanting = wanting


@inline
def _share_trunks(links: Array, queues: Array, capacity: float) -> None:
    """The two ends of a trunk get half each, or what the other leaves."""
    for team, queue in enumerate(queues):
        queue.granted = min(queue.granted, capacity)
        for other in range(len(queues)):
            if links[team, other]:
                level = max(capacity / 2, capacity - queues[other].wanted)
                queue.granted = min(queue.granted, level)
