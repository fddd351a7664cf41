"""`render()` of the environments."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pygame
import pytest

from tcbba_env import load_allocator, load_scenario, mission_v0, run
from tcbba_env.rendering.colours import ALARM, TEAMS
from tcbba_env.rendering.screen import Screen, to_array


def count(frame, colour):
    return int((frame == colour).all(axis=2).sum())


def fly(scenario, render_mode, each_step=lambda env: None):
    env = mission_v0.parallel_env(scenario, render_mode=render_mode)
    env.metadata = {**env.metadata, "render_fps": 0}
    observations, _ = env.reset(seed=3)
    policies = {
        agent: load_allocator("tcbba-v2").policy(env.briefing(agent)) for agent in env.agents
    }
    trace = []
    while env.agents:
        actions = {agent: policies[agent](observations[agent]) for agent in env.agents}
        observations, rewards, *_ = env.step(actions)
        each_step(env)
        trace.append((env.state().tolist(), rewards))
    return env, trace


def test_rendering_needs_no_display_starts_nothing_and_prints_nothing():
    script = """
import sys
from tcbba_env import mission_v0
env = mission_v0.parallel_env("paper-overlap-50", render_mode="rgb_array")
env.reset(seed=0)
assert "pygame" not in sys.modules
frame = env.render()
import pygame
assert not (pygame.get_init() or pygame.display.get_init() or pygame.mixer.get_init())
assert frame.shape == (400, 1200, 3) and frame.dtype == "uint8" and frame.std() > 10
"""
    bare = {
        name: value
        for name, value in os.environ.items()
        if "DISPLAY" not in name and not name.startswith(("SDL_", "PYGAME_"))
    }
    done = subprocess.run([sys.executable, "-c", script], env=bare, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


@pytest.mark.parametrize("render_mode", ["rgb_array", "human"])
def test_rendering_changes_no_result(harbour, render_mode):
    env, trace = fly(harbour, render_mode, lambda env: env.render())
    env.close()
    assert trace == fly(harbour, None)[1]


def test_the_window_shows_the_last_state(harbour):
    watched, _ = fly(harbour, "human")
    shown = to_array(watched._display._screen._window.surface)
    watched.close()
    # A picture has the turns of every frame before it, and the window has had them all.
    filmed, _ = fly(harbour, "rgb_array", lambda env: env.render())
    assert np.array_equal(shown, filmed.render())


def test_a_frame_that_the_caller_keeps_does_not_change(harbour, record):
    recording, screen = record(harbour), Screen("rgb_array", 30)
    first = screen.show(harbour, recording[0])
    kept = first.copy()
    assert not np.array_equal(screen.show(harbour, recording[-1]), kept)
    assert np.array_equal(first, kept)


def test_each_reset_shows_its_own_world_and_a_copy_shows_the_same():
    env = mission_v0.parallel_env("paper-overlap-50", render_mode="rgb_array")
    frames = []
    for seed in (0, 1, 0):
        env.reset(seed=seed)
        frames.append(env.render())
    assert np.array_equal(frames[0], frames[2])
    assert not np.array_equal(frames[0], frames[1])
    assert np.array_equal(pickle.loads(pickle.dumps(env)).render(), frames[0])


def test_teams_are_drawn_in_their_own_regions_and_colours():
    scenario, snapshots = load_scenario("paper-separate-50"), []
    run(scenario, "nearest", observer=snapshots.append)
    thirds = np.split(Screen("rgb_array", 30).show(scenario, snapshots[0]), 3, axis=1)
    assert [np.argmax([count(third, colour) for colour in TEAMS]) for third in thirds] == [0, 1, 2]


def test_a_task_is_marked_only_while_it_is_contested(harbour, record):
    recording, screen = record(harbour, "cbba"), Screen("rgb_array", 30)
    assert count(screen.show(harbour, recording[1]), ALARM) > 0
    assert count(screen.show(harbour, recording[recording.launch]), ALARM) == 0


def test_a_future_task_is_not_drawn(harbour, record):
    moved = harbour.replace(tasks=(*harbour.tasks[:8], harbour.tasks[8].replace(x=100)))
    recording, screen = record(harbour), Screen("rgb_array", 30)
    for step, same in ((0, True), (-1, False)):
        frames = [screen.show(each, recording[step]) for each in (harbour, moved)]
        assert np.array_equal(*frames) == same


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("render_mode", ["rgb_array", "human"])
def test_rendering_goes_on_after_the_users_own_pygame_quit(harbour, record, render_mode, restart):
    recording, screen = record(harbour), Screen(render_mode, 0)
    screen.show(harbour, recording[0])
    pygame.quit()
    if restart:
        pygame.font.init()
        pygame.display.init()
    frame = screen.show(harbour.replace(name=f"after {render_mode} {restart}"), recording[1])
    assert count(to_array(screen._window.surface) if frame is None else frame, TEAMS[0]) > 0
    screen.close()


def restart_display():
    pygame.display.quit()
    pygame.display.init()


@pytest.mark.parametrize("interfere", [pygame.quit, pygame.display.quit, restart_display])
def test_a_window_that_pygame_has_freed_takes_no_other_window_with_it(harbour, record, interfere):
    """The fault needs a new window at the address of an old one, so this takes many tries."""
    snapshot, kept = record(harbour)[0], [Screen("human", 0) for _ in range(2)]
    for attempt in range(15):
        closed, dropped = Screen("human", 0), Screen("human", 0)
        for screen in (closed, dropped):
            screen.show(harbour, snapshot)
        interfere()
        pygame.display.init()
        theirs = [pygame.Window("theirs", (20, 20)) for _ in range(attempt % 3)]
        for screen in kept:
            screen.show(harbour, snapshot)
        closed.close()
        del dropped
        assert all(window.title == "theirs" for window in theirs)
        assert all(screen._window.is_open() for screen in kept)
        assert kept[0]._window.surface is not kept[1]._window.surface
        for window in theirs:
            window.destroy()
    for screen in kept:
        screen.close()


# .ci/try-packages installs the real thing. This takes away what we would miss in it.
CLASSIC_PYGAME = """
import sys, pygame
del pygame.IS_CE, pygame.Window, pygame.Event, pygame.draw.aacircle
thin_line = pygame.draw.aaline
pygame.draw.aaline = lambda surface, colour, start, end: thin_line(surface, colour, start, end)
from tcbba_env import InputError, mission_v0
from tcbba_env.cli.main import build_app
build_app()(["replay", sys.argv[1], "--image", sys.argv[2]], standalone_mode=False)
for ask in (
    lambda: build_app()(["replay", sys.argv[1]], standalone_mode=False),
    lambda: mission_v0.parallel_env(render_mode="human").reset(seed=0),
):
    try:
        ask()
    except InputError as error:
        print(error)
"""


def test_classic_pygame_draws_and_a_window_names_the_clash_and_its_cure(tmp_path):
    sample, image = Path(__file__).parent / "format-1.tcbba", tmp_path / "end.png"
    command = [sys.executable, "-c", CLASSIC_PYGAME, sample, image]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("pip uninstall -y pygame") == 2
    assert count(to_array(pygame.image.load(image)), TEAMS[0]) > 0
