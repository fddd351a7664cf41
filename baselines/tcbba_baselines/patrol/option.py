"""The option `patrol`, which runs the rule after an allocator's own step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

from tcbba_baselines.patrol.rule import Patrol, new_patrols, set_waypoint
from tcbba_env import Briefing
from tcbba_env.kit import Actions, CompiledAgents, CompiledAllocator, View, kernel


@dataclass(frozen=True, kw_only=True)
class MayPatrol(CompiledAllocator):
    """With `patrol`, where there are sensors and free flight, an idle agent looks for tasks."""

    patrol: bool = False

    def policy(self, briefing: Briefing) -> Any:
        if self._patrols(briefing):
            return _Patrolling(self).policy(briefing)
        return super().policy(briefing)

    def run_fused(self, simulation: Any, briefings: list[Briefing], actions: Actions) -> None:
        if self._patrols(briefings[0]):
            _Patrolling(self).run_fused(simulation, briefings, actions)
        else:
            super().run_fused(simulation, briefings, actions)

    def _patrols(self, briefing: Briefing) -> bool:
        may_roam = briefing.grounding is not None and briefing.grounding.free_flight
        return self.patrol and may_roam and briefing.sensors


class _Patroller(NamedTuple):
    own: Any  # The allocator's state.
    patrol: Patrol


class _Patrolling(CompiledAllocator):
    def __init__(self, allocator: CompiledAllocator) -> None:
        self._allocator = allocator

    def agents(self, briefings: Sequence[Briefing]) -> CompiledAgents:
        act, state, explain, connect = self._allocator.agents(briefings)
        return CompiledAgents(
            _with_patrol(act),
            _Patroller(state, new_patrols(briefings)),
            explain and partial(_on_own_state, explain),
            connect and partial(_on_own_state, connect),
        )


def _on_own_state(function: Callable[[Any], Any], patroller: _Patroller) -> Any:
    return function(patroller.own)


@cache
def _with_patrol(act: Callable[[Any, View, Actions], bool]) -> Any:
    def act_and_patrol(agent: _Patroller, view: View, action: Actions) -> bool:
        act(agent.own, view, action)  # With sensors, no allocator ever says that it is done.
        set_waypoint(agent.patrol, view, action.header)
        return True

    # Machine code is linked by name, and pickle would look for that name in vain.
    act_and_patrol.__qualname__ += f".{act.__module__}.{act.__qualname__}"
    compiled: Any = kernel(act_and_patrol)
    compiled.__reduce__ = lambda: (_with_patrol, (act,))
    return compiled
