"""Recordings and pictures of missions with coalitions, an order, uncertainty, zones and sensors."""

from dataclasses import asdict

import numpy as np
import pytest
import shapely
from pygame import Rect, Surface

from tcbba_env import Agent, Planner, Scenario, Task, run
from tcbba_env.rendering.colours import INK
from tcbba_env.rendering.ground import COVERED, ZONE_FOR_ALL
from tcbba_env.rendering.scene import positions
from tcbba_env.rendering.screen import to_array
from tcbba_env.rendering.world_map import WorldMap
from tcbba_env.viewer.dashboard import Dashboard
from tcbba_env.viewer.panels.inspector import Selection, facts
from tcbba_env.viewer.recording import Recording
from tcbba_env.viewer.recording_file import load_recordings, save_recordings

pytestmark = pytest.mark.slow  # It compiles the simulator for these keys.

WALL = [(40, -30), (60, -30), (60, 40), (40, 40)]
MISSION = Scenario(
    horizon=300,
    objective="makespan",
    uncertainty=0.2,
    zones=[{"polygon": WALL}],
    agents=[
        Agent(id="near", x=100, y=10, speed=2, sensor_range=10),
        Agent(id="far", x=0, y=0, speed=2, sensor_range=10, end=(0, 0)),
    ],
    tasks=[
        Task(id="lift", x=100, y=0, duration=10, needs=2),
        Task(id="tidy", x=100, y=40, duration=10, after=["lift"]),
        Task(id="hidden", x=0, y=90, known_to="sensors"),
    ],
)


class Fixed(Planner):
    foresees = True

    def plan(self, situation):
        return [[0, 1], [0]]


@pytest.fixture(scope="module")
def live():
    snapshots = []
    run(MISSION, Fixed(), observer=snapshots.append)
    return snapshots


@pytest.fixture(scope="module")
def dashboard(live, tmp_path_factory):
    recording = Recording(MISSION, "fixed", 0)
    for snapshot in live:
        recording.add(snapshot)
    path = tmp_path_factory.mktemp("recording") / "run.tcbba"
    save_recordings([recording], path)
    assert path.read_bytes().startswith(b"tcbba recording 3\n")
    return Dashboard(load_recordings(path))


def picture(dashboard, snapshot):
    """The colour at a point of the world."""
    world, canvas = WorldMap(dashboard.scene, Rect(0, 0, 600, 600)), Surface((600, 600))
    world.draw(canvas, snapshot, dashboard.histories[0].trails)
    frame = to_array(canvas)
    return lambda *point: tuple(frame[tuple(world.pixels(np.array(point)).astype(int)[::-1])])


def test_a_recording_gives_every_step_back(live, dashboard):
    for step in range(0, len(live), 7):
        np.testing.assert_equal(asdict(dashboard.histories[0].recording[step]), asdict(live[step]))
    assert live[-1].members[:, 0].all()
    assert max(snapshot.late.max() for snapshot in live) > 0


def test_the_inspector_says_who_waits_for_whom(live, dashboard):
    told = dict(facts(dashboard.scene, live[30], Selection("agent", 0)))
    assert "waiting at lift" in told["is"] and told["waits for"] == ["far"]
    told = dict(facts(dashboard.scene, live[-1], Selection("task", 0)))
    assert told["now"][0].startswith("started by near and far")


def test_the_map_shows_zones_coverage_and_the_order_until_it_is_met(live, dashboard):
    early, late = picture(dashboard, live[1]), picture(dashboard, live[-1])
    assert early(50, 10) == ZONE_FOR_ALL
    assert late(50, -36) == COVERED != picture(dashboard, live[1])(50, -36)
    assert early(100, 38) == INK != late(100, 38)  # The head of the arrow.


def test_no_path_that_is_drawn_enters_a_zone(dashboard):
    inside = shapely.Polygon(WALL).buffer(-1e-6)
    path = dashboard.scene.way(1, dashboard.histories[0].trails.path(1, 300))
    assert not inside.intersects(shapely.linestrings(path)) and path[:, 0].max() == 100
    for seconds in np.linspace(0, dashboard.playback.length, 400):
        (moment,) = dashboard.playback.moments(seconds)
        assert not shapely.contains_xy(inside, *positions(moment.snapshot.agents).T).any()
    for seconds in np.linspace(0, dashboard.playback.length, 5):
        dashboard.draw(seconds, Selection("agent", 1))
