"""The compiled vector form, against Gymnasium's own vector of single environments."""

import copy
import os
import pickle
import threading

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers.vector import RecordEpisodeStatistics

from tcbba_env import Agent, InputError, Scenario, load_scenario, run
from tcbba_env.envs import threads

ID = "tcbba_env/Dispatch-v1"
TINY = "deadlines:teams=1,tasks=8"
MIXED = [
    TINY,
    "narrowband:teams=2,tasks=8",
    "lossy:teams=3,tasks=6",
    Scenario(agents=[Agent(id="alone", x=0, y=0)]),
]


@pytest.fixture
def always_shared(monkeypatch):
    """Threads take single worlds, however small, and each step prepares all next episodes."""
    run_threads = threads.Threads.run

    def run_after_chores(self, calls, rows, stack, chore):
        while self.count > 1 and chore():
            pass
        run_threads(self, calls, rows, stack, chore)

    monkeypatch.setattr(threads, "WAKING", 1e-12)
    monkeypatch.setattr(threads, "PORTION", 0)
    monkeypatch.setattr(threads.Threads, "run", run_after_chores)


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(
    ("count", "options"),
    [
        (1, {"scenario": MIXED}),
        (3, {"scenario": MIXED, "max_episode_steps": 12, "reward_at": "service"}),
        (2, {"scenario": "attrition:tasks=6", "hears": "teams", "choices": 3, "claims": 20}),
    ],
)
@pytest.mark.sample(every=3)
def test_it_equals_single_environments_step_for_step(mode, count, options, always_shared):
    ours = gymnasium.make_vec(ID, 5, autoreset_mode=mode, threads=count, **options)
    theirs = gymnasium.make_vec(ID, 5, "sync", {"autoreset_mode": mode}, **options)
    assert ours.metadata == theirs.metadata
    assert (ours.observation_space, ours.action_space) == (
        theirs.observation_space,
        theirs.action_space,
    )

    def reset(seed=None, **given):
        one, other = (each.reset(seed=seed, options=dict(given)) for each in (ours, theirs))
        assert data_equivalence(one, other, exact=True)

    reset(5)
    random, endings = np.random.default_rng(0), 0
    for step in range(200):
        actions = random.choice([0, 0, 0, 0, 1, 2, 16, -2], 5)
        one, other = ours.step(actions), theirs.step(actions)
        assert data_equivalence(one, other, exact=True)
        assert np.array_equal(ours.action_masks(), theirs.call("action_masks"))
        assert ours.get_attr("world_seed") == theirs.get_attr("world_seed")
        ended = one[2] | one[3]
        endings += ended.sum()
        if mode is AutoresetMode.DISABLED and ended.any():
            reset(reset_mask=ended)
        if step % 70 == 69:
            reset([7, None, 8, None, 9], reset_mask=np.array([1, 1, 0, 0, 1], bool))
    assert endings >= 10
    assert ours.call("scenario") == theirs.call("scenario")
    ours.close()


def test_threads_change_nothing_in_a_large_batch():
    one, several = (gymnasium.make_vec(ID, 200, scenario=TINY, threads=count) for count in (1, 3))
    assert data_equivalence(one.reset(seed=0), several.reset(seed=0), exact=True)
    for _ in range(60):
        actions = np.zeros(200, int)
        assert data_equivalence(one.step(actions), several.step(actions), exact=True)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="This system cannot fork.")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_gets_threads_of_its_own(always_shared):
    """Work that was handed to the parent's threads would pile up for ever."""
    envs = gymnasium.make_vec(ID, 8, scenario=TINY, threads=2)
    envs.reset(seed=0)
    child = os.fork()
    if child == 0:
        try:
            envs.step(np.zeros(8, int))
            os._exit(threading.active_count())
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 2


def test_a_generator_that_fails_ahead_of_time_says_so_at_its_reset(always_shared):
    def worlds(seed):
        if seed > 1:
            raise InputError("no such world")
        return load_scenario(TINY, seed)

    envs = gymnasium.make_vec(ID, 2, scenario=worlds, threads=2, max_episode_steps=2)
    envs.reset(seed=0)
    for _ in range(2):
        envs.step(np.zeros(2, int))
    with pytest.raises(InputError, match="no such world"):
        envs.step(np.zeros(2, int))


def test_the_environments_share_out_a_walk_and_score_what_run_scores(always_shared):
    envs = RecordEpisodeStatistics(
        gymnasium.make_vec(ID, 2, scenario=TINY, worlds=range(6), threads=2)
    )
    envs.reset(seed=99)
    scores = {}
    while len(scores) < 6:
        _, _, terminated, _, infos = envs.step(np.zeros(2, int))
        for row in np.flatnonzero(terminated):
            seed = envs.unwrapped.get_attr("world_seed")[row]
            assert seed % 2 == row
            scores[seed] = infos["episode"]["r"][row]
    assert scores == pytest.approx(
        {seed: run(TINY, "nearest", seed=seed).score for seed in range(6)}
    )


def test_it_seeds_renders_and_reaches_its_environments():
    envs = gymnasium.make_vec(ID, 2, scenario=TINY, render_mode="rgb_array")
    envs.reset(seed=3)
    assert envs.np_random.random() == np.random.default_rng(3).random()
    assert (envs.np_random_seed, envs.get_attr("np_random_seed")) == (3, (3, 4))
    envs.set_attr("label", ["one", "other"])
    assert envs.get_attr("label") == ("one", "other")
    assert [briefing.agent for briefing in envs.call("briefing", "agent_2")] == [2, 2]
    single = gymnasium.make(ID, scenario=TINY, render_mode="rgb_array")
    single.reset(seed=4)
    for _ in range(4):
        envs.step(np.zeros(2, int))
        single.step(0)
    first, second = envs.render()
    assert np.array_equal(second, single.render()) and not np.array_equal(first, second)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copies_go_on_identically(clone, always_shared):
    envs, actions = gymnasium.make_vec(ID, 4, scenario=MIXED, threads=2), np.zeros(4, int)
    envs.reset(seed=0)
    envs.step(actions)
    twin = clone(envs)
    for _ in range(40):
        assert data_equivalence(envs.step(actions), twin.step(actions), exact=True)


def test_steps_and_partial_resets_need_running_worlds():
    envs = gymnasium.make_vec(ID, 2, scenario=TINY, autoreset_mode="Disabled", max_episode_steps=1)
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.reset(options={"reset_mask": np.array([True, False])})
    envs.reset()
    with pytest.raises(InputError, match="reset_mask"):
        envs.reset(options={"reset_mask": np.array([0, 1])})
    envs.step(np.zeros(2, int))
    with pytest.raises(gymnasium.error.ResetNeeded, match="world 0 has ended"):
        envs.step(np.zeros(2, int))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"autoreset_mode": "same_step"}, "did you mean 'SameStep'"),
        ({"threads": 0}, "threads"),
        ({"max_episode_steps": 0}, "max_episode_steps"),
        ({"max_cycles": 5}, "max_episode_steps"),
        ({"worlds": [0]}, "too few"),
    ],
)
def test_a_wrong_argument_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        gymnasium.make_vec(ID, 2, **arguments)
