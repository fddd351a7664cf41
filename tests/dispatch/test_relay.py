"""Dispatch under a bit rate, and with tasks that are news."""

from random import Random

import pytest
from gymnasium.utils.env_checker import data_equivalence

from accounts import Accounts
from chatter import networked_world
from tcbba_env import dispatch_v1, load_scenario, run
from tcbba_env.envs.dispatch.setup import new_dispatch
from tcbba_env.envs.dispatch.turns import advance, pick
from tcbba_env.envs.episodes import Episodes
from tcbba_env.envs.mission.spaces import observe
from tcbba_env.simulator.snapshot import take_snapshot
from worlds import agent, handmade, task, with_network


def said(actions):
    """What the agents have handed to their radios, as actions of `mission_v0`."""
    return [
        {
            "message": actions.message[index, : header["message_bytes"]].tobytes(),
            "tell": actions.tell[index, : header["told"]].tolist(),
            "team_message": actions.team_message[index, : header["team_message_bytes"]].tobytes(),
            "team_tell": actions.team_tell[index, : header["team_told"]].tolist(),
        }
        for index, header in enumerate(actions.header)
    ]


def audit(scenario, hears, seed):
    """Pick at random, and show every step to the independent accounts."""
    dispatch = new_dispatch(*Episodes(scenario, hears).draw(seed), 4)
    simulation, random, steps = dispatch.simulation, Random(seed), 0
    accounts = Accounts(scenario, hears, observe(simulation, False))
    while not simulation.clock.over:
        advance(dispatch, (steps + 1) * scenario.step_seconds)
        index, now = dispatch.turn.agent, simulation.clock.now
        if simulation.clock.over or now >= (steps + 1) * scenario.step_seconds:
            neighbourhoods = [sharers for _, sharers in accounts.neighbourhoods()]
            accounts.step(said(dispatch.relay.action), observe(simulation, False))
            steps += 1
            if accounts.metered:
                used = dict(zip(accounts.senders, take_snapshot(simulation).airtime, strict=True))
                assert all(sum(map(used.get, sharers)) < 1 + 1e-9 for sharers in neighbourhoods)
        if index >= 0:
            for number in set(dispatch.options["task"][: dispatch.turn.offered]):
                each = scenario.tasks[number]
                ours = each.known_to == "team" and each.team == scenario.fleet[index].team
                is_given = each.release <= now and (ours or each.known_to == "everybody")
                assert is_given or number in accounts.known[index], "it cannot know this offer"
            pick(dispatch, random.randrange(dispatch.turn.offered))
    assert simulation.tally.bytes == accounts.counts["bytes"]
    assert simulation.mail.sent["bytes"].sum() == accounts.sent_bytes
    return accounts


def test_deliveries_airtime_and_offers_follow_from_the_rules():
    audits = []
    for seed in range(40):
        scenario = with_network(networked_world(seed), free_planning=False)
        if scenario.network.bitrate or any(each.known_to != "everybody" for each in scenario.tasks):
            audits.append(audit(scenario, ("teams", "merged")[seed % 2], seed))
    assert sum(accounts.delivered for accounts in audits if accounts.metered) > 500
    assert sum(accounts.told for accounts in audits) > 20


@pytest.mark.parametrize("seed", range(30))
def test_any_network_ends_with_legal_picks_and_watching_changes_nothing(seed):
    scenario = networked_world(seed)
    plain, watched = (
        vars(run(scenario, "random", seed=seed, observer=observer)) | {"seconds": 0}
        for observer in (None, lambda snapshot: None)
    )
    assert plain == watched
    assert plain["illegal"] == 0


def buoy(**network):
    """Only the scout sees the buoy, and only the lifter can serve it."""
    fleet = [agent("scout", type="camera", sensor_range=5), agent("lifter", 10, type="winch")]
    return handmade(fleet, [task("buoy", 4, type="winch", known_to="sensors")], **network)


