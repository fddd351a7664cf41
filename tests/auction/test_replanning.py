"""The auctions in flight, and planning that takes mission time."""

import runpy

import pytest

import oracles
from missions import AUCTIONS, TEAM_AUCTIONS, Mission, as_list, run_on_both_engines
from support import ROOT
from tcbba_env import run
from worlds import agent, handmade, task, unhurried_world, with_network, world

SHARING = ["cbba", *TEAM_AUCTIONS]
every_auction = pytest.mark.parametrize("allocator", AUCTIONS)
every_sharing_auction = pytest.mark.parametrize("allocator", SHARING)


@every_auction
def test_a_new_task_goes_to_the_best_bidder(allocator):
    scenario = handmade([agent("far"), agent("near", 20)], [task("t", 25, release=10)])
    result = run_on_both_engines(scenario, allocator)
    assert (result.routes["near"], result.starts["t"], result.duplicates) == (["t"], 15, 0)
    assert result.distance <= 5 + 2  # The other turns back once it hears the better bid.


@every_sharing_auction
def test_a_new_task_that_its_team_cannot_serve_goes_to_another_team(allocator):
    fleet = [agent("p", team="P", type="A"), agent("q", team="Q", type="B")]
    scenario = handmade(fleet, [task("t", 5, team="P", type="B", release=10)])
    assert run_on_both_engines(scenario, allocator).routes["q"] == ["t"]


@pytest.mark.parametrize("allocator", TEAM_AUCTIONS)
def test_a_team_has_first_refusal_of_its_new_tasks(allocator):
    fleet = [agent("near", 19, team="P"), agent("owner", team="Q")]
    result = run_on_both_engines(handmade(fleet, [task("t", 20, team="Q", release=5)]), allocator)
    assert (result.routes["owner"], result.distance) == (["t"], 20)


@every_auction
@pytest.mark.parametrize("network", [{}, {"loss": 0.3, "delay": 1}])
def test_a_silent_agents_tasks_are_taken_over(allocator, network):
    fleet = [agent("spare", -10), agent("doomed", fails_at=8)]
    tasks = [task("done", 2), task("under way", 12), task("planned", 15)]
    result = run_on_both_engines(handmade(fleet, tasks, **network), allocator)
    assert result.routes == {"doomed": ["done"], "spare": ["under way", "planned"]}
    assert result.duplicates == 0
    assert result.starts["under way"] >= 8 + 3 + 22  # Nobody is told: silence takes time to hear.


@every_sharing_auction
def test_a_silent_teams_tasks_are_taken_over_new_ones_too(allocator):
    fleet = [agent("doomed", team="P", fails_at=3), agent("spare", -10, team="Q")]
    tasks = [task("old", 10, team="P"), task("new", 12, team="P", release=20)]
    assert run_on_both_engines(handmade(fleet, tasks), allocator).routes["spare"] == ["old", "new"]


@every_sharing_auction
def test_after_a_speakers_death_the_next_member_speaks_for_the_team(allocator):
    fleet = [
        agent("speaker", team="P", type="A", fails_at=2),
        agent("heir", team="P", type="A"),
        agent("q", -10, team="Q"),
    ]
    tasks = [
        task("held", 30, team="P", type="A"),
        task("for q", -12, team="P", type="B", release=15),
    ]
    result = run_on_both_engines(handmade(fleet, tasks), allocator)
    assert result.routes == {"speaker": [], "heir": ["held"], "q": ["for q"]}
    assert result.duplicates == 0


@every_auction
def test_a_task_under_way_is_kept_when_a_better_one_appears(allocator):
    tasks = [task("under way", 10, value=1), task("better", -5, value=1000, release=4)]
    result = run_on_both_engines(handmade([agent("a")], tasks), allocator)
    assert result.starts == {"under way": 10, "better": 25}


@every_auction
def test_an_agent_that_only_waits_for_a_window_makes_room_for_a_new_task(allocator):
    tasks = [task("later", 2, earliest=40, latest=41), task("now", -5, release=4, latest=15)]
    result = run_on_both_engines(handmade([agent("a")], tasks), allocator)
    assert result.starts == {"now": 11, "later": 40}


@every_sharing_auction
def test_a_split_network_settles_its_conflicts_when_it_merges(allocator):
    fleet = [agent("far", -30, team="P"), agent("near", 25, team="Q")]
    scenario = handmade(fleet, [task("t")], agents=20, teams=20)
    merging = run_on_both_engines(scenario, allocator)
    apart = run_on_both_engines(with_network(scenario, agents=1, teams=1), allocator)
    assert merging.routes == apart.routes == {"far": [], "near": ["t"]}
    assert (merging.duplicates, merging.converged) == (0, True)
    assert 25 + 18 <= merging.distance <= 25 + 20  # They are in range after 18 s.
    assert apart.distance > 25 + 28


@every_auction
def test_an_agent_that_finds_its_task_taken_has_room_for_another(allocator):
    fleet = [agent("doomed", max_tasks=1, fails_at=0.5), agent("spare", 3, max_tasks=1)]
    tasks = [task("served unheard"), task("lesser", 6, value=10, earliest=40)]
    result = run_on_both_engines(handmade(fleet, tasks), allocator)
    assert result.routes == {"doomed": ["served unheard"], "spare": ["lesser"]}
    assert result.duplicates == 1


