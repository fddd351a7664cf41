import itertools

import numpy as np
import pygame
import pytest

from tcbba_env import Agent, Network, Scenario, Task, load_scenario
from tcbba_env.rendering.colours import TEAMS
from tcbba_env.rendering.scene import Scene, pool
from tcbba_env.rendering.screen import Screen, to_array
from tcbba_env.scenario.families import SOLO_FAMILIES
from tcbba_env.viewer.captions import caption
from tcbba_env.viewer.controls import Controls
from tcbba_env.viewer.dashboard import Dashboard
from tcbba_env.viewer.panels.inspector import Selection, facts


def small(agents, tasks, **fields):
    return Scenario(
        agents=[Agent(**{"id": f"a{n}", "x": 0, "y": 0, **row}) for n, row in enumerate(agents)],
        tasks=[Task(**{"id": f"t{n}", "x": 0, "y": 0, **row}) for n, row in enumerate(tasks)],
        **{"horizon": 5, **fields},
    )


ODD_WORLDS = {
    "no tasks": small([{}], []),
    "one point": small([{}, {}], [{}, {"value": 0}]),
    "one line": small([{}], [{"y": 50}, {"y": -50}]),
    "outside the world": small([{"x": -900}], [{"x": 70, "y": -3}], world=(10, 10)),
    "huge": small([{"x": -1e9, "speed": 1e9}], [{"x": 1e9, "y": 1e9, "value": 1e9}]),
    "tiny and far": small([{"x": 1e9}], [{"x": 1e9, "y": 1e-7}], horizon=1e-3),
    "a team without agents": small([{"team": "a"}], [{"team": "b", "x": 9, "type": "q"}, {}]),
    "many teams and types": small(
        [{"team": n, "type": n, "x": n} for n in range(35)],
        [{"team": n, "type": n, "y": n} for n in range(40)],
    ),
    "odd names": small(
        [{"id": "W" * 200, "team": "<b>無人機😀", "type": tuple("abcdefg")}, {"id": "\u200b"}],
        [{"id": "\u0301", "type": "a", "x": 5}],
        name="x" * 200,
    ),
    "all fail": small([{"fails_at": 0}, {"fails_at": 0}], [{"x": 5}]),
    "over while planning": small([{}, {}], [{"x": 5}], network=Network(round_seconds=9)),
}


def press(controls, *keys):
    for key in keys:
        controls.handle(pygame.Event(pygame.KEYDOWN, key=key, mod=0))


def shows_a_world(frame):
    return len(np.unique(frame[::2, ::2].sum(axis=2))) > 50


@pytest.mark.parametrize("name", ODD_WORLDS)
def test_odd_worlds_are_drawn_at_every_size(name, record):
    scenario = ODD_WORLDS[name]
    recordings = [record(scenario), record(scenario, "nearest")]
    frame = Screen("rgb_array", 30).show(scenario, recordings[0][-1])
    assert frame.shape == (400, 1200, 3)
    assert shows_a_world(frame)
    selections = [None, Selection("agent", 0)] + [Selection("task", 0)] * bool(scenario.tasks)
    for shown, size in ((recordings[:1], (1, 1)), (recordings, (1500, 1000))):
        controls = Controls(Dashboard(shown), 1)
        controls.fit(size)
        playback = controls.playback
        times = (playback.planning_starts[1], playback.take_off + 9, playback.length)
        for controls.seconds, controls.selection in itertools.product(times, selections):
            surface = controls.draw()
        assert shows_a_world(to_array(surface))


@pytest.mark.parametrize("family", SOLO_FAMILIES)
def test_every_family_is_drawn_with_each_agent_in_its_place(family, record):
    scenario = load_scenario(family).replace(horizon=40)
    dashboard = Dashboard([record(scenario, "nearest")])
    seconds = dashboard.playback.take_off + 20
    frame, (moment,) = to_array(dashboard.draw(seconds)), dashboard.playback.moments(seconds)
    last = moment.snapshot.agents[-1]  # It is drawn on top of the others.
    x, y = dashboard.panes[0].map.pixels([last["x"], last["y"]]).astype(int)
    colour = TEAMS[int(last["team"]) % len(TEAMS)]
    assert (frame[y - 8 : y + 9, x - 8 : x + 9] == colour).all(axis=2).sum() > 40


