"""The built-in scenario families. Changing what a family draws means giving it a new name."""

import numpy as np

from tcbba_env.scenario.coalition_families import COALITION_FAMILIES
from tcbba_env.scenario.family import TYPES, Family, agent_types
from tcbba_env.scenario.ground_families import GROUND_FAMILIES
from tcbba_env.scenario.model import Network
from tcbba_env.scenario.world import (
    OWN_TEAM,
    SENSORS,
    World,
)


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
    following = (np.array(agent_types(len(world.agents) // 4)) + 1) % len(TYPES)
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


SOLO_FAMILIES = {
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
FAMILIES = SOLO_FAMILIES | {
    family.name: family for family in (*COALITION_FAMILIES, *GROUND_FAMILIES)
}
