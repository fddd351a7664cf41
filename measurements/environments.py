"""Speeds of the environments, resets and observations included, and of two commands.

    python measurements/environments.py [--beside PYTHON] [--only "The batch"]

All is CPU time on one core, except the rows on threads, which need a quiet machine.
What two installations can both run, they run in turn, and a figure is the median of their turns.
mpe2's simple_spread is measured too, if it is installed.
"""

import argparse
import importlib.util
import itertools
import sys
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from auction_env import AGENTS, batch
from side_by_side import answer_of, pythons, timed_command

import tcbba_env
from tcbba_env import mission_v0

SECONDS = 1.0
PAPER = "paper-overlap-50"


def rate(work: Callable[[], int], clock: Callable[[], float] = time.process_time) -> float:
    """`work` returns how many steps it took. Two calls, which may compile, are not timed."""
    work()
    work()
    steps, began = 0, clock()
    while clock() - began < SECONDS:
        steps += work()
    return steps / (clock() - began)


def least_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def episode(env: Any, seed: int | None, decide: Callable[[int, dict], dict]) -> Callable[[], int]:
    def play() -> int:
        observations, _ = env.reset(seed=seed)
        steps = 0
        while env.agents:
            observations, *_ = env.step(decide(steps, observations))
            steps += 1
        return steps

    return play


def mission_rate(planning_only: bool) -> float:
    """Plays TCBBA's recorded actions back, so that only the environment is timed."""
    env, allocator, script = (
        mission_v0.parallel_env(PAPER),
        tcbba_env.load_allocator("tcbba-v2"),
        [],
    )
    observations, _ = env.reset(seed=0)
    policies = {agent: allocator.policy(env.briefing(agent)) for agent in env.agents}
    while env.agents and not (planning_only and observations["agent_0"]["phase"]):
        script.append({agent: policies[agent](observations[agent]) for agent in env.agents})
        observations, *_ = env.step(script[-1])
    env.max_cycles = len(script)
    return rate(episode(env, 0, lambda step, _: script[step]))


def vector_rate(worlds: int) -> float:
    return rate(decider(gymnasium.make_vec("tcbba_env/Dispatch-v0", worlds)))


def dispatch_batch_rate(scenario: str, worlds: int) -> float:
    envs = gymnasium.make_vec("tcbba_env/Dispatch-v1", worlds, scenario=scenario, threads=1)
    return rate(decider(envs))


def auction_batch_rate(scenario: str, worlds: int) -> float:
    """Whole missions with random actions, a round at a step."""
    play = batch(worlds, 1, scenario=scenario)
    return AGENTS * rate(play)


def threaded_rates(scenario: str, worlds: int) -> list[float]:
    """Of `Dispatch-v1` on one thread and on two, by the wall clock, and their ratio."""
    deciders = [
        decider(gymnasium.make_vec("tcbba_env/Dispatch-v1", worlds, scenario=scenario, threads=it))
        for it in (1, 2)
    ]
    in_turn = [[rate(each, time.perf_counter) for each in deciders] for _ in range(3)]
    one, two = np.median(in_turn, axis=0).tolist()
    return [one, two, two / one]


def decider(envs: Any) -> Callable[[], int]:
    """Counts only real decisions, which have a task on offer. The first or the second is taken."""
    worlds = envs.num_envs
    observations, _ = envs.reset(seed=tcbba_env.FIRST_TRAINING_SEED)
    coins = itertools.cycle(np.random.default_rng(0).integers(2, size=(997, worlds)))

    def steps() -> int:
        nonlocal observations
        decisions = 0
        for _ in range(300):  # Past the first resets, so that their kernel is warm too.
            mask = observations["action_mask"]
            decisions += np.count_nonzero(mask[:, 0])
            observations, *_ = envs.step(next(coins) * mask[:, 1])
        return decisions

    return steps


def simple_spread_rate() -> float:
    from mpe2 import simple_spread_v4

    env = simple_spread_v4.parallel_env(N=12)
    return rate(episode(env, None, lambda step, seen: dict.fromkeys(seen, step % 5)))


