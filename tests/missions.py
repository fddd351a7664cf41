"""Plays `mission_v0` as a user would, and keeps what the tests want to look at."""

from dataclasses import asdict
from itertools import takewhile

from tcbba_env import load_allocator, mission_v0, run

TEAM_AUCTIONS = [
    "tcbba-v1",
    "tcbba-v2",
    "tcbba-v2-threshold",
    "tcbba-v2-stable",
    "tcbba-warm",
    "tcbba-neighbours",
]
AUCTIONS = ["cbba", "cbba:insertion=pinned", "cbba:rebuild=false", "cbba-local", *TEAM_AUCTIONS]
# Where an allocator's usual effort would make a test slow.
BRIEFLY = {
    "search": "search:iterations=30",
    "hindsight": "hindsight:iterations=30",
    "shared-plan": "shared-plan:effort=0.01",
    "silent": "silent:effort=0.001",
    "gossip": "gossip:iterations=1",
}


def with_compact_messages(auction):
    return f"{auction}{',' if ':' in auction else ':'}messages=compact"


class Mission:
    """An environment and an allocator's policies, in mid-episode."""

    def __init__(self, scenario, name, seed=0, **options):
        allocator = load_allocator(name)
        self.env = mission_v0.parallel_env(scenario, hears=allocator.hears, **options)
        self.observations, self.infos = self.env.reset(seed=seed)
        self.policies = {
            each: allocator.policy(self.env.briefing(each)) for each in self.env.agents
        }
        self.rewards = dict.fromkeys(self.env.agents, 0.0)
        self.launch, self.flown = None, []

    def step(self):
        seen = self.observations
        actions = {agent: policy(seen[agent]) for agent, policy in self.policies.items()}
        if seen["agent_0"]["phase"]:
            self.launch = self.launch if self.flown else float(seen["agent_0"]["time"][0])
            self.flown.append([as_list(action["route"]) for action in actions.values()])
        self.observations, rewards, _, _, self.infos = self.env.step(actions)
        for agent, reward in rewards.items():
            self.rewards[agent] += reward
        return actions

    def finish(self):
        while self.env.agents:
            self.step()
        return self.infos["agent_0"]


def as_list(route):
    return list(takewhile(lambda task: task >= 0, map(int, route)))


def run_on_both_engines(scenario, allocator, **options):
    """The result, which must not depend on the engine."""
    fused, stepped = (run(scenario, allocator, engine=e, **options) for e in ("fused", "stepped"))
    assert asdict(fused) | {"seconds": 0} == asdict(stepped) | {"seconds": 0}
    return fused
