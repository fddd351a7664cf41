"""Information moves only by message, and every message is counted."""

import pytest

from missions import AUCTIONS, TEAM_AUCTIONS, Mission, run_on_both_engines
from tcbba_env import run
from worlds import agent, handmade, task, with_network, world


def queue(count, one_team_each=False, **network):
    """The first agent is nearest to the only task, and all others want it too."""
    fleet = [
        agent(f"a{index}", -index, team=index if one_team_each else 1) for index in range(count)
    ]
    return handmade(fleet, [task("t", 5)], **network)


@pytest.mark.parametrize("delay", [0, 2])
def test_on_a_line_a_bid_takes_one_round_for_each_hop(delay):
    mission = Mission(queue(6, agents="line", delay=delay), "cbba")
    for step in range(5 * (delay + 1) + 1):
        mission.step()
        informed = [policy.explain().winners[0] == 0 for policy in mission.policies.values()]
        assert informed == [hops * (delay + 1) <= step for hops in range(6)]


@pytest.mark.parametrize(
    ("graph", "farthest", "links"),
    [("full", 1, 15), ("star", 1, 5), ("ring", 3, 6), ("line", 5, 5)],
)
def test_the_counts_of_cbba(graph, farthest, links):
    """A message has a topic of 8 bytes, 10 bytes for the task and 4 for each agent's stamp."""
    result = run_on_both_engines(queue(6, agents=graph), "cbba")
    assert result.rounds == farthest
    assert result.messages == farthest * 2 * links
    assert result.bytes == result.messages * (8 + 10 + 6 * 4)


def test_on_a_line_of_teams_a_bid_takes_one_round_for_each_hop():
    """The reports of leftovers must cross the line, and then the best bid."""
    for count in (2, 3, 5):
        result = run_on_both_engines(queue(count, one_team_each=True, teams="line"), "tcbba-v2")
        spreading = bidding = count - 1
        assert result.rounds == spreading + bidding
        assert result.routes["a0"] == ["t"]


def test_the_counts_of_tcbba():
    names = ["P1", "P2", "Q1", "Q2"]
    fleet = [agent(name, x, team=name[0], type=name[0]) for x, name in enumerate(names)]
    tasks = [task("own", team="P", type="P"), task("left over", team="P", type="Q")]
    rounds = [
        (2, 8 + 2 * 10 + 2 * 4),  # Stage 1, in team P. Team Q has nothing to agree on.
        (2, 8 + 2 * 8 + 8),  # The leftovers: a topic, two scores and a word of bits.
        (2, 8 + 10 + 2 * 4),  # The pass, in team Q. The plan of team P stays.
        (2, 8 + 10 + 2 * 4),  # The teams' bids.
    ]
    result = run_on_both_engines(handmade(fleet, tasks), "tcbba-v1")
    assert result.routes == {"P1": ["own"], "P2": [], "Q1": ["left over"], "Q2": []}
    assert result.rounds == len(rounds)
    assert result.messages == sum(messages for messages, _ in rounds)
    assert result.bytes == sum(messages * size for messages, size in rounds)


def test_each_part_of_a_cut_network_sends_its_own_best_agent():
    result = run_on_both_engines(queue(5, agents=[("a0", "a3"), ("a1", "a2")]), "cbba")
    assert (result.converged, result.served, result.duplicates) == (True, 1, 2)
    assert result.distance == pytest.approx(5 + 6 + 9)  # a0, a1 and a4 fly.


@pytest.mark.parametrize("allocator", TEAM_AUCTIONS)
def test_a_team_that_is_cut_off_bids_against_nobody(allocator):
    result = run_on_both_engines(queue(3, one_team_each=True, teams=[("0", "1")]), allocator)
    assert (result.converged, result.served, result.duplicates) == (True, 1, 1)
    assert result.distance == pytest.approx(5 + 7)


@pytest.mark.parametrize("allocator", TEAM_AUCTIONS)
def test_leftovers_do_not_reach_a_team_without_a_link(allocator):
    fleet = [agent("p", team="P", type="A"), agent("q", team="Q", type="B")]
    scenario = handmade(fleet, [task("t", 5, team="P", type="B")])
    assert run(scenario, allocator).served == 1
    assert run(with_network(scenario, teams=[]), allocator).served == 0


def test_leftovers_are_relayed_but_only_neighbours_may_help():
    fleet = [agent(name, team=name, type=name) for name in "PQR"]
    tasks = [task("near", team="P", type="Q"), task("far", team="P", type="R")]
    scenario = handmade(fleet, tasks, teams="line")
    assert set(run(scenario, "tcbba-v2").starts) == {"near", "far"}
    assert set(run(scenario, "tcbba-neighbours").starts) == {"near"}


@pytest.mark.parametrize("allocator", AUCTIONS)
def test_the_cap_on_rounds_ends_the_planning(allocator):
    scenario = queue(6, agents="line")
    needed = run(scenario, allocator).rounds
    assert run(scenario, allocator, max_rounds=needed).converged
    for cap in (0, needed - 1):
        result = run_on_both_engines(scenario, allocator, max_rounds=cap)
        assert (result.converged, result.rounds, result.served) == (False, cap, 1)


@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v2"])
def test_a_quiet_round_on_a_lossy_link_is_not_agreement(allocator):
    result = run(queue(3, loss=1), allocator)
    assert (result.converged, result.rounds, result.duplicates) == (False, 2000, 2)


@pytest.mark.parametrize("allocator", AUCTIONS)
def test_an_agreed_plan_that_cannot_go_stale_is_flown_in_silence(allocator):
    mission = Mission(world(3, agents=(5, 5), tasks=(9, 9)), allocator)
    while not mission.observations["agent_0"]["phase"]:
        mission.step()
    while_planning = mission.infos["agent_0"]["messages"]
    assert mission.finish()["messages"] == while_planning > 0
