"""For trainers: worlds by seed, their scores at full speed, and files that survive a kill."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from tcbba_env.allocators.kinds import (
    DEFAULT_CHOICES,
    Allocator,
    FusedAllocator,
    Observation,
    Planner,
)
from tcbba_env.envs.dispatch.setup import new_dispatch
from tcbba_env.envs.dispatch.spaces import TIME_UNIT, blanks, describe_turn, observe
from tcbba_env.envs.dispatch.state import Dispatch
from tcbba_env.envs.dispatch.turns import advance, pick
from tcbba_env.envs.episodes import Episode, Episodes, Mixture
from tcbba_env.jit import Array, check_signals, kernel
from tcbba_env.running import engines
from tcbba_env.running.planners import play_planner
from tcbba_env.scenario.loading import ScenarioLike, resolve
from tcbba_env.scenario.seeds import training_seed
from tcbba_env.simulator.briefing import brief_agents
from tcbba_env.simulator.setup import new_simulation
from tcbba_env.support.errors import InputError
from tcbba_env.support.files import check_writable, read_bytes, replacing
from tcbba_env.support.locking import locked

__all__ = [
    "DEFAULT_CHOICES",
    "TIME_UNIT",
    "Episode",
    "Episodes",
    "Mixture",
    "ScenarioLike",
    "as_picks",
    "check_writable",
    "is_static_and_connected",
    "locked",
    "read_bytes",
    "replacing",
    "resolve",
    "score",
    "score_picks",
    "training_seed",
]

Choose = Callable[[Any, Array, Array], int]


def score(allocator: Allocator, episode: Episode) -> float:
    """What a planner or a compiled allocator scores on an episode's links, and nothing else."""
    mission = engines.Mission(episode)
    if isinstance(allocator, Planner):
        return float(play_planner(allocator, mission).tally.score)
    if isinstance(allocator, FusedAllocator):
        return float(engines.play_fused(allocator, mission).tally.score)
    raise InputError(f"{type(allocator).__name__} is neither a planner nor compiled; use run()")


def is_static_and_connected(episode: Episode) -> bool:
    """Then CBBA ends in the greedy's plan, and the greedy may stand in for it."""
    simulation = new_simulation(*episode, room=0)
    briefing = brief_agents(simulation, episode.wiring)[0]
    return not (simulation.links.parts[0].any() or briefing.dynamic)


def score_picks(choose: Choose, state: Any, episode: Episode) -> float:
    """The score in `dispatch_v0` of a kernel `(state, observation, mask)` that returns a pick."""
    dispatch = new_dispatch(*episode, DEFAULT_CHOICES)
    (features,), (mask,) = blanks(1, DEFAULT_CHOICES)
    _dispatch_loop(choose)(dispatch, state, features, mask)
    return float(dispatch.simulation.tally.score)


def as_picks(
    episode: Episode, routes: list[list[int]]
) -> tuple[list[tuple[Observation, int]], float]:
    """Routes as observations and actions of `dispatch_v0`, and what those picks score.

    An agent waits until its next task is on offer.
    """
    dispatch = new_dispatch(*episode, DEFAULT_CHOICES)
    picks = list(_follow(dispatch, [list(route) for route in routes]))
    return picks, float(dispatch.simulation.tally.score)


def _follow(dispatch: Dispatch, routes: list[list[int]]) -> Iterator[tuple[Observation, int]]:
    simulation = dispatch.simulation
    while True:
        advance(dispatch, math.inf)
        if simulation.clock.over:
            return
        route = routes[dispatch.turn.agent]
        now = simulation.clock.now
        while route and simulation.world.tasks["latest"][route[0]] < now:
            route.pop(0)
        options = dispatch.options["task"][: dispatch.turn.offered].tolist()
        is_offered = route and route[0] in options
        action = options.index(route.pop(0)) if is_offered else DEFAULT_CHOICES
        yield observe(dispatch), action
        pick(dispatch, action)


@cache
def _dispatch_loop(choose: Choose) -> Callable[[Dispatch, Any, Array, Array], None]:
    def play(dispatch: Dispatch, state: Any, features: Array, mask: Array) -> None:
        picks = 0
        while not dispatch.simulation.clock.over:
            advance(dispatch, math.inf)
            describe_turn(dispatch, features, mask)
            pick(dispatch, choose(state, features, mask))
            picks += 1
            if picks % 1024 == 0:
                check_signals()

    return kernel(play)
