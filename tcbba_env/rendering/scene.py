"""What drawing needs to know about a scenario, worked out once."""

from functools import lru_cache
from itertools import chain, pairwise

import numpy as np

from tcbba_env.ground.terrain import Point
from tcbba_env.jit import Array
from tcbba_env.rendering.colours import team_colour
from tcbba_env.scenario.conversion import to_world
from tcbba_env.scenario.model import Scenario
from tcbba_env.scenario.world import FAILED, NONE, SENSORS, Coupling
from tcbba_env.simulator.snapshot import Snapshot
from tcbba_env.simulator.travel import way_between

SHARING = "sharing leftovers between teams"
_MOST_LEGS = 50_000


class Scene:
    def __init__(self, scenario: Scenario) -> None:
        world = to_world(scenario)
        self.scenario = scenario
        self.horizon = scenario.horizon
        self.fleet, self.teams, self.types = scenario.fleet, scenario.teams, scenario.types
        self.agents, self.tasks = world.agents, world.tasks
        self.agent_teams: list[int] = world.agents["team"].astype(int).tolist()
        self.colours = [team_colour(team) for team in self.agent_teams]
        kind_of = {name: kind for kind, name in enumerate(self.types)}
        untyped = NONE if kind_of else 0  # Where no type has a name, all get the plainest shape.
        self.agent_kinds = [
            tuple(kind_of[name] for name in agent.types) or (untyped,) for agent in self.fleet
        ]
        self.task_kinds = [kind_of[task.type] if task.type else untyped for task in scenario.tasks]
        self.task_colours = [team_colour(int(team)) for team in world.tasks["team"]]
        self.has_window = (self.tasks["earliest"] > 0) | (self.tasks["latest"] < self.horizon)
        self.coupling = coupling = world.coupling
        self.sizes = np.ones(len(self.tasks), int) if coupling is None else coupling.needs.sum(1)
        self.order = _order(coupling)
        self.pays_at_the_end = bool(
            coupling or world.rules.uncertainty or world.rules.seeks_makespan
        )
        self.known_to = world.known_to
        self.has_news = bool(world.known_to.any())
        self.sensor_ranges = world.sensor_ranges * (SENSORS in world.known_to)
        network = scenario.network
        self.is_physical = network.physical_channels is not None
        self.is_metered = bool(network.bitrate or network.team_bitrate)
        self.ends = positions(world.agents, "end_")
        corners = [(0, 0), scenario.world] if scenario.world else np.empty((0, 2))
        points = np.concatenate(
            (
                positions(self.agents),
                positions(self.tasks),
                self.ends[self.agents["has_end"] > 0],
                corners,
            )
        )
        self.centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self.extent = np.maximum(np.ptp(points, axis=0), 1e-9)
        self._rules = world.rules
        self._bends = lru_cache(_MOST_LEGS)(self._find_bends)
        if scenario.zones:
            self._make_room_for_zones(points)

    def bends(self, agent: int, start: Point, goal: Point) -> list[Point]:
        """The corners of zones that an agent flies round on a leg."""
        return self._bends(agent, start, goal) if self.scenario.zones else []

    def way(self, agent: int, points: Array) -> Array:
        """Through all of `points`, and round the zones."""
        if not self.scenario.zones or len(points) < 2:
            return points
        way: list[Point] = []
        for start, goal in pairwise((x, y) for x, y in points.tolist()):
            way += [start, *self.bends(agent, start, goal)]
        return np.array([*way, points[-1]])

    def _find_bends(self, agent: int, start: Point, goal: Point) -> list[Point]:
        return way_between(self._rules, self.agents[agent], start, goal)

    def _make_room_for_zones(self, points: Array) -> None:
        """Ways lead round them. But a zone may be as large as a county, and must not shrink all."""
        corners = np.array([corner for zone in self.scenario.zones for corner in zone.polygon])
        is_near = (abs(corners - self.centre) <= self.extent.max()).all(axis=1)
        points = np.concatenate((points, corners[is_near]))
        self.centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self.extent = np.maximum(np.ptp(points, axis=0), 1e-9)


def _order(coupling: Coupling | None) -> Array:
    """int[pairs, 2]: a task, and one that must follow it."""
    if coupling is None:
        return np.empty((0, 2), int)
    later, column = np.nonzero(coupling.after != NONE)
    return np.column_stack((coupling.after[later, column], later))


def positions(rows: Array, prefix: str = "") -> Array:
    return np.column_stack((rows[f"{prefix}x"], rows[f"{prefix}y"]))


def claim_counts(snapshot: Snapshot) -> Array:
    """How many agents mean to serve each task that is still to do. Too many are a contest."""
    claimed = np.fromiter(chain.from_iterable(snapshot.routes), int)
    counts: Array = np.bincount(claimed, minlength=len(snapshot.released))
    counts[snapshot.served_by != NONE] = 0
    return counts


def known_shares(snapshot: Snapshot) -> Array:
    """For each task, the share of the living agents that know it."""
    if snapshot.known is None:
        return np.ones(len(snapshot.released))
    living = snapshot.known[snapshot.agents["activity"] != FAILED]
    return np.asarray(living.sum(axis=0) / max(len(living), 1))


def link_strengths(scene: Scene, snapshot: Snapshot) -> Array:
    """For each pair of agents, the chance that a message gets through the fading."""
    network, places = scene.scenario.network, positions(snapshot.agents)
    if not network.fading or isinstance(network.agents, str | tuple):
        return np.ones(snapshot.links.shape)
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(-((distances / network.agents) ** network.fading)))


def trunks(snapshot: Snapshot) -> Array:
    """int[trunks, 2]: the two speakers of each."""
    return np.asarray(snapshot.speakers[np.argwhere(np.triu(snapshot.team_links))])


def pool(snapshot: Snapshot) -> Array:
    """The tasks that are on offer between teams, as far as any agent knows while planning."""
    insights = [] if snapshot.flying else list(filter(None, snapshot.insights))
    if 2 * sum(insight.stage == SHARING for insight in insights) > len(insights):
        # The pool is forming from what nobody holds, and no agent knows all of it yet.
        return np.asarray(snapshot.released & (claim_counts(snapshot) == 0))
    offered = np.zeros(len(snapshot.released), bool)
    for insight in insights:
        offered |= insight.pool
    return offered


def service_ends(scene: Scene, snapshot: Snapshot) -> Array:
    """Infinite for a task that has not started, and under uncertainty until it has ended."""
    if snapshot.ended is not None:
        return snapshot.ended
    return np.where(snapshot.served_by == NONE, np.inf, snapshot.started + scene.tasks["duration"])


def tasks_of(snapshot: Snapshot, agent: int) -> Array:
    """bool[m]: those that an agent serves or has served, alone or in a coalition."""
    own: Array = (
        snapshot.served_by == agent if snapshot.members is None else snapshot.members[agent]
    )
    return own


def served_in_order(snapshot: Snapshot, agent: int) -> Array:
    served = np.flatnonzero(tasks_of(snapshot, agent))
    return served[np.argsort(snapshot.started[served], kind="stable")]
