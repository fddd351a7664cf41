"""What every rival must do in flight, and on poor links."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import oracles
import tcbba_baselines
from missions import Mission, run_on_both_engines
from tcbba_env import InputError, load_allocator, run
from worlds import agent, handmade, stormy_world, task, unhurried_world

every_rival = pytest.mark.parametrize("rival", ["acbba", "cbaa", "hipc", "hungarian", "pi"])


@every_rival
@pytest.mark.sample(every=3)
def test_the_engines_agree(rival):
    for seed in range(6):
        run_on_both_engines(stormy_world(seed), rival, seed=seed, max_rounds=60)
    for family in ("trunks:teams=2,tasks=20", "scouting:teams=2,tasks=50"):
        result = run_on_both_engines(family, rival)
        assert result.hears == "equal" and result.served > 5


@every_rival
def test_with_time_to_spare_every_task_that_a_survivor_can_serve_is_served(rival):
    for seed in range(60):
        scenario = unhurried_world(seed)
        scenario = scenario.replace(
            agents=[each.replace(max_tasks=None) for each in scenario.agents]
        )
        survivors = [each for each in scenario.agents if each.fails_at is None]
        served = {
            name for route in run(scenario, rival, seed=seed).routes.values() for name in route
        }
        for each in scenario.tasks:
            assert each.id in served or not any(oracles.can_serve(it, each) for it in survivors), (
                seed
            )


@every_rival
def test_on_perfect_links_agents_keep_out_of_each_others_way(rival):
    for family in ("deadlines", "pop-up", "attrition"):
        result, greedy = run(family, rival), run(family, "greedy")
        assert result.score > 0.95 * greedy.score and result.duplicates <= 2 and not result.illegal


@every_rival
def test_a_task_is_told_and_claimed_across_two_trunks_that_lose_messages(rival):
    fleet = [agent("p", team="P", type="A"), agent("q", team="Q", type="A")]
    fleet += [agent("r", team="R", type="A"), agent("r2", 30, team="R", type="B")]
    fleet += [agent("p2", 0, team="P", type="B")]
    tasks = [task("found", 25, team="P", type="B", known_to="team", earliest=60, latest=61)]
    tasks += [task("later", -40, team="R", type="B", known_to="team", release=70, latest=115)]
    network = {"channels": "team", "teams": "line", "team_bitrate": 600, "free_planning": False}
    fleet[-1] = fleet[-1].replace(speed=0.1, x=-40)  # Each is in reach only for the other team.
    for seed in range(5):
        result = run(handmade(fleet, tasks, horizon=120, loss=0.3, **network), rival, seed=seed)
        assert (result.routes["r2"], result.routes["p2"]) == (["found"], ["later"]), seed


@every_rival
def test_a_rate_at_which_nothing_gets_through_still_ends_with_a_score(rival):
    for options in ("free_planning=false", "free_planning=true"):
        result = run(f"narrowband:tasks=20,bitrate=0.001,{options}", rival, max_rounds=50)
        assert result.score > 0 and result.messages == 0 and result.duplicates > 0


@every_rival
def test_at_the_take_off_all_explain_the_same_winners_and_a_copy_flies_on_alike(rival):
    fleet = [agent("a"), agent("b", 20), agent("c", 40)]
    mission = Mission(handmade(fleet, [task(f"t{x}", x) for x in (38, 3, 19)]), rival)
    while not mission.observations["agent_0"]["phase"]:
        mission.step()
    insights = [policy.explain() for policy in mission.policies.values()]
    assert [each.bundle for each in insights] == [(1,), (2,), (0,)]
    for each in insights:
        assert each.stage == "agreed" and each.winners.tolist() == [2, 0, 1]
        assert (each.bids > 0).all() and np.array_equal(each.bids, insights[0].bids)
    assert pickle.loads(pickle.dumps(mission)).finish() == mission.finish()


@pytest.mark.parametrize(
    "name", ["acbba:resend=0", "cbaa:idling=nan", "hipc:neighbours=-1", "pi:leisure=2"]
)
def test_an_option_out_of_range_is_refused(name):
    with pytest.raises(InputError, match="must be from"):
        load_allocator(name)


def test_the_rivals_are_exported_but_not_imported_until_they_are_needed():
    assert tcbba_baselines.PI(drops=2) == load_allocator("pi:drops=2")
    assert tcbba_baselines.CBAA() != tcbba_baselines.Hungarian()
    code = "import sys, tcbba_env; tcbba_env.load_allocator('cbba'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "tcbba_baselines.auction" in modules and "tcbba_baselines.rivals" not in modules