def dispatch_rate(version: str) -> float:
    env = importlib.import_module(f"tcbba_env.{version}").parallel_env()
    return rate(episode(env, None, lambda _, seen: dict.fromkeys(seen, 0)))


def stepped_seconds() -> float:
    return least_seconds(lambda: tcbba_env.run(PAPER, "tcbba-v2", engine="stepped"))


def warm_start_seconds() -> float:
    return min(timed_command(sys.executable, "run", PAPER)[1] for _ in range(3))


def generation_seconds(learner: str, more: int) -> float:
    """The difference between a longer and a shorter training, after one that may compile."""
    command = (sys.executable, "train", learner, "--out=run", "--jobs=1")
    timed_command(*command, "--generations=1", "--pairs=1")
    short, long = (timed_command(*command, f"--generations={count}")[1] for count in (1, 1 + more))
    return (long - short) / more


SPANS, STEPS, DECISIONS = "{:.2f} s", "{:,.0f} steps/s", "{:,.0f} decisions/s"
AGENT_STEPS = "{:,.0f} agent-steps/s"
DISPATCH_BATCH = dispatch_batch_rate, "narrowband"
ROWS = [
    (f"`tcbba run {PAPER}`, start to exit", SPANS, warm_start_seconds),
    (f"A stepped `tcbba-v2` episode of `{PAPER}`", SPANS, stepped_seconds),
    ("`mission_v0` alone, on that episode", STEPS, mission_rate, False),
    ("The same, planning steps only", STEPS, mission_rate, True),
    ("`dispatch_v0` on `deadlines`", STEPS, dispatch_rate, "dispatch_v0"),
    *((f"The vector environment, {it} worlds", DECISIONS, vector_rate, it) for it in (16, 64, 256)),
    (
        "The batch of `auction_v0`, 64 worlds of `narrowband`",
        AGENT_STEPS,
        auction_batch_rate,
        "narrowband",
        64,
    ),
    *(
        (f"The batch of `Dispatch-v1`, {it} worlds of `narrowband`", DECISIONS, *DISPATCH_BATCH, it)
        for it in (64, 256)
    ),
    *(
        (f"A generation of `tcbba train {it}`", SPANS, generation_seconds, it, more)
        for it, more in (("learned-bids", 4), ("learned-dispatch", 20))
    ),
]

THREADS = "{0[0]:,.0f} decisions/s on one thread, {0[1]:,.0f} on two: {0[2]:.2f} times"
OUR_ROWS = [  # The other installation may lack these.
    ("`dispatch_v1` on `deadlines`", STEPS, dispatch_rate, "dispatch_v1"),
    *(
        (f"Threads: `Dispatch-v1` on `{name}`, {it:,} worlds", THREADS, threaded_rates, name, it)
        for name, it in (("deadlines", 256), ("deadlines", 1024), ("narrowband", 256))
    ),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="The rows whose names hold this text.")
    parser.add_argument("--turns", type=int, default=3, help="A figure is the median of so many.")
    options, interpreters = pythons(parser)
    headings = ["What", "Measured"] + ["The other", "Ratio"] * (len(interpreters) > 1)
    print("|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")
    for name, form, *call in ROWS:
        if options.only in name:
            in_turn = [
                [answer_of(python, __file__, *call) for python in interpreters]
                for _ in range(options.turns)
            ]
            ours, *others = np.median(in_turn, axis=0)
            cells = [form.format(ours)]
            for other in others:
                cells += [form.format(other), f"{ours / other:.2f}"]
            print(f"| {name} |", " | ".join(cells), "|", flush=True)
    for name, form, *call in OUR_ROWS:
        if options.only in name:
            print(
                f"| {name} | {form.format(answer_of(sys.executable, __file__, *call))} |",
                flush=True,
            )
    if importlib.util.find_spec("mpe2") and not options.only:
        print(f"| mpe2's `simple_spread`, 12 agents | {STEPS.format(simple_spread_rate())} |")


if __name__ == "__main__":
    main()
