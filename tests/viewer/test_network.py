import itertools
import math
import zlib
from dataclasses import asdict, replace

import numpy as np
import pygame
import pytest

from tcbba_env import (
    Agent,
    InputError,
    Insight,
    MissionAllocator,
    Network,
    Scenario,
    Task,
    load_scenario,
    run,
)
from tcbba_env.mission_v0 import LAUNCH, TASK_COLUMNS
from tcbba_env.rendering.colours import NEWS
from tcbba_env.rendering.folded_map import FoldedMap
from tcbba_env.rendering.scene import Scene, link_strengths
from tcbba_env.rendering.screen import Screen, to_array
from tcbba_env.rendering.trails import Trails
from tcbba_env.rendering.world_map import SENSED, TRUNK_BAND, WorldMap
from tcbba_env.viewer import captions
from tcbba_env.viewer.airtime import RADIOS, TRUNKS, channel_loads
from tcbba_env.viewer.controls import Controls
from tcbba_env.viewer.dashboard import Dashboard
from tcbba_env.viewer.panels.inspector import Selection, facts
from tcbba_env.viewer.recording import Recording
from tcbba_env.viewer.recording_file import load_recordings, save_recordings

# Nobody can serve these tasks, so the agents stay where they are. One task told is 33 bytes, which
# take a radio an eighth of a step, and a trunk three steps.
RELAY = Scenario(
    name="relay",
    horizon=12,
    network=Network(bitrate=8 * 8 * 33, team_bitrate=8 * 11, free_planning=False),
    agents=[
        Agent(id="ada", x=0, y=0, team="west", type="lift"),
        Agent(id="bo", x=0, y=100, team="west", type="lift", sensor_range=30),
        Agent(id="cy", x=300, y=0, team="east", type="lift"),
        Agent(id="di", x=300, y=100, team="east", type="lift"),
    ],
    tasks=[
        Task(id="near", x=20, y=100, type="scan", known_to="sensors"),
        Task(id="far", x=150, y=70, type="scan", known_to="sensors"),
    ],
)
NEAR, FAR = range(2)


class Gossip(MissionAllocator):
    """Passes on each task once, and flies to the nearest that it knows."""

    def policy(self, briefing):
        return _Gossiper()


class _Gossiper:
    def __init__(self):
        self.route = []
        self.told = {"": set(), "team_": set()}

    def __call__(self, seen):
        known = set(np.flatnonzero(seen["released"]).tolist())
        action = {"route": self._route(seen), "ready": LAUNCH * (seen["step"][0] > 2)}
        self.told[""] |= set(seen["inbox_tasks"][seen["inbox_bytes"] > 0].flat)
        for kind, told in self.told.items():
            if not seen[f"{kind}queue"][1] and (tales := sorted(known - told)[:4]):
                action[f"{kind}tell"] = tales
                told.update(tales)
        return action

    def _route(self, seen):
        tasks = dict(zip(TASK_COLUMNS, seen["tasks"].T, strict=True))
        now, (x, y) = seen["time"][0], seen["self"][:2]
        fit = (seen["can_serve"] > 0) & (seen["visited"] == 0) & (tasks["latest"] > now)
        costs = np.maximum(np.hypot(tasks["x"] - x, tasks["y"] - y), 40 * (tasks["earliest"] - now))
        self.route = [int(task) for task in np.argsort(costs) if fit[task]][:2]
        return self.route

    def explain(self):
        return Insight("gossiping", tuple(self.route))


@pytest.fixture(scope="module")
def relay(record):
    return record(RELAY, Gossip())


def count(frame, colour):
    return int((frame == colour).all(axis=2).sum())


def map_frame(snapshot, **selection):
    surface = pygame.Surface((900, 400), depth=32)
    world = WorldMap(Scene(RELAY), surface.get_rect())
    world.draw(surface, snapshot, Trails(world.scene), **selection)
    return to_array(surface), world


@pytest.mark.parametrize("allocator", [Gossip(), "greedy"], ids=["gossip", "hears everything"])
@pytest.mark.parametrize("free_planning", [False, True])
def test_a_file_of_format_2_gives_back_every_snapshot(allocator, free_planning, record, tmp_path):
    scenario = RELAY.replace(network=RELAY.network.replace(free_planning=free_planning, jitter=1))
    live = []
    run(scenario, allocator, observer=live.append)
    save_recordings([record(scenario, allocator)], path := tmp_path / "run")
    assert path.read_bytes().startswith(b"tcbba recording 2\n")
    (replayed,) = load_recordings(path)
    assert (replayed.scenario, len(replayed)) == (scenario, len(live))
    assert (live[-1].airtime is None) == (allocator == "greedy")
    for step, snapshot in reversed(list(enumerate(live))):
        plain = (asdict(replace(each, insights=())) for each in (replayed[step], snapshot))
        np.testing.assert_equal(*plain)


