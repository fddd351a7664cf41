"""Each library trains on `auction_v0`. What it stored is held against a plain PettingZoo loop."""

import re

import numpy as np
import pytest

from support import ROOT
from tcbba_env import FIRST_TRAINING_SEED, InputError, auction_v0, load_scenario, run

OPTIONS = {"auction": "cbba", "hold": 50, "reward": "individual"}  # So that no two rows are alike.
AGENTS = 12


def world(seed):
    """Missions differ in length, so worlds are reset one by one."""
    return load_scenario("narrowband:tasks=30", seed).replace(horizon=300 + 100 * (seed % 3))


@pytest.fixture
def seeds(monkeypatch):
    """For each row of a batch, the seeds of the worlds that it has begun."""
    begun, reset = {}, auction_v0.batched_env.reset

    def watched(self, seed=None, mask=None):
        answer = reset(self, seed, mask)
        for row, lane in enumerate(self._lanes):
            if mask is None or mask[row]:
                begun.setdefault(row, []).append(lane.present.draw.seed)
        return answer

    monkeypatch.setattr(auction_v0.batched_env, "reset", watched)
    return begun


def assert_real(seeds, observations, actions, rewards, **options):
    """The arrays are one row's, with the axes step and agent first."""
    seeds, env = list(seeds), auction_v0.parallel_env(world, **OPTIONS, **options)
    assert min(seeds) >= FIRST_TRAINING_SEED and len(set(seeds)) == len(seeds) > 1
    assert np.asarray(rewards).any(axis=0).sum() > AGENTS / 2
    for stored, action, reward in zip(observations, actions, rewards, strict=True):
        if not env.agents:
            seen, _ = env.reset(seed=seeds.pop(0))
        rows = [each["tasks"] if options else each for each in seen.values()]
        assert np.array_equal(stored, rows)
        seen, paid, *_ = env.step(dict(zip(env.agents, np.asarray(action), strict=True)))
        assert np.ravel(reward).tolist() == list(paid.values())


def copy_of(seeds):
    """The replay begins worlds too."""
    return {row: list(each) for row, each in seeds.items()}


def weights_of(network):
    return np.concatenate([each.detach().numpy().ravel() for each in network.parameters()])


@pytest.fixture
def torchrl_env():
    pytest.importorskip("torchrl")
    from tcbba_env.adapters.torchrl import AuctionEnv

    return AuctionEnv


@pytest.mark.parametrize("options", [{}, {"entities": True}])
def test_torchrl_sees_each_world_through_partial_resets(torchrl_env, seeds, options):
    from torchrl.envs import check_env_specs

    env = torchrl_env(3, world, seed=0, **OPTIONS, **options)
    seeds.clear()
    steps = env.rollout(24, break_when_any_done=False)
    ended = steps["next", "done"]
    assert (ended.any(0) & ~ended.all(0)).any()
    key = ("agents", "observation", "tasks") if options else ("agents", "observation")
    for row, begun in copy_of(seeds).items():
        own = steps[row]
        assert_real(begun, own[key], own[env.action_key], own["next", env.reward_key], **options)
    check_env_specs(env)


def test_torchrl_gets_the_state_and_the_score_of_worlds_that_end_apart(torchrl_env, seeds):
    env = torchrl_env(3, world, seed=0, **OPTIONS)
    steps = env.rollout(99, break_when_any_done=False, break_when_all_done=True)
    single = auction_v0.parallel_env(world, **OPTIONS)
    for row, begun in copy_of(seeds).items():
        single.reset(seed=begun[-1])
        for step in steps[row].unbind(0):
            if single.agents:
                actions = dict(zip(single.agents, step[env.action_key].numpy(), strict=True))
                info = single.step(actions)[-1]["agent_0"]
                assert np.array_equal(step["next", "state"], single.state())
                assert step["next", "info", "score"].item() == pytest.approx(info["score"])
                assert step["next", "terminated"].item() == (not single.agents)
        assert not single.agents
    with pytest.raises(InputError, match="stand still"):
        env.step(env.rand_action(env.reset()).set("_step", np.array([True, False, True])))


def test_torchrls_seed_decides_the_worlds(torchrl_env):
    env, states = torchrl_env(2, world, **OPTIONS), []
    for seed in (0, 1, 0):
        env.set_seed(seed)
        states.append(env.reset()["state"].tolist())
    assert states[0] == states[2] and len({tuple(row) for row in states[0] + states[1]}) == 4
    assert [env.reset(seed=seed)["state"].tolist() for seed in (0, 1, 0)] == states


def test_torchrl_tells_truncation_from_termination(torchrl_env):
    from torchrl.envs import check_env_specs

    env = torchrl_env(2, world, max_cycles=3, seed=0, **OPTIONS)
    steps = env.rollout(7, break_when_any_done=False)["next"]
    assert steps["truncated"][0].ravel().tolist() == [False, False, True] * 2 + [False]
    assert (steps["done"] == steps["truncated"]).all() and not steps["terminated"].any()
    check_env_specs(env)


