"""Our `pi` against that of github.com/bdathe-lb/simulator, under that program's cost.

    python measurements/against_pi.py PATH_OF_A_CHECKOUT [--worlds 100]

That program minimises the time that routes take. Here our kernels run as plain Python, with that
cost in the place of the score. First each of our phases is compared with theirs, from the same path
and beliefs. Then whole plans are compared, and the program's quirks are taken away one by one.
"""

import argparse
import importlib
import math
import os
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path
from random import Random
from types import SimpleNamespace

os.environ["NUMBA_DISABLE_JIT"] = "1"
import numpy as np

from tcbba_baselines.rivals import pi
from tcbba_env import Agent, Network, Scenario, Task, kit, run

VALUE = 10_000  # Of every task. It is above any cost, so that a task is taken wherever it fits.
ROOM, MOST_ITERATIONS, STILL_ITERATIONS = 3, 100, 10  # The program's own settings.
QUIRKS = ["as it is", "with its clock stopped", "and the cheapest free task first", "and refreshed"]


def world(seed: int) -> Scenario:
    """Like the program's own: two types, deadlines, and agents that are linked in a row."""
    draw = Random(seed).uniform
    agents = [
        Agent(id=f"a{i}", x=draw(0, 2000), y=draw(0, 2000), max_tasks=ROOM, type=kind, speed=speed)
        for i, (kind, speed) in enumerate(3 * [("A", 30)] + 3 * [("B", 50)])
    ]
    tasks = [
        Task(
            id=f"t{i}", x=draw(0, 2000), y=draw(0, 2000), type=kind, value=VALUE, discount=0
        ).replace(latest=draw(0, 2000), duration=draw(50, 100))
        for i, kind in enumerate(6 * "A" + 6 * "B")
    ]
    network = Network(agents="line")
    return Scenario(agents=agents, tasks=tasks, horizon=5000, step_seconds=5000, network=network)


def route_time(agent, tasks) -> float:
    legs = (math.dist((a.x, a.y), (b.x, b.y)) for a, b in pairwise([agent, *tasks]))
    return sum(legs) / agent.speed + sum(task.duration for task in tasks)


def use_their_cost() -> None:
    def stops(path):
        return list(path.tasks[path.order[1 : path.state.length + 1]])

    def removal_loss(path, stop):
        tasks = stops(path)
        rest = tasks[: stop - 1] + tasks[stop:]
        return VALUE - route_time(path.agent, tasks) + route_time(path.agent, rest)

    def best_insertion(path, candidate):
        tasks, new, options = stops(path), path.tasks[candidate], [(kit.NO_BID, 0)]
        for after in range(len(tasks) + 1):
            if kit.marginal_gain(path, new, after) > -math.inf:
                longer = route_time(path.agent, [*tasks[:after], new, *tasks[after:]])
                options.append((kit.to_bid(VALUE - longer + route_time(path.agent, tasks)), after))
        return max(options, key=lambda option: option[0])

    pi.removal_loss, pi.best_insertion = (
        removal_loss,
        best_insertion,
    )  # The kit's bounds still hold.


def their_agent(scenario: Scenario, index: int, quirks_gone: int):
    program = importlib.import_module("algorithms.original_pi")
    program.INFINITY = VALUE if quirks_gone >= 2 else math.inf

    class Theirs(program.OriginalPI):
        def _is_path_valid(self, sequence):
            clock, self.current_time = self.current_time, self.current_time * (quirks_gone < 1)
            is_valid, self.current_time = super()._is_path_valid(sequence), clock
            return is_valid

        def _task_removal_phase(self):
            super()._task_removal_phase()
            if quirks_gone >= 3:
                self._update_internal_significance()

    tasks = [
        program.Task(place, each.type, (each.x, each.y), each.latest, each.duration)
        for place, each in enumerate(scenario.tasks)
    ]
    theirs, agent = Theirs(index, ROOM, tasks), scenario.fleet[index]
    theirs.bind_agent(SimpleNamespace(position=np.array([agent.x, agent.y]), speed=agent.speed))
    theirs.finalize_setup([[t.type in a.types for t in scenario.tasks] for a in scenario.fleet])
    return theirs


