"""Who can hear whom at this moment, and which connected parts that makes."""

from tcbba_env.jit import Array, fill, helper, inline
from tcbba_env.scenario.world import FAILED, NONE, AgentRow
from tcbba_env.simulator.lines import squared_distance
from tcbba_env.simulator.state import Simulation


@helper
def update_links(simulation: Simulation) -> None:
    """Apply failures and radio range to the wired links."""
    links, radio, agents = simulation.links, simulation.radio, simulation.fleet.present
    radio.stale = False
    fill(links.speakers, NONE)
    for index in range(len(agents) - 1, -1, -1):
        if agents[index].activity != FAILED:
            links.speakers[int(agents[index].team)] = index
        for other in range(len(agents)):
            links.agents[index, other] = links.wired[index, other] and _in_touch(
                agents[index], agents[other], radio.agent_range
            )
    for team, speaker in enumerate(links.speakers):
        for other_team, other in enumerate(links.speakers):
            linked = links.teams_wired[team, other_team] and speaker != NONE and other != NONE
            linked = linked and _in_touch(agents[speaker], agents[other], radio.team_range)
            links.teams[team, other_team] = linked and radio.team_channel
            if linked and radio.bridge_speakers:
                links.agents[speaker, other] = True
    if not simulation.clock.flying:
        _find_parts(simulation)


@inline
def _in_touch(one: AgentRow, other: AgentRow, reach: float) -> bool:
    alive = one.activity != FAILED and other.activity != FAILED
    return alive and squared_distance(one, other) <= reach * reach


@inline
def _find_parts(simulation: Simulation) -> None:
    links = simulation.links
    in_team, in_fleet = links.parts[0], links.parts[1]
    for index in range(len(in_team)):
        in_team[index] = in_fleet[index] = index
        for other in range(index):
            if links.agents[index, other]:
                _join(in_team, index, other)
                _join(in_fleet, index, other)
    for team, speaker in enumerate(links.speakers):
        for other_team in range(team):
            if links.teams[team, other_team]:
                _join(in_fleet, speaker, links.speakers[other_team])


@inline
def _join(parts: Array, one: int, other: int) -> None:
    kept, dropped = min(parts[one], parts[other]), max(parts[one], parts[other])
    if kept != dropped:
        for index in range(len(parts)):
            if parts[index] == dropped:
                parts[index] = kept