@pytest.mark.parametrize("options", [{}, {"entities": True}])
def test_stable_baselines3_learns_from_each_agents_rewards(seeds, options):
    sb3 = pytest.importorskip("stable_baselines3")
    from tcbba_env.adapters.sb3 import AuctionVecEnv

    env = AuctionVecEnv(2, world, **OPTIONS, **options)
    kind = "MultiInputPolicy" if options else "MlpPolicy"
    model = sb3.PPO(kind, env, n_steps=8, batch_size=96, n_epochs=1, seed=0, device="cpu")
    before, train, stored = weights_of(model.policy), model.train, []

    def watched():
        buffer = model.rollout_buffer
        seen = buffer.observations["tasks"] if options else buffer.observations
        stored.append([each.copy() for each in (seen, buffer.actions, buffer.rewards)])
        train()

    model.train = watched
    seeds.clear()
    model.learn(3 * 8 * env.num_envs)
    columns = [np.concatenate(each) for each in zip(*stored, strict=True)]
    for row, begun in copy_of(seeds).items():
        rows = slice(row * AGENTS, (row + 1) * AGENTS)
        assert_real(begun, *(each[:, rows] for each in columns), **options)
    assert len(stored) == 3 and (weights_of(model.policy) != before).any()


def test_stable_baselines3_is_told_how_a_mission_ended(seeds):
    pytest.importorskip("stable_baselines3")
    from tcbba_env.adapters.sb3 import AuctionVecEnv

    env, single = AuctionVecEnv(2, world, **OPTIONS), auction_v0.parallel_env(world, **OPTIONS)
    env.seed(0)
    env.reset()
    single.reset(seed=seeds[1][0])
    while single.agents:
        last, *_, expected = single.step({})
        *_, dones, infos = env.step(np.zeros((env.num_envs, len(auction_v0.ACTIONS))))
        assert (dones[AGENTS:] == (not single.agents)).all()
    for info, agent in zip(infos[AGENTS:], last, strict=True):
        assert np.array_equal(info["terminal_observation"], last[agent])
        assert info["score"] == expected[agent]["score"] > 0


def test_stable_baselines3_is_told_of_a_truncation():
    pytest.importorskip("stable_baselines3")
    from tcbba_env.adapters.sb3 import AuctionVecEnv

    env = AuctionVecEnv(2, world, max_cycles=1, render_mode="rgb_array", **OPTIONS)
    env.reset()
    *_, dones, infos = env.step(np.zeros((env.num_envs, len(auction_v0.ACTIONS))))
    assert dones.all() and all(info["TimeLimit.truncated"] for info in infos)
    assert env.render().shape == (2 * 400, 1200, 3)


def test_stable_baselines3s_seeds_share_no_world(seeds):
    pytest.importorskip("stable_baselines3")
    from tcbba_env.adapters.sb3 import AuctionVecEnv

    env = AuctionVecEnv(4, "narrowband:tasks=2")
    for seed in (0, 1, FIRST_TRAINING_SEED, FIRST_TRAINING_SEED + 1, 0):
        env.seed(seed)
        env.reset()
        env.reset()
    begun = np.array(list(seeds.values()))
    assert len(np.unique(begun[:, :8])) == 32 and (begun[:, 8:] == begun[:, :2]).all()


def test_stable_baselines3_evaluates_the_same_missions_each_time(tmp_path):
    sb3 = pytest.importorskip("stable_baselines3")
    from stable_baselines3.common.callbacks import EvalCallback

    from tcbba_env.adapters.sb3 import AuctionVecEnv

    steering = {"auction": "cbba", "hold": 50}
    env = AuctionVecEnv(1, world, **steering)
    model = sb3.PPO("MlpPolicy", env, n_steps=4, batch_size=48, learning_rate=0, seed=0)
    model.policy.action_net.weight.data.zero_()  # So it is the auction itself.
    missions = AuctionVecEnv(2, world, evaluation=True, worlds=range(200), **steering)
    callback = EvalCallback(missions, n_eval_episodes=4, eval_freq=2, log_path=tmp_path, warn=False)
    model.learn(48, callback=callback)
    scores = sorted(run(world, "cbba", seed=seed).score for seed in range(4))
    assert np.sort(callback.evaluations_results) == pytest.approx(np.array([scores, scores]))


