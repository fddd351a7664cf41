"""What goes into a comparison, and the rows that come out."""

import functools
import importlib
import json
import random
import re
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from support import CASES, tcbba
from sweep_support import rows, tiny
from tcbba_env import FIRST_TRAINING_SEED, InputError, load_scenario, run, save_scenario
from tcbba_env.benchmark import compare
from tcbba_env.benchmark.seeds import parse_seeds
from tcbba_env.benchmark.storing.experiment import DEFAULT_OPTIONS
from tcbba_env.cli.commands.compare import command


def test_the_command_gives_the_rows_of_single_runs_in_order(tmp_path):
    names, file = ["random", "nearest"], CASES / "overlap-50.json"
    options = f"--allocator random --allocator nearest --seeds 3:5 --out {tmp_path}".split()
    done = tcbba("compare", "lossy", file, *options, "--reference", "nearest")
    assert done.returncode == 0, done.stderr
    expected = [
        (label, seed, name, run(source, name, seed=seed))
        for label, source in (("lossy", "lossy"), ("overlap-50", file))
        for seed in (3, 4)
        for name in names
    ]
    for row, (label, seed, name, result) in zip(rows(tmp_path), expected, strict=True):
        assert (row["scenario"], int(row["seed"]), row["allocator"]) == (label, seed, name)
        for measure in ("score", "served", "distance", "duplicates", "rounds", "messages", "bytes"):
            assert float(row[measure]) == getattr(result, measure)
        for measure in ("sent_bytes", "makespan", "longest_distance", "most_messages"):
            assert float(row[measure]) == getattr(result, measure)
        assert row["converged"] == json.dumps(result.converged)
    assert "against nearest" in done.stdout
    assert "Too few seeds (2)" in done.stdout
    record = json.loads((tmp_path / "experiment.json").read_text())
    assert (record["format"], record["seeds"]) == (3, [[3, 5]])
    assert record["history"][0]["command"].startswith("tcbba compare lossy ")
    assert "numba" in record["history"][0]["versions"]
    for name in ("report.html", "tables.md", "tables.tex", "communication.png", "difference.pdf"):
        assert (tmp_path / name).stat().st_size > 500


@pytest.mark.slow
def test_rows_do_not_depend_on_workers_even_with_memory_and_global_generators(trouble, no_plots):
    allocators = ["trouble:MOODY", trouble.Moody(), "random"]
    for jobs in (1, 3):
        compare(tiny, allocators, seeds=12, out=f"out{jobs}", jobs=jobs)
    assert rows("out1") == rows("out3")
    moody = [row for row in rows("out1") if "moody" in row["allocator"].lower()]
    assert {row["served"] for row in moody} == {"2"}
    assert len({row["distance"] for row in moody}) > 2


DRAWS = """
import json, random
import numpy as np
import trouble
from sweep_support import tiny

def note(who):
    import torch  # A stand-in that remembers its seed. A worker first meets it here.
    with open("draws", "a") as file:
        print(json.dumps([who, random.random(), np.random.random(), torch.seed]), file=file)

def world(seed):
    note(f"world {seed}")
    return tiny(seed)

class Draws(trouble.Fine):
    def warm_up(self):
        note("warm-up")

    def plan(self, situation):
        note("run")
        return super().plan(situation)
"""


@pytest.mark.slow
def test_worlds_and_allocators_draw_unrelated_numbers_that_repeat(trouble, monkeypatch):
    Path("draws.py").write_text(DRAWS)
    Path("torch.py").write_text("seed = None\ndef manual_seed(it): global seed; seed = it")
    monkeypatch.setitem(
        sys.modules, "torch", SimpleNamespace(seed=None)
    )  # For the check in this process.
    draws = importlib.import_module("draws")

    def last_draws(seeds):
        compare(draws.world, draws.Draws(), seeds=seeds, jobs=1)
        return [json.loads(line) for line in Path("draws").read_text().splitlines()[-3:]]

    world, warm_up, flight = last_draws([5])
    assert world == ["world 5", random.Random(5).random(), np.random.RandomState(5).rand(), 5]
    assert len({*world[1:], *warm_up[1:], *flight[1:]}) == 9
    assert flight[2] != np.random.RandomState(flight[3]).rand()  # Numpy and torch seed alike.
    assert last_draws([4, 5]) == [world, warm_up, flight]


@pytest.mark.slow
def test_sets_have_one_order_whatever_the_hash_seed_outside(trouble, monkeypatch):
    distances = set()
    for outside in ("1", "6640"):
        monkeypatch.setenv("PYTHONHASHSEED", outside)
        distances.add(compare(tiny, trouble.SetOrder(), seeds=1, jobs=1).runs[0].distance)
    assert len(distances) == 1


@pytest.mark.filterwarnings("error")
def test_a_notebook_gets_progress_without_widgets(trouble, monkeypatch, capsys):
    monkeypatch.setattr("builtins.get_ipython", type("ZMQInteractiveShell", (), {}), raising=False)
    compare(tiny, trouble.Fine(), seeds=2, jobs=1)
    assert capsys.readouterr().err.endswith("\rFlying 2/2 runs\n")


