"""The built-in families that have zones, endurance or free flight."""

import math

import numpy as np

from tcbba_env.ground.terrain import Point
from tcbba_env.scenario.family import Fields, ScriptedFamily
from tcbba_env.scenario.model import Network

INSPECTORS = (
    {"type": "air", "speed": 20.0, "endurance": 360.0},
    {"type": "ground", "speed": 8.0},
)
ZONES_PER_TEAM = 4
ZONE_RADII = (30, 90)


def inspection(family: ScriptedFamily, random: np.random.Generator) -> Fields:
    """Each team has a base in its own strip, and each fault is reported to one team."""
    width, height = family.size
    strip = width / family.teams
    bases = [(strip * (team + 0.5), height / 2) for team in range(family.teams)]
    agents = [
        {"id": f"a{team * family.agents_per_team + member}", "team": team + 1}
        | {"x": base[0], "y": base[1], "end": base}
        | INSPECTORS[member % len(INSPECTORS)]
        for team, base in enumerate(bases)
        for member in range(family.agents_per_team)
    ]
    zones = [
        _zone(family.size, bases, random) | {"types": [None, ["air"], ["ground"]][index % 3]}
        for index in range(ZONES_PER_TEAM * family.teams)
    ]
    tasks = []
    for index in range(family.teams * family.tasks_per_team):
        team = index // family.tasks_per_team
        place = width * random.random(), height * random.random()
        tasks.append(
            _task(index, place, random)
            | {"team": team + 1, "known_to": "team"}
            | {"type": [None, "air", "ground"][random.integers(3)]}
        )
    return {"uncertainty": 0.25, "agents": agents, "tasks": tasks, "zones": zones}


def _zone(size: Point, bases: list[Point], random: np.random.Generator) -> Fields:
    """A hexagon with uneven corners, which may be concave, and clear of every base."""
    while True:
        centre = random.random(2) * size
        if all(math.dist(centre, base) > ZONE_RADII[1] for base in bases):
            break
    angles = 2 * math.pi * (np.arange(6) + random.uniform(0, 0.8, 6)) / 6
    spokes = random.uniform(*ZONE_RADII, 6) * np.array([np.cos(angles), np.sin(angles)])
    # To the millimetre, so that the last digits of a machine's sine do not show.
    return {"polygon": (centre + spokes.T).round(3).tolist()}


HOT_SPOTS_PER_TEAM = 1
HOT_SPOT_SPREAD = 90


def patrol(family: ScriptedFamily, random: np.random.Generator) -> Fields:
    """Most tasks appear round a few hot spots, and nobody knows of one until it is near."""
    size = np.array(family.size)
    agents = [
        {"id": f"a{index}", "team": 1 + index // family.agents_per_team, "x": x, "y": y}
        | {"speed": 25.0, "sensor_range": 100.0}
        for index, (x, y) in enumerate(
            (random.random((family.teams * family.agents_per_team, 2)) * size).tolist()
        )
    ]
    spots = random.uniform(0.1, 0.9, (HOT_SPOTS_PER_TEAM * family.teams, 2)) * size
    tasks = []
    for index in range(family.teams * family.tasks_per_team):
        place = random.random(2) * size
        if random.random() < 0.85:
            place = np.clip(random.normal(random.choice(spots), HOT_SPOT_SPREAD), 0, size)
        tasks.append(_task(index, tuple(place.tolist()), random) | {"known_to": "sensors"})
    return {"free_flight": True, "agents": agents, "tasks": tasks}


def _task(index: int, place: tuple[float, ...], random: np.random.Generator) -> Fields:
    release = random.uniform(0, 420)
    return {
        "id": f"t{index}",
        "x": place[0],
        "y": place[1],
        "value": random.uniform(20, 180),
        "duration": random.uniform(5, 30),
        "discount": 0.002,
        "release": release,
        "latest": release + random.uniform(30, 100),
    }


GROUND_FAMILIES = (
    ScriptedFamily(
        "inspection",
        "Keeping to a plan among zones, in wind and on a battery, with thin trunks between teams",
        draw=inspection,
        separate=True,
        agents_per_team=4,
        fewest_agents=2,
        tasks_per_team=60,
        network=Network(
            channels="team", teams="line", bitrate=600, team_bitrate=150, free_planning=False
        ),
    ),
    ScriptedFamily(
        "patrol",
        "Choosing where to look and whom to tell, when sensors are short and tasks cluster",
        draw=patrol,
        agents_per_team=4,
        fewest_agents=1,
        tasks_per_team=80,
        size=(2400.0, 800.0),
        network=Network(channels="fleet", teams=(), bitrate=600, loss=0.1, free_planning=False),
    ),
)