@every_auction
def test_priced_rounds_delay_the_flight_and_drop_what_is_then_too_late(allocator):
    tasks = [task("urgent", 1, latest=2), task("patient", 10)]
    result = run_on_both_engines(
        handmade([agent("a"), agent("b", -9)], tasks, round_seconds=3), allocator
    )
    assert result.starts == {"patient": 3 * result.rounds + 10}
    assert result.illegal == 0


@every_auction
def test_planning_may_use_up_the_whole_mission(allocator):
    scenario = handmade([agent("a"), agent("b")], [task("t")], loss=1, round_seconds=7)
    result = run_on_both_engines(scenario, allocator)
    assert (result.rounds, result.converged, result.served) == (9, False, 0)


@every_sharing_auction
@pytest.mark.parametrize("doomed", range(4))
def test_a_failure_at_any_moment_of_priced_planning_loses_no_task(allocator, doomed):
    fleet = [
        agent(f"a{index}", 4 * index, team="PPQQ"[index], type="AB"[index // 2])
        for index in range(4)
    ]
    tasks = [
        task(f"t{index}", 3 * index, team="PQ"[index % 2], type="AB"[index // 3], duration=4)
        for index in range(6)
    ]
    for moment in range(16):
        agents = [
            *fleet[:doomed],
            fleet[doomed].replace(fails_at=moment + 0.5),
            *fleet[doomed + 1 :],
        ]
        result = run(handmade(agents, tasks, horizon=150, round_seconds=1), allocator)
        assert (result.served, result.converged, result.illegal) == (6, True, 0), moment


@every_sharing_auction
def test_a_member_that_is_given_up_during_a_pass_leaves_its_tasks_to_the_others(allocator):
    """The pass is long, because the bids for the leftover travel along a line."""
    line = [agent(f"p{index}", index, team="P", type="A") for index in range(6)]
    tasks = [task("own", 20, team="P", type="B"), task("left over", -5, team="Q", type="A")]
    for moment in range(16):
        heir = agent("heir", 6, team="P", type="B")
        doomed = agent("doomed", 7, team="P", type="B", fails_at=moment + 0.5)
        fleet = [*line, heir, doomed, agent("q", team="Q", type="C")]
        result = run(handmade(fleet, tasks, agents="line", round_seconds=1), allocator)
        assert result.routes["heir"] == ["own"], moment


@every_sharing_auction
def test_tasks_without_a_team_are_auctioned_in_flight_if_planning_was_cut_short(allocator):
    fleet = [agent("p", team="P"), agent("q", 9, team="Q")]
    result = run_on_both_engines(handmade(fleet, [task("t", 20)]), allocator, max_rounds=0)
    assert (result.converged, result.routes["q"]) == (False, ["t"])


@pytest.mark.parametrize("allocator", TEAM_AUCTIONS)
@pytest.mark.parametrize("delay", [0, 2])
def test_a_distant_team_is_not_given_up_before_its_news_can_arrive(allocator, delay):
    fleet = [agent(f"a{index}", 100 * index, team=index, fails_at=1000) for index in range(8)]
    scenario = handmade(fleet, [task("t", 690, team=0, discount=0)], 999, teams="line", delay=delay)
    result = run(scenario, allocator)
    assert (result.routes["a0"], result.distance) == (["t"], 690)


@pytest.mark.parametrize("allocator", ["cbba", "cbba-local", "tcbba-v1"])
def test_the_mere_chance_of_a_failure_leaves_the_plan(allocator):
    """Not so for version 2: in flight, what a team dropped in its last pass is on offer again."""
    for seed in range(60):
        scenario = with_network(world(seed, agents=(4, 12), tasks=(10, 30)), delay=seed % 3)
        wary = scenario.replace(agents=[each.replace(fails_at=999) for each in scenario.agents])
        plain, result = run(scenario, allocator), run(wary, allocator)
        assert (result.rounds, result.routes) == (plain.rounds, plain.routes), seed


@every_auction
@pytest.mark.sample(every=5)
def test_agents_take_off_on_the_plan_that_they_agreed(allocator):
    for seed in range(40):
        scenario = world(seed, agents=(4, 9), tasks=(20, 40))
        wary = scenario.replace(agents=[each.replace(fails_at=999) for each in scenario.agents])
        mission, routes = Mission(wary, allocator), []
        while not mission.flown:
            routes.append([as_list(action["route"]) for action in mission.step().values()])
        assert routes[-1] == routes[-2], seed


@every_auction
@pytest.mark.sample(every=5)
def test_with_time_to_spare_no_task_is_left_that_a_survivor_has_room_for(allocator):
    for seed in range(100):
        scenario = unhurried_world(seed)
        result = run(scenario, allocator, seed=seed, max_rounds=seed % 7 if seed % 3 == 0 else 2000)
        missed = [
            (each.id, left.id)
            for each in scenario.agents
            for left in scenario.tasks
            if each.fails_at is None and len(result.routes[each.id]) != each.max_tasks
            if left.id not in result.starts and oracles.can_serve(each, left)
            if allocator != "cbba-local" or oracles.owner(scenario, left) == each.team
        ]
        assert not missed, seed


@pytest.mark.slow
def test_stormy_episodes_match_the_replay_on_both_engines():
    check = runpy.run_path(ROOT / "measurements" / "stress.py")["check"]
    outcomes = [check(seed) for seed in range(100)]
    assert [fault for faults, _ in outcomes for fault in faults] == []
    assert any(counts["duplicates"] for _, counts in outcomes)
