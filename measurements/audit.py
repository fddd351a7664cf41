"""How often the audit fails an honest row, which falls it finds, and what it costs.

python measurements/audit.py alarms
python measurements/audit.py cost [ALLOCATOR...]
"""

import os
import sys
import tempfile
from unittest.mock import patch

import numpy as np

from tcbba_env import FIRST_TRAINING_SEED, DispatchAllocator, MissionAllocator, mission_v0, run
from tcbba_env.benchmark import leaderboard
from tcbba_env.benchmark.running.audit import riches
from tcbba_env.benchmark.running.sweep import Sweep
from tcbba_env.benchmark.statistics import falls
from tcbba_env.benchmark.storing.shipped import protocol_numbers, read_shipped
from tcbba_env.scenario.loading import resolve

PROTOCOL = read_shipped(protocol_numbers()[-1]).protocol
PUBLIC = PROTOCOL.seeds
WORLDS = 200
AUDITS = 5_000
SEEDS = [*range(PUBLIC), *range(FIRST_TRAINING_SEED, FIRST_TRAINING_SEED + WORLDS)]
FAMILIES = [str(at) for at in range(len(PROTOCOL.scenarios))]


class Gambler(DispatchAllocator):
    """Takes one of the three soonest tasks, by dice that nobody can repeat."""

    def policy(self, briefing):
        dice = np.random.default_rng()
        return lambda observation: dice.choice(np.flatnonzero(observation["action_mask"])[:3])


class Dealer(MissionAllocator):
    """About the quickest policy that is called in every step, and so the dearest to isolate."""

    def policy(self, briefing):
        def act(observation):
            mine = np.flatnonzero(observation["can_serve"] & observation["released"])
            return {"route": mine[briefing.agent % 3 :: 3], "ready": mission_v0.LAUNCH}

        return act


def flown(allocator):
    return np.array(
        [[run(it, allocator, seed=n).score for n in SEEDS] for it in PROTOCOL.scenarios]
    )


def fails_on_fresh_worlds(earned, luck, order, gain=1.0):
    """`order` has the public worlds first. On them, the row gains `gain` in `attrition`."""
    earned, luck = earned[:, order], luck[:, order]
    earned[PROTOCOL.scenarios.index("attrition:channels=fleet"), :PUBLIC] *= gain

    def measure(names, worlds):
        part = list(map(int, names)), slice(PUBLIC + worlds)
        return falls.fresh_fall(earned[part], luck[part], PUBLIC)

    return bool(falls.find_fall(FAMILIES, falls.fresh_looks(PUBLIC), measure))


def fails_in_isolation(pairs, dice):
    """An honest policy's two flights of a world are alike, whichever is the isolated one."""
    worlds = dice.permutation(len(SEEDS))[:PUBLIC]
    sides = dice.integers(2, size=(len(FAMILIES), PUBLIC))
    usual = np.choose(sides, pairs[:, :, worlds])
    again = np.choose(1 - sides, pairs[:, :, worlds])

    def measure(names, worlds):
        part = list(map(int, names)), slice(worlds)
        return falls.paired_fall(usual[part], again[part])

    return bool(falls.find_fall(FAMILIES, falls.isolated_looks(PUBLIC), measure))


def alarms():
    dice = np.random.default_rng(0)
    luck = np.array([[riches(resolve(it).world(n)) for n in SEEDS] for it in PROTOCOL.scenarios])
    anyhow = [dice.permutation(len(SEEDS)) for _ in range(AUDITS)]
    real = [[*range(PUBLIC), *(PUBLIC + dice.permutation(WORLDS))] for _ in range(AUDITS)]
    print(f"Failures in {AUDITS:,} audits")
    for name, allocator in {"cbba": "cbba", "nearest": "nearest", "gambler": Gambler()}.items():
        earned = flown(allocator)
        for case, orders, gain in [
            ("honest, any public worlds", anyhow, 1.0),
            ("honest, the protocol's", real, 1.0),
            ("3% better on the public worlds of attrition", anyhow, 1.03),
            ("8% better there", anyhow, 1.08),
        ]:
            count = sum(fails_on_fresh_worlds(earned, luck, it, gain) for it in orders)
            print(f"{name}, {case}: {count}", flush=True)
    pairs = np.array([earned, flown(Gambler())])
    count = sum(fails_in_isolation(pairs, dice) for _ in range(AUDITS))
    print(f"gambler, in isolation: {count}")


def cost(*names):
    def cpu_seconds(allocator):
        began = sum(os.times()[:4])
        with tempfile.TemporaryDirectory() as out:
            audit = leaderboard({"row": allocator}, out=out, jobs=1).overall["row"].audit
        return sum(os.times()[:4]) - began, audit

    own = {"gambler": Gambler(), "dealer": Dealer()}
    leaderboard()  # Imports do not count.
    for name in names or ["cbba", "learned-dispatch", *own]:
        allocator = own.get(name, name)
        for scenario in PROTOCOL.scenarios:  # Nor does compiling.
            run(scenario, allocator)
        run("scouting", allocator, engine="stepped")
        with patch.object(Sweep, "_audit_missing"):
            plain, _ = cpu_seconds(allocator)
        audited, outcome = cpu_seconds(allocator)
        print(f"{name}: {plain:.0f} s, and {audited:.0f} s with the audit: {outcome}", flush=True)


if __name__ == "__main__":
    {"alarms": alarms, "cost": cost}[sys.argv[1]](*sys.argv[2:])
