"""Random talk in random worlds, against accounts that share no code with the simulator."""

import pytest

from chatter import Chatter, audit, networked_world
from missions import run_on_both_engines
from tcbba_env import run
from worlds import stormy_world, with_network


@pytest.mark.parametrize("first", [0, 20, 40])
@pytest.mark.sample(every=3)
def test_deliveries_queues_counts_knowledge_and_scores_follow_from_the_rules(first):
    audits = [audit(seed) for seed in range(first, first + 20)]
    assert sum(accounts.delivered for accounts in audits if accounts.metered) > 500
    assert sum(accounts.told for accounts in audits) > 20


@pytest.mark.parametrize("seed", range(6))
def test_both_views_of_a_physical_network_are_the_same_and_are_called_equal(seed):
    scenario = with_network(networked_world(seed), channels=("team", "fleet")[seed % 2])
    teams, merged = (vars(run(scenario, Chatter(hears))) for hears in ("teams", "merged"))
    assert teams | {"seconds": 0} == merged | {"seconds": 0}
    assert (teams["hears"], run(scenario, Chatter("everything")).hears) == ("equal", "everything")


@pytest.mark.parametrize("auction", ["cbba", "tcbba-v2"])
@pytest.mark.parametrize("seed", range(4))
def test_the_auctions_fly_through_bursts_and_fading(seed, auction):
    scenario = with_network(stormy_world(seed), agents=40, loss=0.2, burst=0.8, fading=True)
    result = run_on_both_engines(scenario, auction, seed=seed)
    assert result.illegal == 0
    assert result.served >= run(scenario, "greedy").served / 2
