"""`state()` of `auction_v0`: the truth in few numbers within [-1, 1], for a central critic."""

import numpy as np

from tcbba_env.envs.auction.features import FULL_ROOM, squashed_count
from tcbba_env.envs.auction.game import Game
from tcbba_env.jit import Array, Record, inline, view_as
from tcbba_env.scenario.world import FAILED


class _Mission(Record):
    time: np.float32
    flying: np.float32
    score: np.float32
    promise: np.float32
    served: np.float32
    duplicates: np.float32


class _Agent(Record):
    alive: np.float32
    x: np.float32
    y: np.float32
    room: np.float32
    promise: np.float32


_MISSION, _AGENT = _Mission.dtype, _Agent.dtype
_FIRST_AGENT = len(_Mission.columns)


def state_size(agents: int) -> int:
    return _FIRST_AGENT + agents * len(_Agent.columns)


@inline
def describe_state(game: Game, state: Array) -> None:
    simulation = game.simulation
    play = game.play
    rows = view_as(state[_FIRST_AGENT:], _AGENT)
    promised = 0.0
    for index, agent in enumerate(simulation.fleet.present):
        row = rows[index]
        row.alive = agent.activity != FAILED
        row.x = min(max(agent.x / play.width, -1.0), 1.0)
        row.y = min(max(agent.y / play.height, -1.0), 1.0)
        row.room = min(agent.room / FULL_ROOM, 1.0)
        row.promise = squashed_count(max(game.promises[index], 0.0) / play.unit)
        promised += game.promises[index]

    tally = simulation.tally
    tasks = max(len(game.arrivals), 1)
    mission = view_as(state, _MISSION)[0]
    mission.time = simulation.clock.now / simulation.world.rules.horizon
    mission.flying = simulation.clock.flying
    mission.score = min(tally.score / (tasks * play.unit), 1.0)
    mission.promise = min(promised / (tasks * play.unit), 1.0)
    mission.served = tally.served / tasks
    mission.duplicates = min(tally.duplicates / tasks, 1.0)
