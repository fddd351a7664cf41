"""Where an agent is on its leg, and when something next happens to it."""

from tcbba_env.jit import copy_record, inline
from tcbba_env.scenario.world import FLYING, HOMING, IDLE, NONE, AgentRow, Rules
from tcbba_env.simulator.state import Leg, Simulation
from tcbba_env.simulator.travel import fly_towards, leg_length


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
    leg.waits = False
    agent.activity = IDLE
    agent.task = NONE
    agent.free_at = now
    agent.start = 0.0


@inline
def reach_goal(simulation: Simulation, index: int, now: float) -> None:
    agent, leg = simulation.fleet.agents[index], simulation.fleet.legs[index]
    leg.flown += leg_length(simulation.world.rules, agent, leg)
    agent.x, agent.y = leg.x, leg.y
    agent.free_at = now


@inline
def schedule(simulation: Simulation, index: int, time: float) -> None:
    simulation.fleet.legs[index].due = min(time, simulation.world.fails_at[index])


@inline
def _move(rules: Rules, agent: AgentRow, leg: Leg, now: float) -> float:
    """Move `agent` from the start of its leg to where it is at `now`. Returns how far."""
    if agent.activity != FLYING and agent.activity != HOMING:
        return 0.0
    return fly_towards(rules, agent, leg, (now - agent.free_at) / leg.factor)
