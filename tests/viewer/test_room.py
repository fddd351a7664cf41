"""Recordings of huge missions finish, or are refused at once for want of memory or disk."""

import sys
import tracemalloc
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from support import tcbba
from tcbba_env import Agent, Insight, Scenario, Task, save_scenario
from tcbba_env.support.errors import MachineError
from tcbba_env.viewer import recording as recording_module
from tcbba_env.viewer.dashboard import Dashboard
from tcbba_env.viewer.recording import Recording, require_room

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and devices")


def crowd(agents, tasks):
    return Scenario(
        horizon=4,
        agents=[Agent(id=f"a{index}", x=index, y=0) for index in range(agents)],
        tasks=[Task(id=f"t{index}", x=index, y=9, duration=1) for index in range(tasks)],
    )


@pytest.mark.parametrize("runs", [1, 2])
@pytest.mark.slow
def test_the_estimate_covers_runs_in_which_all_bids_keep_changing(runs, record, monkeypatch):
    """A small stand-in for the largest world, in pieces that are as much smaller."""
    scenario, estimates = crowd(60, 500), []
    plain = record(scenario, "nearest")
    Dashboard([plain]).draw(0)  # Loads what does not grow with the world.
    snapshots = [plain[step] for step in range(len(plain))]
    monkeypatch.setattr(recording_module, "_PIECE", 2**11)
    monkeypatch.setattr(recording_module, "require_memory", lambda size, _: estimates.append(size))
    require_room(scenario, runs)
    dice = np.random.default_rng(0)

    def insight(step):
        bids, team_bids = dice.random((2, 500))
        return Insight("bidding", (), bids, step % 60, team_bids, step % 2 - 1, step % 2)

    tracemalloc.start()
    recordings = [Recording(scenario, "restless", 0) for _ in range(runs)]
    for recording in recordings:
        for step, snapshot in enumerate(snapshots[:1] * 5 + snapshots):
            recording.add(replace(snapshot, insights=tuple(insight(step) for _ in range(60))))
    dashboard = Dashboard(recordings)
    for seconds in dashboard.playback.step_starts:
        dashboard.draw(seconds)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < estimates[0] < 2 * peak


@on_linux
def test_what_cannot_fit_is_refused_before_the_flight_with_the_memory_that_it_needs(tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))

    save_scenario(crowd(1000, 5000), tmp_path / "crowd.json")
    options = ("--versus", "cbba", "--image", "end.png")
    done = tcbba("run", "crowd.json", *options, cwd=tmp_path, preexec_fn=cap, timeout=120)
    assert (done.returncode, done.stdout) == (2, "")
    assert "2 runs of 1,000 agents and 5,000 tasks would need about" in done.stderr


@on_linux
def test_a_full_disk_is_named_and_is_not_the_allocators_fault(harbour, record, monkeypatch):
    full_disk = SimpleNamespace(TemporaryFile=partial(open, "/dev/full", "r+b"))
    monkeypatch.setattr(recording_module, "tempfile", full_disk)
    with pytest.raises(MachineError, match=r"No space left.*TMPDIR"):
        record(harbour)
