"""Seeds, copies, endings and imports: faults that users have reported of other environments."""

import copy
import pickle
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

from missions import Mission
from support import ROOT
from tcbba_env import FIRST_TRAINING_SEED, load_scenario, mission_v0, run
from tcbba_env.mission_v0 import LAUNCH
from worlds import agent, handmade, stormy_world, task

cloning = pytest.mark.parametrize(
    "clone",
    [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))],
    ids=["copy", "pickle"],
)


def history(mission, steps=10**6):
    record = []
    while mission.env.agents and len(record) < steps:
        actions = mission.step()
        sent = {name: (each["route"], each["digest"]) for name, each in actions.items()}
        record.append((sent, mission.observations, mission.infos, mission.env.state()))
    return record


def same(one, other):
    return data_equivalence(one, other, exact=True)


def test_the_same_seed_gives_the_same_episode_and_another_seed_another():
    first, again, other = (history(Mission("lossy", "cbba", seed), 5) for seed in (3, 3, 4))
    assert same(first, again)
    assert not same(first, other)


def test_a_used_environment_starts_like_a_new_one():
    used, new = (Mission(stormy_world(2), "tcbba-v2", seed=5) for _ in range(2))
    used.finish()
    assert same(used.env.reset(seed=5), (new.observations, new.infos))
    assert same(used.env.step({}), new.env.step({}))


def test_resets_without_a_seed_follow_from_the_last_seed_and_avoid_evaluation_worlds():
    def seeds():
        drawn = []
        env = mission_v0.parallel_env(lambda seed: drawn.append(seed) or handmade([agent("a")], []))
        for seed in (7, None, None):
            env.reset(seed=seed)
        return drawn[-2:]

    assert seeds() == seeds()
    assert len(set(seeds())) == 2
    assert min(seeds()) >= FIRST_TRAINING_SEED


def test_a_seed_gives_the_world_that_the_runner_gets():
    env = mission_v0.parallel_env("attrition")
    env.reset(seed=11)
    assert env.scenario == load_scenario("attrition", 11)


@cloning
def test_clones_of_a_new_environment_draw_different_worlds(clone):
    env = mission_v0.parallel_env()
    assert not same(clone(env).reset(), clone(env).reset())


@cloning
@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v1", "tcbba-v2-threshold"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sample(every=5)
def test_an_environment_and_its_policies_go_on_identically_when_cloned(clone, allocator, seed):
    for steps in (0, 2, 9, 25):
        mission = Mission(stormy_world(seed), allocator, seed, max_rounds=20)
        history(mission, steps)
        twin = clone(clone(mission))
        assert same(history(twin), history(mission))
        assert twin.rewards == mission.rewards


@cloning
def test_a_clone_keeps_routes_and_draws_the_same_next_world(clone):
    env = mission_v0.parallel_env("deadlines")
    env.reset(seed=1)
    env.step({name: {"route": range(300), "ready": LAUNCH} for name in env.agents})
    twin = clone(env)
    for _ in range(20):
        assert same(twin.step({}), env.step({}))
    assert same(twin.reset(), env.reset())


@cloning
def test_the_turn_based_environment_can_be_cloned_between_two_turns(clone):
    env = mission_v0.env(handmade([agent("a"), agent("b")], [task("t", 1)]))
    env.reset(seed=0)
    env.step({"message": b"hello"})
    twin = clone(env)
    for each in (env, twin):
        each.step({})
    assert same(twin.observe("agent_1"), env.observe("agent_1"))
    assert twin.observe("agent_1")["inbox_bytes"][0] == 5


def test_what_the_caller_keeps_never_changes():
    mission = Mission(stormy_world(1), "tcbba-v2", max_rounds=20)
    kept = []
    while mission.env.agents:
        handed_out = (mission.step(), mission.observations, mission.infos, mission.env.state())
        kept.append((handed_out, copy.deepcopy(handed_out)))
    assert all(same(*pair) for pair in kept)


