import subprocess
import sys

import numpy as np
import pytest

from tcbba_baselines.learning import network
from tcbba_baselines.learning.checkpoints import SHIPPED, load_checkpoint
from tcbba_baselines.learning.learners import LEARNERS
from tcbba_env import FIRST_TRAINING_SEED, InputError, load_allocator, run
from tcbba_env.envs.episodes import Episodes
from tcbba_env.scenario.families import SOLO_FAMILIES


def test_the_network_equals_its_matrix_form():
    random = np.random.default_rng(0)
    weights, inputs = random.normal(size=network.weight_count(5)), random.normal(size=5)
    hidden, biases, outputs, shortcuts = network.layers(weights, 5)
    expected = np.maximum(inputs @ hidden + biases, 0) @ outputs + inputs @ shortcuts
    assert network.evaluate(weights, inputs, np.empty(network.HIDDEN)) == pytest.approx(expected)


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.sample(every=4)
def test_a_shipped_learner_beats_both_auctions_on_unseen_worlds(learner):
    family = LEARNERS[learner].scenarios[0]
    for auction in ("cbba", "tcbba-v2"):
        leads = [
            run(family, learner, seed=seed).score - run(family, auction, seed=seed).score
            for seed in range(20)
        ]
        assert np.mean(leads) > 2.1 * np.std(leads, ddof=1) / np.sqrt(len(leads))


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("family", SOLO_FAMILIES)
@pytest.mark.slow
def test_no_shipped_learner_collapses_away_from_home(learner, family):
    def total(allocator):
        return sum(run(family, allocator, seed=FIRST_TRAINING_SEED + i).score for i in range(2))

    assert total(learner) > 0.85 * total("cbba")


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("family", ["deadlines", "pop-up"])
def test_training_optimises_the_score_that_run_reports(learner, family):
    weights = load_checkpoint(SHIPPED / f"{learner}.safetensors", learner).weights
    in_training = LEARNERS[learner].score(weights, Episodes(family, "merged").draw(4))
    assert in_training == pytest.approx(run(family, learner, seed=4).score)


def test_learned_bids_use_the_links_of_their_auction():
    assert run("lossy", "learned-bids").hears == "merged"
    fused, stepped = (
        run("lossy", "learned-bids:auction=tcbba-v2", engine=each) for each in ("fused", "stepped")
    )
    assert fused.hears == "teams" and fused.converged
    assert (fused.routes, fused.bytes) == (stepped.routes, stepped.bytes)
    with pytest.raises(InputError, match="not CBBA or TCBBA"):
        load_allocator("learned-bids:auction=nearest")


def test_learners_run_without_torch():
    program = (
        "import sys; sys.modules['torch'] = None; import tcbba_env\n"
        f"for name in {list(LEARNERS)}: assert tcbba_env.run('deadlines', name).score > 20_000"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
