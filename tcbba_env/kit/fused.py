"""Makes an allocator of one kernel: a policy of `mission_v0`, and the fused engine's loop."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tcbba_env.allocators.kinds import FusedAllocator, Observation
from tcbba_env.jit import (
    Array,
    check_signals,
    kernel,
    lazy,
    member,
    other_member,
)
from tcbba_env.kit.converter import Converter
from tcbba_env.scenario.world import FAILED
from tcbba_env.simulator.briefing import Briefing
from tcbba_env.simulator.rounds import carry_out, clear_header
from tcbba_env.simulator.snapshot import Insight
from tcbba_env.simulator.state import Actions, Simulation
from tcbba_env.simulator.view import Act, View, named_after, with_view

STEPS_PER_CALL = 64  # Between calls, Python gets the chance to see Ctrl-C.
LARGE = 50_000  # From so many agents times agents and tasks, after each agent's step too.


class CompiledAgents(NamedTuple):
    """Some agents of a compiled allocator.

    Args:
        act: A kernel `(agent, view, action)`: one agent's step. The action's route is what it was
            after the last step, and its header is blank. It returns False if it has sent
            nothing, and never will send or change anything again. A failed agent is not asked.
        state: A named tuple whose arrays have one row for each agent. `act` gets one agent's rows.
        explain: From one agent's rows to what the viewer shows of it.
        connect: Is given `state` in each process before its first step, to write addresses into
            it. What it returns is kept for as long as they are used.
    """

    act: Act
    state: Any
    explain: Callable[[Any], Insight] | None = None
    connect: Callable[[Any], object] | None = None


class CompiledAllocator(FusedAllocator):
    """A mission allocator that runs on both engines, with the same results."""

    @abstractmethod
    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        """New agents, one for each briefing: all of them if fused, and one at a time if stepped."""

    def policy(self, briefing: Briefing) -> "CompiledPolicy":
        return CompiledPolicy(Converter(briefing), self.agents([briefing]))

    def run_fused(
        self, simulation: Simulation, briefings: list[Briefing], actions: Actions
    ) -> None:
        agents = self.agents(briefings)
        _connection = agents.connect and agents.connect(agents.state)
        play, active = _mission_loop(agents.act), np.ones(len(briefings), bool)
        while not simulation.clock["over"]:
            play(simulation, agents.state, actions, active)


class CompiledPolicy:
    """One agent. It shares nothing with the others."""

    def __init__(self, converter: Converter, agents: CompiledAgents) -> None:
        self._converter = converter
        self._agents = agents
        self._active = True
        self._attach()

    def __call__(self, observation: Observation) -> dict[str, Any]:
        if self._active:
            view = self._converter.view(observation)
            action = self._converter.blank_action()
            alive = view.me["activity"] != FAILED
            self._active = alive and _single_step(self._agents.act)(self._agent, view, action)
        return self._converter.action()

    def explain(self) -> Insight | None:
        """What the viewer shows of this agent."""
        return self._agents.explain(self._agent) if self._agents.explain else None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_agent": None, "_connection": None}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self.__dict__.update(fields)
        self._attach()

    def _attach(self) -> None:
        """A copy's views and addresses must lead to its own state."""
        state, connect = self._agents.state, self._agents.connect
        self._agent, self._connection = member(state, 0), connect and connect(state)


@cache
def _compiled_once(act: Act) -> Act:
    """One copy of its machine code serves both engines, and every kind of simulation."""

    def act_once(agent: Any, view: View, action: Actions) -> bool:
        return act(agent, view, action)

    return lazy(named_after(act_once, act))


@cache
def _single_step(act: Act) -> Act:
    act_once = _compiled_once(act)

    def single_step(agent: Any, view: View, action: Actions) -> bool:
        return act_once(agent, view, action)

    return kernel(named_after(single_step, act))


@cache
def _mission_loop(act: Act) -> Callable[[Simulation, Any, Actions, Array], None]:
    take_turn = with_view(_compiled_once(act))

    def play(simulation: Simulation, agents: Any, actions: Actions, active: Array) -> None:
        agent = member(agents, 0)
        for _ in range(STEPS_PER_CALL):
            anyone = False
            for index in range(len(active)):
                if active[index]:
                    agent, action = other_member(agent, agents, index), member(actions, index)
                    clear_header(action.header)
                    active[index] = take_turn(simulation, index, agent, action)
                    anyone |= active[index]
                if simulation.fleet.visited.size + len(active) * len(active) > LARGE:
                    check_signals()
            carry_out(simulation, actions, anyone)
            if simulation.clock.over:
                return

    return kernel(named_after(play, act))
