"""Who hears whom, what that costs, and the signal of agreement."""

import numpy as np
import pytest

from tcbba_env import mission_v0
from tcbba_env.mission_v0 import BUSY, FLEET, LAUNCH, TEAM
from worlds import agent, handmade, task

# Indexed by team, these are a, c, e (team P) and b, d (team Q).
FLEET_IN_FILE_ORDER = [agent(name, x, team="PQ"[x % 2]) for x, name in enumerate("abcde")]


class Radio:
    """Steps an environment, with agents called by their ids."""

    def __init__(self, fleet=FLEET_IN_FILE_ORDER, hears="teams", seed=0, rounds=2000, **network):
        scenario = handmade(fleet, [task("t")], **network)
        self.env = mission_v0.parallel_env(scenario, hears=hears, max_rounds=rounds)
        self.env.reset(seed=seed)
        self.names = dict(zip((each.id for each in scenario.fleet), self.env.agents, strict=True))

    def step(self, everybody=None, **actions):
        said = {name: actions.get(key, everybody or {}) for key, name in self.names.items()}
        observations, _, _, _, infos = self.env.step(said)
        self.seen = {key: observations[name] for key, name in self.names.items()}
        self.counts = tuple(infos["agent_0"][count] for count in ("rounds", "messages", "bytes"))
        self.converged, self.anyone = infos["agent_0"]["converged"], observations["agent_0"]
        return self

    def links(self):
        """Who heard whom in the last step, as pairs such as "ac", in both directions."""
        ids = list(self.names)
        heard = {
            key + ids[other] for key in ids for other in self.seen[key]["inbox_bytes"].nonzero()[0]
        }
        assert heard == {pair[::-1] for pair in heard}
        return " ".join(sorted(pair for pair in heard if pair[0] < pair[1]))

    def agreed(self):
        return {key: seen["agreed"] for key, seen in self.seen.items() if seen["agreed"] != BUSY}


HELLO = {"message": b"hello"}
EDGES = [("c", "e"), ("c", "d")]


@pytest.mark.parametrize(
    ("hears", "network", "links"),
    [
        ("teams", {"agents": "full"}, "ac ae bd ce"),
        ("teams", {"agents": "line"}, "ac bd ce"),
        ("teams", {"agents": "ring"}, "ac ae bd ce"),
        ("teams", {"agents": "star"}, "ac ae bd"),
        ("teams", {"agents": 2}, "ac bd ce"),
        ("teams", {"agents": 1.9}, ""),
        ("teams", {"agents": EDGES}, "ce"),
        ("merged", {"agents": "line"}, "ab bc cd de"),
        ("merged", {"agents": "ring"}, "ab ae bc cd de"),
        ("merged", {"agents": "star"}, "ab ac ad ae"),
        ("merged", {"agents": 1}, "ab bc cd de"),
        ("merged", {"agents": EDGES}, "ab cd ce"),
        ("merged", {"agents": EDGES, "teams": []}, "cd ce"),
        ("everything", {"agents": [], "loss": 1, "delay": 3}, "ab ac ad ae bc bd be cd ce de"),
    ],
)
def test_a_message_takes_every_link_and_is_counted_on_each(hears, network, links):
    radio = Radio(hears=hears, **network).step(HELLO)
    messages = 2 * len(links.split())
    assert radio.links() == links
    assert radio.counts == (min(messages, 1), messages, 5 * messages)


def test_only_the_part_of_a_message_that_is_used_arrives_and_only_once():
    radio = Radio().step(c={"message": b"secret", "message_bytes": 3})
    assert radio.seen["a"]["inbox"][1].tobytes().rstrip(b"\0") == b"sec"
    assert radio.counts == (1, 2, 6)
    assert not radio.step().seen["a"]["inbox"].any()
    assert radio.counts == (1, 2, 6)


@pytest.mark.parametrize("delay", [0, 1, 4])
def test_messages_come_late_by_the_delay_and_in_order(delay):
    radio = Radio(delay=delay)
    heard = [radio.step(a={"message": [number]}).seen["c"]["inbox"][0, 0] for number in range(1, 9)]
    assert heard == [0] * delay + list(range(1, 9 - delay))


def test_the_speaker_sends_one_message_for_each_team_link_and_all_members_hear_it():
    radio = Radio(agents=[]).step(a={"team_message": b"P"}, c={"team_message": b"not the speaker"})
    heard = {key: seen["team_inbox"][:, 0].tolist() for key, seen in radio.seen.items()}
    assert heard == dict.fromkeys("ace", [0, 0]) | dict.fromkeys("bd", [ord("P"), 0])  # noqa: RUF024
    assert radio.counts == (1, 1, 1)


@pytest.mark.parametrize("hears", ["merged", "everything"])
def test_a_merged_fleet_has_no_team_channel(hears):
    assert Radio(hears=hears).step({"team_message": b"x"}).counts == (0, 0, 0)


