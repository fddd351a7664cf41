"""The auctions with compact messages: the oracle's plans, on any connected network."""

import pytest

import oracles
from missions import TEAM_AUCTIONS, run_on_both_engines
from missions import with_compact_messages as compact
from tcbba_baselines import CBBA, TCBBAStable, TCBBAv2
from tcbba_baselines.greedy import Greedy
from tcbba_env import InputError, load_allocator, load_scenario, run
from worlds import agent, handmade, rough_world, task, with_network, world

PLANS = {name: plan for name, plan in oracles.PLANS.items() if name != "greedy"}


@pytest.mark.parametrize("allocator", PLANS)
@pytest.mark.sample(every=5)
def test_the_plan_is_the_oracles_under_loss_bursts_jitter_and_rates(allocator):
    for seed in range(120):
        scenario = rough_world(seed)
        result = run(scenario, compact(allocator), seed=seed, max_rounds=20_000)
        assert result.routes == oracles.routes(PLANS[allocator](scenario)), seed
        assert (result.converged, result.duplicates, result.illegal) == (True, 0, 0), seed


@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v1", "tcbba-v2-stable"])
def test_tasks_that_only_their_team_knows_are_told_to_whoever_needs_them(allocator):
    """So the plan is that of a fleet which knows all. (In flight, version 2 would add to it.)"""
    for seed in range(40):
        scenario = with_network(rough_world(seed), channels="team", agents="full")
        crewed = oracles.crewed_teams(scenario)
        tasks = [
            each.replace(known_to="team") if each.team in crewed else each
            for each in scenario.tasks
        ]
        result = run(scenario.replace(tasks=tasks), allocator, seed=seed, max_rounds=20_000)
        assert result.routes == oracles.routes(PLANS[allocator](scenario)), seed
        assert result.converged, seed


def test_the_textbook_rule_ends_without_conflict():
    for seed in range(60):
        result = run(rough_world(seed), compact("cbba:rebuild=false"), seed=seed, max_rounds=20_000)
        assert (result.converged, result.duplicates, result.illegal) == (True, 0, 0), seed


def test_a_bid_function_ends_in_its_greedy_plan():
    def thrifty(offers):
        return (1 + offers["planned"]) * offers["gain"] / (1 + offers["detour"].clip(0))

    for seed in range(25):
        scenario, calm = rough_world(seed), with_network(world(seed, (2, 10), (0, 20)))
        options = {"seed": seed, "max_rounds": 20_000}
        flat = run(scenario, CBBA(bid=thrifty, messages="compact"), **options)
        assert flat.routes == run(scenario, Greedy(bid=thrifty)).routes, seed
        for auction in (TCBBAv2, TCBBAStable):
            result = run(scenario, auction(bid=thrifty, messages="compact"), **options)
            assert result.routes == run(calm, auction(bid=thrifty)).routes, seed


@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v2-threshold"])
def test_dense_messages_end_in_the_same_plan_on_a_physical_network(allocator):
    for seed in range(20):
        scenario = with_network(rough_world(seed), channels="team", agents="full")
        dense = run(scenario, f"{allocator}:messages=dense", seed=seed, max_rounds=20_000)
        assert dense.routes == oracles.routes(PLANS[allocator](scenario)), seed
    dense, brief = (
        run("narrowband:bitrate=none", f"{allocator}{how}") for how in (":messages=dense", "")
    )
    assert dense.sent_bytes > 10 * brief.sent_bytes


@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v2"])
def test_on_pop_up_a_fiftieth_of_the_bytes_scores_the_same(allocator):
    dense, brief = (
        [run("pop-up", name, seed=seed) for seed in range(12)]
        for name in (allocator, compact(allocator))
    )
    assert 50 * sum(each.bytes for each in brief) <= sum(each.bytes for each in dense)
    assert sum(each.score for each in brief) >= 0.99 * sum(each.score for each in dense)


@pytest.mark.parametrize("family", ["narrowband", "trunks", "scouting"])
@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v2"])
@pytest.mark.sample(every=5)
def test_the_engines_agree(family, allocator):
    result = run_on_both_engines(f"{family}:teams=3,tasks=30", allocator)
    assert result.hears == "equal" and result.served > 20 and result.illegal == 0


def test_only_tasks_that_a_team_passes_on_cross_its_trunks():
    fleet = [agent("p", team="P", type="A"), agent("q", 9, team="Q")]
    tasks = [
        task("kept", 3, team="P", type="A", known_to="team", latest=50),
        task("passed on", 12, team="P", type="B", known_to="team", latest=50),
    ]
    scenario, known = handmade(fleet, tasks, channels="team", free_planning=False), {}
    for name in ("tcbba-v2", "cbba"):
        result = run(scenario, name, observer=lambda seen: known.update({name: seen.known}))  # noqa: B023
        assert result.routes == {"p": ["kept"], "q": ["passed on"]}
    assert known["tcbba-v2"][1].tolist() == [False, True]
    assert known["cbba"][1].tolist() == [True, True]


@pytest.mark.parametrize("allocator", ["cbba", "cbba-local", *TEAM_AUCTIONS])
def test_a_rate_at_which_nothing_gets_through_still_ends_with_a_score(allocator):
    for options in ("free_planning=false", "free_planning=true"):
        result = run(f"narrowband:tasks=20,bitrate=0.001,{options}", allocator, max_rounds=50)
        assert result.score > 0 and result.messages == 0 and result.duplicates > 0


def test_the_default_is_dense_on_a_released_family_and_compact_with_a_rate():
    assert run("deadlines", "cbba").bytes == run("deadlines", "cbba:messages=dense").bytes
    thin = load_scenario("deadlines:bitrate=9600")
    assert run(thin, "cbba").bytes == run(thin, compact("cbba")).bytes
    with pytest.raises(InputError, match="'dense' or 'compact'"):
        load_allocator("cbba:messages=terse")
