"""The allocators that form coalitions by messages: `cbta`, `cbga`, `cbba` and `tcbba-v2`."""

import math
import random
from statistics import mean

import numpy as np
import pytest
from pytest import approx

from coalition_worlds import couple, coupled_world, fault, takers
from tcbba_baselines import CBGA, CBTA
from tcbba_env import InputError, Scenario, load_scenario, run
from worlds import stormy_world, with_network, world

TALKERS = ["cbta", "cbga", "cbba", "tcbba-v2"]
PLANNERS = ["cbta", "cbga", "tcbba-v2"]  # On these missions `cbba` is `cbga`.

pytestmark = pytest.mark.filterwarnings("ignore::tcbba_env.InputWarning")


def mission(agents, tasks, **keys):
    """On one axis, at 1 m/s."""
    return Scenario(
        agents=[{"id": name, "y": 0, "speed": 1} | it for name, it in agents.items()],
        tasks=[{"id": name, "y": 0} | it for name, it in tasks.items()],
        **{"horizon": 200} | keys,
    )


def soonest_start(scenario):
    """The starts of the plan that always appends the task which could start first."""
    ends = {agent: (0.0, (agent.x, agent.y)) for agent in scenario.fleet}

    def coalition(task):
        arrivals = {
            agent: free_at + math.dist(place, (task.x, task.y)) / agent.speed
            for agent, (free_at, place) in ends.items()
        }
        needs = task.needs if isinstance(task.needs, dict) else {None: task.needs or 1}
        members = []
        for kind, count in needs.items():
            able = [agent for agent in ends if kind in (None, agent.type)]
            members += sorted(able, key=arrivals.get)[:count]
        return max(map(arrivals.get, members)), members

    starts = {}
    left = list(scenario.tasks)
    while left:
        task = min(left, key=lambda each: round(coalition(each)[0], 6))
        starts[task.id], members = coalition(task)
        ends.update(dict.fromkeys(members, (starts[task.id] + task.duration, (task.x, task.y))))
        left.remove(task)
    return starts


@pytest.mark.parametrize("family", ["dcmrta", "heteromrta"])
def test_cbta_is_soonest_start(family):
    for seed in range(1000, 1005):
        scenario = load_scenario(family, seed)
        assert run(scenario, "cbta").starts == approx(soonest_start(scenario)), seed


@pytest.mark.parametrize(("family", "most"), [("dcmrta", 34.3), ("heteromrta", 26.4)])
def test_cbta_on_the_public_instances(family, most):
    results = [run(family, "cbta", seed=seed) for seed in range(50)]
    assert {result.served for result in results} == {len(load_scenario(family).tasks)}
    assert mean(result.finish for result in results) <= most


def test_cbta_counts_only_on_those_that_it_has_heard():
    scenario = mission({"a": {"x": 0}, "b": {"x": 1}}, {"t": {"x": 5, "needs": 2}})
    assert run(scenario, "cbta").served == 1
    deaf = run(with_network(scenario, agents=()), "cbta")
    assert (deaf.served, deaf.distance) == (0, 0)


@pytest.mark.slow
def test_without_coalitions_cbga_ends_in_the_greedy_plan():
    for seed in range(1000, 1005):
        scenario = load_scenario("deadlines:tasks=15", seed)
        assert run(scenario, "cbga").score == approx(run(scenario, "greedy").score), seed


def test_cbga_counts_the_wait_for_the_last_member():
    """The errand fits in only while `near` would otherwise wait for `far`."""
    tasks = {
        "lift": {"x": 0, "needs": 2, "value": 100, "latest": 30, "duration": 10},
        "errand": {"x": -10, "value": 10, "latest": 15},
        "too far": {"x": -16, "value": 20, "latest": 17},
    }
    result = run(mission({"near": {"x": 0}, "far": {"x": 29}}, tasks), "cbga")
    assert result.routes == {"near": ["errand", "lift"], "far": ["lift"]}
    assert result.starts["lift"] == approx(29)


