"""An allocator can do its worst, and the sweep goes on. It is blamed for nothing else."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import tcbba
from sweep_support import has_ended, rows, tiny
from tcbba_env import InputError, save_scenario
from tcbba_env.benchmark import compare
from tcbba_env.benchmark.running.failures import raise_if_machine_fault
from tcbba_env.benchmark.running.pool import Worker
from tcbba_env.support.errors import MachineError

LATE = "no result within the time limit of 0.5 s"
FAULTS = {
    "raises": "RuntimeError: <b>no luck</b> (in trouble, line",
    "reads_past_the_end": "EOFError: Ran out of input (in trouble, line",
    "interrupts": "KeyboardInterrupt",
    "nonsense": "AllocatorError: a plan must be lists of task indices, got 'north'",
    "exits": "SystemExit: 0",
    "quits": "crashed (exit status 0)",
    "segfaults": "crashed (SIGSEGV)",
    "swallows": LATE,
    "spins": LATE,
    "blocks": LATE,
    "waits_for_a_child": LATE,
}


@pytest.mark.parametrize(("jobs", "faults"), [(2, list(FAULTS)), (1, ["blocks"])])
@pytest.mark.slow
def test_each_fault_fails_only_its_own_run(trouble, jobs, faults):
    allocators = {fault: f"trouble:Faulty:fault={fault}" for fault in faults}
    result = compare(
        tiny, allocators | {"fine": "trouble:Fine"}, seeds=3, jobs=jobs, time_limit=0.5
    )
    assert len(result.runs) == 3 * (len(faults) + 1)
    for run in result.runs:
        if run.seed == 1 and run.allocator != "fine":
            assert (run.status, run.score) == ("failed", None)
            assert run.error.startswith(FAULTS[run.allocator])
        else:
            assert (run.status, run.score) == ("ok", tiny(run.seed).tasks[0].value)
    assert {has_ended(int(file.read_text())) for file in Path().glob("*.pid")} == {True}


COMPILES = """
import time
import numba
from numba.extending import overload
import trouble

def slow(): ...

@overload(slow)
def _():
    with open("compilations", "a") as log:
        log.write("x")
    time.sleep(2)
    return lambda: 1

@numba.njit(cache=True)
def kernel():
    return slow()

class Compiles(trouble.Fine):
    def plan(self, situation):
        kernel()
        time.sleep(0.05)
        return super().plan(situation)
"""


@pytest.mark.slow
def test_compiling_and_warming_up_are_off_the_clock_and_one_worker_compiles_for_all(trouble):
    Path("compiles.py").write_text(COMPILES)
    allocators = ["compiles:Compiles", "trouble:SlowToWarmUp"]
    result = compare(tiny, allocators, seeds=2, jobs=2, time_limit=1)
    assert [run.error for run in result.runs] == [""] * 4
    assert Path("compilations").read_text() == "x"


def statuses(folder="out"):
    return [row["status"] for row in rows(folder)]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("lacks_memory", "ran out of memory"),
        ("fills_the_disk", "No space left"),
        ("is_killed", "killed twice.*SIGKILL"),
    ],
)
@pytest.mark.slow
def test_a_fault_of_the_machine_stops_the_sweep_until_it_is_mended(trouble, no_plots, fault, cause):
    sweep = {"scenarios": tiny, "allocators": trouble.Unlucky(fault), "seeds": 3, "jobs": 1}
    Path("broken").touch()
    with pytest.raises(MachineError, match=f"'Unlucky' on 'tiny', seed 1: .*{cause}"):
        compare(**sweep, out="out")
    assert statuses() == ["ok"]
    Path("broken").unlink()
    compare(**sweep, out="out")
    assert statuses() == ["ok"] * 3


@pytest.mark.slow
def test_the_command_does_not_exit_0_after_a_fault_of_the_machine(trouble):
    Path("broken").touch()
    save_scenario(tiny(1), "tiny.json")
    allocator = "--allocator=trouble:Unlucky:fault=lacks_memory"
    done = tcbba("compare", "tiny.json", allocator, "--seeds=1", "--out=out")
    assert (done.returncode, statuses()) == (2, [])
    assert "The machine is at fault" in done.stderr


@pytest.mark.slow
def test_a_stray_signal_to_a_worker_fails_no_run(trouble):
    Path("broken").touch()
    allocators = {fault: trouble.Unlucky(fault) for fault in ("hears_ctrl_c", "is_killed_once")}
    assert [run.score for run in compare(tiny, allocators, seeds=[1], jobs=1).runs] == [50, 50]


def test_on_windows_workers_start_out_of_the_reach_of_ctrl_c(monkeypatch):
    def refuse(command, creationflags, **options):
        raise OSError(errno.ENOMEM, f"flags {creationflags}")

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(MachineError, match=r"could not start: .* flags 512"):
        Worker()


@pytest.mark.slow
def test_a_damaged_cache_is_not_the_allocators_failure(trouble, no_plots, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")  # The cache is then beside the user's module.
    Path("compiles.py").write_text(COMPILES.replace("sleep(2)", "sleep(0)"))
    compare(tiny, "compiles:Compiles", seeds=1, out="out", jobs=1)
    (cached,) = Path().rglob("*.nbc")
    cached.write_bytes(b"")
    with pytest.raises(MachineError, match=r"numba's cache is damaged.*EOFError"):
        compare(tiny, "compiles:Compiles", seeds=2, out="out", jobs=1)
    assert statuses() == ["ok"]


def test_a_fault_of_the_machine_is_found_behind_another_error():
    for fault in (MachineError("needs 9 GB"), OSError(errno.EDQUOT, "quota"), MemoryError()):
        wrapped = ValueError("could not plan")
        wrapped.__context__ = ExceptionGroup("all", [KeyError(), fault])
        with pytest.raises(MachineError, match="here: "):
            raise_if_machine_fault(wrapped, "here")
    for own in (EOFError(), FileNotFoundError(errno.ENOENT, "weights"), RecursionError()):
        raise_if_machine_fault(own, "here")


def _end_of_file():
    raise EOFError("no more worlds")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (_end_of_file, "EOFError: no more worlds"),
        (sys.exit, "SystemExit"),
        (os.abort, r"the generator: crashed \(SIGABRT\)"),
    ],
)
@pytest.mark.sample(every=3)
def test_no_allocator_is_blamed_for_a_generator(trouble, fault, cause):
    with pytest.raises(InputError, match=f"scenario 'lambda', seed 1: {cause}"):
        compare(
            lambda seed: fault() if seed else tiny(0), trouble.Fine(), seeds=2, out="out", jobs=1
        )
    assert statuses() == ["ok"]
