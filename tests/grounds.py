"""Random zones and tables, and shortest ways by brute force."""

import heapq
import math

import shapely

from tcbba_env import Scenario

SIZE = 100


def star(dice, on_grid):
    """Concave. On a grid, zones share edges and corners, and ways run along them."""
    x, y = dice.uniform(10, 90), dice.uniform(10, 90)
    if on_grid:
        x, y = round(x, -1), round(y, -1)
        w, h = dice.choice([10, 20, 30]), dice.choice([10, 20])
        return [(x, y), (x + w, y), (x + w, y + h), (x + 5, y + h), (x + 5, y + 5), (x, y + 5)]
    corners = dice.randint(4, 9)
    angles = [2 * math.pi * (step + dice.uniform(0, 0.8)) / corners for step in range(corners)]
    radii = [dice.uniform(3, 22) for _ in angles]
    points = [
        (x + r * math.cos(a), y + r * math.sin(a)) for r, a in zip(radii, angles, strict=True)
    ]
    return points[:: dice.choice([1, -1])]


class Obstacles:
    """Every corner is a node, and shapely says which lines are free."""

    def __init__(self, polygons):
        self.union = shapely.union_all([shapely.Polygon(each) for each in polygons])
        self.inside = self.union.buffer(-1e-7, join_style="mitre")
        shapely.prepare(self.inside)
        self.corners = list(dict.fromkeys(map(tuple, shapely.get_coordinates(self.union).tolist())))
        self.sight = {corner: self.seen_from(corner, self.corners) for corner in self.corners}

    def seen_from(self, point, others):
        lines = shapely.linestrings([[point, other] for other in others]) if others else []
        blocked = shapely.intersects(self.inside, lines)
        return [other for other, hidden in zip(others, blocked, strict=True) if not hidden]

    def shortest(self, start, goal):
        last = set(self.seen_from(goal, [start, *self.corners]))
        sight = self.sight | {start: self.seen_from(start, self.corners)}
        best, done, queue = math.inf, set(), [(0.0, start)]
        while queue:
            length, point = heapq.heappop(queue)
            if point not in done:
                done.add(point)
                if point in last:
                    best = min(best, length + math.dist(point, goal))
                for other in sight[point]:
                    heapq.heappush(queue, (length + math.dist(point, other), other))
        return best


def point(dice, on_grid=False):
    x, y = dice.uniform(0, SIZE), dice.uniform(0, SIZE)
    return (5.0 * round(x / 5), 5.0 * round(y / 5)) if on_grid else (x, y)


def with_zones(dice, agents=1, tasks=8, on_grid=False, **keys):
    """Agents start and end on the rim, where no zone reaches."""
    zones = [star(dice, on_grid) for _ in range(dice.randint(2, 8))]
    scenario = Scenario(
        agents=[
            {"id": f"a{i}", "x": -15, "y": dice.uniform(0, SIZE), "speed": dice.uniform(5, 9)}
            | {"end": dice.choice([None, (50, -15)]), "endurance": dice.choice([None, 45])}
            for i in range(agents)
        ],
        tasks=_tasks(dice, [point(dice, on_grid) for _ in range(tasks)]),
        zones=[{"polygon": zone} for zone in zones],
        **{"horizon": 70} | keys,
    )
    return scenario, Obstacles(zones)


def with_table(dice, agents=3, tasks=10, **keys):
    """The times have nothing to do with the places, so they break the triangle inequality."""
    names = [f"a{i}" for i in range(agents)] + [f"t{i}" for i in range(tasks)]
    starts = [point(dice) for _ in range(agents)]
    seconds = [[dice.uniform(0.5, 5) ** 2 for _ in names] for _ in names]
    return Scenario(
        agents=[
            {"id": f"a{i}", "x": x, "y": y, "end": dice.choice([None, starts[0]])}
            | {"endurance": dice.choice([None, 45])}
            for i, (x, y) in enumerate(starts)
        ],
        tasks=_tasks(dice, [point(dice) for _ in range(tasks)]),
        travel_times=[{"places": names, "seconds": seconds}],
        **{"horizon": 70} | keys,
    )


def _tasks(dice, points):
    return [
        {"id": f"t{i}", "x": x, "y": y, "value": dice.uniform(20, 99)}
        | {"duration": dice.uniform(0, 4), "discount": 0.02}
        | {"latest": dice.choice([None, dice.uniform(15, 60)])}
        for i, (x, y) in enumerate(points)
    ]


def leg_times(scenario):
    """A function from an agent and two points to the time, which knows nothing of our kernels."""
    if scenario.zones:
        obstacles = Obstacles([zone.polygon for zone in scenario.zones])
        return lambda agent, start, goal: obstacles.shortest(start, goal) / agent.speed
    (table,) = scenario.travel_times
    named = {row.id: (row.x, row.y) for row in (*scenario.agents, *scenario.tasks)}
    index = {named[name]: place for place, name in enumerate(table.places)}
    return lambda _, start, goal: (start != goal) * table.seconds[index[start]][index[goal]]
