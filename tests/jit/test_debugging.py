"""With NUMBA_DISABLE_JIT=1 every kernel is plain Python, and gives the same results."""

import json
import os
import subprocess
import sys
from dataclasses import asdict

import pytest

from missions import BRIEFLY
from support import ROOT
from tcbba_env import load_allocator, load_scenario, run
from tcbba_env.allocators.registry import installed
from tcbba_env.kit import CompiledAllocator
from worlds import stormy_world

WITHOUT_JIT = """
import json, pdb, io, runpy, sys, warnings
from tcbba_env import kit
tests = runpy.run_path(sys.argv[1])
warnings.simplefilter("error", RuntimeWarning)
print(json.dumps(tests["all_results"]()))

commands = "tbreak kit.merge\\ncontinue\\np 'inside', own.bids.dtype\\ncontinue\\n"
debugger = pdb.Pdb(stdin=io.StringIO(commands), stdout=sys.stdout, nosigint=True, readrc=False)
debugger.run("tests['run'](tests['small_world'](0), 'cbba')")
"""


def small_world(index):
    scenario = stormy_world((4, 11)[index])
    return scenario.replace(horizon=min(scenario.horizon, 25), step_seconds=2.5)


def small_missions():
    """Two storms, and each family with a physical network, in few, long steps."""
    missions = {f"world {index}": small_world(index) for index in range(2)}
    for family in ("narrowband", "trunks", "scouting"):
        scenario = load_scenario(f"{family}:teams=2,tasks=4")
        fleet = [agent.replace(sensor_range=900) for agent in scenario.agents]  # Tasks are few.
        missions[family] = scenario.replace(agents=fleet, step_seconds=25)
    return missions


def all_results():
    results = {}
    for name in installed():
        allocator = load_allocator(BRIEFLY.get(name, name))
        engines = ("fused", "stepped") if isinstance(allocator, CompiledAllocator) else (None,)
        for label, scenario in small_missions().items():
            for engine in engines:
                result = run(scenario, allocator, engine=engine, max_rounds=30)
                results[f"{name}, {engine}, {label}"] = asdict(result) | {"seconds": 0}
    return results


@pytest.mark.slow
def test_every_allocator_runs_uncompiled_and_the_debugger_stops_inside():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(ROOT / "tests")}
    command = [sys.executable, "-c", WITHOUT_JIT, __file__]
    finished = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    first_line, debugged = finished.stdout.split("\n", 1)
    plain, compiled = json.loads(first_line), all_results()
    assert plain.keys() == compiled.keys()
    for key, result in compiled.items():
        assert result["served"] > 0 or not result["converged"], key  # Planning may use up a storm.
        for field, value in result.items():
            wanted = value if field in ("routes", "hears") else pytest.approx(value, rel=1e-12)
            assert plain[key][field] == wanted, (key, field)
    assert "('inside', dtype('int64'))" in debugged