def test_benchmarls_mappo_learns_from_each_agents_rewards(seeds, tmp_path):
    pytest.importorskip("benchmarl")
    import torch
    from benchmarl.algorithms import MappoConfig
    from benchmarl.experiment import Callback, Experiment, ExperimentConfig
    from benchmarl.models import MlpConfig

    from tcbba_env.adapters.benchmarl import AuctionTask

    batches, evaluations = [], []

    class Watcher(Callback):
        def on_batch_collected(self, batch):
            batches.append(batch.clone())

        def on_evaluation_end(self, rollouts):
            evaluations.extend(rollouts)

    config = ExperimentConfig.get_from_yaml()
    config.loggers, config.save_folder, config.max_n_iters = ["csv"], tmp_path, 3
    config.on_policy_n_envs_per_worker, config.on_policy_collected_frames_per_batch = 2, 24
    config.on_policy_n_minibatch_iters, config.on_policy_minibatch_size = 1, 12
    config.evaluation, config.evaluation_episodes = False, 3
    experiment = Experiment(
        task=AuctionTask(world, **OPTIONS),
        algorithm_config=MappoConfig.get_from_yaml(),
        model_config=MlpConfig.get_from_yaml(),
        seed=0,
        config=config,
    )
    experiment.callbacks.append(Watcher())  # Those that it is given must be picklable.
    before, first = weights_of(experiment.policy), {row: seeds[row][-1:] for row in range(2)}
    experiment.evaluate()
    assert [bool(each["next", "done"].any()) for each in evaluations] == [True] * 3
    seeds.clear()
    seeds.update(first)
    experiment.run()

    steps = torch.cat(batches, 1)
    keys = ("agents", "observation"), ("agents", "action"), ("next", "agents", "reward")
    for row, begun in copy_of(seeds).items():
        assert_real(begun, *(steps[row][key] for key in keys))
    assert len(batches) == 3 and (weights_of(experiment.policy) != before).any()
    assert len(next(tmp_path.rglob("collection_score.csv")).read_text().splitlines()) == 3


def test_skrls_mappo_learns_from_each_agents_rewards(seeds):
    pytest.importorskip("skrl")
    from skrl.envs.wrappers.torch import wrap_env
    from skrl.memories.torch import RandomMemory
    from skrl.multi_agents.torch.mappo import MAPPO
    from skrl.trainers.torch import SequentialTrainer
    from skrl.utils import set_seed
    from skrl.utils.model_instantiators.torch import deterministic_model, gaussian_model

    def model(make, agent, reads, writes):
        made = make(
            observation_space=env.observation_space(agent),
            state_space=env.state_space(agent),
            action_space=env.action_space(agent),
            network=[{"name": "net", "input": reads, "layers": [8], "activations": "tanh"}],
            output=writes,
        )
        made.init_state_dict()
        return made

    set_seed(FIRST_TRAINING_SEED)
    env = wrap_env(auction_v0.parallel_env(world, **OPTIONS), "pettingzoo")
    agents, steps = env.possible_agents, 8
    models = {
        agent: {
            "policy": model(gaussian_model, agent, "OBSERVATIONS", "ACTIONS"),
            "value": model(deterministic_model, agent, "STATES", "ONE"),
        }
        for agent in agents
    }
    memories, stored = {agent: RandomMemory(memory_size=steps) for agent in agents}, {}
    logs = {"write_interval": 0, "checkpoint_interval": 0, "wandb": False}
    config = {"rollouts": steps, "learning_epochs": 1, "mini_batches": 1, "experiment": logs}
    for name in (
        "observation_preprocessor",
        "state_preprocessor",
        "value_preprocessor",
        "learning_rate_scheduler",
    ):
        config[f"{name}_kwargs"] = {agent: {} for agent in agents}  # It refuses its own defaults.
    learner = MAPPO(
        possible_agents=agents,
        models=models,
        memories=memories,
        observation_spaces=env.observation_spaces,
        state_spaces=env.state_spaces,
        action_spaces=env.action_spaces,
        cfg=config,
    )
    before, update = [weights_of(each["policy"]) for each in models.values()], learner.update

    def watched(*, uid, **when):
        for name in ("observations", "actions", "rewards"):
            column = memories[uid].get_tensor_by_name(name)[:, 0].tolist()
            stored.setdefault(name, {}).setdefault(uid, []).extend(column)
        update(uid=uid, **when)

    learner.update = watched
    SequentialTrainer(
        env=env,
        agents=learner,
        cfg={"timesteps": 3 * steps, "close_environment_at_exit": False, "headless": True},
    ).train()
    columns = [np.stack(list(each.values()), 1) for each in stored.values()]
    assert len(columns[0]) == 3 * steps
    assert_real(seeds[0], *columns)
    for each, old in zip(models.values(), before, strict=True):
        assert (weights_of(each["policy"]) != old).any()


@pytest.mark.parametrize(
    "library", ["torchrl", "stable_baselines3", "benchmarl", "skrl", "supersuit"]
)
@pytest.mark.slow
def test_the_manuals_lines_run(library, tmp_path, monkeypatch):
    """Its blocks are marked `py`, which the test of all pages leaves alone."""
    pytest.importorskip(library)
    page = (ROOT / "docs" / "how-to" / "libraries.md").read_text("utf-8")
    [code] = [it for it in re.findall(r"^```py\n(.*?)^```", page, re.M | re.S) if library in it]
    monkeypatch.chdir(tmp_path)
    # BenchMARL's 6,000 frames would take 675 steps of its optimiser.
    names, code = {}, code.replace("task =", "config.on_policy_n_minibatch_iters = 1\ntask =")
    exec(code.replace('"narrowband"', '"narrowband:tasks=10"'), names)
    if "allocator" in names:
        assert run("narrowband:tasks=10", names["allocator"]).score > 0