def their_plan(scenario: Scenario, quirks_gone: int) -> tuple[list[list[int]], bool]:
    agents = [their_agent(scenario, index, quirks_gone) for index in range(len(scenario.fleet))]
    plan, still = [], 0
    for _ in range(MOST_ITERATIONS):
        messages = [agent.pack_message() for agent in agents]
        for index, agent in enumerate(agents):
            agent.run_iteration(
                messages[max(index - 1, 0) : index] + messages[index + 1 : index + 2]
            )
        last, plan = plan, [list(agent.get_plan()) for agent in agents]
        still = still + 1 if plan == last else 0
        if still == STILL_ITERATIONS:
            break
    return plan, still == STILL_ITERATIONS


def our_plan(scenario: Scenario, tally: Counter) -> tuple[list[list[int]], bool]:
    """`tally` counts the phases that change a path, and those in which theirs differs."""

    def route(agent):
        return agent.path.indices[agent.path.order[1 : agent.path.state.length + 1]].tolist()

    def compared(ours, name):
        def phase(agent):
            before = route(agent)
            rivals, prices = agent.agent.rivals, agent.agent.statuses["price"]
            theirs = their_agent(scenario, me := int(agent.agent.board.state.me), quirks_gone=2)
            theirs.tasks_sequence_list = list(before)
            for task, claim in enumerate(rivals.best):
                # Half a step below our price, which carries our rule for ties.
                theirs.significance_list[task] = VALUE - (prices[task] - 0.5) / kit.PER_POINT
                theirs.assigned_agent_list[task] = int(rivals.by[task]) if claim else me
                theirs.feasibility_matrix[me][task] &= not pi.is_barred(agent, task)

            def remove(path, stop):
                """Of two tasks that are outbid by as much, rounding decides which goes first."""
                places = range(1, path.state.length + 1)
                gaps = [prices[route(agent)[each - 1]] for each in places]
                gaps -= np.array([kit.to_bid(pi.removal_loss(path, each)) for each in places])
                ties.append(np.count_nonzero(gaps >= max(gaps[stop - 1] - 1, 1)) > 1)
                kit.remove(path, stop)

            pi.remove, ties = remove, []
            ours(agent)
            getattr(theirs, f"_task_{name}_phase")()
            tally[name] += route(agent) != before
            tally["ties" if any(ties) else "faults"] += route(agent) != theirs.get_plan()

        return phase

    phases = pi.include_tasks, pi.remove_tasks
    pi.include_tasks, pi.remove_tasks = map(compared, phases, ("inclusion", "removal"))
    result = run(scenario, "pi")
    pi.include_tasks, pi.remove_tasks = phases
    routes = [[int(name[1:]) for name in result.routes[each.id]] for each in scenario.fleet]
    return routes, result.converged


def print_row(name: str, worlds: list[Scenario], outcomes: list, ours: list) -> None:
    settled, conflicts, same, served, seconds = (0,) * 5
    for scenario, (plan, is_settled), (own, _) in zip(worlds, outcomes, ours, strict=True):
        tasks = [task for route in plan for task in route]
        settled, same = settled + is_settled, same + (plan == own)
        conflicts, served = conflicts + (len(set(tasks)) < len(tasks)), served + len(set(tasks))
        for agent, route in zip(scenario.fleet, plan, strict=True):
            seconds += route_time(agent, [scenario.tasks[task] for task in route])
    print(f"| {name} | {settled} | {conflicts} | {served} | {seconds / served:.2f} | {same} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--worlds", type=int, default=100)
    options = parser.parse_args()
    if not (options.checkout / "algorithms" / "original_pi.py").exists():
        parser.error(f"{options.checkout} holds no algorithms/original_pi.py")
    sys.path.insert(0, str(options.checkout))
    use_their_cost()
    worlds, tally = [world(seed) for seed in range(options.worlds)], Counter()
    ours = [our_plan(scenario, tally) for scenario in worlds]
    print(f"{tally['inclusion']:,} inclusions and {tally['removal']:,} removals changed a path.")
    print(f"Theirs differs in {tally['ties']} with a tie, and in {tally['faults']} without.")
    print("| Program | Settled | With a conflict | Tasks | Seconds a task | Same plan as ours |")
    print("|---|---|---|---|---|---|")
    print_row("Ours", worlds, ours, ours)
    for gone, name in enumerate(QUIRKS):
        print_row(f"Theirs, {name}", worlds, [their_plan(each, gone) for each in worlds], ours)
    sys.exit(tally["faults"] > 0)


if __name__ == "__main__":
    main()
