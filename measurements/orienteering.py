"""`search` beside PyVRP on public orienteering instances, with the same seconds on one core.

FOLDER holds TOP or TOPTW files, and a best_known.csv with the columns file, vehicles and
best_known. Both solvers' routes are scored by the simulator. Needs `pip install pyvrp`.
"""

import argparse
import csv
import math
import statistics
from dataclasses import dataclass
from pathlib import Path

import pyvrp
from pyvrp.stop import MaxRuntime

from tcbba_baselines.search.allocator import Search
from tcbba_env import InputError, Planner, Scenario, Situation, load_scenario, run
from tcbba_env.simulator.lines import distance

TICKS = 10_000  # To a second: PyVRP counts in whole numbers.
PRIZE = 100  # PyVRP minimises distance plus missed prizes. A point is worth this much distance.


@dataclass(frozen=True)
class PyVRP(Planner):
    """PyVRP with its default settings, for a fleet of equal agents with speed 1."""

    seconds: float

    def plan(self, situation: Situation) -> list[list[int]]:
        world, model = situation.world, pyvrp.Model()
        agent, fleet = world.agents[0], len(world.agents)
        model.add_vehicle_type(
            fleet,
            start_depot=model.add_depot(model.add_location(agent.x, agent.y)),
            end_depot=model.add_depot(model.add_location(agent.end_x, agent.end_y)),
            tw_late=round(TICKS * world.rules.horizon),
        )
        for task in world.tasks:
            model.add_client(
                model.add_location(task.x, task.y),
                service_duration=round(TICKS * task.duration),
                tw_early=round(TICKS * task.earliest),
                tw_late=round(TICKS * task.latest),
                prize=round(TICKS * PRIZE * task.value),
                required=False,
            )
        for origin in model.locations:
            for goal in model.locations:
                length = distance(world.rules, goal.x - origin.x, goal.y - origin.y)
                ticks = math.ceil(TICKS * length - 1e-6)  # Up, so that its routes are legal.
                model.add_edge(origin, goal, ticks, ticks)
        seed = int(situation.random.integers(2**31))
        result = model.solve(MaxRuntime(self.seconds), seed, collect_stats=False, display=False)
        routes = [
            [visit.idx for visit in route if visit.is_client()] for route in result.best.routes()
        ]
        return routes + [[] for _ in range(fleet - len(routes))]


def read_instances(folder: Path) -> list[tuple[str, Scenario, float]]:
    """The name, the scenario and the best-known score of each row of the folder's table."""
    with open(folder / "best_known.csv", newline="", encoding="utf-8-sig") as table:
        return [
            (
                row["file"],
                load_scenario(folder / row["file"], agents=int(row["vehicles"])),
                float(row["best_known"]),
            )
            for row in csv.DictReader(table)
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--seconds", type=float, default=4.0, help="for each solver and file")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    try:
        instances = read_instances(options.folder)
        solvers = {"search": Search(seconds=options.seconds), "PyVRP": PyVRP(options.seconds)}
    except KeyError as column:
        parser.error(f"best_known.csv has no column {column}")
    except (OSError, InputError, ValueError) as error:
        parser.error(str(error))

    gaps: dict[str, list[float]] = {name: [] for name in solvers}
    print(f"{'file':24}{'agents':>7}{'best':>7}" + "".join(f"{n:>8}{'gap':>8}" for n in solvers))
    for file, scenario, best in instances:
        line = f"{file:24}{len(scenario.agents):7}{best:7g}"
        for name, solver in solvers.items():
            score = run(scenario, solver, seed=options.seed).score
            gaps[name].append(1 - score / best if best else 0.0)
            line += f"{score:8g}{gaps[name][-1]:8.2%}"
        print(line, flush=True)
    print(f"{'mean':38}" + "".join(f"{statistics.mean(each):16.2%}" for each in gaps.values()))


if __name__ == "__main__":
    main()
