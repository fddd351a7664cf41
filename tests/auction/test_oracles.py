"""The auctions against a brute-force sequential greedy, over random worlds and graphs."""

from random import Random

import pytest

import oracles
from missions import AUCTIONS, TEAM_AUCTIONS, Mission, run_on_both_engines
from support import CASES
from tcbba_env import load_scenario, run
from worlds import agent, handmade, task, with_network, world, world_of_detours

WORLDS = [world(seed) for seed in range(150)]
CROWDED = [
    *(world(seed, agents=(5, 10), tasks=(25, 40)) for seed in range(150, 160)),
    *(world_of_detours(seed) for seed in range(10)),
]


def assert_flies(result, scenario, plan, note):
    assert result.routes == oracles.routes(plan), note
    assert result.score == pytest.approx(oracles.score(scenario, plan), abs=1e-6), note
    assert (result.converged, result.duplicates, result.illegal) == (True, 0, 0), note


def assert_is_a_legal_plan(result, scenario, note):
    tasks = {each.id: each for each in scenario.tasks}
    served = [name for route in result.routes.values() for name in route]
    assert len(served) == len(set(served)), note
    for each in scenario.agents:
        route = result.routes[each.id]
        starts = oracles.schedule(scenario, each, [tasks[name] for name in route])
        assert [result.starts[name] for name in route] == pytest.approx(starts), note


@pytest.mark.parametrize("allocator", oracles.PLANS)
@pytest.mark.sample(every=5)
def test_the_plan_is_the_oracles(allocator):
    for index, scenario in enumerate(WORLDS + CROWDED):
        assert_flies(run(scenario, allocator), scenario, oracles.PLANS[allocator](scenario), index)


@pytest.mark.parametrize("keep", [0, 0.3, 1])
def test_a_warm_start_keeps_its_share_of_each_bundle(keep):
    for index, scenario in enumerate(WORLDS[:50]):
        result = run(scenario, f"tcbba-warm:keep={keep}")
        assert_flies(result, scenario, oracles.warm(scenario, keep), index)


@pytest.mark.parametrize("allocators", [("greedy", "cbba"), ("cbba:insertion=pinned",)])
@pytest.mark.parametrize(
    ("horizon", "decimals", "changes"),
    [
        (2000, None, {"discount": 0.001}),
        (2000, None, {"discount": 0.001, "earliest": 0}),
        (2000, None, {"earliest": 0}),
        (130, None, {"discount": 0, "earliest": 0}),
        (130, 0, {"discount": 0, "earliest": 0}),
    ],
)
@pytest.mark.sample(every=3)
def test_long_bundles_are_the_oracles_too(allocators, horizon, decimals, changes):
    """From level 24 on a bidder forgets its gains, and where it can it carries bounds over."""
    random = Random(f"{horizon} {changes}")
    tasks = [
        task(index, random.uniform(0, 30), y=random.uniform(0, 9), earliest=random.uniform(0, 40))
        .replace(discount=random.uniform(0, 0.002), value=random.uniform(80, 100))
        .replace(**changes)
        for index in range(42)
    ]
    scenario = handmade([agent("a", speed=3), agent("b", max_tasks=3)], tasks, horizon)
    scenario = scenario.replace(distance_decimals=decimals)
    plan = oracles.PLANS[allocators[0]](scenario)
    for allocator in allocators:
        assert_flies(run(scenario, allocator), scenario, plan, allocator)
    assert "pinned" in allocator or max(map(len, plan.values())) > 26


@pytest.mark.parametrize("graph", ["full", "line"])
@pytest.mark.parametrize("allocator", ["cbba", "cbba-local", *TEAM_AUCTIONS])
@pytest.mark.sample(every=3)
def test_loss_and_delay_cost_rounds_but_leave_the_plan(allocator, graph):
    extra_rounds = 0
    for seed, scenario in enumerate(WORLDS[:20] + CROWDED):
        scenario = with_network(scenario, agents=graph, teams=graph)
        clean = run(scenario, allocator)
        for delay in (0, 2):
            lossy = run(with_network(scenario, loss=0.3, delay=delay), allocator, seed=seed)
            assert (lossy.routes, lossy.converged) == (clean.routes, True), (seed, delay)
            assert (lossy.duplicates, lossy.illegal) == (0, 0), (seed, delay)
            extra_rounds += (lossy.rounds - clean.rounds) * (delay == 0)
    assert extra_rounds > 0


