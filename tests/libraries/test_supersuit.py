import numpy as np
import pytest

from tcbba_env import auction_v0, dispatch_v1, mission_v0, run
from tcbba_env.adapters.supersuit import KeepTotals

supersuit = pytest.importorskip("supersuit")

SMALL = "narrowband:tasks=10"


def test_the_vector_form_keeps_a_missions_totals():
    env = KeepTotals(auction_v0.parallel_env(SMALL, hold=10_000))
    envs = supersuit.concat_vec_envs_v1(supersuit.pettingzoo_env_to_vec_env_v1(env), 2)
    envs.reset(seed=3)
    *_, ended, _, infos = envs.step(np.zeros((24, len(auction_v0.ACTIONS))))
    results = [run(SMALL, seed=seed) for seed in (3, 4)]
    assert ended.all()
    assert [(info["score"], info["served"]) for info in infos[::12]] == [
        (result.score, result.served) for result in results
    ]


@pytest.mark.parametrize(
    ("module", "action"),
    [(mission_v0, {}), (auction_v0, np.zeros(len(auction_v0.ACTIONS))), (dispatch_v1, 0)],
)
def test_frames_are_skipped_as_the_seed_decides(module, action):
    env = supersuit.frame_skip_v0(module.parallel_env(SMALL, max_cycles=25), (1, 9))

    def steps(seed):
        env.reset(seed=seed)
        count = 0
        while env.agents:
            env.step(dict.fromkeys(env.agents, action))
            count += 1
        return count

    counts = [steps(seed) for seed in range(6)]
    assert counts == [steps(seed) for seed in range(6)]
    assert len(set(counts)) > 1 and max(counts) < 25
