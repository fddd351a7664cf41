"""Where an agent is on its leg, and when something next happens to it."""

from tcbba_env.jit import copy_record, inline, inline_unless
from tcbba_env.scenario.world import (
    FLYING,
    HOMING,
    IDLE,
    NONE,
    ROAMING,
    AgentRow,
    GroundRules,
    Rules,
)
from tcbba_env.simulator.state import Leg, Simulation
from tcbba_env.simulator.travel import fly_towards, keeps_to_legs, way_length


@inline
def locate(simulation: Simulation, index: int) -> None:
    """Bring `present[index]` up to the clock."""
    fleet = simulation.fleet
    now = simulation.clock.now
    agent = fleet.present[index]
    copy_record(agent, fleet.agents[index])
    _move(simulation.world.rules, agent, fleet.legs[index], now)
    agent.free_at = max(agent.free_at, now)
    _show(simulation.world.rules, simulation, index)


def _show_on_ground(rules: Rules, simulation: Simulation, index: int) -> None:
    fleet = simulation.fleet
    shown, leg = fleet.shown[index], fleet.legs[index]
    now = simulation.clock.now
    copy_record(shown, fleet.present[index])
    if is_bound(simulation, index, now):
        shown.x, shown.y = leg.x, leg.y
        shown.free_at = now + (leg.arrival - now) / leg.factor


@inline_unless(GroundRules, _show_on_ground)
def _show(rules: Rules, simulation: Simulation, index: int) -> None:
    """An agent that must finish its leg is shown where and when it expects to be free."""


@inline
def is_bound(simulation: Simulation, index: int, now: float) -> bool:
    """Whether an agent is on a leg that it must finish."""
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    has_left = _is_moving(agent) and agent.free_at < now
    return keeps_to_legs(simulation.world.rules, agent) and has_left and now < leg.arrival


@inline
def halt(simulation: Simulation, index: int, now: float) -> None:
    """End the leg where the agent is."""
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    leg.flown += _move(simulation.world.rules, agent, leg, now)
    leg.waits = False
    agent.activity = IDLE
    agent.task = NONE
    agent.free_at = now
    agent.start = 0.0


@inline
def reach_goal(simulation: Simulation, index: int, now: float) -> None:
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    leg.flown += way_length(simulation.world.rules, agent, agent, leg)
    agent.x, agent.y = leg.x, leg.y
    agent.free_at = now


@inline
def schedule(simulation: Simulation, index: int, time: float) -> None:
    simulation.fleet.legs[index].due = min(time, simulation.world.fails_at[index])


@inline
def _move(rules: Rules, agent: AgentRow, leg: Leg, now: float) -> float:
    """Move `agent` from the start of its leg to where it is at `now`. Returns how far."""
    if not _is_moving(agent):
        return 0.0
    return fly_towards(rules, agent, leg, (now - agent.free_at) / leg.factor)


@inline
def _is_moving(agent: AgentRow) -> bool:
    return agent.activity == FLYING or agent.activity == HOMING or agent.activity == ROAMING
