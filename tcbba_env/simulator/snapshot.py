"""One moment of a mission, for drawing and recording. Taking it changes nothing."""

from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario.world import FAILED, FLYING, NONE, SERVING, AgentRow
from tcbba_env.simulator.columns import AGENT_COLUMNS, to_rows, to_table
from tcbba_env.simulator.news import knowledge_row
from tcbba_env.simulator.state import FOUND_TAKEN, SERVED, Simulation


@dataclass(frozen=True)
class Insight:
    """What one agent is thinking, if its policy cares to tell."""

    stage: str  # A few words, such as "stage 1: auction within the team".
    bundle: tuple[int, ...] = ()  # Its tasks in the order of bidding.
    # Each of these has a value for every task, or one for all.
    bids: Any = 0.0  # The winning bids as it knows them; infinite if not for sale.
    winners: Any = NONE  # The agent that it believes to win.
    team_bids: Any = 0.0  # The same between teams.
    team_winners: Any = NONE
    pool: Any = False  # Whether the task is on offer between teams.


@dataclass(frozen=True)
class Snapshot:
    """Agents are in the order of `Scenario.fleet`; the T teams are those that have agents."""

    step: int
    time: float
    flying: bool
    over: bool
    score: float
    rounds: int
    messages: int
    bytes: int
    agents: Array  # AgentRow[n], where they are now
    routes: tuple[tuple[int, ...], ...]  # What each agent still means to do.
    released: Array  # bool[m], whether or not anybody knows them
    served_by: Array  # int[m], or -1
    started: Array  # float64[m]
    links: Array  # bool[n, n]
    team_links: Array  # bool[T, T]
    speakers: Array  # int[T], or -1
    traffic: Array  # int8[n, n + T]: SILENT, DELIVERED or LOST, by receiver and sender
    insights: tuple[Insight | None, ...] = ()  # One for each agent, or none at all.
    known: Array | None = None  # bool[n, m], if some tasks are news
    # With a bit rate, for each radio and then each team's trunks:
    airtime: Array | None = None  # float64[n + T]: the share of the last step that it was sending
    queued: Array | None = None  # float64[n + T]: the bytes that it has still to send
    # With coalitions or an order:
    waiting: Array | None = None  # bool[n]: the agent is at its task, which has not started
    members: Array | None = None  # bool[n, m]: it serves the task, or has served it
    # With uncertainty:
    ended: Array | None = None  # float64[m]: when the service ended, or infinity until it has
    late: Array | None = None  # float64[n]: seconds that the present flight or service is behind


def take_snapshot(simulation: Simulation, insights: tuple[Insight | None, ...] = ()) -> Snapshot:
    clock, tally, fleet = simulation.clock, simulation.tally, simulation.fleet
    radio = simulation.radio
    news = simulation.news if radio["news"] else None
    airtime = simulation.airtime if min(radio["bitrate"], radio["team_bitrate"]) < np.inf else None
    known = None if news is None else np.broadcast_to(simulation.known.mask, fleet.visited.shape)
    is_coupled = simulation.world.coupling is not None
    is_uncertain = simulation.world.rules.uncertainty > 0
    return Snapshot(
        step=int(clock.step),
        time=float(clock.now),
        flying=bool(clock.flying),
        over=bool(clock.over),
        score=float(tally.score),
        rounds=int(tally.rounds),
        messages=int(tally.messages),
        bytes=int(tally.bytes),
        agents=to_rows(to_table(fleet.present, AGENT_COLUMNS).copy(), AgentRow),
        routes=tuple(remaining_route(simulation, index) for index in range(len(fleet.agents))),
        released=simulation.world.tasks["release"] <= clock.now,
        served_by=fleet.services["agent"].copy(),
        started=fleet.services["start"].copy(),
        links=simulation.links.agents.copy(),
        team_links=simulation.links.teams.copy(),
        speakers=simulation.links.speakers.copy(),
        traffic=simulation.mail.traffic.copy(),
        insights=insights,
        known=None if known is None else known.astype(bool, order="C"),
        airtime=None if airtime is None else airtime.queues["share"].copy(),
        queued=None if airtime is None else simulation.mail.queued[:-1].sum(axis=1),
        waiting=fleet.legs["waits"].copy() if is_coupled else None,
        members=fleet.visited == SERVED if is_coupled else None,
        ended=_ends_so_far(simulation) if is_uncertain else None,
        late=_lateness(simulation) if is_uncertain else None,
    )


def _ends_so_far(simulation: Simulation) -> Array:
    services = simulation.fleet.services
    has_ended = (services["agent"] != NONE) & (services["end"] <= simulation.clock.now)
    return np.where(has_ended, services["end"], np.inf)


def _lateness(simulation: Simulation) -> Array:
    """Against what each agent reckoned with as it set off, or as its service started."""
    planned, present = simulation.fleet.agents, simulation.fleet.present
    is_on_its_way = (present["activity"] == FLYING) & ~simulation.fleet.legs["waits"]
    behind = np.select(
        [is_on_its_way, present["activity"] == SERVING],
        [present["start"] - planned["start"], simulation.clock.now - planned["free_at"]],
    )
    return np.asarray(behind.clip(min=0))


def remaining_route(simulation: Simulation, index: int) -> tuple[int, ...]:
    """The known tasks on an agent's route that it has not been to."""
    fleet = simulation.fleet
    known = simulation.known.mask[knowledge_row(simulation, index)]
    if fleet.agents["activity"][index] == FAILED:
        return ()
    route = takewhile(lambda task: task >= 0, map(int, fleet.routes[index]))
    return tuple(
        task
        for task in dict.fromkeys(route)
        if task < len(known)
        and known[task]
        and fleet.visited[index, task] not in (SERVED, FOUND_TAKEN)
    )