def test_cbba_is_cbga_on_coalitions():
    for seed in range(5):
        scenario = coupled_world(seed)
        assert run(scenario, "cbba").routes == run(scenario, "cbga").routes


@pytest.mark.parametrize(
    "allocator",
    [
        pytest.param(name, marks=() if name in PLANNERS else pytest.mark.slow)
        for name in [*takers(), "tcbba-v2:messages=dense"]
    ],
)
def test_no_task_stays_half_filled(allocator):
    served = 0
    for seed in range(25):
        result = run(coupled_world(seed), allocator)
        assert not fault(result), seed
        served += result.served
    assert served > 10


@pytest.mark.parametrize("free_planning", [True, False])
def test_teams_help_each_other_only_where_they_must(free_planning):
    agents = {
        "p": {"x": 0, "team": "P", "type": "A"},
        "q": {"x": 20, "team": "Q", "type": "B"},
        "r": {"x": 9, "team": "Q", "type": "A"},
    }
    tasks = {
        "own": {"x": 10, "team": "P", "type": "A", "discount": 0.01},
        "survey": {"x": 22, "team": "Q", "type": "B", "duration": 30},
        "joint": {"x": 12, "team": "P", "needs": {"A": 2, "B": 1}, "after": ["survey"]},
    }
    network = {"channels": "team", "free_planning": free_planning}
    scenario = mission(agents, tasks, network=network)
    result = run(scenario, "tcbba-v2")
    assert result.routes == {"p": ["own", "joint"], "q": ["survey", "joint"], "r": ["joint"]}
    assert "own" in run(scenario, "cbba").routes["r"]
    assert run(scenario, "cbba-local").served == 2


@pytest.mark.parametrize("allocator", PLANNERS)
@pytest.mark.parametrize("fails_at", [0.5, 5, 15], ids=["at once", "on its way", "at work"])
def test_a_partner_that_fails_is_replaced(allocator, fails_at):
    """On so thin a link, the board alone would not miss it before the task closes."""
    agents = {"a": {"x": 0}, "b": {"x": 20, "fails_at": fails_at}, "spare": {"x": 30}}
    tasks = {
        "lift": {"x": 10, "needs": 2, "duration": 10, "latest": 70, "discount": 0.01},
        "then": {"x": 11, "after": ["lift"]},
    }
    network = {"channels": "fleet", "bitrate": 400, "loss": 0.05, "burst": 0.99}
    result = run(mission(agents, tasks, network=network), allocator)
    assert (result.served, result.stranded) == (2, 0)
    assert "lift" in result.routes["spare"]


@pytest.mark.parametrize("allocator", PLANNERS)
def test_an_agent_does_not_wait_for_ever(allocator):
    agents = {"a": {"x": 0}, "b": {"x": 20, "fails_at": 5}}
    tasks = {
        "lift": {"x": 10, "needs": 2, "value": 1000, "discount": 0.01},
        "then": {"x": 11, "after": ["lift"]},
        "alone": {"x": -30, "value": 1, "earliest": 100},
    }
    result = run(mission(agents, tasks), allocator)
    assert (result.routes["a"], result.stranded) == (["alone"], 0)


@pytest.mark.slow
@pytest.mark.parametrize("allocator", PLANNERS)
def test_engines_agree_in_stormy_worlds(allocator):
    for seed in range(12):
        scenario = couple(stormy_world(seed), random.Random(seed)).replace(uncertainty=seed % 2 / 4)
        fused, stepped = (run(scenario, allocator, engine=it) for it in ("fused", "stepped"))
        assert (fused.starts, fused.sent_bytes) == (stepped.starts, stepped.sent_bytes), seed


