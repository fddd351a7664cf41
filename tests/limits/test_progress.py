import sys
import time

import pytest

from tcbba_env import run
from tcbba_env.running import progress


@pytest.mark.parametrize("terminal", [False, True])
def test_a_long_mission_shows_where_it_is(monkeypatch, capsys, terminal):
    monkeypatch.setattr(progress, "FIRST_SECONDS", 0.01)
    monkeypatch.setattr(progress, "TICK_SECONDS", 0.002)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    shown, deadline = "", time.monotonic() + 600
    with progress.showing_progress("mine"):
        served = run("deadlines", "cbba").served
        while f"100% of the horizon, {served} served" not in shown and time.monotonic() < deadline:
            time.sleep(0.01)
            shown += capsys.readouterr().err
    shown += capsys.readouterr().err
    assert f"s so far: flying, at 100% of the horizon, {served} served" in shown
    assert shown.endswith(" \r" if terminal else "\n")


def test_a_short_mission_shows_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "FIRST_SECONDS", 600)
    monkeypatch.setattr(progress, "TICK_SECONDS", 0.001)
    with progress.showing_progress("mine"):
        run("large", "cbba")
    assert capsys.readouterr() == ("", "")
