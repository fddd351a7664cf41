"""A family draws a world for each seed. The paper's world is the base of most."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario import limits
from tcbba_env.scenario.conversion import to_scenario, to_world
from tcbba_env.scenario.model import Network, Scenario
from tcbba_env.scenario.world import (
    EVERYBODY,
    NONE,
    AgentRow,
    Rules,
    TaskRow,
    World,
)
from tcbba_env.support.errors import InputError

Fields = dict[str, Any]

HORIZON = 500.0
TYPES = "ABCD"
PAPER_TEAMS = ("AABB", "ABCD", "CCDD")
_RULES = Rules.new(horizon=HORIZON, step_seconds=1)


@dataclass(frozen=True)
class Family:
    """A seeded generator: the paper's world, changed by each of `twists` in turn."""

    size_options: ClassVar[tuple[str, ...]] = ("teams", "tasks")

    name: str
    summary: str
    tasks_per_team: int = 100
    separate: bool = False  # Each team has its own strip, so the world grows with the teams.
    teams: int = 3
    size: tuple[float, float] = (1200.0, 400.0)
    network: Network = Network()  # noqa: RUF009 (it is immutable)
    twists: tuple[Callable[[World, np.random.Generator], None], ...] = ()

    def __call__(self, seed: int) -> Scenario:
        fields = {"name": self.name, "world": self.size, "network": self.network}
        return to_scenario(self.world(seed), TYPES, agent_types(self.teams), **fields)

    def resized(self, teams: int | None = None, tasks: int | None = None) -> Self:
        """The same family with another number of teams, or of tasks for each."""
        teams = self.teams if teams is None else teams
        tasks = self.tasks_per_team if tasks is None else tasks
        check_size(teams, 4, tasks)
        return replace(self, teams=teams, tasks_per_team=tasks, size=self._size_for(teams))

    def _size_for(self, teams: int) -> tuple[float, float]:
        width, height = self.size
        return width * teams / self.teams if self.separate else width, height

    def world(self, seed: int) -> World:
        """The same mission as arrays. Training uses this way, which is twenty times as fast."""
        random = np.random.default_rng(seed)
        agents, tasks, can_serve = _paper_fleet_and_tasks(self.teams, self.tasks_per_team)
        world = World(
            _RULES,
            agents.copy().view(AgentRow.dtype),
            tasks.copy().view(TaskRow.dtype),
            can_serve.copy(),
            np.full(self.teams * 4, np.inf),
            np.full(self.teams * self.tasks_per_team, EVERYBODY, np.int8),
            np.zeros(self.teams * 4),
        )
        width, height = self.size
        for rows in (world.agents, world.tasks):
            across, down = random.random((2, len(rows)))
            rows["x"] = width * ((rows["team"] + across) / self.teams if self.separate else across)
            rows["y"] = height * down
        for twist in self.twists:
            twist(world, random)
        return world


@dataclass(frozen=True, kw_only=True)
class ScriptedFamily(Family):
    """`draw` gives the keys of a scenario, but for its name, its size and its network."""

    size_options: ClassVar[tuple[str, ...]] = ("teams", "agents", "tasks")

    draw: Callable[["ScriptedFamily", np.random.Generator], Fields]
    agents_per_team: int
    fewest_agents: int  # In a team, so that every task can be filled.

    def __call__(self, seed: int) -> Scenario:
        fields = self.draw(self, np.random.default_rng(seed))
        return Scenario(name=self.name, world=self.size, network=self.network, **fields)

    def world(self, seed: int) -> World:
        return to_world(self(seed))

    def resized(
        self, teams: int | None = None, tasks: int | None = None, agents: int | None = None
    ) -> Self:
        """The same family with another number of teams, or of tasks or agents for each."""
        teams = self.teams if teams is None else teams
        tasks = self.tasks_per_team if tasks is None else tasks
        agents = self.agents_per_team if agents is None else agents
        if agents < self.fewest_agents:
            raise InputError(f"option agents: its tasks need at least {self.fewest_agents}")
        check_size(teams, agents, tasks)
        size = self._size_for(teams)
        return replace(self, teams=teams, tasks_per_team=tasks, agents_per_team=agents, size=size)


def check_size(teams: int, agents: int, tasks: int) -> None:
    """With so many agents and tasks in each team."""
    for what, count, limit in (
        ("agents", agents * teams, limits.AGENTS),
        ("tasks", teams * tasks, limits.TASKS),
        ("agents times tasks", agents * teams * teams * tasks, limits.AGENTS_TIMES_TASKS),
    ):
        if count > limit:
            raise InputError(
                f"teams={teams} and tasks={tasks} make {count:,} {what}, "
                f"more than the limit of {limit:,}"
            )


@cache
def _paper_fleet_and_tasks(teams: int, tasks_per_team: int) -> tuple[Array, Array, Array]:
    """Section V without the positions. Rows come as plain floats, which numpy copies faster."""
    agents, tasks = AgentRow.zeros(teams * 4), TaskRow.zeros(teams * tasks_per_team)
    agents["speed"], agents["room"], agents["task"] = 40, 20, NONE
    agents["team"] = np.arange(len(agents)) // 4
    tasks["value"], tasks["duration"], tasks["discount"], tasks["latest"] = 100, 25, 0.001, HORIZON
    tasks["team"] = np.arange(len(tasks)) // tasks_per_team
    tasks["type"] = np.arange(len(tasks)) % len(TYPES)
    return agents.view(float), tasks.view(float), np.equal.outer(agent_types(teams), tasks["type"])


def agent_types(teams: int) -> list[int]:
    return [TYPES.index(kind) for team in range(teams) for kind in PAPER_TEAMS[team % 3]]
