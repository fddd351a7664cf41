import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from support import tcbba
from tcbba_baselines.learning.checkpoints import FILE_NAME, Settings, load_checkpoint
from tcbba_baselines.learning.demonstrations import demonstrate, load_demonstrations
from tcbba_baselines.learning.training import train
from tcbba_env import (
    FIRST_TRAINING_SEED,
    InputError,
    dispatch_v0,
    load_allocator,
    load_scenario,
    run,
    save_scenario,
)
from tcbba_env.scenario.family import Family

SETTINGS = Settings("learned-dispatch", "deadlines", seed=1, pairs=4, imitation=None)


def trained(folder, generations, settings=SETTINGS, jobs=1):
    return train(
        settings,
        settings.scenario,
        folder,
        generations,
        jobs,
        lambda weights: weights,
        lambda _: None,
    )


@pytest.mark.parametrize("learner", ["learned-dispatch", "learned-bids", "tuned-rule"])
@pytest.mark.sample(every=3)
def test_a_few_generations_improve_the_score(tmp_path, learner):
    curve = trained(tmp_path, 6, replace(SETTINGS, learner=learner, pairs=12)).curve
    assert curve[-1, 1] > 1.005 * curve[0, 1]


def test_training_never_sees_an_evaluation_world(tmp_path, monkeypatch):
    seeds, draw = [], Family.world
    monkeypatch.setattr(Family, "world", lambda self, seed: seeds.append(seed) or draw(self, seed))
    trained(tmp_path, 2)
    # Seed 0 is drawn first, only for the sizes of the arrays.
    assert len(seeds) > 70 and min(seeds[1:]) >= FIRST_TRAINING_SEED


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_weights_of_an_unbroken_one(tmp_path):
    folder = tmp_path / "killed"
    arguments = ["train", "learned-dispatch", "--seed", "1", "--pairs", "4", "--out", str(folder)]
    generation = -1
    for pause in (0.0, 0.13, 0.31):
        process = subprocess.Popen(
            [sys.executable, "-m", "tcbba_env", *arguments, "--generations", "9999"]
        )
        while (
            not (folder / FILE_NAME).exists()
            or load_checkpoint(folder, SETTINGS.learner).generation <= generation
        ):
            assert process.poll() is None
            time.sleep(0.02)
        time.sleep(pause)
        process.kill()
        process.wait()
        generation = load_checkpoint(folder, SETTINGS.learner).generation
    finished = tcbba(*arguments, "--generations", generation + 5, "--jobs", 2)
    assert finished.returncode == 0, finished.stderr
    unbroken = trained(tmp_path / "unbroken", generation + 5)
    assert (load_checkpoint(folder, SETTINGS.learner).weights == unbroken.weights).all()
    assert (folder / "curve.png").stat().st_size > 1000
    assert len((folder / "curve.csv").read_text().splitlines()) == len(unbroken.curve) + 1
    assert run("deadlines", f"learned-dispatch:checkpoint={folder}").served > 100


def test_a_folder_with_another_run_is_refused_and_kept(tmp_path):
    trained(tmp_path, 0)
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match="seed 1, not 2"):
        trained(tmp_path, 1, replace(SETTINGS, seed=2))
    assert (tmp_path / FILE_NAME).read_bytes() == before
    trained(tmp_path / "imitated", 0, replace(SETTINGS, imitation="a hash"))
    with pytest.raises(InputError, match="began with --imitate"):
        trained(tmp_path / "imitated", 1)


@pytest.mark.slow
def test_a_changed_scenario_file_is_another_run(tmp_path):
    arguments = [
        "train",
        "tuned-rule",
        "--scenario",
        "day.json",
        "--generations",
        0,
        "--out",
        "run",
    ]
    statuses = []
    for seed in (0, 0, 1):
        save_scenario(load_scenario("deadlines", seed), tmp_path / "day.json")
        statuses.append(tcbba(*arguments, cwd=tmp_path).returncode)
    assert statuses == [0, 0, 2]


def test_demonstrate_never_overwrites_a_scenario(tmp_path):
    save_scenario(load_scenario("deadlines"), tmp_path / "day.json")
    assert tcbba("demonstrate", "day.json", "--out", "day.json", cwd=tmp_path).returncode == 2
    assert load_scenario(tmp_path / "day.json") == load_scenario("deadlines")


@pytest.mark.parametrize("teacher", ["cbba", "nearest", "search:iterations=500"])
def test_recorded_decisions_replay_in_dispatch_v0_to_the_teachers_score(teacher):
    data, share = demonstrate("deadlines", load_allocator(teacher), [FIRST_TRAINING_SEED])
    env = dispatch_v0.parallel_env("deadlines")
    observations, infos = env.reset(seed=FIRST_TRAINING_SEED)
    for features, action in zip(data["observations"], data["actions"], strict=True):
        (agent,) = (name for name, info in infos.items() if info["turn"])
        assert (observations[agent]["observation"] == features).all()
        observations, _, _, _, infos = env.step({agent: action})
    taught = run("deadlines", teacher, seed=FIRST_TRAINING_SEED).score
    assert not env.agents and infos[agent]["illegal"] == 0
    assert infos[agent]["score"] == pytest.approx(share * taught) and share > 0.98


def test_demonstrations_of_format_1_still_open():
    data = load_demonstrations(Path(__file__).parent / "demonstrations-1.safetensors")
    assert data["action_masks"][np.arange(len(data["actions"])), data["actions"]].all()


@pytest.mark.slow
def test_imitating_cbba_starts_far_above_the_nearest_task(tmp_path):
    pytest.importorskip("torch")
    data = tmp_path / "cbba.safetensors"
    tcbba(
        "demonstrate",
        "deadlines",
        "--allocator",
        "cbba",
        "--episodes",
        10,
        "--out",
        data,
        check=True,
    )
    tcbba(
        "train",
        "learned-dispatch",
        "--imitate",
        data,
        "--generations",
        0,
        "--out",
        tmp_path,
        check=True,
    )
    imitating = run("deadlines", f"learned-dispatch:checkpoint={tmp_path}").score
    assert imitating > 1.08 * run("deadlines", "nearest").score