def test_objects_files_and_generators_get_sensible_labels(trouble):
    save_scenario(tiny(0).replace(name="twin"), "one.json")
    save_scenario(tiny(2).replace(name="twin"), "other.json")
    scenarios = [tiny, tiny(3), tiny(4).replace(name="harbour"), "one.json", Path("other.json")]
    result = compare(scenarios, [trouble.Fine(), "trouble.py:Fine:tasks=2"], seeds=[7], jobs=1)
    assert result.scenarios == ["tiny", "scenario", "harbour", "one.json", "other.json"]
    assert result.allocators == ["Fine", "trouble.py:Fine:tasks=2"]
    assert [it.score for it in result.runs[:4]] == [107, 108, 103, 104]


@pytest.mark.slow
def test_a_script_can_compare_its_own_classes_and_resume_until_it_changes_them(tmp_path):
    script = """
import sys, tcbba_env.benchmark.reporting.report
from tcbba_env import Planner
from tcbba_env.benchmark import compare
tcbba_env.benchmark.reporting.report.plots = lambda comparison: []
FIRST = {first}
class Mine(Planner):
    def plan(self, situation):
        return [[FIRST] if agent == 0 else [] for agent in range(12)]
print(len(compare("paper-overlap-50", {{"mine": Mine()}}, seeds={seeds}, out="out", jobs=1).runs))
"""

    def launch(**values):
        (tmp_path / "script.py").write_text(script.format(**values))
        return subprocess.run(
            [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
        )

    assert launch(first=0, seeds=1).stdout == "1\n"
    assert launch(first=0, seeds=2).stdout == "2\n"
    assert "allocator 'mine' have changed" in launch(first=4, seeds=2).stderr


def test_a_generator_that_fails_stops_the_sweep_and_blames_no_allocator(tmp_path):
    with pytest.raises(InputError, match=r"scenario 'lambda', seed 2: IndexError"):
        compare(lambda seed: [tiny(0), tiny(1)][seed], "nearest", seeds=3, out=tmp_path, jobs=1)
    assert [row["status"] for row in rows(tmp_path)] == ["ok", "ok"]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"scenarios": "deadline"}, "did you mean 'deadlines'"),
        ({"scenarios": []}, "scenarios: give at least one"),
        ({"scenarios": ["lossy", "lossy"]}, "'lossy' is given twice"),
        ({"scenarios": lambda seed: 7}, "must return a Scenario, got 7"),
        ({"scenarios": functools.partial(max, threading.Lock())}, "cannot be sent to a worker"),
        ({"allocators": ["nearest", "nearst"]}, "did you mean 'nearest'"),
        ({"allocators": "nearest:speed=2"}, "unknown option 'speed'"),
        ({"allocators": {"\x1b[2J": "nearest"}}, "printable characters"),
        ({"allocators": ["nearest"] * 101}, "101 is more than the limit of 100"),
        ({"reference": "neerest"}, "not among the allocators; did you mean 'nearest'"),
        ({"seeds": 0}, "there are none"),
        ({"seeds": 2.5}, "whole numbers"),
        ({"seeds": [-1]}, "negative"),
        ({"seeds": 10**19}, "limit of 100,000"),
        ({"seeds": range(FIRST_TRAINING_SEED - 1, FIRST_TRAINING_SEED + 1)}, "a training seed"),
        ({"seeds": 10**5, "allocators": dict.fromkeys("abcdefghijk", "random")}, "runs: 1,100,000"),
        ({"jobs": 0}, "jobs: must be from 1"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}, "no effect with a scheduler"),
        ({"scheduler": "127.0.0.1"}, "must be tcp://HOST:PORT"),
        ({"time_limit": float("nan")}, "time_limit: must be a positive number"),
        ({"max_rounds": -1}, "max_rounds: must be from 0"),
        ({"agents": 3}, "has its own fleet"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(tmp_path, mistake, message):
    arguments = {"scenarios": "lossy", "allocators": "nearest", "seeds": 2} | mistake
    with pytest.raises(InputError, match=re.escape(message)):
        compare(**arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command_exits_2_on_a_mistake(tmp_path):
    done = tcbba("compare", "lossy", "--allocator", "nearest", "--seeds", "1-5", "--out", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: seeds: write N or FIRST:END")


def test_seeds_are_a_count_or_a_half_open_range():
    assert (parse_seeds("3"), parse_seeds("5:8")) == (range(3), range(5, 8))


def test_the_command_and_the_function_can_share_a_folder_because_their_defaults_agree():
    assert command.__defaults__[-3:] == (
        DEFAULT_OPTIONS.time_limit,
        DEFAULT_OPTIONS.agents,
        DEFAULT_OPTIONS.max_rounds,
    )


def test_the_cap_on_rounds_reaches_the_runs():
    result = compare(load_scenario("paper-overlap-50"), "cbba", seeds=1, max_rounds=2, jobs=1)
    assert (result.runs[0].rounds, result.runs[0].converged) == (2, False)
    assert any("cbba did not converge in 1 of 1 runs" in note for note in result.notes)
