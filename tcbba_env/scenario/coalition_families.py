"""The built-in families whose tasks need several agents at once."""

from typing import Any

import numpy as np

from tcbba_env.scenario.family import Fields, ScriptedFamily
from tcbba_env.scenario.model import Network


def dcmrta(family: ScriptedFamily, random: np.random.Generator) -> Fields:
    """The authors' draws, in their order. Some are unused, and only move the generator on."""
    agents = family.teams * family.agents_per_team
    tasks = family.teams * family.tasks_per_team
    random.integers(tasks, tasks + 1)
    random.integers(agents, agents + 1)
    depot = random.random(2)
    random.random(agents)
    places = random.random((tasks, 2))
    durations = 5 * random.random(tasks)
    sizes = random.integers(1, 6, tasks)
    fleet = [(depot.tolist(), None)] * agents
    return _public_instance(family, fleet, places.tolist(), durations.tolist(), sizes.tolist())


def heteromrta(family: ScriptedFamily, random: np.random.Generator) -> Fields:
    """The authors' draws, in their order."""
    types = "ABCDE"
    tasks = family.teams * family.tasks_per_team
    wanted = _types_of_tasks(random, tasks, len(types))
    depots = random.random((len(types), 2)).tolist()
    random.random(len(types))
    places = random.random((tasks, 2))
    durations = 5 * random.random(tasks)
    team = [index * len(types) // family.agents_per_team for index in range(family.agents_per_team)]
    fleet = [(depots[kind], types[kind]) for kind in team] * family.teams
    needs = [dict(zip(types, row, strict=True)) for row in wanted]
    return _public_instance(family, fleet, places.tolist(), durations.tolist(), needs)


def _types_of_tasks(random: np.random.Generator, tasks: int, types: int) -> list[list[int]]:
    """Twenty tasks at a time are drawn again until each needs somebody."""
    rows: list[list[int]] = []
    while len(rows) < tasks:
        drawn = random.integers(0, 2, (min(tasks - len(rows), 20), types))
        if drawn.any(axis=1).all():
            rows += drawn.tolist()
    return rows


def _public_instance(
    family: ScriptedFamily,
    fleet: list[Any],
    places: list[list[float]],
    durations: list[float],
    needs: list[Any],
) -> Fields:
    """`fleet` has each agent's depot and type."""
    agents = [
        {
            "id": f"a{index}",
            "team": 1 + index // family.agents_per_team,
            "type": kind,
            "x": depot[0],
            "y": depot[1],
            "end": depot,
            "speed": 0.2,
        }
        for index, (depot, kind) in enumerate(fleet)
    ]
    tasks = [
        {
            "id": f"t{index}",
            "team": 1 + index // family.tasks_per_team,
            "x": x,
            "y": y,
            "duration": durations[index],
            "needs": needs[index],
        }
        for index, (x, y) in enumerate(places)
    ]
    # The sets have no horizon. This one is several times what a poor plan takes.
    horizon = max(200, 80 * family.tasks_per_team // family.agents_per_team)
    return {
        "objective": "makespan",
        "horizon": horizon,
        "step_seconds": 0.5,
        "agents": agents,
        "tasks": tasks,
    }


RESCUE_SPEEDS = {"scout": 40.0, "medic": 25.0, "lifter": 20.0}
RESCUE_NEEDS = (
    {"medic": 1, "lifter": 1},
    {"medic": 2, "lifter": 1},
    {"medic": 1, "lifter": 2},
    {"medic": 1, "scout": 1},
)


def rescue(family: ScriptedFamily, random: np.random.Generator) -> Fields:
    """Each site is reported to one team, and must be surveyed before a coalition can rescue."""
    types = list(RESCUE_SPEEDS)
    agents = []
    for index in range(family.teams * family.agents_per_team):
        team, member = divmod(index, family.agents_per_team)
        kind = types[member % len(types)]
        x, y = (random.random(2) * family.size).tolist()
        agents.append(
            {"id": f"a{index}", "team": team + 1, "type": kind, "x": x, "y": y}
            | {"speed": RESCUE_SPEEDS[kind]}
        )
    sites = family.tasks_per_team // 2
    tasks = []
    for index in range(family.teams * sites):
        tasks += _site(index, 1 + index // sites, family.size, random)
    return {"uncertainty": 0.25, "agents": agents, "tasks": tasks}


def _site(
    index: int, team: int, size: tuple[float, float], random: np.random.Generator
) -> list[Fields]:
    x, y = (random.random(2) * size).tolist()
    release = random.uniform(0, 380)
    latest = release + random.uniform(60, 120)
    needs = RESCUE_NEEDS[random.integers(len(RESCUE_NEEDS))]
    site = {"x": x, "y": y, "team": team, "known_to": "team", "release": release, "latest": latest}
    return [
        site | {"id": f"survey{index}", "type": "scout", "value": 10.0, "duration": 8.0},
        site
        | {
            "id": f"rescue{index}",
            "needs": needs,
            "after": [f"survey{index}"],
            "value": random.uniform(30, 90) * sum(needs.values()),
            "duration": random.uniform(10, 40),
            "discount": 0.004,
        },
    ]


COALITION_FAMILIES = (
    ScriptedFamily(
        "dcmrta",
        "Being home soonest, with 20 like agents and 50 tasks for 1 to 5 of them",
        draw=dcmrta,
        teams=1,
        agents_per_team=20,
        fewest_agents=5,
        tasks_per_team=50,
        size=(1.0, 1.0),
    ),
    ScriptedFamily(
        "heteromrta",
        "Being home soonest, with 15 agents of five types and 20 tasks for mixed coalitions",
        draw=heteromrta,
        teams=1,
        agents_per_team=15,
        fewest_agents=5,
        tasks_per_team=20,
        size=(1.0, 1.0),
    ),
    ScriptedFamily(
        "rescue",
        "Meeting on time in mixed coalitions, when times are uncertain and talk is dear",
        draw=rescue,
        agents_per_team=6,
        fewest_agents=6,
        tasks_per_team=60,
        network=Network(channels="fleet", teams=(), bitrate=1200, loss=0.2, free_planning=False),
    ),
)
