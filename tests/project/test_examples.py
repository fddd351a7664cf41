import csv
import subprocess
import sys

import pytest

from support import ROOT, tcbba
from tcbba_env import run

EXAMPLES = ROOT / "examples"


def python(script, *arguments, folder=None):
    command = [sys.executable, EXAMPLES / script, *arguments]
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout


def test_the_plain_loop_scores_what_run_scores():
    assert f"{run('paper-overlap-50', 'tcbba-v2').score:.2f}" in python("pettingzoo_loop.py")


def test_each_custom_allocator_beats_chance():
    scores = [float(line.split()[1]) for line in python("custom_allocator.py").splitlines()]
    assert len(scores) == 5 and min(scores) > 2 * run("deadlines", "random").score


@pytest.mark.parametrize(
    ("script", "library", "name", "family"),
    [
        ("torchrl_mappo.py", "torchrl", "trained", "narrowband"),
        ("maskable_ppo.py", "sb3_contrib", "Trained", "deadlines"),
    ],
)
@pytest.mark.slow
def test_a_library_trains_and_its_policy_enters_a_comparison(
    script, library, name, family, tmp_path
):
    pytest.importorskip(library)
    file, weights = (tmp_path / script).with_suffix(".safetensors"), []
    for updates in ("0", "2"):
        python(script, "--updates", updates, folder=tmp_path)
        weights.append(file.read_bytes())
    assert weights[0] != weights[1]

    allocators = [
        "--allocator",
        f"{EXAMPLES / script}:{name}:weights={file.name}",
        "--allocator",
        "tcbba-v2",
    ]
    finished = tcbba(
        "compare", family, *allocators, "--seeds", 2, "--out", "out", "--jobs", 1, cwd=tmp_path
    )
    assert finished.returncode == 0, finished.stderr
    with (tmp_path / "out" / "runs.csv").open(encoding="utf-8-sig") as table:
        scores = [float(row["score"]) for row in csv.DictReader(table)]
    assert len(scores) == 4 and min(scores) > 0
