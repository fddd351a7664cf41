"""Which tasks compete for the same stretch of a route: those close in space and in time."""

from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.routes import Plan
from tcbba_env.kit import NONE, Array, helper, leg_length

MAX_NEIGHBOURS = 100


class Neighbours(NamedTuple):
    """Lists are made on first use, so that a short search of a large world pays for few."""

    live: Array  # int[]: the tasks that some agent can still serve
    crews: Array  # int64[m]: bit `agent % 64` is set for each agent that can
    lists: Array  # int32[m, MAX_NEIGHBOURS], nearest first
    counts: Array  # int[m]: the length of each list, or NONE
    gaps: Array  # float64[MAX_NEIGHBOURS]: scratch
    speed: Array  # float64[1]: of a typical agent


def new_neighbours(plan: Plan) -> Neighbours:
    bits = 1 << np.arange(len(plan.agents))[:, None] % 64
    crews = np.bitwise_or.reduce(np.where(np.isfinite(plan.closes), bits, 0))
    return Neighbours(
        np.flatnonzero(crews),
        crews,
        lists=np.empty((len(crews), MAX_NEIGHBOURS), np.int32),
        counts=np.full(len(crews), NONE),
        gaps=np.empty(MAX_NEIGHBOURS),
        speed=plan.agents["speed"].mean(keepdims=True),
    )


@helper
def list_neighbours(plan: Plan, neighbours: Neighbours, centre: int) -> int:
    """List `centre`, then the nearest tasks that share an agent with it. Returns how many."""
    nearest = neighbours.lists[centre]
    gaps = neighbours.gaps
    task = plan.tasks[centre]
    if neighbours.counts[centre] == NONE:
        count = 0
        for target in neighbours.live:
            if not neighbours.crews[target] & neighbours.crews[centre]:
                continue
            other = plan.tasks[target]
            apart = max(other.earliest - task.latest, task.earliest - other.latest, 0.0)
            way = leg_length(plan.rules, task, other) / neighbours.speed[0]
            gap = -1.0 if target == centre else way + apart
            if count == len(gaps) and gap >= gaps[-1]:
                continue
            count = min(count + 1, len(gaps))
            rank = count - 1
            while rank > 0 and gaps[rank - 1] > gap:
                nearest[rank] = nearest[rank - 1]
                gaps[rank] = gaps[rank - 1]
                rank -= 1
            nearest[rank] = target
            gaps[rank] = gap
        neighbours.counts[centre] = count
    return int(neighbours.counts[centre])
