"""An allocator can do its worst, and the sweep goes on."""

from pathlib import Path

import pytest

from sweep_support import has_ended, tiny
from tcbba_env.benchmark import compare

LATE = "no result within the time limit of 0.5 s"
FAULTS = {
    "raises": "RuntimeError: <b>no luck</b> (in trouble, line",
    "nonsense": "AllocatorError: a plan must be lists of task indices, got 'north'",
    "exits": "SystemExit: 0",
    "quits": "crashed (exit status 0)",
    "segfaults": "crashed (SIGSEGV)",
    "is_killed": "crashed (SIGKILL)",
    "swallows": LATE,
    "spins": LATE,
    "blocks": LATE,
    "waits_for_a_child": LATE,
}


@pytest.mark.parametrize(("jobs", "faults"), [(2, list(FAULTS)), (1, ["blocks"])])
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


def test_compiling_and_warming_up_are_off_the_clock_and_one_worker_compiles_for_all(trouble):
    Path("compiles.py").write_text(COMPILES)
    allocators = ["compiles:Compiles", "trouble:SlowToWarmUp"]
    result = compare(tiny, allocators, seeds=2, jobs=2, time_limit=1)
    assert [run.error for run in result.runs] == [""] * 4
    assert Path("compilations").read_text() == "x"