def test_a_task_takes_its_time_on_the_air():
    # 8 bytes of header, 1 of content and 24 for the task, at 10 a step. Then 6 s of flight.
    assert run(buoy(bitrate=80, free_planning=False), "nearest").starts == {"buoy": 4 + 6}


def test_while_planning_is_free_that_time_is_rounds():
    result = run(buoy(bitrate=80), "nearest")
    assert result.starts == {"buoy": 6}
    assert (result.rounds, result.converged) == (4 + 2, True)  # The lifter's note takes two.


def test_what_the_take_off_cuts_short_is_said_again():
    result = run(buoy(bitrate=80), "nearest", max_rounds=2)
    assert (result.starts, result.converged) == ({"buoy": 4 + 6}, False)


def test_what_is_lost_is_said_again():
    scenario = buoy(loss=0.5, free_planning=False)
    starts = {run(scenario, "nearest", seed=seed).starts["buoy"] for seed in range(10)}
    assert min(starts) == 1 + 6 < max(starts)


@pytest.mark.parametrize("hears", ["merged", "everything"])
def test_sensors_look_in_flight(hears):
    tasks = [task("far", 20), task("on the way", 10, known_to="sensors")]
    scenario = handmade([agent("a", sensor_range=1)], tasks)
    assert run(scenario, f"nearest:hears={hears}").starts == {"far": 20, "on the way": 30}


@pytest.mark.parametrize(("bitrate", "flown", "duplicates"), [(8000, 1, 0), (80, 4, 0), (1, 40, 1)])
def test_the_later_start_gives_way_as_soon_as_it_hears(bitrate, flown, duplicates):
    """A note costs 16 bytes, and the two share the channel."""
    fleet = [agent("far"), agent("near", 50)]
    result = run(handmade(fleet, [task("t", 40)], bitrate=bitrate, free_planning=False), "nearest")
    assert result.routes == {"far": [], "near": ["t"]}
    assert (result.distance, result.duplicates) == (pytest.approx(10 + flown), duplicates)


def test_tasks_and_claims_cross_the_trunks():
    fleet = [agent(f"{team}{n}", team=team, type="AB"[n]) for team in "PQR" for n in range(2)]
    fleet[3] = fleet[3].replace(type="A")
    fleet[1] = fleet[1].replace(speed=0.1)  # It would be too late for its own team's task.
    tasks = [task("t", 20, team="P", type="B", known_to="team"), task("u", 20, type="A")]
    result = run(handmade(fleet, tasks, teams="line", team_bitrate=800), "nearest")
    assert (result.routes["R1"], result.routes["P0"], result.distance) == (["t"], ["u"], 40)


@pytest.mark.parametrize("free_planning", [False, True])
def test_a_rate_at_which_nothing_gets_through_is_like_total_loss(free_planning):
    world = with_network(load_scenario("narrowband:tasks=30"), free_planning=free_planning)
    slow, lost = (
        run(with_network(world, **k), "nearest") for k in ({"bitrate": 1e-3}, {"loss": 1})
    )
    assert slow.sent_bytes == 0 < lost.sent_bytes
    assert 0 < slow.score == lost.score < run(world, "nearest").score


@pytest.mark.parametrize(
    "scenario",
    [
        "narrowband:tasks=15,loss=0.2,delay=1",
        "scouting:teams=2,tasks=15,range=400",
        "attrition:tasks=8,channels=team,bitrate=2000",
    ],
)
def test_an_episode_in_used_memory_equals_one_in_new(scenario):
    def episode(env, seed, steps=1000):
        answers = [env.reset(seed=seed)]
        while env.agents and len(answers) < steps:
            answers.append(env.step(dict.fromkeys(env.agents, 0)))
        return answers

    used = dispatch_v1.parallel_env(scenario)
    episode(used, 0, steps=12)  # It is left with messages in its queues.
    for seed in (1, 2):
        expected = episode(dispatch_v1.parallel_env(scenario), seed)
        assert data_equivalence(episode(used, seed), expected, exact=True)
