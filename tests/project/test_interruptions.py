"""Whatever interrupts a run or a command is never lost, and never changes a result."""

import errno
import os
import signal
import subprocess
import sys
import threading
from itertools import count

import pytest

from support import tcbba
from sweep_support import wait_until
from tcbba_baselines import CBBA
from tcbba_baselines.greedy import Greedy
from tcbba_env import run
from tcbba_env.support import files
from tcbba_env.support.errors import MachineError
from worlds import stormy_world

needs_signals = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals")


@pytest.mark.parametrize("error", [ValueError, StopIteration, KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize(("kind", "engine"), [(CBBA, "fused"), (CBBA, "stepped"), (Greedy, None)])
def test_what_a_bid_function_raises_ends_the_run(error, kind, engine):
    scenario, calls = stormy_world(4), count()

    def bid(offers):
        if next(calls) == 3:
            raise error("from the bid function")
        return offers["gain"]

    with pytest.raises(error, match="from the bid function"):
        run(scenario, kind(bid=bid), engine=engine)
    assert next(calls) == 4
    assert run(scenario, kind(bid=bid), engine=engine).routes == run(scenario, kind()).routes


@needs_signals
def test_a_real_ctrl_c_stops_runs_with_a_python_bid_function():
    wanted = run("pop-up", "tuned-rule")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for share in (0.2, 0.5, 0.8):
            timer = threading.Timer(share * wanted.seconds, os.kill, (os.getpid(), signal.SIGINT))
            with pytest.raises(KeyboardInterrupt):
                timer.start()
                while timer.is_alive():
                    assert run("pop-up", "tuned-rule").routes == wanted.routes
    finally:
        signal.signal(signal.SIGINT, usual)
    assert run("pop-up", "tuned-rule").routes == wanted.routes


TRAPS = """
import os, signal, time
import numpy as np
import tcbba_env
from tcbba_env import kit

def press():
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(60)

def in_a_finaliser():
    type("Dying", (), {"__del__": lambda self: press()})()
    time.sleep(60)

def in_an_import():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None

def in_the_compiler():
    tcbba_env.jit.cache.DiskCache.load_overload = lambda *_: press()
    kit.kernel(lambda: 0)()

def in_a_kernel():
    @kit.kernel
    def spin(forever):
        while forever:
            kit.check_signals()
    spin(False)
    signal.signal(signal.SIGALRM, lambda *_: press())
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    spin(True)

def reads_past_the_end():
    raise EOFError("no more weights")
"""
LAUNCH = "import tcbba_launcher; tcbba_launcher.main()"


def launch(folder, *arguments):
    (folder / "traps.py").write_text(TRAPS)
    return subprocess.Popen(
        [sys.executable, "-c", LAUNCH, *arguments],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # As in a terminal.
    )


def assert_ends_quietly(command):
    """Long before any of the traps' sleeps is over."""
    try:
        said = command.communicate(timeout=45)[1]
    finally:
        command.kill()
    assert (command.returncode, "Traceback" in said, "error" in said) == (130, False, False), said


@needs_signals
@pytest.mark.parametrize(
    "trap", ["in_a_finaliser", "in_an_import", "in_the_compiler", "in_a_kernel"]
)
@pytest.mark.sample(every=3)
def test_ctrl_c_ends_a_command_wherever_it_lands(tmp_path, trap):
    assert_ends_quietly(launch(tmp_path, "run", "deadlines", f"--allocator=traps:{trap}"))


@needs_signals
def test_ctrl_c_ends_the_first_imports(tmp_path):
    (tmp_path / "gymnasium.py").write_text("import time; open('here', 'w'); time.sleep(60)")
    command = launch(tmp_path, "list")
    wait_until((tmp_path / "here").exists)
    command.send_signal(signal.SIGINT)
    assert_ends_quietly(command)


def test_an_allocators_end_of_file_shows_its_traceback(tmp_path):
    (tmp_path / "traps.py").write_text(TRAPS)
    finished = tcbba("run", "deadlines", "--allocator=traps:reads_past_the_end", cwd=tmp_path)
    assert finished.returncode == 1
    assert "in reads_past_the_end" in finished.stderr
    assert finished.stderr.endswith("EOFError: no more weights\n")


def test_a_full_disk_is_the_machines_fault_and_the_old_file_stays(tmp_path):
    (path := tmp_path / "plan.csv").write_text("old")
    with pytest.raises(MachineError, match=r"plan\.csv.*No space"), files.replacing(path) as draft:
        draft.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