def test_what_the_caller_overwrites_changes_nothing_else():
    spoilt, clean = (mission_v0.parallel_env(stormy_world(1), hears="everything") for _ in range(2))
    actions = {
        name: {"route": [0, 1], "message": b"x", "ready": LAUNCH} for name in clean.possible_agents
    }
    spoilt.reset(seed=0), clean.reset(seed=0)
    while clean.agents:
        observations, expected = spoilt.step(actions)[0], clean.step(actions)[0]
        for name, observation in observations.items():
            assert same(observation, expected[name])
            for value in (*observation.values(), spoilt.state()):
                if isinstance(value, np.ndarray):
                    value.fill(1)


@pytest.mark.parametrize(
    ("max_cycles", "steps", "terminated"), [(None, 6, True), (6, 6, True), (5, 5, False)]
)
def test_the_horizon_terminates_and_max_cycles_truncates(max_cycles, steps, terminated):
    env = mission_v0.parallel_env(handmade([agent("a")], [], horizon=5), max_cycles=max_cycles)
    env.reset()
    endings = [env.step({"agent_0": {"ready": LAUNCH}})[2:4] for _ in range(steps)]
    assert endings[:-1] == [({"agent_0": False}, {"agent_0": False})] * (steps - 1)
    assert endings[-1] == ({"agent_0": terminated}, {"agent_0": not terminated})
    assert env.agents == []
    with pytest.raises(ResetNeeded):
        env.step({})


def test_failed_agents_stay_with_whole_observations_and_flat_infos():
    scenario = handmade([agent("a", fails_at=2), agent("b")], [task("t", 9)], horizon=12)
    mission = Mission(scenario, "cbba")
    keys = set(mission.infos["agent_0"])
    while mission.env.agents:
        assert mission.env.agents == ["agent_0", "agent_1"]
        for name, action in mission.step().items():
            assert mission.env.action_space(name).contains(action)
            assert mission.env.observation_space(name).contains(mission.observations[name])
            assert {
                key: type(value) for key, value in mission.infos[name].items()
            } == dict.fromkeys(keys, float)


@pytest.mark.parametrize("family", ["paper-overlap-50", "pop-up", "lossy", "attrition"])
@pytest.mark.sample(every=3)
def test_rewards_add_up_to_the_score_of_a_run(family):
    mission = Mission(family, "tcbba-v2", seed=2)
    counts, result = mission.finish(), run(family, "tcbba-v2", seed=2)
    assert sum(mission.rewards.values()) == pytest.approx(result.score)
    assert counts == {name: getattr(result, name) for name in counts}


def test_the_state_tells_who_served_which_task_when():
    mission = Mission(handmade([agent("a", 9), agent("b")], [task("s", 2), task("t", 99)]), "cbba")
    mission.finish()
    state = mission.env.state()
    assert state[:2].tolist() == [60, 1]
    assert state[-4:].tolist() == [1, -1, 2, 0]


def test_using_the_environment_loads_nothing_heavy():
    program = """
import sys
from tcbba_env import mission_v0
env = mission_v0.parallel_env(render_mode="rgb_array")
env.reset(seed=0), env.step({}), env.state(), env.close()
print(*{name.partition(".")[0] for name in sys.modules})
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    loaded = set(done.stdout.split())
    assert "numba" in loaded
    assert not loaded & {"pygame", "matplotlib", "torch", "dask", "distributed", "tcbba_baselines"}


def test_every_library_that_the_source_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    declared = {re.match(r"[\w-]+", line)[0] for group in groups for line in group}
    declared |= {"llvmlite", "distributed", "pydantic-core", "markupsafe"}  # They come with others.
    installed = packages_distributions()
    for path in (*ROOT.glob("tcbba_env/**/*.py"), *ROOT.glob("baselines/**/*.py")):
        source = path.read_text(encoding="utf-8")
        for match in re.finditer(
            r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w. ]*$)", source, re.M
        ):
            name = match[1] or match[2]
            if name not in sys.stdlib_module_names and not name.startswith("tcbba_"):
                owners = {each.lower().replace("_", "-") for each in installed.get(name, [name])}
                assert owners & declared, f"{path.name} imports {name}"
