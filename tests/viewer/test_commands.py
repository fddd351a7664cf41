"""The outputs of `tcbba run` and `tcbba replay`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import psutil
import pygame
import pytest
from typer.testing import CliRunner

from support import tcbba
from tcbba_env import InputError, save_scenario
from tcbba_env.cli.main import build_app
from tcbba_env.rendering.screen import to_array
from tcbba_env.viewer.dashboard import Dashboard
from tcbba_env.viewer.recording_file import load_recordings
from tcbba_env.viewer.video import save_video

SAMPLE = Path(__file__).parent / "format-1.tcbba"


@pytest.fixture(autouse=True)
def folder(harbour, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(harbour, "harbour.json")


def invoke(line):
    result = CliRunner().invoke(build_app(), line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize("video", ["gif", "mp4"])
@pytest.mark.sample(every=2)
def test_a_replay_gives_the_same_frames_as_the_live_run(video):
    invoke(f"run harbour.json --record run --image live.png --video live.{video} --speed 64")
    invoke(f"replay run --image again.png --video again.{video} --speed 64")
    for suffix in ("png", video):
        assert Path(f"live.{suffix}").read_bytes() == Path(f"again.{suffix}").read_bytes()
    reader = imageio_ffmpeg.read_frames(f"live.{video}")
    assert next(reader)["size"] == (1280, 800)
    first, *_, last = (np.frombuffer(frame, np.uint8).astype(int) for frame in reader)
    end = to_array(pygame.image.load("live.png")).ravel()
    assert np.abs(last - end).mean() < 2.5 < np.abs(first - end).mean()


def test_side_by_side_comes_from_one_recording_or_from_two():
    invoke("run harbour.json --versus nearest --record both --image live.png")
    invoke("run harbour.json --record left")
    invoke("run harbour.json --allocator nearest --record right")
    invoke("replay both --image one.png")
    invoke("replay left right --image two.png")
    assert len({Path(f"{name}.png").read_bytes() for name in ("live", "one", "two")}) == 1
    with pytest.raises(InputError, match="hold 3 runs"):
        invoke("replay both left --image three.png")
    invoke("run paper-overlap-50 --allocator nearest --record other")
    with pytest.raises(InputError, match="other: not the same world as left"):
        invoke("replay left other --image three.png")


@pytest.mark.slow
def test_json_stays_one_object_with_the_same_results():
    outputs = "--image end.png --video a:b.mp4 --speed 64 --record run --plan plan.csv".split()  # noqa: SIM905
    done = tcbba("run", "harbour.json", "--json", "--versus", "nearest", *outputs)
    both = json.loads(done.stdout)
    for report, name in ((both.pop("versus"), "nearest"), (both, "tcbba-v2")):
        alone = json.loads(invoke(f"run harbour.json --json --allocator {name}"))
        assert {**report, "seconds": 0, "format": 1} == {**alone, "seconds": 0}
    assert len(Path("plan.csv").read_text().splitlines()) == 1 + both["served"]
    assert sorted(os.listdir()) == ["a:b.mp4", "end.png", "harbour.json", "plan.csv", "run"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--video out.avi", "must end in .mp4 or .gif"),
        ("--image out.jpg", "must end in .png"),
        ("--plan out.geojson", "is in degrees, but this scenario is in metres"),
        ("--plan out.CSV.GZ", r"not as \.gz"),
        ("--record out.mp4", r"not as \.mp4; let the name end in \.tcbba"),
        ("--record out.txt", r"not as \.txt"),
        ("--record .", "it is a folder"),
        ("--plan harbour.json/plan.csv", "cannot be written"),
        ("--record harbour.json", r"not as \.json"),
        ("--record same --plan ./same", "already reads or writes"),
        ("--video out.gif --speed 0", "--speed: must be from"),
        ("--video out.gif --speed nan", "--speed: must be from"),
        ("--versus neerest", "did you mean 'nearest'"),
        ("--watch", "no display"),
    ],
)
def test_mistakes_are_found_before_the_mission_is_flown(options, cause, monkeypatch):
    monkeypatch.setattr("tcbba_env.running.run.run", lambda *_, **__: pytest.fail("it was flown"))
    with pytest.raises(InputError, match=cause):
        invoke(f"run harbour.json {options}")
    assert os.listdir() == ["harbour.json"]


def test_watching_without_a_display_says_what_to_use_instead():
    bare = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "SDL_VIDEODRIVER"}
    done = tcbba("replay", SAMPLE, env=bare, timeout=120)
    assert (done.returncode, done.stdout) == (2, "")
    assert all(flag in done.stderr for flag in ("no display", "--video", "--image", "--record"))


@pytest.mark.parametrize(
    ("program", "cause"), [("false", "ffmpeg failed"), ("./none", "no ffmpeg")]
)
def test_a_failing_ffmpeg_leaves_the_old_video(program, cause, monkeypatch):
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", program)
    Path("old.mp4").write_text("old")
    with pytest.raises(InputError, match=cause):
        invoke("run harbour.json --video old.mp4")
    assert Path("old.mp4").read_text() == "old"
    assert sorted(os.listdir()) == ["harbour.json", "old.mp4"]


@pytest.mark.parametrize(("name", "frames"), [("a.mp4", 0), ("a.mp4", 9), ("a.gif", 20)])
def test_ctrl_c_leaves_neither_half_a_video_nor_ffmpeg(name, frames):
    dashboard, encoders = Dashboard(load_recordings(SAMPLE)), []
    draw, left, others = dashboard.draw, iter(range(frames)), psutil.Process().children()

    def draw_until_interrupted(seconds):
        if next(left, None) is None:
            encoders.extend(each for each in psutil.Process().children() if each not in others)
            raise KeyboardInterrupt
        return draw(seconds)

    dashboard.draw = draw_until_interrupted
    with pytest.raises(KeyboardInterrupt):
        save_video(dashboard, Path(name), 1)
    assert [encoder.is_running() for encoder in encoders] == [False]
    assert os.listdir() == ["harbour.json"]


def test_a_run_without_pictures_loads_nothing_of_the_viewer():
    script = """
import sys
from tcbba_env.cli.main import build_app
build_app()("run harbour.json --plan plan.csv".split(), standalone_mode=False)
unwanted = ("tcbba_env.viewer", "tcbba_env.rendering", "pygame", "imageio_ffmpeg")
assert not [name for name in sys.modules if name.startswith(unwanted)]
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


PEAKS = """
import sys
from pathlib import Path
from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage
from tcbba_env.viewer.dashboard import Dashboard
from tcbba_env.viewer.recording_file import load_recordings
from tcbba_env.viewer.video import FPS, save_video
dashboard, path = Dashboard(load_recordings(Path(sys.argv[1]))), Path(sys.argv[2])
for frames in (50, 250):
    save_video(dashboard, path, dashboard.playback.length * FPS[path.suffix] / frames)
    print(getrusage(RUSAGE_SELF).ru_maxrss, getrusage(RUSAGE_CHILDREN).ru_maxrss)
assert not any(name.startswith("tcbba_baselines") for name in sys.modules)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads peak memory as Linux reports it")
@pytest.mark.parametrize("name", ["long.gif", "long.mp4"])
@pytest.mark.slow
def test_a_longer_video_takes_no_more_memory_here_or_in_ffmpeg(name):
    done = subprocess.run([sys.executable, "-c", PEAKS, SAMPLE, name], capture_output=True)
    assert done.returncode == 0, done.stderr
    short, long = np.array(done.stdout.split(), int).reshape(2, 2) / 1024
    assert (long - short).max() < 100  # MB. The 200 further frames are 800 MB.
