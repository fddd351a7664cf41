"""The map shows the path that was flown."""

import numpy as np
import pytest

from tcbba_env import Agent, Network, Scenario, Task, load_scenario, run
from tcbba_env.rendering.colours import PAGE, PAPER
from tcbba_env.rendering.scene import Scene
from tcbba_env.rendering.screen import Screen, to_array
from tcbba_env.rendering.trails import Trails
from tcbba_env.viewer.dashboard import Dashboard
from tcbba_env.viewer.recording import Recording

WASTED_TRIP = Scenario(
    horizon=200,
    network=Network(loss=1, free_planning=False),
    agents=[Agent(id="a", x=0, y=0, speed=10), Agent(id="b", x=600, y=0, speed=10)],
    tasks=[
        Task(id="t", x=250, y=300, duration=150),
        Task(id="u", x=900, y=300, discount=0.01),
    ],
)


@pytest.mark.parametrize(
    ("scenario", "allocator"),
    [
        (WASTED_TRIP, "cbba"),
        ("scouting:tasks=20", "cbba"),
        ("attrition:tasks=20,loss=0.9", "nearest"),
    ],
)
@pytest.mark.sample(every=3)
def test_the_trails_are_as_long_as_the_distance_that_was_flown(scenario, allocator):
    scenario = load_scenario(scenario)
    trails, last = Trails(Scene(scenario)), []

    def observe(snapshot):
        trails.add(snapshot)
        last[:] = [snapshot]

    result = run(scenario, allocator, observer=observe)
    length = 0
    for index, agent in enumerate(last[0].agents):
        path = np.vstack([trails.path(index, scenario.horizon), (agent["x"], agent["y"])])
        length += np.hypot(*np.diff(path, axis=0).T).sum()
    assert result.duplicates and length == pytest.approx(result.distance, rel=1e-3)


def has_a_line(frame, place):
    x, y = map(int, place)
    near = frame[y - 2 : y + 3, x - 2 : x + 3].reshape(-1, 3)
    return bool({*map(tuple, near.tolist())} - {PAGE, PAPER})


def test_the_last_picture_has_the_wasted_trip():
    on_the_way = np.array([575, 300])  # Agent b flies from u to t, which a has taken.
    recording, screen = Recording(WASTED_TRIP, "cbba", 0), Screen("rgb_array", 30)
    run(WASTED_TRIP, "cbba", observer=recording.add)
    dashboard = Dashboard([recording])
    frame = to_array(dashboard.draw(dashboard.playback.length))
    assert has_a_line(frame, dashboard.panes[0].map.pixels(on_the_way))

    for step in range(0, len(recording), 10):
        screen.show(WASTED_TRIP, recording[step])
    assert has_a_line(screen.show(WASTED_TRIP, recording[-1]), screen._map.pixels(on_the_way))
    screen.show(WASTED_TRIP, recording[0])
    assert len(screen._trails.path(1, 200)) == 1