def test_a_mission_with_nothing_new_stays_format_1(harbour, record, tmp_path):
    save_recordings([record(harbour, "greedy")], tmp_path / "run")
    assert (tmp_path / "run").read_bytes().startswith(b"tcbba recording 1\n")


def test_the_sample_of_format_2_opens(request):
    (recording,) = load_recordings(request.path.with_name("format-2.tcbba"))
    assert recording.scenario == RELAY
    assert recording[0].known[:, NEAR].tolist() == [False, True, False, False]
    assert recording[1].airtime.tolist() == [0, 1 / 8, 0, 0, 0, 0]
    assert recording[2].queued.tolist() == [0, 0, 0, 0, 22, 0]
    assert recording[-1].known.sum(axis=0).tolist() == [4, 0]


@pytest.mark.parametrize(("column", "value"), [("known", 2), ("airtime", 1.5), ("queued", -1)])
def test_impossible_news_or_airtime_is_refused(relay, column, value, tmp_path):
    save_recordings([relay], path := tmp_path / "run")
    views, bits = relay.columns(len(relay) - 2), relay.row.numbers.view("<u8")
    sound = bits.copy()
    views[column].flat[0] = value
    (place,) = np.flatnonzero(bits != sound)
    step = zlib.compress(np.uint32(place + 1).tobytes() + (bits ^ sound)[place].tobytes())
    bits[:] = sound
    rest = path.read_bytes()[: -4 - len(relay.packed(len(relay) - 1))]
    path.write_bytes(rest + len(step).to_bytes(4, "little") + step)
    with pytest.raises(InputError, match=f"damaged: {column} cannot be {value}"):
        load_recordings(path)


def test_the_inspector_tells_how_the_news_spread(relay):
    dashboard = Dashboard([relay])

    def story(task, step):
        waves = dashboard.histories[0].spread.waves(task, step)
        return facts(dashboard.scene, relay[step], Selection("task", task), waves)[2:]

    assert story(NEAR, 12) == [
        ("at 0 s", ["sensed by bo"]),
        ("at 1 s", ["told to ada"]),
        ("at 4 s", ["told to cy"]),
        ("at 5 s", ["told to di"]),
    ]
    assert story(NEAR, 3) == story(NEAR, 12)[:2]
    assert story(FAR, 12) == [("known to", ["nobody"])]
    speaker = facts(dashboard.scene, relay[2], Selection("agent", 0))
    assert ("trunks", ["on the air 100% of the step", "22 B queued"]) in speaker


def test_the_chart_has_the_load_of_each_step(relay):
    steps, mean, fullest, queue = Dashboard([relay]).histories[0].airtime.flight
    assert steps.tolist() == list(range(1, 13))
    assert fullest[:4, TRUNKS].tolist() == [0, 1, 1, 1]
    assert queue[:4, TRUNKS].tolist() == [0, 22, 11, 0]
    assert (fullest[0, RADIOS], mean[0, RADIOS]) == (1 / 8, 1 / 16)  # One team of two hears it.


def test_a_channel_carries_what_its_neighbours_send():
    line = np.eye(3, k=1, dtype=bool) | np.eye(3, k=-1, dtype=bool)
    radios, trunks = channel_loads(np.array([0.1, 0.2, 0.4] * 2), line, line)
    assert radios == pytest.approx([0.3, 0.7, 0.6])
    assert trunks == pytest.approx([0.3, 0.6, 0.6])  # Each trunk has a rate of its own.


def test_the_wedge_grows_with_the_news_and_goes_when_all_know(relay):
    one, two, three, everybody = (count(map_frame(relay[it])[0], NEWS) for it in (0, 1, 4, 5))
    assert everybody == 0 < one < two < three


def test_a_task_that_nobody_has_found_turns_pale_when_it_closes(relay):
    scene = Scene(RELAY.replace(tasks=[each.replace(latest=5) for each in RELAY.tasks]))
    surface = pygame.Surface((900, 400), depth=32)
    world, darkest = WorldMap(scene, surface.get_rect()), []
    x, y = world.tasks[FAR].astype(int)
    for step in (5, 6):
        world.draw(surface, relay[step], Trails(scene))
        darkest.append(to_array(surface)[y - 8 : y + 8, x - 8 : x + 8].min())
    assert darkest[0] < 150 < darkest[1] < 230


