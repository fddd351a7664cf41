"""Runs `search` for some of the agents and tasks."""

import hashlib
import math
from typing import NamedTuple

import numpy as np

from tcbba_baselines.search.allocator import (
    FIRST_HEAT,
    ITERATIONS_PER_TASK,
    MOST_WORK,
    REPLAN_HEAT,
)
from tcbba_baselines.search.annealing import new_annealer
from tcbba_baselines.search.budget import Iterations
from tcbba_baselines.search.routes import new_plan
from tcbba_baselines.search.tournament import best_routes
from tcbba_env import Situation
from tcbba_env.kit import NONE, Array, Rules, World, checked_situation

FEWEST_TASKS = 20  # A search of fewer gets the iterations of so many.


class Problem(NamedTuple):
    """Tasks are named by their index in the mission."""

    rules: Rules
    agents: Array  # AgentRow[k]
    tasks: Array  # TaskRow[m]
    allowed: Array  # bool[k, m]
    routes: list[list[int]]  # The plan to start from.
    iterations_per_task: float
    seed: int

    def solve(self) -> list[list[int]]:
        """The best routes found. The same problem gives the same routes."""
        indices = np.flatnonzero(self.allowed.any(axis=0))
        count = len(self.agents)
        if not len(indices):
            return [[] for _ in range(count)]
        place_of = {task: place for place, task in enumerate(indices.tolist())}
        agents = self.agents.copy()
        agents["task"] = [place_of.get(task, NONE) for task in agents["task"].tolist()]
        world = World(
            self.rules,
            agents,
            self.tasks[indices],
            np.ascontiguousarray(self.allowed[:, indices]),
            np.full(count, math.inf),
            np.zeros(len(indices), np.int8),
            np.zeros(count),
        )
        routes = [[place_of[task] for task in route if task in place_of] for route in self.routes]
        random = np.random.default_rng(self.seed)
        situation = checked_situation(Situation(0.0, world, routes, random))
        annealer = new_annealer(new_plan(situation.world), situation.routes, random)
        # As in `search`, very long routes get fewer iterations.
        longest = annealer.plan.routes["length"].max(initial=1)
        size = min(max(len(indices), FEWEST_TASKS), MOST_WORK / ITERATIONS_PER_TASK / longest)
        budget = Iterations(math.ceil(self.iterations_per_task * size))
        heat = REPLAN_HEAT if any(routes) else FIRST_HEAT
        return [indices[route].tolist() for route in best_routes(annealer, budget, heat, random)]

    def digest(self) -> bytes:
        """Within a mission, equal only if all that `solve` reads is equal."""
        arrays = (
            self.agents,
            self.tasks[self.allowed.any(axis=0)],
            self.allowed,
        )
        rest = repr((self.routes, self.iterations_per_task, self.seed)).encode()
        return hashlib.blake2b(b"".join(each.tobytes() for each in arrays) + rest).digest()
