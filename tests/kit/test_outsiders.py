"""What the author of another package can do with the kit, and what the baselines may not do."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from support import ROOT
from tcbba_env import InputError, Planner, kit, load_allocator, run
from tcbba_env.kit import training
from worlds import world

PYPROJECT = """
[project]
name = "small-cbba"
version = "1.0"

[project.entry-points."tcbba_env.allocators"]
small-cbba = "compiled_allocator:SmallCBBA"

[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[tool.hatch.build.targets.wheel]
only-include = ["compiled_allocator.py"]
"""
USE = """
import json
from missions import run_on_both_engines
from tcbba_env import run
from worlds import with_network, world

worlds = [with_network(world(seed), loss=seed % 2 * 0.3, delay=seed % 3) for seed in range(30)]
results = [run_on_both_engines(each, "small-cbba") for each in worlds]
print(json.dumps([(result.converged, result.routes) for result in results]))
"""


@pytest.mark.slow
def test_a_separate_package_adds_a_fused_allocator(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    code = shutil.copy(ROOT / "examples" / "compiled_allocator.py", source)
    with open(code) as file:
        imports = re.findall(r"^\s*(?:from|import) .*tcbba.*", file.read(), re.M)
    assert [line.strip() for line in imports] == ["import tcbba_env", "from tcbba_env import kit"]
    (source / "pyproject.toml").write_text(PYPROJECT)
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, check=True
    )
    with zipfile.ZipFile(*(source / "dist").iterdir()) as wheel:
        wheel.extractall(site)  # That is all there is to installing a pure wheel.

    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), str(ROOT / "tests")])}
    printed = subprocess.check_output([sys.executable, "-c", USE], cwd=tmp_path, env=environment)
    assert json.loads(printed) == [[True, run(world(seed), "greedy").routes] for seed in range(30)]


def test_a_baseline_may_import_nothing_internal(tmp_path):
    pytest.importorskip("importlinter")
    for package in (ROOT / "tcbba_env", ROOT / "baselines" / "tcbba_baselines"):
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    internal = ["tcbba_env.simulator.state", "tcbba_env.kit.paths", "tcbba_env.jit"]
    (tmp_path / "tcbba_baselines" / "nosy.py").write_text(
        "".join(f"import {m}\n" for m in internal)
    )
    lint = "from importlinter.cli import lint_imports_command as main; main()"
    linted = subprocess.run(
        [sys.executable, "-c", lint], cwd=tmp_path, capture_output=True, text=True
    )
    assert linted.returncode == 1
    assert re.findall(r"nosy -> ([\w.]+)", linted.stdout) == sorted(internal)


def test_the_page_of_the_kit_has_every_name_and_no_other():
    page = (ROOT / "docs" / "reference" / "kit.md").read_text("utf-8")
    names = page.partition("\n## All names\n")[2].split("\n## For trainers\n")
    for module, part in zip((kit, training), names, strict=True):
        first_cells = re.findall(r"^\| (`.*?) \|", part, re.M)
        listed = [name for cell in first_cells for name in re.findall(r"`(\w+)[^`]*`", cell)]
        assert sorted(listed) == sorted(module.__all__)


def test_the_tutorial_quotes_the_example_as_it_is():
    page = (ROOT / "docs" / "tutorials" / "compiled-allocator.md").read_text("utf-8")
    example = (ROOT / "examples" / "compiled_allocator.py").read_text("utf-8")
    quotes = re.findall(r"^```py\n(.*?)^```", page, re.M | re.S)
    assert len(quotes) == 5 and [quote for quote in quotes if quote not in example] == []


def first_situation():
    class Spy(Planner):
        def plan(self, situation):
            seen.append(situation)
            return situation.routes

    seen = []
    run(world(3, agents=(3, 3), tasks=(9, 9)), Spy())
    return seen[0]


def with_column(situation, table, column, value):
    rows = getattr(situation.world, table).copy()
    rows[column] = value
    return replace(situation, world=situation.world._replace(**{table: rows}))


@pytest.mark.parametrize("planner", ["greedy", "search:iterations=50"])
def test_a_planner_takes_part_of_a_situation_but_no_broken_one(planner):
    whole, plan = first_situation(), load_allocator(planner).plan
    fewer = whole.world._replace(tasks=whole.world.tasks[::2])
    routes = plan(replace(whole, world=fewer._replace(can_serve=whole.world.can_serve[:, ::2])))
    assert set() < {task for route in routes for task in route} <= set(range(5))
    for broken, cause in [
        (replace(whole, world=fewer), "can_serve has the shape"),
        (replace(whole, routes=[[9], [], []]), "indices below 9"),
        (with_column(whole, "agents", "room", 1.5), "a whole number"),
        (with_column(whole, "tasks", "x", np.nan), "finite"),
    ]:
        with pytest.raises(InputError, match=cause):
            plan(broken)