@pytest.mark.parametrize("graph", ["full", "line"])
@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v1", "tcbba-v2"])
def test_a_paper_world_keeps_its_plan_under_loss(allocator, graph):
    scenario = with_network(load_scenario("paper-overlap-50"), agents=graph, teams=graph, loss=0.3)
    assert run(scenario, allocator).routes == run("paper-overlap-50", allocator).routes


@pytest.mark.parametrize("allocator", AUCTIONS)
@pytest.mark.sample(every=3)
def test_the_engines_agree(allocator):
    for seed, scenario in enumerate(WORLDS[:10]):
        lossy = with_network(scenario, loss=0.3 * (seed % 2), delay=seed % 3)
        assert run_on_both_engines(lossy, allocator, seed=seed).converged


@pytest.mark.parametrize("allocator", ["cbba:rebuild=false", "cbba-local:rebuild=false"])
@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.sample(every=3)
def test_the_textbook_rule_ends_without_conflict(allocator, loss):
    for index, scenario in enumerate(WORLDS + CROWDED):
        result = run(with_network(scenario, loss=loss), allocator, seed=index)
        assert (result.converged, result.duplicates, result.illegal) == (True, 0, 0), index
        assert_is_a_legal_plan(result, scenario, index)


@pytest.mark.parametrize("allocator", ["nearest", "random"])
def test_dispatch_rules_keep_to_types_capacity_and_horizon(allocator):
    for index, scenario in enumerate(WORLDS[:50]):
        result = run(with_network(scenario, agents="full"), allocator)
        tasks = {each.id: each for each in scenario.tasks}
        for each in scenario.agents:
            path = [tasks[name] for name in result.routes[each.id]]
            assert oracles.schedule(scenario, each, path) is not None, index
        assert result.score == pytest.approx(
            sum(oracles.pay(tasks[name], start) for name, start in result.starts.items())
        )


@pytest.mark.parametrize("allocator", ["greedy", *AUCTIONS])
def test_ties_go_to_the_lower_agent_then_the_lower_task(allocator):
    fleet = [agent("first", max_tasks=1), agent("second", max_tasks=1)]
    scenario = handmade(fleet, [task("east", 5), task("west", -5), task("east too", 5)])
    assert run(scenario, allocator).routes == {"first": ["east"], "second": ["west"]}


@pytest.mark.parametrize(
    ("case", "allocator", "score"),
    [
        ("stale-belief.json", "cbba", 1433.97),
        ("stale-belief-textbook.json", "cbba", 1675.36),
        ("stale-belief-textbook.json", "cbba:rebuild=false", 1675.36),
    ],
)
def test_no_belief_stays_stale_on_an_irregular_graph(case, allocator, score):
    result = run_on_both_engines(CASES / case, allocator)
    assert result.converged and result.score == pytest.approx(score, abs=0.005)
    assert result.routes == run(CASES / case, "greedy").routes


def test_of_equal_positions_the_earlier_is_taken():
    scenario = handmade([agent("a")], [task("old", 5, discount=0), task("new", 9, discount=0)])
    assert run(scenario, "cbba").routes == {"a": ["new", "old"]}


@pytest.mark.parametrize("allocator", ["cbba", *TEAM_AUCTIONS])
def test_agents_are_indexed_by_team_before_file_order(allocator):
    fleet = [agent("far", 50, team="P"), agent("q", team="Q"), agent("p", team="P")]
    assert run(handmade(fleet, [task("t", 5)]), allocator).routes["p"] == ["t"]


def agreed_bids(scenario):
    mission = Mission(scenario, "cbba")
    while not mission.observations["agent_0"]["phase"]:
        mission.step()
    return mission.policies["agent_0"].explain().bids.tolist()


def oracles_bids(scenario):
    bids = {bid.task: bid.amount for bundle in oracles.greedy(scenario).values() for bid in bundle}
    return pytest.approx([bids.get(each, 0) for each in scenario.tasks], abs=1.5e-6)


def test_the_winning_bids_are_the_oracles_warped_ones(monkeypatch):
    """Only bids show warping: it makes CBBA converge, but never changes the greedy's plan."""
    bids = [agreed_bids(scenario) for scenario in CROWDED]
    assert bids == [oracles_bids(scenario) for scenario in CROWDED]
    monkeypatch.setattr(oracles, "warp", lambda gain, previous_bid: gain)
    assert bids != [oracles_bids(scenario) for scenario in CROWDED]


def test_these_worlds_depend_on_the_tie_rule(monkeypatch):
    def last_best(options, key):
        return max(reversed(options), key=key, default=None)

    monkeypatch.setattr(oracles, "first_best", last_best)
    assert any(oracles.routes(oracles.greedy(each)) != run(each, "cbba").routes for each in WORLDS)
