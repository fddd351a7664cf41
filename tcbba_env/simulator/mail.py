"""Carries messages over the links, with loss and delay. It never looks inside them."""

from tcbba_env.jit import Array, copy, fill, helper, inline, view_as
from tcbba_env.scenario.world import FAILED, NONE
from tcbba_env.simulator.channels import is_lost, lateness
from tcbba_env.simulator.state import DELIVERED, LOST, SILENT, TASK_BYTES, Mail, Simulation


@inline
def slot(simulation: Simulation) -> int:
    """The place in the ring that is read in this step, and then filled for a later one."""
    return simulation.clock.step % len(simulation.mail.sizes)


@inline
def agent_of(simulation: Simulation, sender: int) -> int:
    """Who talks for a sender: the agent itself, or a team's speaker, which may be NONE."""
    team = sender - len(simulation.fleet.agents)
    return sender if team < 0 else simulation.links.speakers[team]


@inline
def agent_rows(simulation: Simulation) -> int:
    """How many of the mail's rows hold agents' messages. The teams' come after them."""
    return (simulation.radio.jitter + 1) * len(simulation.fleet.agents)


@inline
def row_of(simulation: Simulation, sender: int, late: int) -> int:
    """Where a sender's message lies if it is `late` steps later than the delay."""
    agents, teams = len(simulation.fleet.agents), len(simulation.links.speakers)
    if sender < agents:
        return late * agents + sender
    return agent_rows(simulation) + late * teams + sender - agents


@inline
def sender_of(simulation: Simulation, row: int) -> int:
    agents, first = len(simulation.fleet.agents), agent_rows(simulation)
    if not simulation.radio.jitter:  # Spares the divisions.
        return row
    return row % agents if row < first else agents + (row - first) % len(simulation.links.speakers)


@inline
def clear_slot(simulation: Simulation) -> None:
    fill(simulation.mail.sizes[slot(simulation)], 0)
    fill(simulation.mail.traffic, SILENT)


@inline
def has_mail(sizes: Array) -> bool:
    """Whether any of some `mail.sizes` is above 0. Without a branch, many are tested at once."""
    flat = view_as(sizes, sizes.dtype)
    any_size = 0
    for index in range(len(flat)):
        any_size |= flat[index]
    return any_size != 0


@inline
def bytes_on_air(simulation: Simulation, message: Array, told: Array) -> int:
    """What a transmission costs. An empty message is sent as one zero byte."""
    return simulation.radio.header_bytes + max(len(message), 1) + TASK_BYTES * len(told)


@helper
def send(simulation: Simulation, sender: int, message: Array, told: Array) -> None:
    """Send a message over each link of an agent, or of the team `sender - n`, in this step."""
    mail, agents, radio = simulation.mail, simulation.fleet.agents, simulation.radio
    team = sender - len(agents)
    cost = bytes_on_air(simulation, message, told)
    links = 0
    linked = simulation.links.agents[sender] if team < 0 else simulation.links.teams[team]
    speakers, traffic = simulation.links.speakers, mail.traffic[:, sender]
    size = max(len(message), 1)
    for late in range(radio.jitter + 1):
        place = (simulation.clock.step + 1 + radio.delay + late) % len(mail.sizes)
        row = row_of(simulation, sender, late)
        _write(mail, place, row, message, told)
        arrivals = mail.sizes[place, :, row]
        for end in range(len(linked)):
            if linked[end] and lateness(simulation, sender, end) == late:
                links += 1
                lost = is_lost(simulation, sender, end)
                fate = LOST if lost else DELIVERED
                arriving = 0 if lost else size
                if team < 0:
                    traffic[end] = fate
                    arrivals[end] = arriving
                    continue
                for member in range(speakers[end], _end_of_listeners(simulation, end)):
                    if agents[member].activity != FAILED:
                        traffic[member] = fate
                        arrivals[member] = arriving
    simulation.tally.messages += links
    simulation.tally.bytes += links * cost
    # A radio is on the air whether or not anybody listens, but a team without links is not.
    if links > 0 or (team < 0 and agents[sender].activity != FAILED):
        sent = mail.sent[agent_of(simulation, sender)]
        sent.messages += 1
        sent.bytes += cost


@inline
def _write(mail: Mail, place: int, row: int, message: Array, told: Array) -> None:
    content, tasks = mail.content[place, row], mail.told[place, row]
    content[0] = 0
    copy(content, message)
    fill(tasks, NONE)
    copy(tasks, told[: len(tasks)])


@inline
def _end_of_listeners(simulation: Simulation, team: int) -> int:
    """The index after the last agent that gets a team's mail. A trunk ends at the speaker."""
    agents, stop = simulation.fleet.agents, simulation.links.speakers[team] + 1
    while not simulation.radio.physical and stop < len(agents) and agents[stop].team == team:
        stop += 1
    return int(stop)


@helper
def recall(simulation: Simulation, sender: int) -> None:
    """Drop a sender's messages that are queued or under way."""
    sizes = simulation.mail.sizes
    fill(simulation.mail.queued[sender], 0)
    for late in range(simulation.radio.jitter + 1):
        row = row_of(simulation, sender, late)
        for place in range(len(sizes)):
            for receiver in range(sizes.shape[1]):
                sizes[place, receiver, row] = 0
