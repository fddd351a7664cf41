import numpy as np
import pytest

from tcbba_baselines import CBBA, TCBBAStable, TCBBAv1, TCBBAv2
from tcbba_baselines.agent.offers import Offer
from tcbba_baselines.greedy import Greedy
from tcbba_env import Agent, InputError, Network, Scenario, Task, load_scenario, run


def growing(offers):
    """The worst case for CBBA: bids rise with the bundle, and jump about."""
    return (1 + offers["planned"]) * (2 + np.sin(1000 * offers["gain"]))


def small_world(seed, graph="line"):
    world = load_scenario("deadlines", seed)
    return world.replace(tasks=world.tasks[::3], network=Network(agents=graph, teams=graph))


@pytest.mark.parametrize("auction", [CBBA, TCBBAv1, TCBBAv2])
def test_bidding_the_gain_is_the_plain_auction(auction):
    plain = run(small_world(0), auction())
    through_python = run(small_world(0), auction(bid=lambda offers: offers["gain"]))
    assert (through_python.routes, through_python.rounds) == (plain.routes, plain.rounds)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("graph", ["full", "line"])
def test_warping_makes_any_bid_function_converge_to_its_greedy_plan(seed, graph):
    world = small_world(seed, graph)
    flat = run(world, CBBA(bid=growing))
    assert flat.converged
    assert flat.routes == run(world, Greedy(bid=growing)).routes != run(world, "greedy").routes
    in_teams = run(world, TCBBAStable(bid=growing))
    assert in_teams.converged and in_teams.duplicates == 0


def test_both_engines_agree_under_a_bid_function():
    world = small_world(1, "full").replace(horizon=200)
    fused, stepped = (run(world, TCBBAv2(bid=growing), engine=e) for e in ("fused", "stepped"))
    assert (fused.routes, fused.bytes) == (stepped.routes, stepped.bytes)


def test_an_offer_describes_the_insertion():
    tasks = [
        Task(id="first choice", x=80, y=0, value=90, duration=5, earliest=20, latest=40),
        Task(id="on the way", x=40, y=30, value=60, duration=12, earliest=6, latest=9),
    ]
    scenario = Scenario(agents=[Agent(id="a", x=0, y=0, speed=10, max_tasks=7)], tasks=tasks)
    tables = []
    run(scenario, CBBA(bid=lambda offers: tables.append(offers) or offers["gain"]))
    assert dict(zip(Offer.columns, tables[1][0].item(), strict=True)) == pytest.approx(
        {"gain": 60, "reward": 60, "duration": 12, "detour": 2, "wait": 1, "push": 3, "gap": 0}
        | {"slack": 3, "room_after": 17, "window": 3, "start": 6, "planned": 1, "room": 6}
        | {"horizon": 500, "top_value": 90, "foreign": 0, "lead": 6, "bid": 0}
    )


def test_a_bid_of_zero_or_less_passes():
    assert run(small_world(0), CBBA(bid=lambda offers: -offers["gain"])).served == 0


@pytest.mark.parametrize("engine", ["fused", "stepped"])
def test_an_exception_in_a_bid_function_reaches_the_caller(engine):
    with pytest.raises(ZeroDivisionError):
        run(small_world(0), CBBA(bid=lambda offers: 1 // 0), engine=engine)


@pytest.mark.parametrize(
    ("function", "words"),
    [(lambda offers: [1, 2], "one number for each"), (lambda o: o["gain"] * np.nan, "NaN")],
)
def test_nonsense_from_a_bid_function_is_named(function, words):
    with pytest.raises(InputError, match=words):
        run(small_world(0), CBBA(bid=function))