def test_the_map_shows_what_the_selected_agent_knows_and_senses(relay):
    def darkest(task, focus):
        frame, world = map_frame(relay[0], focus=focus)
        x, y = world.tasks[task].astype(int)
        return frame[y - 8 : y + 9, x - 8 : x + 9].sum(axis=2).min()

    assert darkest(NEAR, focus=1) < 400 < 600 < darkest(NEAR, focus=0)
    assert darkest(FAR, focus=1) > 600 > darkest(FAR, focus=-1)
    frame, world = map_frame(relay[0], focus=1)
    assert count(frame, SENSED) > 0 == count(map_frame(relay[0], focus=0)[0], SENSED)
    x, y = world.pixels(np.array([150, 0])).astype(int)  # Between the two speakers.
    assert tuple(frame[y, x]) == TRUNK_BAND


def test_an_environment_draws_news_sensors_and_trunks(relay):
    frame = Screen("rgb_array", 30).show(RELAY, relay[1])
    assert min(count(frame, colour) for colour in (NEWS, SENSED, TRUNK_BAND)) > 10


def test_links_fade_as_in_the_simulator(relay):
    scene = Scene(RELAY.replace(network=Network(agents=200, fading=3)))
    expected = [math.exp(-((metres / 200) ** 3)) for metres in (0, 100, 300)]
    assert link_strengths(scene, relay[0])[0, :3] == pytest.approx(expected)


def test_a_long_world_is_folded_and_its_tasks_can_be_clicked(record):
    scenario = load_scenario("trunks:teams=30,tasks=2").replace(horizon=1)
    far_end = Task(id="end", x=12_100, y=200)
    scenario = scenario.replace(tasks=[*scenario.tasks, far_end])
    controls = Controls(Dashboard([record(scenario, Gossip())]), 1)
    (pane,) = controls.dashboard.panes
    assert isinstance(pane.map, FoldedMap)
    assert all(map(pane.map.area.collidepoint, pane.map.tasks.tolist()))
    last = len(scenario.tasks) - 1
    assert pane.map.tasks[last, 1] > pane.map.area.centery
    controls.handle(pygame.Event(pygame.MOUSEBUTTONDOWN, button=1, pos=pane.map.tasks[last]))
    assert controls.selection == Selection("task", last)


ODD_NETWORKS = {
    "no planning": RELAY,
    "free planning": RELAY.replace(network=RELAY.network.replace(free_planning=True)),
    "nothing gets through": RELAY.replace(network=Network(bitrate=1e-6, team_bitrate=1e-6)),
    "no trunk to limit": RELAY.replace(network=Network(teams=(), team_bitrate=9)),
    "fading": RELAY.replace(network=Network(channels="fleet", agents=200, fading=8)),
    "all fail": RELAY.replace(
        agents=[agent.replace(fails_at=1, sensor_range=1e9) for agent in RELAY.agents]
    ),
}


@pytest.mark.parametrize("name", ODD_NETWORKS)
def test_odd_networks_are_drawn_at_every_size(name, record):
    recordings = [record(ODD_NETWORKS[name], allocator) for allocator in (Gossip(), "greedy")]
    selections = [None, Selection("agent", 1), Selection("task", NEAR)]
    for shown, size in ((recordings[:1], (1, 1)), (recordings, (1500, 1000))):
        controls = Controls(Dashboard(shown), 1)
        controls.fit(size)
        times = (0, controls.playback.take_off + 9, controls.playback.length)
        frames = {
            controls.draw().get_buffer().raw
            for controls.seconds, controls.selection in itertools.product(times, selections)
        }
        assert len(frames) == 9


def test_any_allocators_stages_get_a_caption_and_its_bids_are_shown(harbour, record):
    original, recording = record(harbour, "greedy"), Recording(harbour, "rival", 0)
    for step in range(len(original)):
        insight = Insight(f"removing tasks, sweep {step}", (2,), bids=-3.5, winners=1)
        recording.add(replace(original[step], insights=(insight, None, None, None)))
    scene = Dashboard([recording]).scene
    for step, like in ((0, "planning"), (5, "flying")):
        stage = captions.headline(recording[step], step, recording.launch)
        assert stage == f"removing tasks, sweep {step}"
        assert captions.of_moment(scene, recording[step], stage) == captions.caption(like)
    bids = ("agents' bids", ["bo wins with -3.50: believed by ada"])
    assert bids in facts(scene, recording[5], Selection("task", 2))
