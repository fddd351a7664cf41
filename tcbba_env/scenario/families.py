"""The built-in scenario families. Changing what a family draws means giving it a new name."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from tcbba_env.jit import Array
from tcbba_env.scenario import limits
from tcbba_env.scenario.conversion import to_scenario
from tcbba_env.scenario.model import Network, Scenario
from tcbba_env.scenario.world import (
    EVERYBODY,
    NONE,
    OWN_TEAM,
    SENSORS,
    AgentRow,
    Rules,
    TaskRow,
    World,
)
from tcbba_env.support.errors import InputError

HORIZON = 500.0
TYPES = "ABCD"
PAPER_TEAMS = ("AABB", "ABCD", "CCDD")
_RULES = Rules.new(horizon=HORIZON, step_seconds=1)


@dataclass(frozen=True)
class Family:
    """A seeded generator: the paper's world, changed by each of `twists` in turn."""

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
        return to_scenario(self.world(seed), TYPES, _agent_types(self.teams), **fields)

    def resized(self, teams: int | None = None, tasks: int | None = None) -> Self:
        """The same family with another number of teams, or of tasks for each."""
        teams = self.teams if teams is None else teams
        tasks = self.tasks_per_team if tasks is None else tasks
        for what, count, limit in (
            ("agents", 4 * teams, limits.AGENTS),
            ("tasks", teams * tasks, limits.TASKS),
            ("agents times tasks", 4 * teams * teams * tasks, limits.AGENTS_TIMES_TASKS),
        ):
            if count > limit:
                raise InputError(
                    f"teams={teams} and tasks={tasks} make {count:,} {what}, "
                    f"more than the limit of {limit:,}"
                )
        width, height = self.size
        size = (width * teams / self.teams if self.separate else width, height)
        return replace(self, teams=teams, tasks_per_team=tasks, size=size)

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


@cache
def _paper_fleet_and_tasks(teams: int, tasks_per_team: int) -> tuple[Array, Array, Array]:
    """Section V without the positions. Rows come as plain floats, which numpy copies faster."""
    agents, tasks = AgentRow.zeros(teams * 4), TaskRow.zeros(teams * tasks_per_team)
    agents["speed"], agents["room"], agents["task"] = 40, 20, NONE
    agents["team"] = np.arange(len(agents)) // 4
    tasks["value"], tasks["duration"], tasks["discount"], tasks["latest"] = 100, 25, 0.001, HORIZON
    tasks["team"] = np.arange(len(tasks)) // tasks_per_team
    tasks["type"] = np.arange(len(tasks)) % len(TYPES)
    return agents.view(float), tasks.view(float), np.equal.outer(_agent_types(teams), tasks["type"])


def _agent_types(teams: int) -> list[int]:
    return [TYPES.index(kind) for team in range(teams) for kind in PAPER_TEAMS[team % 3]]


def deadlines(world: World, random: np.random.Generator) -> None:
    """Mixed values and durations, and a time window for every task."""
    tasks = world.tasks
    value, duration, earliest, length = random.random((4, len(tasks)))
    tasks["value"] = 20 + 160 * value
    tasks["duration"] = 5 + 40 * duration
    tasks["earliest"] = 420 * earliest
    tasks["latest"] = 420 * earliest + 20 + 100 * length


def mixed_speeds(world: World, random: np.random.Generator) -> None:
    """Speeds from 20 to 60 m/s."""
    world.agents["speed"] = random.uniform(20, 60, len(world.agents))


def pop_ups(world: World, random: np.random.Generator) -> None:
    """Half of the tasks appear only 10 to 90 s before their window opens."""
    tasks = world.tasks
    hidden, notice = random.random((2, len(tasks)))
    tasks["release"] = np.maximum(tasks["earliest"] - 10 - 80 * notice, 0) * (hidden < 0.5)


def second_skills(world: World, random: np.random.Generator) -> None:
    """Every agent also serves the type after its own."""
    following = (np.array(_agent_types(len(world.agents) // 4)) + 1) % len(TYPES)
    world.can_serve[:] |= np.equal.outer(following, world.tasks["type"])


def round_trips(world: World, random: np.random.Generator) -> None:
    """Every agent must be back at its start by the horizon."""
    agents = world.agents
    agents["has_end"], agents["end_x"], agents["end_y"] = 1, agents["x"], agents["y"]


def failures(world: World, random: np.random.Generator) -> None:
    """A third of the agents fail, between 50 and 350 s."""
    failing = random.permutation(len(world.agents))[: len(world.agents) // 3]
    world.fails_at[failing] = random.uniform(50, 350, len(failing))


def late_notice(world: World, random: np.random.Generator) -> None:
    """Every task appears only 10 to 90 s before its window opens."""
    tasks = world.tasks
    tasks["release"] = np.maximum(tasks["earliest"] - 10 - 80 * random.random(len(tasks)), 0)


def team_news(world: World, random: np.random.Generator) -> None:
    """At first only its own team knows a task."""
    world.known_to[:] = OWN_TEAM


def sensors(world: World, random: np.random.Generator) -> None:
    """Nobody knows a task until an agent comes within 300 m of it."""
    world.known_to[:], world.sensor_ranges[:] = SENSORS, 300


FAMILIES = {
    family.name: family
    for family in (
        *(
            Family(
                f"paper-{layout}-{count}",
                f"The paper's scenario with {count} tasks a team, {where}",
                tasks_per_team=count,
                separate=layout == "separate",
            )
            for count in (50, 100)
            for layout, where in (("separate", "in own regions"), ("overlap", "in one region"))
        ),
        Family(
            "deadlines",
            "Choosing well when windows clash and values and durations differ",
            twists=(deadlines,),
        ),
        Family(
            "pop-up",
            "Replanning when half of the tasks appear in flight",
            twists=(deadlines, mixed_speeds, pop_ups),
        ),
        Family(
            "lossy",
            "Agreeing over short, slow, lossy links while rounds cost mission time",
            network=Network(agents=600, teams=900, loss=0.3, delay=1, round_seconds=0.1),
            twists=(deadlines,),
        ),
        Family(
            "attrition",
            "Taking over when a third of a versatile fleet fails without notice",
            twists=(deadlines, second_skills, round_trips, failures),
        ),
        Family(
            "large",
            "Scaling to 12 teams in a row, 48 agents and 1,200 tasks with deadlines",
            separate=True,
            teams=12,
            size=(2400.0, 800.0),
            network=Network(teams="line"),
            twists=(deadlines,),
        ),
        Family(
            "narrowband",
            "Choosing what to say, when all share one slow channel and tasks are news to most",
            network=Network(channels="fleet", teams=(), bitrate=300, free_planning=False),
            twists=(deadlines, late_notice, team_news),
        ),
        Family(
            "trunks",
            "Sharing among 12 teams in a row, with fast radios within and thin trunks between",
            separate=True,
            teams=12,
            network=Network(
                channels="team", teams="line", bitrate=64_000, team_bitrate=75, free_planning=False
            ),
            twists=(deadlines, pop_ups, team_news),
        ),
        Family(
            "scouting",
            "Passing on what sensors find, while links fade and agents fail",
            size=(2400.0, 800.0),
            network=Network(
                channels="fleet",
                agents=600,
                teams=(),
                fading=3,
                loss=0.1,
                burst=0.8,
                bitrate=1200,
                free_planning=False,
            ),
            twists=(deadlines, late_notice, sensors, failures),
        ),
    )
}
