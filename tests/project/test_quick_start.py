"""Help is quick because it imports little. These tests keep it so, and keep it true."""

import os
import subprocess
import sys

import pytest

import tcbba_baselines
import tcbba_env
from support import tcbba

WITHOUT_WORK = """
import sys
from typer.main import get_command
from typer.testing import CliRunner
from tcbba_env.cli.main import build_app

app = build_app(prepare=sys.exit)
lines = {"--help": 0, "--version": 0, "rnu": 2, "run": 2, "run x --engine y": 2}
lines |= {f"{name} --help": 0 for name in get_command(app).commands}
assert "train --help" in lines
for line, status in lines.items():
    assert CliRunner().invoke(app, line).exit_code == status, line
heavy = {"numba", "tcbba_env.scenario.model", "scipy", "matplotlib", "pygame"} & sys.modules.keys()
assert not heavy, f"a command's module imports {heavy}; do that inside the command"

import gymnasium, pettingzoo
assert "tcbba_env/Dispatch-v1" in gymnasium.registry
if hasattr(pettingzoo, "register"):
    assert pettingzoo.spec("parallel", "tcbba_env/mission-v0")
"""


def test_help_and_usage_errors_import_nothing_heavy_and_environments_are_registered():
    done = subprocess.run([sys.executable, "-c", WITHOUT_WORK], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_help_lists_the_command_of_another_package(tmp_path):
    (tmp_path / "theirs.py").write_text('def greet():\n    """Say hello."""\n')
    about = tmp_path / "theirs-1.0.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[tcbba_env.commands]\ngreet = theirs:greet\n")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    shown = tcbba("--help", env=os.environ | {"PYTHONPATH": path}).stdout
    assert "greet Say hello." in " ".join(shown.split())


@pytest.mark.parametrize("package", [tcbba_env, tcbba_baselines])
def test_every_name_in_a_packages_stub_exists(package):
    assert len([getattr(package, name) for name in package.__all__]) > 10
    assert not hasattr(package, "nothing")