@pytest.mark.slow
@pytest.mark.parametrize(("allocator", "longest"), [("cbta", 1.2), ("cbga", 1.35)])
def test_the_makespan_of_an_ordinary_mission_uses_the_whole_fleet(allocator, longest):
    ratios = []
    for seed in range(4):
        dice = random.Random(seed)
        agents = {f"a{index}": {"x": 0, "end": (0, 0)} for index in range(4)}
        tasks = {
            f"t{i}": {"x": dice.uniform(-50, 50), "y": dice.uniform(-50, 50)} for i in range(30)
        }
        scenario = mission(agents, tasks, objective="makespan", horizon=2000, step_seconds=10)
        result = run(scenario, allocator)
        assert result.served == 30 and all(result.routes.values())
        ratios.append(result.finish / run(scenario, "search").finish)
    assert mean(ratios) < longest


@pytest.mark.parametrize("planner", [CBTA, CBGA])
def test_a_users_utility_decides(planner):
    tasks = {
        "rich": {"x": 10, "needs": 2, "value": 100, "latest": 11},
        "long": {"x": -10, "needs": 2, "value": 1, "latest": 11, "duration": 5},
    }
    scenario = mission({"a": {"x": 0}, "b": {"x": 0}}, tasks)
    assert list(run(scenario, planner()).starts) == ["rich"]
    patient = planner(utility=lambda offers: 1 + offers["duration"])
    assert list(run(scenario, patient).starts) == ["long"]


@pytest.mark.slow
@pytest.mark.parametrize("planner", [CBTA, CBGA])
def test_an_order_of_talk_decides(planner):
    scenario = load_scenario("rescue:tasks=20", 1000)
    mute = planner(talk=lambda items: np.zeros(len(items)))
    assert run(scenario, mute).score < 0.7 * run(scenario, planner(talk="tuned")).score


@pytest.mark.slow
@pytest.mark.parametrize("allocator", TALKERS)
def test_the_viewer_sees_each_agents_plan(allocator):
    snapshots = []
    scenario = load_scenario("heteromrta", 1000)
    result = run(scenario, allocator, observer=snapshots.append)
    at_take_off = next(snapshot for snapshot in snapshots if snapshot.flying)
    for agent, insight in zip(scenario.fleet, at_take_off.insights, strict=True):
        assert insight.stage == "agreed"
        assert {scenario.tasks[task].id for task in insight.bundle} == {*result.routes[agent.id]}
        assert (insight.winners >= 0).all()


@pytest.mark.parametrize("allocator", ["tcbba-v1", "cbba:rebuild=false", "hungarian", "gossip"])
def test_the_other_planners_refuse(allocator):
    with pytest.raises(InputError, match="objective"):
        run(world(0).replace(objective="makespan"), allocator)


@pytest.mark.slow
@pytest.mark.parametrize("allocator", ["cbba", "tcbba-v1", "acbba", "hipc", "gossip"])
def test_an_agent_that_runs_late_leaves_its_task_to_another(allocator):
    """With luck `near` has time for both. Without, it knows so long before `far` must leave."""
    agents = {"near": {"x": 0}, "far": {"x": 55, "type": "B"}}
    tasks = {
        "first": {"x": 10, "type": "A", "duration": 70, "latest": 40, "value": 500},
        "second": {"x": 50, "type": "B", "earliest": 121, "latest": 122},
        "poor": {"x": 56, "type": "B", "earliest": 121, "latest": 122, "value": 30},
    }
    scenario = mission(agents, tasks, uncertainty=0.2)
    results = [run(scenario, allocator, seed=seed) for seed in range(12)]
    assert any("second" in result.routes["near"] for result in results)
    assert any("second" in result.routes["far"] for result in results)


def test_equal_gains_go_to_the_shorter_detour():
    agents = {"far": {"x": 50}, "left": {"x": -1}, "right": {"x": 1}}
    tasks = {"alone": {"x": 49}, "lift": {"x": 0, "needs": 2}}
    result = run(mission(agents, tasks), "cbga")
    assert result.routes == {"far": ["alone"], "left": ["lift"], "right": ["lift"]}


@pytest.mark.parametrize("allocator", ["cbga", "tcbba-v2"])
def test_rich_successors_do_not_keep_outdated_bids_alive(allocator):
    """In this world, a chain of two worthless tasks leads to a rich one."""
    assert run(coupled_world(8194), allocator).rounds < 100
