import ctypes
import ctypes.util
import os
import re
import shutil
import subprocess
import sys
import time

import pytest

from tcbba_env import Agent, Network, Scenario, Task, run
from tcbba_env.viewer.recording import Recording


@pytest.fixture(scope="session")
def harbour():
    """A small mission with a little of everything: a pool, loss, a pop-up and a failure."""
    agents = [
        Agent(id="ada", x=0, y=0, team="west", type="scan"),
        Agent(id="bo", x=0, y=100, team="west", type="scan", fails_at=12),
        Agent(id="cy", x=300, y=0, team="east", type="lift", end=(300, 0)),
        Agent(id="di", x=300, y=100, team="east", type=("lift", "scan")),
    ]
    tasks = [
        Task(
            id=f"t{index}",
            x=30 + 30 * index,
            y=20 + 30 * (index % 3),
            team="west" if index < 6 else "east",
            type=("scan", "lift")[index % 2],
            duration=4,
            discount=0.01,
            release=15 if index == 8 else 0,
            latest=0.1 if index == 4 else None,
        )
        for index in range(9)
    ]
    return Scenario(
        name="harbour", horizon=30, network=Network(loss=0.2), agents=agents, tasks=tasks
    )


@pytest.fixture(scope="session")
def record():
    def record(scenario, allocator="tcbba-v2", **options):
        recording = Recording(scenario, str(allocator), 0)
        run(scenario, allocator, observer=recording.add, **options)
        return recording

    return record


class Desktop:
    """An X server of the tests' own, and a user's hands."""

    def __init__(self, display):
        self.display = display
        self.environment = {**os.environ, "DISPLAY": display, "SDL_VIDEODRIVER": "x11"}
        self.programs = []

    def start(self, *arguments):
        command = [sys.executable, *map(str, arguments)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.programs.append(subprocess.Popen(command, env=self.environment, text=True, **pipes))
        return self.programs[-1]

    def do(self, *arguments):
        command = ["xdotool", *map(str, arguments)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True).stdout

    def windows(self, title, count=1):
        """Wait until `count` windows have a title that matches."""
        deadline = time.monotonic() + 300  # The program may have to compile first.
        while True:
            # By class, since xdotool's search by name does not see the titles that SDL sets.
            shown = self.do("search", "--onlyvisible", "--class", ".").split()
            titles = {window: self.do("getwindowname", window).strip() for window in shown}
            found = [window for window in shown if re.search(title, titles[window])]
            if len(found) == count:
                return found
            assert self.programs[-1].poll() is None, self.programs[-1].stderr.read()
            if any(titles.values()):
                deadline = min(deadline, time.monotonic() + 30)
            assert time.monotonic() < deadline, f"wanted {title!r}, found {titles}"
            time.sleep(0.1)

    def press_close_button(self, window):
        """Send what a window manager would. xdotool can only ask one to, and Xvfb has none."""
        x11 = ctypes.CDLL(ctypes.util.find_library("X11"))
        x11.XOpenDisplay.restype, x11.XInternAtom.restype = ctypes.c_void_p, ctypes.c_long
        display = ctypes.c_void_p(x11.XOpenDisplay(self.display.encode()))
        protocols, delete = (
            x11.XInternAtom(display, name, 0) for name in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW")
        )
        client_message = (ctypes.c_long * 24)(33, 0, 0, 0, int(window), protocols, 32, delete)
        x11.XSendEvent(display, ctypes.c_ulong(int(window)), 0, ctypes.c_long(0), client_message)
        x11.XCloseDisplay(display)


@pytest.fixture
def desktop():
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    command = "Xvfb -displayfd 1 -screen 0 1920x1080x24 -nolisten tcp -noreset".split()  # noqa: SIM905
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        desktop = Desktop(":" + server.stdout.readline().strip())
        yield desktop
        for program in desktop.programs:
            program.kill()
            program.communicate()
        server.terminate()