def test_the_first_living_member_speaks_and_the_dead_neither_talk_nor_hear():
    radio = Radio([FLEET_IN_FILE_ORDER[0].replace(fails_at=0), *FLEET_IN_FILE_ORDER[1:]])
    radio.step(HELLO, a=HELLO | {"team_message": b"a"}, c=HELLO | {"team_message": b"c"})
    assert radio.links() == "bd ce"
    assert radio.seen["d"]["team_inbox"][0, 0] == ord("c")


def test_links_follow_the_agents_in_flight():
    radio = Radio([agent("a"), agent("b", 8)], agents=5).step({"ready": LAUNCH, "route": [0]})
    assert [radio.step(HELLO).links() for _ in range(5)] == ["", "", "", "ab", "ab"]
    assert radio.counts == (0, 4, 20)  # Rounds are counted only while planning.


def outages(seed, others):
    radio = Radio(seed=seed, loss=0.3)
    said = HELLO | {"team_message": b"x"}
    fates = []
    for _ in range(400):
        seen = radio.step(others, a=said).seen
        assert seen["b"]["team_inbox_bytes"][0] == seen["d"]["team_inbox_bytes"][0]
        fates.append(
            [seen[key]["inbox_bytes"][0] for key in "ce"] + [seen["b"]["team_inbox_bytes"][0]]
        )
    return np.array(fates) == 0, radio.counts


def test_each_link_loses_its_share_and_lost_messages_count():
    lost, counts = outages(0, others={})
    assert lost.mean(axis=0) == pytest.approx([0.3] * 3, abs=0.07)
    assert (lost[:, 0] & lost[:, 1]).mean() == pytest.approx(0.09, abs=0.045)
    assert counts == (400, 1200, 400 * 11)


def test_outages_depend_on_the_seed_and_not_on_what_others_send():
    lost, _ = outages(0, others={})
    assert (lost == outages(0, others=HELLO)[0]).all()
    assert (lost != outages(1, others={})[0]).any()


def ready(scope, digest=0):
    return HELLO | {"ready": scope, "digest": digest}


def test_a_team_agrees_when_all_members_are_ready_with_equal_digests():
    assert Radio().step(ready(TEAM)).agreed() == dict.fromkeys("abcde", TEAM)
    assert Radio().step(ready(TEAM), e=ready(TEAM, 1)).agreed() == dict.fromkeys("bd", TEAM)
    assert Radio().step(ready(TEAM), a=ready(BUSY)).agreed() == dict.fromkeys("bd", TEAM)
    assert Radio().step(ready(TEAM), d=ready(FLEET)).agreed() == dict.fromkeys("ace", TEAM)


def test_the_fleet_agrees_only_as_a_whole():
    assert Radio().step(ready(FLEET)).agreed() == dict.fromkeys("abcde", FLEET)
    assert Radio().step(ready(FLEET), d=ready(FLEET, 1)).agreed() == {}


def test_each_connected_part_agrees_by_itself():
    split = Radio(teams=[]).step(ready(FLEET), d=ready(BUSY))
    assert split.agreed() == dict.fromkeys("ace", FLEET)
    split = Radio(agents=EDGES).step(ready(TEAM), e=ready(TEAM, 1))
    assert split.agreed() == dict.fromkeys("abd", TEAM)


def test_the_step_that_confirms_agreement_is_free():
    radio = Radio(round_seconds=2).step(ready(TEAM))
    assert (radio.counts, radio.links(), radio.anyone["time"]) == ((0, 0, 0), "", 0)
    radio.step(ready(TEAM), b=ready(TEAM, 1))
    assert (radio.counts, radio.links(), radio.anyone["time"]) == ((1, 2, 10), "bd", 2)


def test_waiting_for_a_delayed_message_costs_time_but_no_round():
    radio = Radio(round_seconds=2, delay=2).step(HELLO)
    assert [radio.step().anyone["time"] for _ in range(3)] == [4, 6, 6]
    assert radio.counts[0] == 1


def test_the_flight_begins_when_all_living_agents_ask_for_it_and_has_no_signal():
    radio = Radio([*FLEET_IN_FILE_ORDER, agent("f", fails_at=0)])
    assert radio.step({"ready": LAUNCH}, e={}).anyone["phase"] == 0
    radio.step({"ready": LAUNCH}, f={})
    assert (radio.anyone["phase"], radio.anyone["time"], radio.converged) == (1, 0, True)
    assert radio.step(ready(TEAM)).agreed() == {}
    assert radio.anyone["time"] == 1


def test_endless_talk_ends_at_the_cap():
    radio = Radio(rounds=3)
    assert [radio.step(HELLO).anyone["phase"] for _ in range(4)] == [0, 0, 0, 1]
    assert (radio.counts[0], radio.converged) == (3, False)


def test_endless_silence_ends_too():
    radio = Radio()
    assert [radio.step().anyone["phase"] for _ in range(101)] == [0] * 100 + [1]
    assert (radio.counts[0], radio.converged) == (0, False)