@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v1", "tcbba-v2-stable", "greedy", "nearest"])
def test_every_stage_has_a_caption_and_stays_long_enough_to_read(harbour, record, allocator):
    dashboard = Dashboard([record(harbour, allocator)])
    headlines, seconds = (
        dashboard.histories[0].headlines,
        np.diff(dashboard.playback.planning_starts),
    )
    assert all(map(caption, headlines))
    assert seconds.min() > 0.5
    assert all(seconds[headlines.index(stage)] > 2 for stage in headlines)


def test_the_pool_is_shown_from_the_moment_that_leftovers_are_shared(harbour, record):
    dashboard = Dashboard([recording := record(harbour)])
    headlines = dashboard.histories[0].headlines
    assert not pool(recording[1]).any()
    for stage in ("sharing leftovers between teams", "pass 1: bids between teams"):
        # Team west cannot lift, and nobody reaches t4 in time.
        assert np.flatnonzero(pool(recording[headlines.index(stage)])).tolist() == [1, 3, 4, 5]


def test_agents_move_smoothly_between_steps(record):
    playback = Dashboard([record(small([{"speed": 10}], [{"x": 50}]), "greedy")]).playback
    for seconds in np.linspace(playback.take_off, playback.step_starts[-1], 23):
        snapshot = playback.moments(seconds)[0].snapshot
        share = (seconds - playback.take_off) / (playback.step_starts[-1] - playback.take_off)
        assert (snapshot.time, snapshot.agents["x"][0]) == pytest.approx((5 * share, 50 * share))


def test_side_by_side_runs_fly_at_the_same_mission_time(harbour, record):
    priced = harbour.replace(network=Network(round_seconds=0.3))
    playback = Dashboard([record(priced), record(priced, "greedy")]).playback
    for seconds in playback.take_off + np.array([15.1, 22.2, 39.0]):
        left, right = playback.moments(seconds)
        assert left.snapshot.time == pytest.approx(right.snapshot.time)


def test_stepping_visits_every_step_and_a_frame_does_not_depend_on_the_way_there(harbour, record):
    controls = Controls(Dashboard([recording := record(harbour)]), 1)
    forwards = []
    for step in range(len(recording)):
        press(controls, pygame.K_RIGHT if step else pygame.K_LEFT)
        assert controls.title.startswith(f"tcbba: paused, step {step},")
        forwards.append(hash(controls.draw().get_buffer().raw))
    for frame in reversed(forwards):
        assert hash(controls.draw().get_buffer().raw) == frame
        press(controls, pygame.K_LEFT)
    assert len(set(forwards)) == len(forwards)


def test_time_passes_at_the_chosen_speed_unless_paused_and_stops_at_the_end(harbour, record):
    controls = Controls(Dashboard([record(harbour)]), 1)
    for key, seconds in ((pygame.K_UP, 2), (pygame.K_SPACE, 2), (pygame.K_SPACE, 4)):
        press(controls, key)
        controls.pass_time(1)
        assert controls.seconds == seconds
    controls.pass_time(1000)
    assert (controls.paused, controls.seconds) == (True, controls.playback.length)
    press(controls, pygame.K_SPACE)
    assert (controls.paused, controls.seconds) == (False, 0)


def test_clicks_find_their_target_in_a_shrunken_window(harbour, record):
    controls = Controls(Dashboard([record(harbour)]), 1)
    controls.fit((480, 320))
    (pane,) = controls.dashboard.panes
    for point, selection in (
        (pane.rows.plot.bottomleft - np.array([0, 8]), Selection("agent", 3)),
        (pane.map.tasks[5], Selection("task", 5)),
        (pane.map.tasks[8], None),  # It has not appeared yet.
        (pane.network.agents[2], Selection("agent", 2)),
    ):
        controls.handle(pygame.Event(pygame.MOUSEBUTTONDOWN, button=1, pos=point / 2))
        assert controls.selection == selection


def test_the_inspector_shows_rival_bids_and_then_agreement(record):
    scenario = small([{"x": 40}, {"x": 80}], [{"discount": 0.1}])
    recording, scene, task = record(scenario, "cbba"), Scene(scenario), Selection("task", 0)
    assert facts(scene, recording[1], task)[1:] == [
        ("now", ["contested by a0 and a1"]),
        ("agents' bids", ["a0 wins with 90.48: believed by a0"]),  # 100 exp(-0.1 * 1 s)
        ("", ["a1 wins with 81.87: believed by a1"]),
    ]
    agreed = recording[recording.launch]
    assert facts(scene, agreed, task)[2:] == [
        ("agents' bids", ["a0 wins with 90.48: believed by a0", "a1"])
    ]
    assert ("bundle, bids", ["t0: 90.48"]) in facts(scene, agreed, Selection("agent", 0))
